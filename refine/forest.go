package refine

import (
	"context"
	"iter"
	"math"

	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// grain is the number of cells that a thread copies or renumbers at a time.
const grain = 1 << 13

// forest holds the leaves of the old cells' bisection trees, as a mesh that changes in place.
// A first child takes its parent's number, and a second child the next free one.
type forest struct {
	old   *mesh.Mesh
	sides int // per cell
	count int // of cells; the slices below are longer

	cells, neighbors []int32
	generation       []uint8
	next             []int32 // the next leaf of the same tree, depth first; 0 after the last

	roots     []int32      // the old cell that holds each second child
	midpoints []mesh.Point // the new vertices

	// rim has the midpoints of the boundary edges that were cut, in three dimensions.
	rim map[edge]int32

	edgeEnd [math.MaxUint8 + 1]uint8 // k of the bisection rule, by generation
	work    uint                     // counts steps, to look at the context now and then

	waiting []pending
	patch   []int32
	number  []int32
}

// start begins a tree in each cell of m.
func (f *forest) start(ctx context.Context, threads int, m *mesh.Mesh, expected int) error {
	f.old, f.sides, f.count = m, m.Dim+1, 0
	f.roots, f.midpoints = f.roots[:0], f.midpoints[:0]
	clear(f.rim)
	for generation := range f.edgeEnd {
		f.edgeEnd[generation] = uint8(m.Dim - generation%m.Dim)
	}
	f.reserve(expected)
	f.count = m.NumCells()
	return parallel.For(ctx, threads, f.count, grain, func(_, lo, hi int) error {
		from, to := lo*f.sides, hi*f.sides
		copy(f.cells[from:to], m.Cells[from:to])
		copy(f.neighbors[from:to], m.Neighbors[from:to])
		copy(f.generation[lo:hi], m.Generation[lo:hi])
		clear(f.next[lo:hi])
		return nil
	})
}

// reserve makes room for n cells.
func (f *forest) reserve(n int) {
	f.cells = grown(f.cells, f.count*f.sides, n*f.sides)
	f.neighbors = grown(f.neighbors, f.count*f.sides, n*f.sides)
	f.generation = grown(f.generation, f.count, n)
	f.next = grown(f.next, f.count, n)
}

// grown returns a slice of at least n entries that starts with the first keep of s.
func grown[T any](s []T, keep, n int) []T {
	if n <= len(s) {
		return s
	}
	larger := memory.Make[T](memory.RoomFor(len(s), n))
	copy(larger, s[:keep])
	return larger
}

// leaves yields the descendants of an old cell, with those that appear meanwhile behind the current one.
func (f *forest) leaves(root int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for cell := root; yield(cell) && f.next[cell] != 0; {
			cell = f.next[cell]
		}
	}
}

// row returns a cell's part of cells or neighbors.
func (f *forest) row(table []int32, cell int32) []int32 {
	at := int(cell) * f.sides
	return table[at : at+f.sides]
}

// edge is a pair of vertices, the lower number first.
type edge struct{ a, b int32 }

func edgeOf(a, b int32) edge { return edge{min(a, b), max(a, b)} }

func (f *forest) refinementEdge(cell int32) edge {
	at := int(cell) * f.sides
	return edgeOf(f.cells[at], f.cells[at+int(f.edgeEnd[f.generation[cell]])])
}

func (f *forest) point(vertex int32) mesh.Point {
	if old := f.old.Vertices; int(vertex) >= len(old) {
		return f.midpoints[int(vertex)-len(old)]
	}
	return f.old.Vertices[vertex]
}
