package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/afem/afem/mesh"
)

// Prepare chooses the refinement edges of a start mesh. It returns m itself if m.Generation is set.
// Otherwise the result has the same cells, vertices and groups under the same numbers, with each
// cell's vertices, and so its sides, in a new order that does not depend on units or origin.
//
// A triangle is first cut at its longest edge. The vertices of a tetrahedron are sorted by a greedy
// colouring of the mesh, after Diening, Gehring and Storn (arXiv:2306.02674).
func Prepare(m *mesh.Mesh) (*mesh.Mesh, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	switch {
	case m.Generation != nil:
		return m, nil
	case m.Dim == 2:
		return reorder(m, byLongestEdge(m)), nil
	}
	return reorder(m, byColour(m)), nil
}

// ordering returns the old position of each of a cell's vertices.
type ordering func(vertices []int32) [4]int

func reorder(m *mesh.Mesh, order ordering) *mesh.Mesh {
	prepared := &mesh.Mesh{
		Dim: m.Dim, Start: m.Start, Vertices: m.Vertices, Regions: m.Regions, Boundaries: slices.Clone(m.Boundaries),
		Cells: make([]int32, 0, len(m.Cells)), Neighbors: make([]int32, 0, len(m.Cells)),
		Generation: make([]uint8, m.NumCells()),
	}
	for cell := range m.NumCells() {
		vertices := m.Cell(cell)
		positions := order(vertices)
		for _, i := range positions[:len(vertices)] {
			prepared.Cells = append(prepared.Cells, vertices[i])
			prepared.Neighbors = append(prepared.Neighbors, m.Neighbor(cell, i))
		}
	}
	for b := range prepared.Boundaries {
		facets := slices.Clone(m.Boundaries[b].Facets)
		for i, facet := range facets {
			opposite := m.Cell(int(facet.Cell))[facet.Side]
			facets[i].Side = uint8(slices.Index(prepared.Cell(int(facet.Cell)), opposite))
		}
		prepared.Boundaries[b].Facets = facets
	}
	return prepared
}

// byLongestEdge ranks all edges of the mesh in one strict order, so that no ring of triangles
// can wait for each other. Lengths count in steps of 0.1 %, and vertex numbers break the ties:
// otherwise rounding would choose among the edges of an equilateral triangle.
func byLongestEdge(m *mesh.Mesh) ordering {
	diameter := m.Diameter()
	return func(vertices []int32) [4]int {
		var (
			positions [4]int
			longest   float64
			chosen    edge
		)
		for apex := range 3 {
			i, j := (apex+1)%3, (apex+2)%3
			if vertices[i] > vertices[j] {
				i, j = j, i
			}
			e := edge{vertices[i], vertices[j]}
			const grades = 1000 // lengths that agree to three digits tie, so that rounding does not choose
			length := math.Round(grades * math.Log(m.Vertices[e.a].Sub(m.Vertices[e.b]).Norm()/diameter))
			if apex == 0 || cmp.Or(cmp.Compare(length, longest), cmp.Compare(chosen.a, e.a), cmp.Compare(chosen.b, e.b)) > 0 {
				positions, longest, chosen = [4]int{i, apex, j}, length, e
			}
		}
		return positions
	}
}

// byColour sorts by one order of all vertices, so that cells agree on how to cut what they share.
// The fewer the colours, the less far a closure reaches.
func byColour(m *mesh.Mesh) ordering {
	colours := colour(m)
	return func(vertices []int32) [4]int {
		positions := [4]int{0, 1, 2, 3}
		slices.SortFunc(positions[:], func(i, j int) int { return cmp.Compare(colours[vertices[i]], colours[vertices[j]]) })
		return positions
	}
}

// colour gives each vertex in turn the lowest colour, from 1, that no neighbour has.
func colour(m *mesh.Mesh) []int32 {
	start := make([]int32, len(m.Vertices)+2)
	for _, v := range m.Cells {
		start[v+2]++
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	cellsAt := make([]int32, len(m.Cells))
	for slot, v := range m.Cells {
		cellsAt[start[v+1]] = int32(slot / (m.Dim + 1))
		start[v+1]++
	}
	colours := make([]int32, len(m.Vertices))
	seenFrom := make([]int, len(m.Vertices)+2) // by colour: the last vertex, from 1, with such a neighbour
	for v := range colours {
		for _, cell := range cellsAt[start[v]:start[v+1]] {
			for _, w := range m.Cell(int(cell)) {
				seenFrom[colours[w]] = v + 1
			}
		}
		colours[v] = 1
		for seenFrom[colours[v]] == v+1 {
			colours[v]++
		}
	}
	return colours
}
