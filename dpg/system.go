package dpg

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/james-bowman/sparse"

	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
)

// grain is the number of cells in one piece of a cheap parallel loop.
const grain = 4096

// dissection is the nested dissection of the start mesh. Below the start cells, the bisections continue it.
// Cells that do not come from bisection alone are dissected anew at each step, each as its own root.
type dissection struct {
	anew  bool
	roots []int32 // per cell
	order []int32
	cuts  []uint8
	depth int     // past that of all cuts
	first []int32 // per root, its first cell in the current mesh
	place []int32 // per root, the place of that cell in the trace system
}

// traceSystem is the trace system, with the cells in the order of the dissection.
type traceSystem struct {
	linear.System
	slots []int32
	fixed []uint8 // per unknown: 1 if θ = 0 there
}

// gather numbers the unknowns and lays out the trace system.
func (s *Solver) gather(u *Solution) {
	space, c, d, t := s.data.Space, &s.cells, &s.dissection, &s.system
	n, width := len(c.records), len(space.Nodes)
	u.numbering = newNumbering(space, s.mesh)
	fixed := s.placeRoots(u.numbering)
	t.Unknowns, t.Width = u.numbering.size, width
	t.Dofs, t.Cuts, t.slots = memory.Resized(t.Dofs, n*width), memory.Resized(t.Cuts, n), memory.Resized(t.slots, n)
	t.Fill = func(lo, hi int, dst []float64) {
		size := space.ElementSize()
		for i, slot := range t.slots[lo:hi] {
			space.TraceSystem(c.blocks.at(slot), dst[i*size:])
		}
	}
	seen := s.sidesOfNodes()
	var dropped atomic.Bool
	parallel.Each(s.options.Threads, n, grain, func(lo, hi int) {
		var buffer [maxNodes]int32
		for cell := lo; cell < hi; cell++ {
			root, r := d.roots[cell], c.records[cell]
			at := int(d.place[root]-d.first[root]) + cell
			t.slots[at] = r.slot
			if cell != int(d.first[root]) {
				t.Cuts[at] = uint8(min(255, d.depth+int(r.cut)))
			}
			to := t.Dofs[at*width:][:width]
			for i, unknown := range u.numbering.unknowns(cell, buffer[:])[:width] {
				to[i] = unknown | -int32(t.fixed[unknown])
			}
			for i := 0; r.silent != 0 && i < width; i++ {
				if seen[i]&^r.silent == 0 {
					to[i] = -1
					dropped.Store(true)
				}
			}
		}
	})
	free := t.Unknowns - fixed
	if dropped.Load() {
		free = t.countUsed()
	}
	u.stats.Unknowns = n*(space.NumU+space.Hidden()) + free
}

// sidesOfNodes returns for each node the set of sides on which its function is not zero.
func (s *Solver) sidesOfNodes() (sides [maxNodes]uint8) {
	for side, nodes := range s.data.Space.OnSide {
		for _, node := range nodes {
			sides[node] |= 1 << side
		}
	}
	return sides
}

// placeRoots finds the cells of each root and their place in the system, and marks and counts
// the unknowns on inflow facets.
func (s *Solver) placeRoots(numbering *numbering) (fixed int) {
	c, d, t := &s.cells, &s.dissection, &s.system
	if d.roots = c.roots; d.anew {
		d.roots = make([]int32, len(c.roots))
		for cell := range d.roots {
			d.roots[cell] = int32(cell)
		}
	}
	if d.order == nil || d.anew {
		d.order, d.cuts = linear.Dissect(s.mesh, s.options.Threads)
		d.cuts[0] = 0
		d.depth = int(slices.Max(d.cuts)) + 1
		d.first, d.place = make([]int32, len(d.order)+1), make([]int32, len(d.order))
	}
	t.fixed, t.Cuts = memory.Resized(t.fixed, numbering.size), memory.Resized(t.Cuts, len(c.records))
	clear(t.fixed)
	var buffer [maxNodes]int32
	seen, last := s.sidesOfNodes(), int32(-1)
	for cell, root := range d.roots {
		if root != last {
			d.first[root], last = int32(cell), root
		}
		if sides := c.records[cell].fixed; sides != 0 {
			for i, unknown := range numbering.unknowns(cell, buffer[:]) {
				if seen[i]&sides != 0 && t.fixed[unknown] == 0 {
					t.fixed[unknown] = 1
					fixed++
				}
			}
		}
	}
	d.first[len(d.order)] = int32(len(c.roots))
	at := int32(0)
	for i, root := range d.order {
		d.place[root], t.Cuts[at] = at, d.cuts[i]
		at += d.first[root+1] - d.first[root]
	}
	return fixed
}

func (t *traceSystem) countUsed() (count int) {
	used := make([]bool, t.Unknowns)
	for _, unknown := range t.Dofs {
		if unknown >= 0 && !used[unknown] {
			used[unknown] = true
			count++
		}
	}
	return count
}

// Matrix returns the matrix of the trace system, in the free unknowns of θ, with its right-hand side.
// A Solution keeps no local systems, so this computes them again.
func (u *Solution) Matrix(ctx context.Context) (*sparse.CSR, []float64, error) {
	s, err := u.reassemble(ctx)
	if err != nil {
		return nil, nil, err
	}
	a, rhs, _, err := linear.Assemble(ctx, &s.system.System, u.options.Threads)
	return a, rhs, err
}

// reassemble returns a Solver with the local systems and the trace system of a solution.
func (u *Solution) reassemble(ctx context.Context) (*Solver, error) {
	s := newSolver(u.options, u.data, u.mesh)
	s.cells.roots, s.dissection.anew = u.roots, true
	if err := s.updateCells(ctx); err != nil {
		return nil, err
	}
	s.gather(&Solution{})
	return s, nil
}
