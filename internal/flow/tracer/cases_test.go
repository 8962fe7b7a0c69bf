package tracer

import (
	"math"
	"testing"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

func bind(t testing.TB, p transport.Problem) *field.Set {
	t.Helper()
	set, err := field.Bind(p)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

func indicator(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func circle(r float64) transport.LevelSet {
	return func(p point) float64 { return p.X*p.X + p.Y*p.Y - r*r }
}
func planeX(x float64) transport.LevelSet { return func(p point) float64 { return p.X - x } }
func planeY(y float64) transport.LevelSet { return func(p point) float64 { return p.Y - y } }
func planeZ(z float64) transport.LevelSet { return func(p point) float64 { return p.Z - z } }

func radius(p point) float64 { return math.Hypot(p.X, p.Y) }

var (
	clockwise = transport.PolynomialVector(1, func(p point) point { return point{X: p.Y, Y: -p.X} })
	eastward  = transport.ConstantVector(point{X: 1})
)

func centredSquare(n int) *mesh.Mesh {
	return testkit.Must(mesh.Box(point{X: -1, Y: -1}, point{X: 1, Y: 1}, n, n))
}
func unitCube(n int) *mesh.Mesh {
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

// annulus is a polygon with n sides and a hole, between the radii ½ and 1.
func annulus(n int) *mesh.Mesh {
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

func withRegion(m *mesh.Mesh, name string, holds func(point) bool) *mesh.Mesh {
	region := mesh.Region{Group: mesh.Group{Tag: len(m.Regions) + 1, Name: name}}
	for cell := range m.NumCells() {
		if s := m.Simplex(cell); holds(s.Centre()) {
			region.Cells = append(region.Cells, int32(cell))
		}
	}
	m.Regions = append(m.Regions, region)
	return m
}

func nodal(p transport.Problem) transport.Problem {
	var values []point
	for _, v := range p.Mesh.Vertices {
		values = append(values, p.Velocity.At(v))
	}
	p.Velocity = transport.Vector{Nodal: values}
	return p
}

// unlisted hides all that is known of the coefficients' jumps.
func unlisted(p transport.Problem) transport.Problem {
	for _, s := range []*transport.Scalar{&p.Reaction, &p.Source, &p.Inflow} {
		s.Regularity = transport.Regularity{}
	}
	p.Velocity.Regularity = transport.Regularity{}
	return p
}

// rescaled restates a problem with x ↦ origin + length·x and all rates times rate.
func rescaled(p transport.Problem, origin point, length, rate float64) transport.Problem {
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

func inRing(p point) float64 { return indicator(radius(p) >= 0.25 && radius(p) <= 1) }

func rotating() transport.Problem {
	return transport.Problem{
		Mesh: mesh.UnitSquare(4), Velocity: clockwise,
		Inflow: transport.Polynomial(0, func(p point) float64 { return indicator(p.X < 1e-12 && p.Y >= 0.25) }, planeX(1e-12), planeY(0.25)),
		Exact:  transport.Polynomial(0, inRing, circle(0.25), circle(1)),
	}
}

func rotatingByGroup() transport.Problem {
	p := rotating()
	p.Inflow = transport.Scalar{}
	p.Boundaries = []transport.Boundary{{Group: "left", Inflow: transport.Polynomial(0, func(p point) float64 { return indicator(p.Y >= 0.25) }, planeY(0.25))}}
	return p
}

// reacting is the quarter ring with c = x, which takes e^(−(r − y)) of g, and a source if asked.
func reacting(source bool) transport.Problem {
	p := rotating()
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

func quarterDisc() transport.Problem {
	return transport.Problem{
		Mesh:     mesh.UnitSquare(4),
		Velocity: transport.SmoothVector(func(p point) point { return point{X: -p.Y, Y: p.X}.Scale(1 / radius(p)) }),
		Inflow:   transport.Polynomial(0, func(p point) float64 { return indicator(p.X < 0.5) }, planeX(0.5)),
		Exact:    transport.Polynomial(0, func(p point) float64 { return indicator(radius(p) < 0.5) }, circle(0.5)),
	}
}

// smithHutton carries a slope and a jump between walls and stagnation points.
func smithHutton() transport.Problem {
	foot := func(p point) float64 { return p.X*p.X + p.Y*p.Y - p.X*p.X*p.Y*p.Y } // x² on y = 0
	g := func(square float64) float64 { return square + indicator(square < 0.36) }
	return transport.Problem{
		Mesh: testkit.Must(mesh.Box(point{X: -1}, point{X: 1, Y: 1}, 8, 4)),
		Velocity: transport.PolynomialVector(3, func(p point) point {
			return point{X: 2 * p.Y * (1 - p.X*p.X), Y: -2 * p.X * (1 - p.Y*p.Y)}
		}),
		Inflow: transport.Polynomial(2, func(p point) float64 { return g(p.X * p.X) }, planeX(-0.6)),
		Exact:  transport.Smooth(func(p point) float64 { return g(foot(p)) }, func(p point) float64 { return foot(p) - 0.36 }),
	}
}

// shadow is a beam through a block of the given thickness that takes 1 − 1/e of it.
func shadow(m *mesh.Mesh, thickness float64) transport.Problem {
	within := func(p point) bool { return p.Y > 0.3 && p.Y < 0.6 && (m.Dim == 2 || p.Z > 0.3 && p.Z < 0.6) }
	sides := []transport.LevelSet{planeY(0.3), planeY(0.6), planeZ(0.3), planeZ(0.6)}
	slab := func(p point) float64 { return math.Abs(p.X-0.4-thickness/2) - thickness/2 }
	return transport.Problem{
		Mesh: m, Velocity: eastward, Inflow: transport.Constant(1),
		Reaction: transport.Polynomial(0, func(p point) float64 { return indicator(within(p) && slab(p) < 0) / thickness }, append(sides, slab)...),
		Exact: transport.Smooth(func(p point) float64 {
			return math.Exp(-indicator(within(p)) * min(1, max(0, (p.X-0.4)/thickness)))
		}, append(sides, planeX(0.4), planeX(0.4+thickness))...),
	}
}

// wake is a slanted flow past a square hole, whose lee sides give 2 where the rest gives 1.
func wake() transport.Problem {
	inHole := func(p point) bool { return max(math.Abs(p.X), math.Abs(p.Y)) < 0.26 }
	across := func(p point) float64 { return p.Y - 0.3*p.X }
	return transport.Problem{
		Mesh: without(centredSquare(8), inHole), Velocity: transport.ConstantVector(point{X: 1, Y: 0.3}),
		Inflow: transport.Func(func(p point) float64 { return 1 + indicator(inHole(p)) }),
		Exact: transport.Polynomial(0, func(p point) float64 {
			return 1 + indicator(math.Abs(across(p)) < 0.325 && p.X+p.Y > 0)
		}, func(p point) float64 { return across(p) - 0.325 }, func(p point) float64 { return across(p) + 0.325 }),
	}
}

// ell is the age of a flow over the re-entrant corner of an L.
func ell() transport.Problem {
	return transport.Problem{
		Mesh: without(centredSquare(4), func(p point) bool { return p.X < 0 && p.Y < 0 }), Velocity: eastward,
		Source: transport.Constant(1),
		Exact:  transport.Func(func(p point) float64 { return p.X + indicator(p.Y > 0) }),
	}
}

// refracted has another b and c right of x = ½.
func refracted() transport.Problem {
	foot := func(p point) float64 { return p.Y - 0.3*max(0, p.X-0.5) }
	return transport.Problem{
		Mesh: withRegion(mesh.UnitSquare(4), "right", func(p point) bool { return p.X > 0.5 }), Velocity: eastward,
		Regions: []transport.Region{{Group: "right", Velocity: transport.ConstantVector(point{X: 1, Y: 0.3}), Reaction: transport.Constant(2)}},
		Inflow:  transport.Polynomial(0, func(p point) float64 { return indicator(p.Y > 0.4) }, planeY(0.4)),
		Exact: transport.Smooth(func(p point) float64 { return indicator(foot(p) > 0.4) * math.Exp(-2*max(0, p.X-0.5)) },
			func(p point) float64 { return foot(p) - 0.4 }),
	}
}

// jets meet at a saddle, so that a front starts inside the domain.
func jets() transport.Problem {
	return transport.Problem{
		Mesh:     centredSquare(4),
		Velocity: transport.PolynomialVector(1, func(p point) point { return point{X: 0.1 - p.X, Y: p.Y - 0.07} }),
		Inflow:   transport.Polynomial(0, func(p point) float64 { return indicator(p.X > 0) }, planeX(0)),
		Exact:    transport.Polynomial(0, func(p point) float64 { return indicator(p.X > 0.1) }, planeX(0.1)),
	}
}

// guarded has no-slip walls, and coefficients that are NaN outside the domain.
func guarded() transport.Problem {
	speed := func(p point) float64 { return math.Sqrt(p.Y*(1-p.Y)) + 0*math.Sqrt(p.X) }
	return transport.Problem{
		Mesh:     mesh.UnitSquare(3),
		Velocity: transport.SmoothVector(func(p point) point { return point{X: speed(p)} }),
		Source:   transport.Smooth(func(p point) float64 { return 1.5 * speed(p) * math.Sqrt(p.X) }),
		Inflow:   transport.Constant(1),
		Exact:    transport.Smooth(func(p point) float64 { return 1 + p.X*math.Sqrt(p.X) }),
	}
}

// dampedVortex has closed streamlines only.
func dampedVortex(c float64) transport.Problem {
	u := func(p point) float64 { return 1 + p.X*p.Y }
	return transport.Problem{
		Mesh: annulus(24), Velocity: clockwise, Reaction: transport.Constant(c),
		Source: transport.Polynomial(2, func(p point) float64 { return p.Y*p.Y - p.X*p.X + c*u(p) }),
		Inflow: transport.Polynomial(2, u), Exact: transport.Polynomial(2, u),
	}
}

// helix winds a round beam about the axis of a box.
func helix() transport.Problem {
	distance := func(p point) float64 {
		sin, cos := math.Sincos(2 * p.Z)
		dx, dy := p.X-0.4*cos, p.Y-0.4*sin
		return dx*dx + dy*dy - 0.14
	}
	beam := transport.Polynomial(0, func(p point) float64 { return indicator(distance(p) < 0) }, distance)
	return transport.Problem{
		Mesh:     testkit.Must(mesh.Box(point{X: -1, Y: -1}, point{X: 1, Y: 1, Z: 1}, 4, 4, 2)),
		Velocity: transport.PolynomialVector(1, func(p point) point { return point{X: -2 * p.Y, Y: 2 * p.X, Z: 1} }),
		Inflow:   beam, Exact: beam,
	}
}

// sourceless lists problems with f = 0, whose exact solution is ḡ.
func sourceless() map[string]transport.Problem {
	return map[string]transport.Problem{
		"rotating":          rotating(),
		"rotating by group": rotatingByGroup(),
		"rotating unlisted": unlisted(rotating()),
		"rotating nodal":    nodal(rotating()),
		"reacting":          reacting(false),
		"tiny and fast":     rescaled(reacting(false), point{}, 1e-6, 1e9),
		"huge and slow":     rescaled(reacting(false), point{}, 1e6, 1e-9),
		"quarter disc":      quarterDisc(),
		"smith-hutton":      smithHutton(),
		"smith unlisted":    unlisted(smithHutton()),
		"block":             shadow(mesh.UnitSquare(4), 0.2),
		"thin block":        shadow(mesh.UnitSquare(4), 1e-4),
		"block unlisted":    unlisted(shadow(mesh.UnitSquare(4), 0.2)),
		"wake":              wake(),
		"refracted":         refracted(),
		"jets":              jets(),
		"helix":             helix(),
		"helix nodal":       nodal(helix()),
		"helix unlisted":    unlisted(helix()),
		"block 3D":          shadow(unitCube(3), 0.2),
	}
}
