package tracer

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Tracer follows the streamlines of one problem. It is safe for concurrent use.
//
// Where one formula holds, it ignores the cells and watches only for barriers: the boundary and
// the interfaces between media. A root then stands for any cell of its medium.
type Tracer struct {
	set      *field.Set
	inflow   field.Inflow
	size     float64 // diameter of the domain
	slack    float64 // the distance below which positions are rounding
	bounds   box     // no streamline leaves it
	laws     [][3]law
	barriers []barrier
	tree     boxTree // of the barriers
	maxSteps int

	corners    []box // of unlisted jumps; only an Extension seeks them
	cornerTree boxTree
}

// cargo says what is integrated along with the position.
type cargo int

const (
	nothing cargo = iota
	decayOnly
	decayAndGain
)

// law is a medium as one cargo sees it.
type law struct {
	*field.Medium
	nodal, reacts, gains bool
	levels               []transport.LevelSet
	reach                float64 // the longest step that samples the coefficients well enough
}

// barrier is a facet at which the law of its cell ends.
type barrier struct {
	mesh.Facet
	medium         int
	origin, normal mesh.Point // the normal points out of the cell
}

// New indexes the boundary and the interfaces of a problem.
func New(set *field.Set) *Tracer {
	m := set.Mesh
	low, high := m.Bounds()
	t := &Tracer{set: set, inflow: set.Inflow(m), size: set.Diameter}
	t.slack = 2e-14*t.size + 5e-16*max(low.Norm(), high.Norm())
	t.bounds = boxAround([]mesh.Point{low, high}, t.size/100)
	t.maxSteps = 40_000 + 400*int(math.Pow(float64(m.NumCells()), 1/float64(m.Dim)))
	for i := range set.Media {
		medium := &set.Media[i]
		t.laws = append(t.laws, [3]law{t.newLaw(medium, nothing), t.newLaw(medium, decayOnly), t.newLaw(medium, decayAndGain)})
	}
	var boxes []box
	for i, other := range m.Neighbors {
		if other != mesh.Outside && len(set.Media) == 1 {
			continue
		}
		f := mesh.Facet{Cell: int32(i / (m.Dim + 1)), Side: uint8(i % (m.Dim + 1))}
		if other == mesh.Outside || set.MediumIndex(other) != set.MediumIndex(f.Cell) {
			cell, facet := m.Simplex(int(f.Cell)), m.FacetSimplex(f)
			gradients, _ := cell.Gradients()
			t.barriers = append(t.barriers, barrier{f, set.MediumIndex(f.Cell), facet.Corners[0], unit(gradients[f.Side]).Scale(-1)})
			boxes = append(boxes, boxAround(facet.Corners[:m.Dim], 2*overlap*t.slack))
		}
	}
	t.tree = newBoxTree(boxes)
	return t
}

func (t *Tracer) newLaw(m *field.Medium, carry cargo) law {
	l := law{Medium: m, nodal: m.ByCell(), reach: t.size}
	l.reacts = carry >= decayOnly && !field.IsZero(&m.Reaction)
	l.gains = carry == decayAndGain && !field.IsZero(&m.Source)
	for _, r := range []transport.Regularity{m.Velocity.Regularity, m.Reaction.Regularity, m.Source.Regularity}[:carry+1] {
		l.levels = slices.Concat(l.levels, r.Jumps)
		switch {
		case !r.Known():
			l.reach = min(l.reach, t.size/64)
		case !r.Polynomial || slices.ContainsFunc(r.Jumps, t.bends):
			l.reach = min(l.reach, t.size/16)
		}
	}
	return l
}

// bends reports whether a level set is other than affine, by its values at scattered points.
func (t *Tracer) bends(f transport.LevelSet) bool {
	random, extent := rand.New(rand.NewPCG(3, 4)), t.bounds.high.Sub(t.bounds.low)
	scattered := func() mesh.Point {
		return t.bounds.low.Add(mesh.Point{X: extent.X * random.Float64(), Y: extent.Y * random.Float64(), Z: extent.Z * random.Float64()})
	}
	for range 64 {
		a, b := scattered(), scattered()
		fa, fb := f(a), f(b)
		if !(math.Abs(f(between(a, b, offCentre))-fa-offCentre*(fb-fa)) < 1e-6*math.Abs(fb-fa)) {
			return true
		}
	}
	return false
}

func unit(p mesh.Point) mesh.Point { return p.Scale(1 / p.Norm()) }

// velocity returns b by the law of a root.
func (t *Tracer) velocity(root int32, p mesh.Point) mesh.Point {
	b := t.set.Velocity(root, p)
	if t.set.Mesh.Dim == 2 {
		b.Z = 0
	}
	return b
}

// class is equal for roots from which a point gets the very same trace.
func (t *Tracer) class(root int32) int32 {
	m, medium := t.set.Mesh, t.set.MediumIndex(root)
	sides := m.Neighbors[int(root)*(m.Dim+1):][:m.Dim+1]
	if t.laws[medium][nothing].nodal || slices.Contains(sides, mesh.Outside) {
		return root
	}
	return int32(-1 - medium)
}

// settle moves a point, if need be, to the given depth inside a root.
func (t *Tracer) settle(root int32, p mesh.Point, depth float64) mesh.Point {
	cell := t.set.Mesh.Simplex(int(root))
	gradients, _ := cell.Gradients()
	at, largest, moved := cell.Coordinates(p), 0, 0.0
	for i := range cell.Dim + 1 {
		if least := min(depth*gradients[i].Norm(), 0.1); at[i] < least {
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
	facet := t.set.Mesh.FacetSimplex(f)
	a, d := facet.Corners[1].Sub(facet.Corners[0]), p.Sub(facet.Corners[0])
	if facet.Dim == 1 {
		return facet.At(mesh.Barycentric{1: min(1, max(0, a.Dot(d)/a.Dot(a)))})
	}
	b := facet.Corners[2].Sub(facet.Corners[0])
	n := a.Cross(b)
	u, v := max(0, d.Cross(b).Dot(n)/n.Dot(n)), max(0, a.Cross(d).Dot(n)/n.Dot(n))
	return facet.At(mesh.Barycentric{1: u / max(1, u+v), 2: v / max(1, u+v)})
}

// onBoundary reports whether p lies within a distance of the boundary.
func (t *Tracer) onBoundary(p mesh.Point, distance float64) (near bool) {
	around := boxAround([]mesh.Point{p}, distance)
	t.tree.visit(&around, func(i int32) {
		b := &t.barriers[i]
		near = near || t.beyond(b.Facet) == mesh.Outside && math.Abs(b.normal.Dot(p.Sub(b.origin))) <= distance
	})
	return near
}

func (t *Tracer) beyond(f mesh.Facet) int32 { return t.set.Mesh.Neighbor(int(f.Cell), int(f.Side)) }
