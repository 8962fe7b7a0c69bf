// Package flowtest has problems with known solutions for the tests of the packages beside it.
package flowtest

import (
	"math"
	"testing"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

func Bind(t testing.TB, p transport.Problem) *field.Set {
	t.Helper()
	set, err := field.Bind(p)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func Indicator(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func Circle(r float64) transport.LevelSet {
	return func(p point) float64 { return p.X*p.X + p.Y*p.Y - r*r }
}
func PlaneX(x float64) transport.LevelSet { return func(p point) float64 { return p.X - x } }
func PlaneY(y float64) transport.LevelSet { return func(p point) float64 { return p.Y - y } }
func PlaneZ(z float64) transport.LevelSet { return func(p point) float64 { return p.Z - z } }

func radius(p point) float64 { return math.Hypot(p.X, p.Y) }

var (
	Clockwise = transport.PolynomialVector(1, func(p point) point { return point{X: p.Y, Y: -p.X} })
	Eastward  = transport.ConstantVector(point{X: 1})
)

func CentredSquare(n int) *mesh.Mesh {
	return testkit.Must(mesh.Box(point{X: -1, Y: -1}, point{X: 1, Y: 1}, n, n))
}
func UnitCube(n int) *mesh.Mesh {
	return testkit.Must(mesh.Box(point{}, point{X: 1, Y: 1, Z: 1}, n, n, n))
}

// without removes the cells whose centres satisfy a condition.
func without(m *mesh.Mesh, drop func(point) bool) *mesh.Mesh {
	var vertices []point
	var cells []int32
	number := map[int32]int32{}
	for cell := range m.NumCells() {
		if s := m.Simplex(cell); drop(s.Centre()) {
			continue
		}
		for _, v := range m.Cell(cell) {
			if _, seen := number[v]; !seen {
				number[v], vertices = int32(len(vertices)), append(vertices, m.Vertices[v])
			}
			cells = append(cells, number[v])
		}
	}
	return testkit.Must(mesh.New(m.Dim, vertices, cells))
}

// Annulus is a polygon with n sides and a hole, between the radii ½ and 1.
func Annulus(n int) *mesh.Mesh {
	var vertices []point
	var cells []int32
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		vertices = append(vertices, point{X: cos / 2, Y: sin / 2}, point{X: cos, Y: sin})
		a, b := int32(2*i), int32(2*((i+1)%n))
		cells = append(cells, a, a+1, b+1, a, b+1, b)
	}
	return testkit.Must(mesh.New(2, vertices, cells))
}

func WithRegion(m *mesh.Mesh, name string, holds func(point) bool) *mesh.Mesh {
	region := mesh.Region{Group: mesh.Group{Tag: len(m.Regions) + 1, Name: name}}
	for cell := range m.NumCells() {
		if s := m.Simplex(cell); holds(s.Centre()) {
			region.Cells = append(region.Cells, int32(cell))
		}
	}
	m.Regions = append(m.Regions, region)
	return m
}

func Nodal(p transport.Problem) transport.Problem {
	var values []point
	for _, v := range p.Mesh.Vertices {
		values = append(values, p.Velocity.At(v))
	}
	p.Velocity = transport.Vector{Nodal: values}
	return p
}

// Unlisted hides all that is known of the coefficients' jumps.
func Unlisted(p transport.Problem) transport.Problem {
	for _, s := range []*transport.Scalar{&p.Reaction, &p.Source, &p.Inflow} {
		s.Regularity = transport.Regularity{}
	}
	p.Velocity.Regularity = transport.Regularity{}
	return p
}

// Rescaled restates a problem with x ↦ origin + length·x and all rates times rate.
func Rescaled(p transport.Problem, origin point, length, rate float64) transport.Problem {
	back := func(x point) point { return x.Sub(origin).Scale(1 / length) }
	m := *p.Mesh
	m.Vertices = nil
	for _, v := range p.Mesh.Vertices {
		m.Vertices = append(m.Vertices, origin.Add(v.Scale(length)))
	}
	p.Mesh = &m
	for s, factor := range map[*transport.Scalar]float64{&p.Reaction: rate, &p.Source: rate, &p.Inflow: 1, &p.Exact: 1} {
		if old := *s; old.Given() {
			s.At, s.Jumps = func(x point) float64 { return factor * old.At(back(x)) }, nil
			for _, level := range old.Jumps {
				s.Jumps = append(s.Jumps, func(x point) float64 { return level(back(x)) })
			}
		}
	}
	b := p.Velocity.At
	p.Velocity.At = func(x point) point { return b(back(x)).Scale(length * rate) }
	return p
}

func inRing(p point) float64 { return Indicator(radius(p) >= 0.25 && radius(p) <= 1) }

func Rotating() transport.Problem {
	return transport.Problem{
		Mesh: mesh.UnitSquare(4), Velocity: Clockwise,
		Inflow: transport.Polynomial(0, func(p point) float64 { return Indicator(p.X < 1e-12 && p.Y >= 0.25) }, PlaneX(1e-12), PlaneY(0.25)),
		Exact:  transport.Polynomial(0, inRing, Circle(0.25), Circle(1)),
	}
}

func RotatingByGroup() transport.Problem {
	p := Rotating()
	p.Inflow = transport.Scalar{}
	p.Boundaries = []transport.Boundary{{Group: "left", Inflow: transport.Polynomial(0, func(p point) float64 { return Indicator(p.Y >= 0.25) }, PlaneY(0.25))}}
	return p
}

// Reacting is the quarter ring with c = x, which takes e^(−(r − y)) of g, and a source if asked.
func Reacting(source bool) transport.Problem {
	p := Rotating()
	p.Reaction = transport.Polynomial(1, func(p point) float64 { return p.X })
	p.Exact.Polynomial = false
	p.Exact.At = func(p point) float64 { return inRing(p) * math.Exp(p.Y-radius(p)) }
	if source { // adds x(1 − y), which vanishes on the inflow boundary
		carried := p.Exact.At
		p.Source = transport.Polynomial(3, func(p point) float64 { return p.Y*(1-p.Y) + p.X*p.X*(2-p.Y) })
		p.Exact.At = func(p point) float64 { return carried(p) + p.X*(1-p.Y) }
	}
	return p
}

func QuarterDisc() transport.Problem {
	return transport.Problem{
		Mesh:     mesh.UnitSquare(4),
		Velocity: transport.SmoothVector(func(p point) point { return point{X: -p.Y, Y: p.X}.Scale(1 / radius(p)) }),
		Inflow:   transport.Polynomial(0, func(p point) float64 { return Indicator(p.X < 0.5) }, PlaneX(0.5)),
		Exact:    transport.Polynomial(0, func(p point) float64 { return Indicator(radius(p) < 0.5) }, Circle(0.5)),
	}
}

// SmithHutton carries a slope and a jump between walls and stagnation points.
func SmithHutton() transport.Problem {
	foot := func(p point) float64 { return p.X*p.X + p.Y*p.Y - p.X*p.X*p.Y*p.Y } // x² on y = 0
	g := func(square float64) float64 { return square + Indicator(square < 0.36) }
	return transport.Problem{
		Mesh: testkit.Must(mesh.Box(point{X: -1}, point{X: 1, Y: 1}, 8, 4)),
		Velocity: transport.PolynomialVector(3, func(p point) point {
			return point{X: 2 * p.Y * (1 - p.X*p.X), Y: -2 * p.X * (1 - p.Y*p.Y)}
		}),
		Inflow: transport.Polynomial(2, func(p point) float64 { return g(p.X * p.X) }, PlaneX(-0.6)),
		Exact:  transport.Smooth(func(p point) float64 { return g(foot(p)) }, func(p point) float64 { return foot(p) - 0.36 }),
	}
}

// Shadow is a beam through a block of the given thickness that takes 1 − 1/e of it.
func Shadow(m *mesh.Mesh, thickness float64) transport.Problem {
	within := func(p point) bool { return p.Y > 0.3 && p.Y < 0.6 && (m.Dim == 2 || p.Z > 0.3 && p.Z < 0.6) }
	sides := []transport.LevelSet{PlaneY(0.3), PlaneY(0.6), PlaneZ(0.3), PlaneZ(0.6)}
	slab := func(p point) float64 { return math.Abs(p.X-0.4-thickness/2) - thickness/2 }
	return transport.Problem{
		Mesh: m, Velocity: Eastward, Inflow: transport.Constant(1),
		Reaction: transport.Polynomial(0, func(p point) float64 { return Indicator(within(p) && slab(p) < 0) / thickness }, append(sides, slab)...),
		Exact: transport.Smooth(func(p point) float64 {
			return math.Exp(-Indicator(within(p)) * min(1, max(0, (p.X-0.4)/thickness)))
		}, append(sides, PlaneX(0.4), PlaneX(0.4+thickness))...),
	}
}

// Wake is a slanted flow past a square hole, whose lee sides give 2 where the rest gives 1.
func Wake() transport.Problem {
	inHole := func(p point) bool { return max(math.Abs(p.X), math.Abs(p.Y)) < 0.26 }
	across := func(p point) float64 { return p.Y - 0.3*p.X }
	return transport.Problem{
		Mesh: without(CentredSquare(8), inHole), Velocity: transport.ConstantVector(point{X: 1, Y: 0.3}),
		Inflow: transport.Func(func(p point) float64 { return 1 + Indicator(inHole(p)) }),
		Exact: transport.Polynomial(0, func(p point) float64 {
			return 1 + Indicator(math.Abs(across(p)) < 0.325 && p.X+p.Y > 0)
		}, func(p point) float64 { return across(p) - 0.325 }, func(p point) float64 { return across(p) + 0.325 }),
	}
}

// Ell is the age of a flow over the re-entrant corner of an L.
func Ell() transport.Problem {
	return transport.Problem{
		Mesh: without(CentredSquare(4), func(p point) bool { return p.X < 0 && p.Y < 0 }), Velocity: Eastward,
		Source: transport.Constant(1),
		Exact:  transport.Func(func(p point) float64 { return p.X + Indicator(p.Y > 0) }),
	}
}

// Refracted has another b and c right of x = ½.
func Refracted() transport.Problem {
	foot := func(p point) float64 { return p.Y - 0.3*max(0, p.X-0.5) }
	return transport.Problem{
		Mesh: WithRegion(mesh.UnitSquare(4), "right", func(p point) bool { return p.X > 0.5 }), Velocity: Eastward,
		Regions: []transport.Region{{Group: "right", Velocity: transport.ConstantVector(point{X: 1, Y: 0.3}), Reaction: transport.Constant(2)}},
		Inflow:  transport.Polynomial(0, func(p point) float64 { return Indicator(p.Y > 0.4) }, PlaneY(0.4)),
		Exact: transport.Smooth(func(p point) float64 { return Indicator(foot(p) > 0.4) * math.Exp(-2*max(0, p.X-0.5)) },
			func(p point) float64 { return foot(p) - 0.4 }),
	}
}

// Jets meet at a saddle, so that a front starts inside the domain.
func Jets() transport.Problem {
	return transport.Problem{
		Mesh:     CentredSquare(4),
		Velocity: transport.PolynomialVector(1, func(p point) point { return point{X: 0.1 - p.X, Y: p.Y - 0.07} }),
		Inflow:   transport.Polynomial(0, func(p point) float64 { return Indicator(p.X > 0) }, PlaneX(0)),
		Exact:    transport.Polynomial(0, func(p point) float64 { return Indicator(p.X > 0.1) }, PlaneX(0.1)),
	}
}

// Guarded has no-slip walls, and coefficients that are NaN outside the domain.
func Guarded() transport.Problem {
	speed := func(p point) float64 { return math.Sqrt(p.Y*(1-p.Y)) + 0*math.Sqrt(p.X) }
	return transport.Problem{
		Mesh:     mesh.UnitSquare(3),
		Velocity: transport.SmoothVector(func(p point) point { return point{X: speed(p)} }),
		Source:   transport.Smooth(func(p point) float64 { return 1.5 * speed(p) * math.Sqrt(p.X) }),
		Inflow:   transport.Constant(1),
		Exact:    transport.Smooth(func(p point) float64 { return 1 + p.X*math.Sqrt(p.X) }),
	}
}

// DampedVortex has closed streamlines only.
func DampedVortex(c float64) transport.Problem {
	u := func(p point) float64 { return 1 + p.X*p.Y }
	return transport.Problem{
		Mesh: Annulus(24), Velocity: Clockwise, Reaction: transport.Constant(c),
		Source: transport.Polynomial(2, func(p point) float64 { return p.Y*p.Y - p.X*p.X + c*u(p) }),
		Inflow: transport.Polynomial(2, u), Exact: transport.Polynomial(2, u),
	}
}

// Helix winds a round beam about the axis of a box.
func Helix() transport.Problem {
	distance := func(p point) float64 {
		sin, cos := math.Sincos(2 * p.Z)
		dx, dy := p.X-0.4*cos, p.Y-0.4*sin
		return dx*dx + dy*dy - 0.14
	}
	beam := transport.Polynomial(0, func(p point) float64 { return Indicator(distance(p) < 0) }, distance)
	return transport.Problem{
		Mesh:     testkit.Must(mesh.Box(point{X: -1, Y: -1}, point{X: 1, Y: 1, Z: 1}, 4, 4, 2)),
		Velocity: transport.PolynomialVector(1, func(p point) point { return point{X: -2 * p.Y, Y: 2 * p.X, Z: 1} }),
		Inflow:   beam, Exact: beam,
	}
}

// Sourceless lists problems with f = 0, whose exact solution is ḡ.
func Sourceless() map[string]transport.Problem {
	return map[string]transport.Problem{
		"rotating":          Rotating(),
		"rotating by group": RotatingByGroup(),
		"rotating unlisted": Unlisted(Rotating()),
		"rotating nodal":    Nodal(Rotating()),
		"reacting":          Reacting(false),
		"tiny and fast":     Rescaled(Reacting(false), point{}, 1e-6, 1e9),
		"huge and slow":     Rescaled(Reacting(false), point{}, 1e6, 1e-9),
		"quarter disc":      QuarterDisc(),
		"smith-hutton":      SmithHutton(),
		"smith unlisted":    Unlisted(SmithHutton()),
		"block":             Shadow(mesh.UnitSquare(4), 0.2),
		"thin block":        Shadow(mesh.UnitSquare(4), 1e-4),
		"block unlisted":    Unlisted(Shadow(mesh.UnitSquare(4), 0.2)),
		"wake":              Wake(),
		"refracted":         Refracted(),
		"jets":              Jets(),
		"helix":             Helix(),
		"helix nodal":       Nodal(Helix()),
		"helix unlisted":    Unlisted(Helix()),
		"block 3D":          Shadow(UnitCube(3), 0.2),
	}
}

// WithWalls makes a wall of the boundary facets whose centres satisfy a condition.
func WithWalls(p transport.Problem, wall func(point) bool) transport.Problem {
	m, group := p.Mesh, mesh.Boundary{Group: mesh.Group{Tag: 99, Name: "wall"}}
	for slot, other := range m.Neighbors {
		f := mesh.Facet{Cell: int32(slot / (m.Dim + 1)), Side: uint8(slot % (m.Dim + 1))}
		if facet := m.FacetSimplex(f); other == mesh.Outside && wall(facet.Centre()) {
			group.Facets = append(group.Facets, f)
		}
	}
	m.Boundaries = append(m.Boundaries, group)
	p.Boundaries = append(p.Boundaries, transport.Boundary{Group: "wall", Wall: true})
	return p
}

// Bend carries 1 through a quarter of a ring between the radii 1 and 2, whose walls are n chords each.
// In 3D the flow also presses against the floor and the lid.
func Bend(dim, n int) transport.Problem {
	m, b := testkit.Must(mesh.Box(point{}, point{X: 1, Y: 1}, 3, n)), Clockwise
	if dim == 3 {
		m = testkit.Must(mesh.Box(point{}, point{X: 1, Y: 1, Z: 1}, 2, n, 2))
		b = transport.SmoothVector(func(p point) point { return point{X: p.Y, Y: -p.X, Z: math.Sin(3 * p.X)} })
	}
	for i, v := range m.Vertices {
		sin, cos := math.Sincos(v.Y * math.Pi / 2)
		m.Vertices[i] = point{X: (1 + v.X) * cos, Y: (1 + v.X) * sin, Z: v.Z}
	}
	p := transport.Problem{Mesh: m, Velocity: b, Inflow: transport.Constant(1), Exact: transport.Constant(1)}
	return WithWalls(p, func(x point) bool { return min(x.X, x.Y) > 1e-9 })
}

// Computed returns the plane flow of a stream function that is interpolated at the vertices, as a solver
// with balanced fluxes gives it: constant on each cell, with a continuous normal component. In 3D it also rises.
func Computed(m *mesh.Mesh, stream func(point) float64, rise float64) transport.Problem {
	values := make([]point, m.NumCells())
	for i := range values {
		cell := m.Simplex(i)
		gradients, _ := cell.Gradients()
		values[i].Z = rise
		for k := range m.Dim + 1 {
			values[i] = values[i].Add(point{X: gradients[k].Y, Y: -gradients[k].X}.Scale(stream(cell.Corners[k]) - stream(cell.Corners[0])))
		}
	}
	return transport.Problem{Mesh: m, Velocity: transport.CellVector(m, values)}
}

// Eddying is the stream function of a flow from left to right through the unit square, with two eddies.
func Eddying(p point) float64 {
	return p.Y + 2*math.Sin(2*math.Pi*p.X)*math.Pow(math.Sin(math.Pi*p.X)*4*p.Y*(1-p.Y), 2)/3
}
