// Package survey finds the places from which the features of a solution start: the junctions of the
// inflow data on the boundary, and the zeros of b.
package survey

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Side describes the boundary just to one side of a point.
type Side struct {
	Border *tracer.Border
	At     mesh.Point
	Inflow bool
	G      float64 // where there is inflow
	Branch uint64  // names the smooth piece of g that holds there
}

// Junction is a place where two stretches of the boundary meet.
type Junction [2]Side

// Boundary divides the boundary into stretches on which the data are smooth and the flow goes one way.
type Boundary struct {
	Junctions []Junction // those with inflow on a side
	Largest   float64    // of |g| on the inflow boundary
	Stepwise  bool       // g is constant on each stretch

	tracer   *tracer.Tracer
	splitter quadrature.Splitter
	open     map[[2]int32]Side // by the vertex, or in 3D the edge, at which they wait for a partner
}

// NewBoundary runs along each boundary edge in 2D, and from the centre of each boundary triangle
// to its corners and sides in 3D.
func NewBoundary(ctx context.Context, t *tracer.Tracer) (*Boundary, error) {
	s := &Boundary{tracer: t, Stepwise: true, open: map[[2]int32]Side{}}
	s.splitter.Domain = t.Size / finerSearch
	m := t.Set.Mesh
	for i := range t.Boundary() {
		b := &t.Boundary()[i]
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v := m.FacetVertices(b.Facet)
		if m.Dim == 2 {
			first, last := s.walk(b, m.Vertices[v[0]], m.Vertices[v[1]])
			s.meet([2]int32{v[0]}, first)
			s.meet([2]int32{v[1]}, last)
			continue
		}
		facet := m.FacetSimplex(b.Facet)
		for k, edge := range [3][2]int32{{v[0], v[1]}, {v[0], v[2]}, {v[1], v[2]}} {
			if !t.Inflow.On(b.Facet).Constant() {
				s.walk(b, facet.Centre(), facet.Corners[k])
			}
			_, last := s.walk(b, facet.Centre(), tracer.Between(m.Vertices[edge[0]], m.Vertices[edge[1]], tracer.OffCentre))
			s.meet(edge, last)
		}
	}
	return s, nil
}

func (s *Boundary) meet(key [2]int32, one Side) {
	if other, waits := s.open[key]; waits {
		delete(s.open, key)
		s.join(other, one)
		return
	}
	s.open[key] = one
}

func (s *Boundary) join(a, b Side) {
	if a.Inflow || b.Inflow {
		s.Junctions = append(s.Junctions, Junction{a, b})
	}
}

const (
	// Cluster is the share of a line within which a search may break it several times for one jump.
	Cluster = 2e-5
	// g is read this share of the diameter, plus so many slacks, to the side of a junction, and never
	// further than a share of the line.
	sideStep, sideSlacks, longestSideStep = 1e-10, 16, 0.01
	// samplesAcross is the number of samples of g over the length of the diameter.
	samplesAcross = 1024
	// leastJump is the share of the largest g from which a difference is a jump.
	leastJump = 1e-3
	// bisections narrow a cluster to rounding.
	bisections = 32
	// finerSearch makes the search for unlisted jumps as fine as that in a domain so many times smaller.
	finerSearch = 8
)

// walk surveys a line on a boundary facet and returns the sides at its ends.
func (s *Boundary) walk(b *tracer.Border, from, to mesh.Point) (first, last Side) {
	if s.tracer.Inflow.Wall(b.Facet) {
		return Side{Border: b, At: from}, Side{Border: b, At: to}
	}
	g := s.tracer.Inflow.On(b.Facet)
	outflow := func(x mesh.Point) float64 {
		v := s.tracer.Velocity(b.Cell, x)
		return v.Dot(b.Normal) + tracer.Grazing*v.Norm()
	}
	line := mesh.Simplex{Dim: 1, Corners: [4]mesh.Point{from, to}}
	var unknown []quadrature.Function
	if !g.Known() {
		unknown = append(unknown, g.At)
	}
	levels := slices.Concat(g.Jumps, s.tracer.Levels(b.Cell), []quadrature.Function{outflow})
	// The weights of the midpoint rule are the lengths of the stretches.
	widths := s.splitter.Rule(&line, levels, unknown, 1).Weights
	least, low := min(longestSideStep, (sideStep*s.tracer.Size+sideSlacks*s.tracer.Slack)/line.Measure()), 0.0
	shortest := 4 * least
	if !g.Known() {
		shortest = max(shortest, Cluster)
	}
	for _, width := range widths {
		if width > shortest {
			inflow := outflow(tracer.Between(from, to, low+tracer.OffCentre*width)) < 0
			side := func(share, inward float64) Side {
				x := tracer.Between(from, to, share+inward)
				return Side{b, tracer.Between(from, to, share), inflow, g.At(x), s.tracer.Branch(b, g, x)}
			}
			start := side(low, least)
			if first.Border == nil {
				first = start
			} else {
				if !g.Known() {
					start.At = pinpoint(g, &last, &start, tracer.Between(from, to, low+least))
					last.At = start.At
				}
				s.join(last, start)
			}
			last = side(low+width, -least)
			if inflow {
				s.measure(g, tracer.Between(from, to, low+least), tracer.Between(from, to, low+width-least))
			}
		}
		low += width
	}
	first.At, last.At = from, to
	return first, last
}

// pinpoint bisects for the jump of g between a side and a point just past the next one.
func pinpoint(g *transport.Scalar, before, after *Side, past mesh.Point) mesh.Point {
	low, high := before.At.Sub(past.Sub(after.At)), past
	for range bisections {
		middle := tracer.Between(low, high, 0.5)
		if value := g.At(middle); math.Abs(value-before.G) < math.Abs(value-after.G) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// measure samples g on a stretch of inflow.
func (s *Boundary) measure(g *transport.Scalar, from, to mesh.Point) {
	first, n := g.At(from), 2+int(samplesAcross*to.Sub(from).Norm()/s.tracer.Size)
	if g.Polynomial && g.Degree == 0 {
		n = 1
	}
	for i := range n {
		value := g.At(tracer.Between(from, to, float64(i+1)/float64(n)))
		s.Stepwise = s.Stepwise && value == first
		if size := math.Abs(value); size > s.Largest && !math.IsInf(size, 0) {
			s.Largest = size
		}
	}
}

// Jumps reports whether g jumps at a junction.
func (s *Boundary) Jumps(j *Junction) bool {
	return j[0].Inflow && j[1].Inflow && math.Abs(j[0].G-j[1].G) > leastJump*s.Largest
}

// EveryInflow reports whether g has a property on all of the boundary but the walls.
func EveryInflow(set *field.Set, has func(*transport.Scalar) bool) bool {
	inflow := set.Inflow(set.Mesh)
	for f := range set.Mesh.OuterFacets() {
		if !inflow.Wall(f) && !has(inflow.On(f)) {
			return false
		}
	}
	return true
}

// InflowJumps reports whether g jumps on the inflow boundary. It says no if the context ends.
func InflowJumps(ctx context.Context, set *field.Set) bool {
	var only *transport.Scalar
	if EveryInflow(set, func(g *transport.Scalar) bool {
		if only == nil {
			only = g
		}
		return g == only && g.Known() && len(g.Jumps) == 0
	}) {
		return false
	}
	s, err := NewBoundary(ctx, tracer.New(set))
	return err == nil && slices.ContainsFunc(s.Junctions, func(j Junction) bool { return s.Jumps(&j) })
}
