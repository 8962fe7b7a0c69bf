package tracer

import (
	"math"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/mesh"
)

// Unit returns the direction of a vector.
func Unit(p mesh.Point) mesh.Point { return p.Scale(1 / p.Norm()) }

// MoveInside moves a point, if need be, to the given depth inside a root.
func (t *Tracer) MoveInside(root int32, p mesh.Point, depth float64) mesh.Point {
	const deepest = 0.1 // as a barycentric coordinate, for cells that are thinner than the depth
	cell := t.Set.Mesh.Simplex(int(root))
	gradients, _ := cell.Gradients()
	at, largest, moved := cell.Coordinates(p), 0, 0.0
	for i := range cell.Dim + 1 {
		if least := min(depth*gradients[i].Norm(), deepest); at[i] < least {
			moved += least - at[i]
			at[i] = least
		}
		if at[i] > at[largest] {
			largest = i
		}
	}
	if moved == 0 {
		return p
	}
	at[largest] -= moved
	return cell.At(at)
}

// project returns the point of a facet next to p. It keeps a coordinate exactly that is the same
// at all corners, for data such as "x <= 0".
func (t *Tracer) project(f mesh.Facet, p mesh.Point) mesh.Point {
	facet := t.Set.Mesh.FacetSimplex(f)
	a, d := facet.Corners[1].Sub(facet.Corners[0]), p.Sub(facet.Corners[0])
	if facet.Dim == 1 {
		return facet.At(mesh.Barycentric{1: min(1, max(0, a.Dot(d)/a.Dot(a)))})
	}
	b := facet.Corners[2].Sub(facet.Corners[0])
	n := a.Cross(b)
	u, v := max(0, d.Cross(b).Dot(n)/n.Dot(n)), max(0, a.Cross(d).Dot(n)/n.Dot(n))
	return facet.At(mesh.Barycentric{1: u / max(1, u+v), 2: v / max(1, u+v)})
}

// OnBoundary reports whether p lies within a distance of the boundary.
func (t *Tracer) OnBoundary(p mesh.Point, distance float64) (near bool) {
	around := boxtree.Near(p, distance)
	for i := range t.tree.Meeting(&around) {
		b := &t.borders[i]
		near = near || t.beyond(b.Facet) == mesh.Outside && math.Abs(b.Normal.Dot(p.Sub(b.Origin))) <= distance
	}
	return near
}

func (t *Tracer) beyond(f mesh.Facet) int32 { return t.Set.Mesh.Neighbor(int(f.Cell), int(f.Side)) }

// Between returns the point at a share of the way from a to b.
func Between(a, b mesh.Point, share float64) mesh.Point { return a.Add(b.Sub(a).Scale(share)) }

// dominantAxis returns the axis of the largest coordinate. The weights make diagonals count clearly for the first.
func dominantAxis(p mesh.Point) int {
	x, y, z := 1.02*p.X*p.X, 1.01*p.Y*p.Y, p.Z*p.Z
	switch {
	case x >= y && x >= z:
		return 0
	case y >= z:
		return 1
	}
	return 2
}

// locate walks from a root toward a point close by, and returns the root that holds it or is the last on the way.
func (t *Tracer) locate(root int32, p mesh.Point) int32 {
	const mostCells = 64 // more than meet at a vertex
	m := t.Set.Mesh
	for range mostCells {
		cell, next, lowest := m.Simplex(int(root)), root, 0.0
		at := cell.Coordinates(p)
		for side, height := range at[:m.Dim+1] {
			if other := m.Neighbor(int(root), side); height < lowest && other != mesh.Outside {
				next, lowest = other, height
			}
		}
		if next == root {
			break
		}
		root = next
	}
	return root
}

// nearestOn returns the point of a segment or triangle that is nearest to p.
func nearestOn(s *mesh.Simplex, p mesh.Point) mesh.Point {
	a, d := s.Corners[1].Sub(s.Corners[0]), p.Sub(s.Corners[0])
	if s.Dim == 1 {
		return Between(s.Corners[0], s.Corners[1], min(1, max(0, a.Dot(d)/a.Dot(a))))
	}
	b := s.Corners[2].Sub(s.Corners[0])
	n := a.Cross(b)
	if u, v := d.Cross(b).Dot(n), a.Cross(d).Dot(n); u >= 0 && v >= 0 && u+v <= n.Dot(n) {
		return p.Sub(n.Scale(d.Dot(n) / n.Dot(n)))
	}
	best := s.Corners[0]
	for i := range 3 {
		edge := s.Facet(i)
		if q := nearestOn(&edge, p); q.Sub(p).Norm() < best.Sub(p).Norm() {
			best = q
		}
	}
	return best
}
