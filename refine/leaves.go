package refine

import (
	"cmp"
	"context"

	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// toMesh returns the leaves as a new mesh.
func (f *forest) toMesh(ctx context.Context, threads int) (Refinement, error) {
	m := &mesh.Mesh{Dim: f.old.Dim, Start: cmp.Or(f.old.Start, f.old)}
	var parents []int32
	// Clearing fresh memory is a good part of the work, so the threads share that too.
	allocations := []func(){
		func() {
			m.Vertices = memory.Make[mesh.Point](len(f.old.Vertices) + len(f.midpoints))
			copy(m.Vertices[copy(m.Vertices, f.old.Vertices):], f.midpoints)
		},
		func() { m.Cells = memory.Make[int32](f.count * f.sides) },
		func() { m.Neighbors = memory.Make[int32](f.count * f.sides) },
		func() { m.Generation, parents = memory.Make[uint8](f.count), memory.Make[int32](f.count) },
	}
	parallel.Each(min(parallel.Threads(threads), 1+f.count/grain), len(allocations), 1, func(i, _ int) { allocations[i]() })
	if err := f.renumber(ctx, threads, parents); err != nil {
		return Refinement{}, err
	}
	if err := parallel.For(ctx, threads, f.count, grain, func(_, lo, hi int) error {
		f.move(m, lo, hi)
		return nil
	}); err != nil {
		return Refinement{}, err
	}
	for _, region := range f.old.Regions {
		m.Regions = append(m.Regions, mesh.Region{Group: region.Group, Cells: f.inheritCells(region.Cells)})
	}
	for _, boundary := range f.old.Boundaries {
		m.Boundaries = append(m.Boundaries, mesh.Boundary{Group: boundary.Group, Facets: f.inheritFacets(m, boundary.Facets)})
	}
	return Refinement{m, parents}, nil
}

// renumber counts the leaves tree by tree. A cell's new number goes to f.number[cell+1],
// so that mesh.Outside maps to itself without a test.
func (f *forest) renumber(ctx context.Context, threads int, parents []int32) error {
	n := f.old.NumCells()
	addedBefore := make([]int32, parallel.Chunks(n, grain)+1)
	for _, root := range f.roots {
		addedBefore[root/grain+1]++
	}
	for chunk := 1; chunk < len(addedBefore); chunk++ {
		addedBefore[chunk] += addedBefore[chunk-1]
	}
	f.number = grown(f.number, 0, f.count+1)
	f.number[0] = mesh.Outside
	return parallel.For(ctx, threads, n, grain, func(_, lo, hi int) error {
		number, next := f.number[1:], f.next
		at := int32(lo) + addedBefore[lo/grain]
		for root := int32(lo); root < int32(hi); root++ {
			for cell := root; ; {
				number[cell], parents[at] = at, root
				at++
				if cell = next[cell]; cell == 0 {
					break
				}
			}
		}
		return nil
	})
}

// move writes the cells from lo to hi to their places in m.
func (f *forest) move(m *mesh.Mesh, lo, hi int) {
	number, sides := f.number, f.sides
	cells, neighbors := f.cells[lo*sides:hi*sides], f.neighbors[lo*sides:hi*sides]
	for i, generation := range f.generation[lo:hi] {
		cell := int(number[lo+i+1])
		m.Generation[cell] = generation
		from, to := i*sides, cell*sides
		// Three sides in one go, which a loop would make half as fast, and then a tetrahedron's fourth.
		*(*[3]int32)(m.Cells[to:]) = [3]int32(cells[from:])
		old, renumbered := (*[3]int32)(neighbors[from:]), (*[3]int32)(m.Neighbors[to:])
		renumbered[0], renumbered[1], renumbered[2] = number[old[0]+1], number[old[1]+1], number[old[2]+1]
		if sides == 4 {
			m.Cells[to+3], m.Neighbors[to+3] = cells[from+3], number[neighbors[from+3]+1]
		}
	}
}

// descendants returns the range of an old cell's descendants in the new mesh.
func (f *forest) descendants(cell int32) (first, end int32) {
	if int(cell)+1 == len(f.old.Generation) {
		return f.number[cell+1], int32(f.count)
	}
	return f.number[cell+1], f.number[cell+2]
}

func (f *forest) inheritCells(old []int32) []int32 {
	count := 0
	for _, cell := range old {
		first, end := f.descendants(cell)
		count += int(end - first)
	}
	cells := make([]int32, 0, count)
	for _, cell := range old {
		for first, end := f.descendants(cell); first < end; first++ {
			cells = append(cells, first)
		}
	}
	return cells
}

// inheritFacets follows each facet down its cell's tree, which the generations of the leaves,
// in their order, describe in full.
func (f *forest) inheritFacets(m *mesh.Mesh, old []mesh.Facet) []mesh.Facet {
	facets := make([]mesh.Facet, 0, len(old)+len(old)/4)
	var leaf int32
	var descend func(generation uint8, side int)
	descend = func(generation uint8, side int) {
		if generation >= m.Generation[leaf] {
			if side != noSide {
				facets = append(facets, mesh.Facet{Cell: leaf, Side: uint8(side)})
			}
			leaf++
			return
		}
		first, second := noSide, noSide
		if side != noSide {
			first, second = firstSide(side), secondSide(side, int(f.edgeEnd[generation]))
		}
		descend(generation+1, first)
		descend(generation+1, second)
	}
	for _, facet := range old {
		leaf, _ = f.descendants(facet.Cell)
		descend(f.old.Generation[facet.Cell], int(facet.Side))
	}
	return facets
}
