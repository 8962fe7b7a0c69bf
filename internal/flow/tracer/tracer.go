package tracer

import (
	"hash/maphash"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Tracer follows the streamlines of one problem. It is safe for concurrent use.
//
// Where one formula holds, it ignores the cells and watches only for borders: the boundary and
// the interfaces between media. A root then stands for any cell of its medium.
type Tracer struct {
	Set    *field.Set
	Inflow field.Inflow // on the start mesh
	Size   float64      // the diameter of the domain
	Slack  float64      // the distance below which positions are rounding

	bounds    boxtree.Box // no streamline leaves it
	equations [][3]equation
	borders   []Border     // those of the boundary come first
	outer     int          // the number of those
	tree      boxtree.Tree // of the borders
	maxSteps  int

	corners    []boxtree.Box // of unlisted jumps; only an Extension seeks them
	cornerTree boxtree.Tree
}

// Integrals says what is integrated along with the position.
type Integrals int

const (
	PositionOnly Integrals = iota // the curve alone
	Decay                         // and c, which gives ḡ
	DecayAndGain                  // and f, which gives u
)

// equation is a medium as far as one choice of Integrals needs it.
type equation struct {
	*field.Medium
	byCell, reacts, gains bool
	levels                []transport.LevelSet
	reach                 float64 // the longest step that samples the coefficients well enough
}

// Border is a facet at which the equation of its cell ends.
type Border struct {
	mesh.Facet
	Medium         int
	Origin, Normal mesh.Point // the normal points out of the cell
}

// New indexes the boundary and the interfaces of a problem.
func New(set *field.Set) *Tracer {
	m := set.Mesh
	low, high := m.Bounds()
	t := &Tracer{Set: set, Inflow: set.Inflow(m), Size: set.Diameter}
	t.Slack = 2e-14*t.Size + 5e-16*max(low.Norm(), high.Norm())
	t.bounds = boxtree.Around([]mesh.Point{low, high}, t.Size/100)
	t.maxSteps = 40_000 + 400*int(math.Pow(float64(m.NumCells()), 1/float64(m.Dim)))
	for i := range set.Media {
		medium := &set.Media[i]
		t.equations = append(t.equations, [3]equation{t.newEquation(medium, PositionOnly), t.newEquation(medium, Decay), t.newEquation(medium, DecayAndGain)})
	}
	t.addBorders(func(_, other int32) bool { return other == mesh.Outside })
	if t.outer = len(t.borders); len(set.Media) > 1 {
		t.addBorders(func(cell, other int32) bool {
			return other != mesh.Outside && set.MediumIndex(other) != set.MediumIndex(cell)
		})
	}
	boxes := make([]boxtree.Box, len(t.borders))
	for i := range boxes {
		facet := m.FacetSimplex(t.borders[i].Facet)
		boxes[i] = boxtree.Around(facet.Corners[:m.Dim], 2*Overlap*t.Slack)
	}
	t.tree = boxtree.New(boxes)
	return t
}

func (t *Tracer) addBorders(wanted func(cell, other int32) bool) {
	m := t.Set.Mesh
	for root := range int32(m.NumCells()) {
		for side := range m.Dim + 1 {
			if wanted(root, m.Neighbor(int(root), side)) {
				f, cell := mesh.Facet{Cell: root, Side: uint8(side)}, m.Simplex(int(root))
				gradients, _ := cell.Gradients()
				t.borders = append(t.borders, Border{f, t.Set.MediumIndex(root), m.FacetSimplex(f).Corners[0], Unit(gradients[side]).Scale(-1)})
			}
		}
	}
}

func (t *Tracer) newEquation(m *field.Medium, integrals Integrals) equation {
	l := equation{Medium: m, byCell: m.ByCell(), reach: t.Size}
	l.reacts = integrals >= Decay && !field.IsZero(&m.Reaction)
	l.gains = integrals == DecayAndGain && !field.IsZero(&m.Source)
	for _, r := range []transport.Regularity{m.Velocity.Regularity, m.Reaction.Regularity, m.Source.Regularity}[:integrals+1] {
		l.levels = slices.Concat(l.levels, r.Jumps)
		switch {
		case !r.Known():
			l.reach = min(l.reach, t.Size/64)
		case !r.Polynomial || slices.ContainsFunc(r.Jumps, t.bends):
			l.reach = min(l.reach, t.Size/16)
		}
	}
	return l
}

// bends reports whether a level set is other than affine, by its values at scattered points.
func (t *Tracer) bends(f transport.LevelSet) bool {
	random, extent := rand.New(rand.NewPCG(3, 4)), mesh.Point(t.bounds.High).Sub(t.bounds.Low)
	scattered := func() mesh.Point {
		return mesh.Point(t.bounds.Low).Add(mesh.Point{X: extent.X * random.Float64(), Y: extent.Y * random.Float64(), Z: extent.Z * random.Float64()})
	}
	for range 64 {
		a, b := scattered(), scattered()
		fa, fb := f(a), f(b)
		if !(math.Abs(f(Between(a, b, OffCentre))-fa-OffCentre*(fb-fa)) < 1e-6*math.Abs(fb-fa)) {
			return true
		}
	}
	return false
}

// Unit returns the direction of a vector.
func Unit(p mesh.Point) mesh.Point { return p.Scale(1 / p.Norm()) }

// Velocity returns b by the equation of a root.
func (t *Tracer) Velocity(root int32, p mesh.Point) mesh.Point {
	b := t.Set.Velocity(root, p)
	if t.Set.Mesh.Dim == 2 {
		b.Z = 0
	}
	return b
}

// Class is equal for roots from which a point gets the very same trace.
func (t *Tracer) Class(root int32) int32 {
	m, medium := t.Set.Mesh, t.Set.MediumIndex(root)
	sides := m.Neighbors[int(root)*(m.Dim+1):][:m.Dim+1]
	if t.equations[medium][PositionOnly].byCell || slices.Contains(sides, mesh.Outside) {
		return root
	}
	return int32(-1 - medium)
}

// MoveInside moves a point, if need be, to the given depth inside a root.
func (t *Tracer) MoveInside(root int32, p mesh.Point, depth float64) mesh.Point {
	cell := t.Set.Mesh.Simplex(int(root))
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

// Levels returns the level sets at which b or c jumps on a root.
func (t *Tracer) Levels(root int32) []transport.LevelSet {
	return t.equations[t.Set.MediumIndex(root)][Decay].levels
}

// Boundary returns the facets of the boundary. They are read-only.
func (t *Tracer) Boundary() []Border { return t.borders[:t.outer] }

// SetCorners names small boxes that no step may pass over. Call it before any trace.
func (t *Tracer) SetCorners(corners []boxtree.Box) {
	t.corners, t.cornerTree = corners, boxtree.New(corners)
}

// branchSeed may differ between runs: hashes are only ever compared for equality.
var branchSeed = maphash.MakeSeed()

// Branch identifies the smooth piece of g that holds at a point of the boundary.
func (t *Tracer) Branch(b *Border, g *transport.Scalar, x mesh.Point) uint64 {
	hash := maphash.Comparable(branchSeed, g)
	// Off the boundary, a level set that runs along it has a clear sign.
	x = x.Sub(b.Normal.Scale(8 * t.Slack))
	for _, level := range g.Jumps {
		if hash *= 3; level(x) > 0 {
			hash++
		}
	}
	return hash
}

// clearance shortens a step from x so that it ends before the nearest corner.
func (t *Tracer) clearance(x mesh.Point, length float64) float64 {
	around := boxtree.Near(x, length)
	for i := range t.cornerTree.Meeting(&around) {
		b := &t.corners[i]
		length = min(length, max(Between(b.Low, b.High, 0.5).Sub(x).Norm(), b.High.X-b.Low.X))
	}
	return length
}
