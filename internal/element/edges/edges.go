// Package edges numbers the edges of a mesh.
package edges

import "github.com/afem/afem/mesh"

var all = [6][2]int{{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}}

// Of returns the edges of a simplex as pairs of corners. Those of a lower dimension come first.
func Of(dim int) [][2]int { return all[:dim*(dim+1)/2] }

// Number returns the numbers of each cell's edges, in the order of Of, and how many there are.
// Edges are numbered as the cells first meet them.
func Number(m *mesh.Mesh) (numbers []int32, count int) {
	// Each vertex keeps its edges to higher ones in a short linked list.
	type link struct{ vertex, next int32 }
	numbers = make([]int32, 0, len(Of(m.Dim))*m.NumCells())
	head, links := make([]int32, len(m.Vertices)), make([]link, 1, (4*m.Dim-4)*len(m.Vertices))
	for cell := range m.NumCells() {
		vertices := m.Cell(cell)
		for _, e := range Of(m.Dim) {
			low, high := min(vertices[e[0]], vertices[e[1]]), max(vertices[e[0]], vertices[e[1]])
			at := head[low]
			for at != 0 && links[at].vertex != high {
				at = links[at].next
			}
			if at == 0 {
				at = int32(len(links))
				links = append(links, link{high, head[low]})
				head[low] = at
			}
			numbers = append(numbers, at-1)
		}
	}
	return numbers, len(links) - 1
}
