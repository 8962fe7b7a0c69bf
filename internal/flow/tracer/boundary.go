package tracer

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// branchSeed may differ between runs: hashes are only ever compared for equality.
var branchSeed = maphash.MakeSeed()

// branch identifies the smooth piece of g that holds at a point of the boundary.
func (t *Tracer) branch(b *barrier, g *transport.Scalar, x mesh.Point) uint64 {
	hash := maphash.Comparable(branchSeed, g)
	// Off the boundary, a level set that runs along it has a clear sign.
	x = x.Sub(b.normal.Scale(8 * t.slack))
	for _, level := range g.Jumps {
		if hash *= 3; level(x) > 0 {
			hash++
		}
	}
	return hash
}

// shore describes the boundary just to one side of a point.
type shore struct {
	barrier *barrier
	at      mesh.Point
	inflow  bool
	g       float64 // where there is inflow
	branch  uint64
}

// junction is a place where two stretches of the boundary meet.
type junction [2]shore

// survey divides the boundary into stretches on which the data are smooth and the flow goes one way.
type survey struct {
	*Tracer
	junctions []junction // those with inflow on a side
	largest   float64    // of |g| on the inflow boundary
	stepwise  bool       // g is constant on each stretch

	splitter quadrature.Splitter
	open     map[[2]int32]shore // by the vertex, or in 3D the edge, at which they wait for a partner
}

// survey runs along each boundary edge in 2D, and from the centre of each boundary triangle
// to its corners and sides in 3D.
func (t *Tracer) survey() *survey {
	s := &survey{Tracer: t, stepwise: true, open: map[[2]int32]shore{}}
	s.splitter.Domain = t.size / 8
	m := t.set.Mesh
	for i := range t.barriers {
		b := &t.barriers[i]
		if t.beyond(b.Facet) != mesh.Outside {
			continue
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
			if !t.inflow.On(b.Facet).Constant() {
				s.walk(b, facet.Centre(), facet.Corners[k])
			}
			_, last := s.walk(b, facet.Centre(), between(m.Vertices[edge[0]], m.Vertices[edge[1]], offCentre))
			s.meet(edge, last)
		}
	}
	return s
}

func between(a, b mesh.Point, share float64) mesh.Point { return a.Add(b.Sub(a).Scale(share)) }

func (s *survey) meet(key [2]int32, one shore) {
	if other, waits := s.open[key]; waits {
		delete(s.open, key)
		s.join(other, one)
		return
	}
	s.open[key] = one
}

func (s *survey) join(a, b shore) {
	if a.inflow || b.inflow {
		s.junctions = append(s.junctions, junction{a, b})
	}
}

// cluster is the share of a line within which a search may break it several times for one jump.
const cluster = 2e-5

// walk surveys a line on a boundary facet and returns the shores at its ends.
func (s *survey) walk(b *barrier, from, to mesh.Point) (first, last shore) {
	g := s.inflow.On(b.Facet)
	outflow := func(x mesh.Point) float64 {
		v := s.velocity(b.Cell, x)
		return v.Dot(b.normal) + grazing*v.Norm()
	}
	line := mesh.Simplex{Dim: 1, Corners: [4]mesh.Point{from, to}}
	var unknown []quadrature.Function
	if !g.Known() {
		unknown = append(unknown, g.At)
	}
	levels := slices.Concat(g.Jumps, s.laws[b.medium][decayOnly].levels, []quadrature.Function{outflow})
	// The weights of the midpoint rule are the lengths of the stretches.
	widths := s.splitter.Rule(&line, levels, unknown, 1).Weights
	least, low := min(0.01, (1e-10*s.size+16*s.slack)/line.Measure()), 0.0
	shortest := 4 * least
	if !g.Known() {
		shortest = max(shortest, cluster)
	}
	for _, width := range widths {
		if width > shortest {
			inflow := outflow(between(from, to, low+offCentre*width)) < 0
			side := func(share, inward float64) shore {
				x := between(from, to, share+inward)
				return shore{b, between(from, to, share), inflow, g.At(x), s.branch(b, g, x)}
			}
			start := side(low, least)
			if first.barrier == nil {
				first = start
			} else {
				if !g.Known() {
					start.at = pinpoint(g, &last, &start, between(from, to, low+least))
					last.at = start.at
				}
				s.join(last, start)
			}
			last = side(low+width, -least)
			if inflow {
				s.measure(g, between(from, to, low+least), between(from, to, low+width-least))
			}
		}
		low += width
	}
	first.at, last.at = from, to
	return first, last
}

// pinpoint bisects for the jump of g between a shore and a point just past the next one.
func pinpoint(g *transport.Scalar, before, after *shore, past mesh.Point) mesh.Point {
	low, high := before.at.Sub(past.Sub(after.at)), past
	for range 32 {
		middle := between(low, high, 0.5)
		if value := g.At(middle); math.Abs(value-before.g) < math.Abs(value-after.g) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// measure samples g on a stretch of inflow.
func (s *survey) measure(g *transport.Scalar, from, to mesh.Point) {
	first, n := g.At(from), 2+int(1024*to.Sub(from).Norm()/s.size)
	if g.Polynomial && g.Degree == 0 {
		n = 1
	}
	for i := range n {
		value := g.At(between(from, to, float64(i+1)/float64(n)))
		s.stepwise = s.stepwise && value == first
		if size := math.Abs(value); size > s.largest && !math.IsInf(size, 0) {
			s.largest = size
		}
	}
}

// jumps reports whether g jumps at a junction.
func (s *survey) jumps(j *junction) bool {
	return j[0].inflow && j[1].inflow && math.Abs(j[0].g-j[1].g) > 1e-3*s.largest
}

// everyInflow reports whether g has a property on all of the boundary.
func (t *Tracer) everyInflow(has func(*transport.Scalar) bool) bool {
	return !slices.ContainsFunc(t.barriers, func(b barrier) bool {
		return t.beyond(b.Facet) == mesh.Outside && !has(t.inflow.On(b.Facet))
	})
}

// InflowJumps reports whether g jumps on the inflow boundary.
func InflowJumps(set *field.Set) bool {
	t := New(set)
	var only *transport.Scalar
	if t.everyInflow(func(g *transport.Scalar) bool {
		if only == nil {
			only = g
		}
		return g == only && g.Known() && len(g.Jumps) == 0
	}) {
		return false
	}
	s := t.survey()
	return slices.ContainsFunc(s.junctions, func(j junction) bool { return s.jumps(&j) })
}
