package basis

import "github.com/afem/afem/mesh"

// Node is a point of the equally spaced lattice of degree m: its barycentric coordinates times m.
type Node = [4]int

// Lattice returns the nodes of a degree. For degree 1 they are the corners, in order.
func Lattice(dim, degree int) []Node {
	if dim == 0 {
		return []Node{{degree}}
	}
	var nodes []Node
	for last := range degree + 1 {
		for _, node := range Lattice(dim-1, degree-last) {
			node[dim] = last
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// Position returns the coordinates of a node of a positive degree.
func Position(node Node) (at mesh.Barycentric) {
	degree := node[0] + node[1] + node[2] + node[3]
	for i, k := range node {
		at[i] = float64(k) / float64(degree)
	}
	return at
}

// Lagrange evaluates the polynomial that is 1 at a node and 0 at the others of its lattice.
func Lagrange(node Node, at *mesh.Barycentric) float64 {
	degree, value := float64(node[0]+node[1]+node[2]+node[3]), 1.0
	for i, k := range node {
		for j := range k {
			value *= (degree*at[i] - float64(j)) / float64(j+1)
		}
	}
	return value
}

// Subdivide returns the corners of the 2^(dim·levels) simplices of equal measure that repeated
// red refinement makes: the Kuhn simplices of a cubic grid that lie in 1 ≥ y₁ ≥ y₂ ≥ … ≥ 0.
func Subdivide(dim, levels int) (parts [][4]mesh.Barycentric) {
	var walk func(path []Node, used [4]bool)
	walk = func(path []Node, used [4]bool) {
		if len(path) == dim+1 {
			var corners [4]mesh.Barycentric
			for i, node := range path {
				corners[i] = Position(node)
			}
			parts = append(parts, corners)
			return
		}
		for k := 1; k <= dim; k++ {
			// A step along yₖ moves one unit from λₖ₋₁ to λₖ.
			if next := path[len(path)-1]; !used[k] && next[k-1] > 0 {
				next[k-1]--
				next[k]++
				used[k] = true
				walk(append(path[:len(path):len(path)], next), used)
				used[k] = false
			}
		}
	}
	for _, node := range Lattice(dim, 1<<levels) {
		walk([]Node{node}, [4]bool{})
	}
	return parts
}
