package mesh

import (
	"math"
	"slices"
)

// Locator finds the cell that holds a point. It is safe for concurrent use.
type Locator struct {
	mesh  *Mesh
	nodes []boxNode // in depth-first order
	slack float64   // how far outside a cell rounding may leave a point
}

// boxNode is a box of a bounding hierarchy. A leaf holds the cells from first to end.
type boxNode struct {
	low, high  Point
	first, end int32
	skip       int32 // the node after this one's subtree
}

// NewLocator indexes a mesh. In a nil or empty one, no point is found.
func NewLocator(m *Mesh) *Locator {
	if m == nil {
		m = &Mesh{}
	}
	var leaves []boxNode
	for cell := range m.NumCells() {
		// Refinement numbers touching cells in a row, and such runs make compact leaves.
		last := len(leaves) - 1
		touches := func(v int32) bool { return slices.Contains(m.Cell(cell-1), v) }
		if last < 0 || cell-int(leaves[last].first) == 8 || !slices.ContainsFunc(m.Cell(cell), touches) {
			corner := m.Vertices[m.Cell(cell)[0]]
			leaves = append(leaves, boxNode{low: corner, high: corner, first: int32(cell)})
			last++
		}
		leaf := &leaves[last]
		leaf.end = int32(cell + 1)
		for _, v := range m.Cell(cell) {
			leaf.low, leaf.high = leaf.low.Min(m.Vertices[v]), leaf.high.Max(m.Vertices[v])
		}
	}
	l := &Locator{mesh: m, nodes: make([]boxNode, 0, 2*len(leaves))}
	if len(leaves) > 0 {
		l.build(leaves)
		root := l.nodes[0]
		l.slack = 1e-12*root.high.Sub(root.low).Norm() + 1e-15*(root.high.Norm()+root.low.Norm())
	}
	return l
}

func (l *Locator) build(leaves []boxNode) {
	at := len(l.nodes)
	l.nodes = append(l.nodes, leaves[0])
	if len(leaves) > 1 {
		half := partition(leaves)
		l.build(leaves[:half])
		second := len(l.nodes)
		l.build(leaves[half:])
		a, b := l.nodes[at+1], l.nodes[second]
		l.nodes[at] = boxNode{low: a.low.Min(b.low), high: a.high.Max(b.high)}
	}
	l.nodes[at].skip = int32(len(l.nodes))
}

// partition splits the boxes at the middle of the longest extent of their centres.
func partition(leaves []boxNode) int {
	low := leaves[0].low.Add(leaves[0].high)
	high := low
	for i := range leaves {
		centre := leaves[i].low.Add(leaves[i].high)
		low, high = low.Min(centre), high.Max(centre)
	}
	axis, extent := Point{X: 1}, high.Sub(low)
	for _, other := range []Point{{Y: 1}, {Z: 1}} {
		if extent.Dot(other) > extent.Dot(axis) {
			axis = other
		}
	}
	middle, half := low.Add(high).Dot(axis)/2, 0
	for i := range leaves {
		if leaves[i].low.Add(leaves[i].high).Dot(axis) < middle {
			leaves[i], leaves[half] = leaves[half], leaves[i]
			half++
		}
	}
	if half == 0 || half == len(leaves) {
		return len(leaves) / 2
	}
	return half
}

// Locate returns a cell that holds p, with p's coordinates in it. Points within rounding
// of the boundary count as inside.
func (l *Locator) Locate(p Point) (cell int, at Barycentric, found bool) {
	if l.mesh.Dim == 2 {
		p.Z = 0
	}
	nearest, slack := math.Inf(1), l.slack
	for i := int32(0); int(i) < len(l.nodes); {
		node := &l.nodes[i]
		if !(p.X >= node.low.X-slack && p.X <= node.high.X+slack && p.Y >= node.low.Y-slack &&
			p.Y <= node.high.Y+slack && p.Z >= node.low.Z-slack && p.Z <= node.high.Z+slack) {
			i = node.skip
			continue
		}
		for c := int(node.first); c < int(node.end); c++ {
			s := l.mesh.Simplex(c)
			lambda := s.Coordinates(p)
			if min(lambda[0], lambda[1], lambda[2], lambda[3]) >= 0 {
				return c, lambda, true
			}
			if distance := beyond(&s, lambda); distance < nearest {
				cell, at, nearest = c, lambda, distance
			}
		}
		i++
	}
	return cell, at, nearest <= 4*slack
}

// beyond returns how far a point lies outside the planes of a simplex's sides. Unlike the
// barycentric coordinates, that distance does not magnify rounding in a thin cell.
func beyond(s *Simplex, at Barycentric) float64 {
	gradients, _ := s.Gradients()
	distance := 0.0
	for i, lambda := range at[:s.Dim+1] {
		if lambda < 0 {
			distance = max(distance, -lambda/gradients[i].Norm())
		}
	}
	return distance
}
