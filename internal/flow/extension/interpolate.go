package extension

import (
	"cmp"
	"math"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

// Where streamlines are polygons, ḡ has a kink downstream of every vertex, and a search for them all would
// never end. But DPG needs only some function on the facets that is g on the inflow boundary and jumps where u
// does. So there ḡ is traced at the corners of a facet and on both sides of a jump, and is linear in between.

const (
	// smallStep is the change along an edge, as a share of the largest g, in which no jump is sought.
	smallStep = 0.02
	// A jump is located by so many bisections. In 3D many more edges have one, and it is not straight between them.
	bisectionsIn2D, bisectionsIn3D = 24, 8
	// anyRoot is the class of results that do not depend on the root.
	anyRoot = math.MinInt32
)

// onInflow reports whether a facet lies on the inflow boundary.
func (s *Sampler) onInflow(facet *mesh.Simplex) bool {
	m := s.Set.Mesh
	for side := range m.Dim + 1 {
		if m.Neighbor(int(s.root), side) != mesh.Outside {
			continue
		}
		cell, centre := m.Simplex(int(s.root)), facet.Centre()
		gradients, _ := cell.Gradients()
		inward, v := tracer.Unit(gradients[side]), s.Velocity(s.root, centre)
		if inward.Dot(centre.Sub(cell.Corners[(side+1)%(m.Dim+1)])) <= tracer.Inset*s.Slack {
			return v.Dot(inward) > tracer.Grazing*v.Norm() && !s.Inflow.Wall(mesh.Facet{Cell: s.root, Side: uint8(side)})
		}
	}
	return false
}

// valueAt traces from a point in one way for all the roots that share it.
func (s *Sampler) valueAt(x mesh.Point) float64 {
	root, _, found := s.locator.Locate(x)
	if !found {
		root = int(s.root)
	}
	r, err := s.Follow(int32(root), x, tracer.Options{Integrals: tracer.Decay, Tolerance: usualTolerance})
	s.steps, s.err = s.steps+r.Steps, cmp.Or(s.err, err)
	return r.Carried
}

// sharedCorner is valueAt for a point that many facets ask for.
func (s *Sampler) sharedCorner(x mesh.Point) float64 {
	key := place{corners: [3]mesh.Point{x}, class: anyRoot}
	p, found := s.points.get(&key)
	if !found {
		if p.value = s.valueAt(x); s.err == nil {
			s.points.put(&key, p, 0)
		}
	}
	return p.value
}

// sharedJump returns the jump, if any, on an edge that has the given values at its ends.
func (s *Sampler) sharedJump(from, to mesh.Point, first, last float64) []jump {
	small := func(a, b float64) bool { return math.Abs(a-b) <= smallStep*s.largest }
	if small(first, last) {
		return nil
	}
	if comparePoints(from, to) > 0 {
		return edge{jumps: s.sharedJump(to, from, last, first)}.reversed().jumps
	}
	key := place{corners: [3]mesh.Point{from, to}, class: anyRoot}
	e, found := s.edges.get(&key)
	if found {
		return e.jumps
	}
	a, b, bisections := probe{value: first}, probe{value: last, at: 1}, bisectionsIn2D
	if s.Set.Mesh.Dim == 3 {
		bisections = bisectionsIn3D
	}
	for i := 0; i < bisections && !small(a.value, b.value); i++ {
		middle := probe{at: (a.at + b.at) / 2}
		if middle.value = s.valueAt(tracer.Between(from, to, middle.at)); math.Abs(middle.value-a.value) > math.Abs(middle.value-b.value) {
			b = middle
		} else {
			a = middle
		}
	}
	if !small(a.value, b.value) {
		e.jumps = []jump{{a, b}}
	}
	if s.err == nil {
		s.edges.put(&key, e, jumpBytes)
	}
	return e.jumps
}

// node is a point of a facet with the value there.
type node struct {
	at    spot
	value float64
}

func midway(a, b node) node { return node{tracer.Between(a.at, b.at, 0.5), (a.value + b.value) / 2} }

// interpolate fills s.values with a ḡ that is linear between the corners and the jumps, and returns its rule.
func (s *Sampler) interpolate(facet *mesh.Simplex) *quadrature.Rule {
	corners := [3]node{{}, {at: spot{X: 1}}, {at: spot{Y: 1}}}
	for i := range facet.Dim + 1 {
		corners[i].value = s.sharedCorner(facet.Corners[i])
	}
	// The outline has two nodes at each jump; cuts lists the second ones.
	outline, cuts := make([]node, 0, 9), make([]int, 0, 3)
	for i := range facet.Dim + 1 {
		next := (i + 1) % (facet.Dim + 1)
		if outline = append(outline, corners[i]); facet.Dim == 1 && next == 0 {
			break
		}
		for _, j := range s.sharedJump(facet.Corners[i], facet.Corners[next], corners[i].value, corners[next].value) {
			at := tracer.Between(corners[i].at, corners[next].at, j.at())
			outline, cuts = append(outline, node{at, j.before.value}, node{at, j.after.value}), append(cuts, len(outline)+1)
		}
	}
	switch {
	case len(cuts) == 0:
		s.addLinear(outline...)
		return quadrature.Standard(facet.Dim, s.order)
	case facet.Dim == 1:
		s.addLinear(outline[:2]...)
		s.addLinear(outline[2:]...)
	default:
		s.addFans(outline, cuts)
	}
	return &s.rule
}

// addFans covers a triangle with fans from a hub to its outline. A jump between two cuts is straight;
// others fade toward the centre.
func (s *Sampler) addFans(outline []node, cuts []int) {
	n := len(outline)
	var hub node
	for _, p := range outline {
		hub = node{hub.at.Add(p.at.Scale(1 / float64(n))), hub.value + p.value/float64(n)}
	}
	for k, first := range cuts {
		last := cuts[(k+1)%len(cuts)] - 1
		if len(cuts) == 2 {
			hub = midway(outline[first], outline[last])
		}
		for i := first; i != last; i = (i + 1) % n {
			s.addLinear(hub, outline[i], outline[(i+1)%n])
		}
	}
}

// addLinear adds the standard rule on a segment or triangle, with the linear function through its nodes.
func (s *Sampler) addLinear(nodes ...node) {
	first := nodes[0]
	share := nodes[1].at.X - first.at.X
	if len(nodes) == 3 {
		share = math.Abs(nodes[1].at.Sub(first.at).Cross(nodes[2].at.Sub(first.at)).Z)
	}
	standard := quadrature.Standard(len(nodes)-1, s.order)
	for q, weight := range standard.Weights {
		p := first
		for i, other := range nodes[1:] {
			w := standard.Points[q][i+1]
			p = node{p.at.Add(other.at.Sub(first.at).Scale(w)), p.value + w*(other.value-first.value)}
		}
		s.rule.Add(barycentric(p.at), share*weight)
		s.values = append(s.values, p.value)
	}
}
