package dpg

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
)

// grain is the number of cells in one piece of a cheap parallel loop.
const grain = 4096

// dissection is the nested dissection of the start mesh. Below the start cells, the bisections continue it.
// Cells that do not come from bisection alone, or for which that order is poor, are dissected anew, each as its own root.
type dissection struct {
	anew  bool    // whether the order is that of the last level alone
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

// layOut numbers the unknowns and lays out the trace system.
func (d *discretisation) layOut() {
	d.numbering = newNumbering(d.data.Space, d.level.Mesh)
	d.arrange(d.level.Depths == nil)
}

// arrange lays out the trace system in the order of the bisections, or of a dissection made anew.
func (d *discretisation) arrange(anew bool) {
	space, o, t := d.data.Space, &d.dissection, &d.system
	n, width := len(d.records), len(space.Nodes)
	fixed := d.placeRoots(anew)
	t.Unknowns, t.Width = d.numbering.size, width
	t.Dofs, t.Cuts, t.slots = memory.Resized(t.Dofs, n*width), memory.Resized(t.Cuts, n), memory.Resized(t.slots, n)
	t.Fill = func(lo, hi int, dst []float64) {
		size, sum := space.ElementSize(), 0.0
		for _, slot := range t.slots[lo:hi] {
			sum += d.blocks.fetch(slot)
		}
		dst[0] = sum // TraceSystem overwrites it
		for i, slot := range t.slots[lo:hi] {
			space.TraceSystem(d.blocks.at(slot), dst[i*size:])
		}
	}
	seen := d.sidesOfNodes()
	var dropped atomic.Bool
	parallel.Each(d.options.Threads, n, grain, func(lo, hi int) {
		var buffer [maxNodes]int32
		for cell := lo; cell < hi; cell++ {
			root, r := o.roots[cell], d.records[cell]
			at := int(o.place[root]-o.first[root]) + cell
			t.slots[at] = r.slot
			if cell != int(o.first[root]) {
				t.Cuts[at] = uint8(min(math.MaxUint8, o.depth+int(d.level.Depths[cell])))
			}
			to := t.Dofs[at*width:][:width]
			for i, unknown := range d.numbering.unknowns(cell, buffer[:])[:width] {
				to[i] = unknown | -int32(t.fixed[unknown]) // −1 if it is fixed, without a branch
			}
			for i := 0; r.alongFlow != 0 && i < width; i++ {
				if seen[i].Within(r.alongFlow) {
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
	d.unknowns = n*(space.NumU+space.Hidden()) + free
}

// sidesOfNodes returns for each node the set of sides on which its function is not zero.
func (d *discretisation) sidesOfNodes() (sides [maxNodes]local.Sides) {
	for side, nodes := range d.data.Space.OnSide {
		for _, node := range nodes {
			sides[node].Add(side)
		}
	}
	return sides
}

// placeRoots finds the cells of each root and their place in the system, and marks and counts
// the unknowns on inflow facets.
func (d *discretisation) placeRoots(anew bool) (fixed int) {
	o, t := &d.dissection, &d.system
	stale := o.anew || o.order == nil
	if o.roots, o.anew = d.level.Roots, anew; o.anew {
		o.roots = make([]int32, len(d.level.Roots))
		for cell := range o.roots {
			o.roots[cell] = int32(cell)
		}
	}
	if stale || o.anew {
		coarsest := d.data.Fields.Mesh
		if o.anew {
			coarsest = d.level.Mesh
		}
		o.order, o.cuts = linear.Dissect(coarsest, d.options.Threads)
		o.cuts[0] = 0
		o.depth = int(slices.Max(o.cuts)) + 1
		o.first, o.place = make([]int32, len(o.order)+1), make([]int32, len(o.order))
	}
	t.fixed, t.Cuts = memory.Resized(t.fixed, d.numbering.size), memory.Resized(t.Cuts, len(d.records))
	clear(t.fixed)
	var buffer [maxNodes]int32
	seen, last := d.sidesOfNodes(), int32(-1)
	for cell, root := range o.roots {
		if root != last {
			o.first[root], last = int32(cell), root
		}
		if sides := d.records[cell].fixed; sides != 0 {
			for i, unknown := range d.numbering.unknowns(cell, buffer[:]) {
				if seen[i]&sides != 0 && t.fixed[unknown] == 0 {
					t.fixed[unknown] = 1
					fixed++
				}
			}
		}
	}
	o.first[len(o.order)] = int32(len(d.level.Roots))
	at := int32(0)
	for i, root := range o.order {
		o.place[root], t.Cuts[at] = at, o.cuts[i]
		at += o.first[root+1] - o.first[root]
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
