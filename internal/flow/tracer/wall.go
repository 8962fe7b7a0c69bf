package tracer

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
)

// contact is the part of a wall along which a path slides, with the part of b that is tangent to it:
// a facet or, in 3D, the edge of a groove between two.
type contact struct {
	dim  int        // 1 for a segment, 2 for a triangle; 0 if the path is free
	axis mesh.Point // the direction of a segment, or the normal of a triangle
	rims [3]plane   // at the ends of a segment, or the edges of a triangle
	// The path comes free when the flow gets a part along one of these. The second may be zero.
	releases [2]mesh.Point
}

func (c *contact) tangential(v mesh.Point) mesh.Point {
	if c.dim == 1 {
		return c.axis.Scale(v.Dot(c.axis))
	}
	return v.Sub(c.axis.Scale(v.Dot(c.axis)))
}

func segmentContact(from, to mesh.Point) contact {
	along := Unit(to.Sub(from))
	return contact{dim: 1, axis: along, rims: [3]plane{{from, along.Scale(-1)}, {to, along}}}
}

// facetContact returns the contact with a facet. In 3D, rim i lies opposite corner i.
func (t *Tracer) facetContact(b *Border) contact {
	facet := t.Set.Mesh.FacetSimplex(b.Facet)
	c := contact{dim: 2, axis: b.Normal}
	if facet.Dim == 1 {
		c = segmentContact(facet.Corners[0], facet.Corners[1])
	} else {
		for i := range c.rims {
			from, to := facet.Corners[(i+1)%3], facet.Corners[(i+2)%3]
			if c.rims[i] = (plane{from, Unit(to.Sub(from).Cross(b.Normal))}); c.rims[i].height(facet.Corners[i]) > 0 {
				c.rims[i].normal = c.rims[i].normal.Scale(-1)
			}
		}
	}
	c.releases[0] = b.Normal.Scale(-1)
	return c
}

// firstRim returns the share of an arc at which it leaves the contact.
func (c *contact) firstRim(a *bezier.Arc, slack float64) float64 {
	share := never
	for i := range c.dim + 1 {
		share = min(share, c.rims[i].passedAt(a, slack))
	}
	return share
}

// holds reports whether a path at x with the velocity v stays on the contact, and does not leave by a rim within near.
func (c *contact) holds(x, v mesh.Point, near float64) bool {
	return !slices.ContainsFunc(c.rims[:c.dim+1], func(rim plane) bool {
		return rim.height(x) > -near && rim.normal.Dot(v) > Grazing*v.Norm()
	})
}

// firstRelease returns the share of a step at which the flow leaves the wall.
func (p *path) firstRelease(s *step) float64 {
	pull := func(x mesh.Point) float64 {
		v, r := p.flowIn(p.root, x), &p.contact.releases
		if r[1] == (mesh.Point{}) {
			return v.Dot(r[0]) - Grazing*v.Norm()
		}
		return max(v.Dot(r[0]), v.Dot(r[1])) - Grazing*v.Norm()
	}
	search := levelSearch{pull, &s.arc, p.Slack / s.length, searchBudget}
	return search.first(0, 1, pull(s.arc[0]), pull(s.arc.At(OffCentre)), pull(s.arc[4]))
}

// slide goes on from a point of a root, along a contact or free.
func (p *path) slide(root int32, x mesh.Point, c contact) {
	p.x, p.contact = p.MoveInside(root, x, Inset*p.Slack), c
	p.enter(root)
}

const (
	// A path that has turned so many corners in one place is caught there. Its hop has then doubled
	// from the standstill to a thousandth of the diameter.
	mostCorners = 20
	// headwayHops is the distance, in hops, at which a path has left that place.
	headwayHops = 64
	// opposite is the cosine below which two facets are the two sides of a thin wall.
	opposite = -0.9999
)

// cornering counts the corners that a path has turned without headway.
type cornering struct {
	at    mesh.Point
	count int
}

// turnCorner finds how a path goes on where its contact ends. It hops a tiny way with the flow and, if that
// leads out of the domain, back to the nearest point of the boundary. The facets there then decide.
func (p *path) turnCorner() {
	c := &p.corner
	if c.count++; p.x.Sub(c.at).Norm() > headwayHops*math.Ldexp(p.Standstill(), c.count) {
		*c = cornering{at: p.x}
	}
	v, hop := p.flowIn(p.root, p.x), math.Ldexp(p.Standstill(), c.count)
	if c.count > mostCorners || !(v.Norm() > 0) {
		p.rest()
		return
	}
	h := hop / v.Norm()
	if p.MaxTime > 0 {
		h = max(0, min(h, p.MaxTime-p.time))
	}
	target := p.x.Add(v.Scale(h))
	var room [16]*Border // keeps the usual case off the heap
	nearest, touched := p.nearestBoundary(target, 2*hop, room[:0])
	root, depth := p.root, 0.0 // by the facet that faces the target most squarely
	for _, b := range touched {
		if d := b.Normal.Dot(target.Sub(nearest)); math.Abs(d) > math.Abs(depth) {
			root, depth = b.Cell, d
		}
	}
	free := depth <= 0 || !slices.ContainsFunc(touched, func(b *Border) bool { return presses(v, b) })
	if !free {
		target = nearest
	}
	p.result.Steps++
	p.walkTo(target, target.Sub(p.x).Norm())
	p.wait(h)
	if free {
		p.slide(p.locate(root, target), target, contact{})
	} else {
		p.land(v, touched)
	}
}

// presses reports whether a velocity points out of the domain at a facet.
func presses(v mesh.Point, b *Border) bool { return v.Dot(b.Normal) > Grazing*v.Norm() }

// nearestBoundary returns the nearest point of the boundary within a distance of x, and appends the facets that hold it.
func (p *path) nearestBoundary(x mesh.Point, distance float64, near []*Border) (nearest mesh.Point, touched []*Border) {
	around, least := boxtree.Near(x, distance), math.Inf(1)
	on := func(b *Border, x mesh.Point) mesh.Point {
		facet := p.Set.Mesh.FacetSimplex(b.Facet)
		return nearestOn(&facet, x)
	}
	for i := range p.tree.Meeting(&around) {
		b := &p.borders[i]
		if int(i) >= p.outer || p.contact.dim == p.Set.Mesh.Dim-1 && -b.Normal.Dot(p.contact.releases[0]) < opposite {
			continue
		}
		near = append(near, b)
		if q := on(b, x); q.Sub(x).Norm() < least {
			nearest, least = q, q.Sub(x).Norm()
		}
	}
	return nearest, slices.DeleteFunc(near, func(b *Border) bool { return on(b, nearest).Sub(nearest).Norm() > Overlap*p.Slack })
}

// land goes on from a point of the boundary against which the flow v presses, given the facets there.
// The path arrives, or slides along a facet or a groove, or is caught in a corner.
func (p *path) land(v mesh.Point, touched []*Border) {
	for _, b := range touched {
		if presses(v, b) && !p.Inflow.Wall(b.Facet) {
			p.arrive(b)
			return
		}
	}
	near := Overlap * p.Slack
	for _, b := range touched {
		if c := p.facetContact(b); presses(v, b) && c.holds(p.x, v, near) {
			p.slide(b.Cell, p.x, c)
			return
		}
	}
	if groove, root := p.fastestGroove(v, touched); groove.dim > 0 {
		p.slide(root, p.x, groove)
		return
	}
	p.rest()
}

// fastestGroove returns the edge through the present point along which the flow v leads away the fastest, if any does.
func (p *path) fastestGroove(v mesh.Point, touched []*Border) (best contact, root int32) {
	if p.Set.Mesh.Dim == 2 {
		return best, root
	}
	near, fastest := Overlap*p.Slack, Grazing*v.Norm()
	var bestEdge [2]mesh.Point
	for _, b := range touched {
		facet, c := p.Set.Mesh.FacetSimplex(b.Facet), p.facetContact(b)
		for i, rim := range c.rims {
			from, to := facet.Corners[(i+1)%3], facet.Corners[(i+2)%3]
			groove := segmentContact(from, to)
			switch speed := math.Abs(v.Dot(groove.axis)); {
			case bestEdge == [2]mesh.Point{from, to} || bestEdge == [2]mesh.Point{to, from}:
				best.releases[1] = rim.normal.Scale(-1)
			case speed > fastest && rim.height(p.x) > -near && groove.holds(p.x, v, near):
				groove.releases[0] = rim.normal.Scale(-1)
				best, root, fastest, bestEdge = groove, b.Cell, speed, [2]mesh.Point{from, to}
			}
		}
	}
	return best, root
}
