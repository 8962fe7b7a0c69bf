package vtu

import (
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// VTK's order of a tetrahedron's edges and faces. A triangle has the first three edges.
var (
	edges = [][2]int{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}}
	faces = [][]int{{0, 1, 3}, {2, 3, 1}, {0, 3, 2}, {0, 2, 1}}
)

// cellType returns VTK's number for a linear, quadratic or Lagrange triangle or tetrahedron.
func cellType(dim, degree int) byte {
	switch {
	case degree <= 1:
		return [2]byte{5, 10}[dim-2]
	case degree == 2:
		return [2]byte{22, 24}[dim-2]
	}
	return [2]byte{69, 71}[dim-2]
}

// nodes returns the equally spaced points of a cell of positive degree, in VTK's order.
func nodes(dim, degree int) []mesh.Barycentric {
	var points []mesh.Barycentric
	for _, index := range lattice([]int{0, 1, 2, 3}[:dim+1], degree, [4]int{}) {
		points = append(points, basis.Position(index))
	}
	return points
}

// lattice lists base + α for the multi-indices α of sum degree on the given corners: first at the
// corners, then inside the edges, the faces and the cell. The inner points of a simplex are the
// lattice of a smaller one.
func lattice(corners []int, degree int, base [4]int) [][4]int {
	if degree < 0 {
		return nil
	}
	if degree == 0 {
		return [][4]int{base}
	}
	var list [][4]int
	for _, corner := range corners {
		index := base
		index[corner] += degree
		list = append(list, index)
	}
	for _, edge := range edges[:len(corners)*(len(corners)-1)/2] {
		for k := 1; k < degree; k++ {
			index := base
			index[corners[edge[0]]] += degree - k
			index[corners[edge[1]]] += k
			list = append(list, index)
		}
	}
	if len(corners) == 4 {
		for _, face := range faces {
			list = append(list, inside(face, degree, base)...)
		}
	}
	return append(list, inside(corners, degree, base)...)
}

func inside(corners []int, degree int, base [4]int) [][4]int {
	for _, corner := range corners {
		base[corner]++
	}
	return lattice(corners, degree-len(corners), base)
}
