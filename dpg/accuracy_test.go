package dpg_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

var traces = []dpg.Trace{dpg.Conforming, dpg.Broken}

func solve(t *testing.T, p transport.Problem, o dpg.Options) (*dpg.Solution, estimator.Errors) {
	t.Helper()
	u, err := dpg.Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return u, testkit.Must((&estimator.Meter{Exact: p.Exact}).Measure(t.Context(), u, nil))
}

func wantExact(t *testing.T, p transport.Problem, o dpg.Options) {
	t.Helper()
	if u, e := solve(t, p, o); !(e.Error < 1e-9 && u.Stats().Residual < 1e-9) {
		t.Errorf("%dD, %+v: error %.1e and residual %.1e on a solution in the trial space", p.Mesh.Dim, o, e.Error, u.Stats().Residual)
	}
}

func TestTrialSpaceComesBack(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		for degree := 1; degree <= 10-2*dim; degree++ {
			p := sample.Manufactured(sample.Perturbed(dim, 8-2*dim, 1), sample.Power(degree-1))
			p.Extension = p.Exact
			for _, o := range []dpg.Options{
				{Trace: dpg.Conforming}, {Trace: dpg.Broken}, {Subgrid: 1}, {Method: dpg.CG},
				{Trace: dpg.Conforming, Inflow: dpg.Extension}, {Trace: dpg.Broken, Inflow: dpg.Extension},
			} {
				o.Degree = degree
				wantExact(t, p, o)
			}
		}
	}
}

// With b along grid lines, whole facets and some inner nodes of the subgrid see no flux.
func TestFacetsAlongTheFlow(t *testing.T) {
	for _, b := range []mesh.Point{{X: 1}, {X: 1, Y: 1}, {X: 1, Y: 1e-13}, {X: -0.3, Y: -0.3}} {
		for degree := 1; degree <= 6; degree++ {
			u := transport.Smooth(func(p mesh.Point) float64 { return math.Pow(1+b.X*p.Y-b.Y*p.X, float64(degree-1)) })
			p := transport.Problem{Mesh: mesh.UnitSquare(3), Velocity: transport.ConstantVector(b), Inflow: u, Exact: u}
			for _, o := range []dpg.Options{{Trace: dpg.Conforming}, {Trace: dpg.Broken}, {Subgrid: 1}} {
				o.Degree = degree
				wantExact(t, p, o)
			}
		}
	}
}

func TestUnknownsLeaveOutWhatNoFluxSees(t *testing.T) {
	p := testkit.Must(experiments.Kink(mesh.Point{X: 1}))
	// 32 cells; 16 vertical edges off the inflow side and 16 diagonals; 20 vertices off that side.
	for _, test := range []struct {
		options dpg.Options
		want    int
	}{{dpg.Options{}, 32 + 20}, {dpg.Options{Trace: dpg.Broken}, 32 + 2*32}, {dpg.Options{Degree: 2}, 3*32 + 20 + 32}} {
		if u, _ := solve(t, p, test.options); u.Stats().Unknowns != test.want {
			t.Errorf("%+v: %d unknowns, want %d", test.options, u.Stats().Unknowns, test.want)
		}
	}
}

func TestCoefficientsThatJumpInsideCells(t *testing.T) {
	shear := func(p mesh.Point) float64 { return p.Y - 0.37 }
	disc := func(p mesh.Point) float64 { return math.Hypot(p.X-0.5, p.Y-0.6) - 0.22 }
	b := func(p mesh.Point) mesh.Point { return mesh.Point{X: 2 + math.Copysign(1, shear(p)), Y: 0.2} }
	c := func(p mesh.Point) float64 { return 5 + math.Copysign(5, disc(p)) }
	u := transport.Polynomial(1, func(p mesh.Point) float64 { return 1 + p.X - p.Y })
	f := func(p mesh.Point) float64 { return b(p).X - b(p).Y + c(p)*u.At(p) }
	p := transport.Problem{
		Mesh: sample.Perturbed(2, 4, 2), Inflow: u, Exact: u, Extension: u,
		Velocity: transport.PolynomialVector(0, b, shear), Reaction: transport.Polynomial(0, c, disc), Source: transport.Polynomial(1, f, shear, disc),
	}
	wantExact(t, p, dpg.Options{Degree: 2})
	wantExact(t, p, dpg.Options{Degree: 2, Inflow: dpg.Extension, Subgrid: 1})
	p.Velocity, p.Reaction, p.Source = transport.VectorFunc(b), transport.Func(c), transport.Func(f)
	wantExact(t, p, dpg.Options{Degree: 2})
}

// A piecewise constant ḡ does not show where b jumps, but its flux must be split there.
func TestTracedInflowFollowsJumpsOfTheVelocity(t *testing.T) {
	border := func(p mesh.Point) float64 { return p.X - 0.4 }
	b := func(p mesh.Point) mesh.Point { return mesh.Point{X: 1, Y: math.Copysign(0.5, -border(p))} }
	front := func(p mesh.Point) float64 { return p.Y + 0.5*math.Abs(border(p)) - 0.63 }
	left, right := func(p mesh.Point) float64 { return p.Y - 0.5*p.X - 0.43 }, func(p mesh.Point) float64 { return p.Y + 0.5*p.X - 0.83 }
	u := transport.Polynomial(0, func(p mesh.Point) float64 { return 1 + math.Copysign(1, front(p)) }, left, right)
	for _, velocity := range []transport.Vector{transport.PolynomialVector(0, b, border), transport.VectorFunc(b)} {
		p := transport.Problem{Mesh: mesh.UnitSquare(8), Velocity: velocity, Inflow: u, Extension: u, Exact: u}
		_, want := solve(t, p, dpg.Options{Inflow: dpg.Extension})
		if _, got := solve(t, p, dpg.Options{Inflow: dpg.Traced}); math.Abs(got.Error-want.Error) > 1e-7 {
			t.Errorf("error %.9f, but %.9f with the exact extension", got.Error, want.Error)
		}
	}
}

// The first red refinement of a tetrahedron whose vertices are in no special order makes new and
// worse shapes, and less than halves the diameters. Every approximation loses by that, once: at
// degree 3 the best one has a rate near 2.7 there too. Later refinements repeat those shapes.
func TestRatesOfConvergence(t *testing.T) {
	red := func(m *mesh.Mesh) *mesh.Mesh { return testkit.Must(new(refine.Refiner).Red(t.Context(), m)).Mesh }
	for _, test := range []struct {
		name       string
		coarse     *mesh.Mesh
		degrees    int
		sameShapes bool
		tolerance  float64
	}{
		{"2D", sample.Perturbed(2, 16, 3), 4, true, 0.1},
		{"3D, first refinement", sample.Perturbed(3, 4, 3), 3, false, 0.1},
		{"3D, second refinement", red(sample.Perturbed(3, 2, 3)), 3, true, 0.15},
	} {
		fine := red(test.coarse)
		for degree := 1; degree <= test.degrees; degree++ {
			for _, trace := range traces {
				t.Run(fmt.Sprintf("%s, degree %d, %s", test.name, degree, trace), func(t *testing.T) {
					o := dpg.Options{Degree: degree, Trace: trace}
					_, before := solve(t, sample.Manufactured(test.coarse, sample.Wave), o)
					_, after := solve(t, sample.Manufactured(fine, sample.Wave), o)
					rate, want := math.Log2(before.Error/after.Error), math.Log2(before.Best/after.Best)
					if test.sameShapes {
						want = float64(degree)
					}
					if t.Logf("rate %.3f for %.3f", rate, want); !(math.Abs(rate-want) <= test.tolerance) {
						t.Fail()
					}
				})
			}
		}
	}
}

func TestBothWaysOfTreatingInflowData(t *testing.T) {
	// ḡ is linear, so it lies in the space of u, and the two discrete problems are the same.
	p := sample.Manufactured(sample.Perturbed(2, 4, 4), sample.Wave)
	p.Mesh.Regions = []mesh.Region{{Group: mesh.Group{Name: "some"}, Cells: []int32{3, 4, 9}}}
	p.Regions = []transport.Region{{Group: "some", Reaction: transport.Constant(7)}}
	p.Extension = transport.Polynomial(1, func(p mesh.Point) float64 { return 1 + 2*p.X })
	shifted := testkit.Must(p.Homogeneous(transport.Smooth(func(at mesh.Point) float64 { return 2 * p.Velocity.At(at).X })))
	o := dpg.Options{Degree: 2, Inflow: dpg.Extension}
	u, e := solve(t, p, o)
	rest, eRest := solve(t, shifted, o)
	at := mesh.Point{X: 0.4, Y: 0.3}
	value, _ := u.At(at)
	valueRest, _ := rest.At(at)
	if math.Abs(value-valueRest-p.Extension.At(at)) > 1e-10 || math.Abs(e.Error-eRest.Error) > 1e-10 {
		t.Errorf("u = %g with error %g, but ū + ḡ = %g with error %g", value, e.Error, valueRest+p.Extension.At(at), eRest.Error)
	}
}

func TestFluxesAreInTheUsersUnits(t *testing.T) {
	u := transport.Polynomial(1, func(p mesh.Point) float64 { return 1 + p.Y })
	p := transport.Problem{
		Mesh:     testkit.Must(mesh.Box(mesh.Point{}, mesh.Point{X: 3, Y: 2}, 3, 2)),
		Velocity: transport.ConstantVector(mesh.Point{X: 50}), Inflow: u, Extension: u, Exact: u,
	}
	for _, inflow := range []dpg.InflowMode{dpg.Weak, dpg.Extension} {
		solution, _ := solve(t, p, dpg.Options{Degree: 2, Inflow: inflow})
		fluxes := testkit.Must(solution.Fluxes())
		for label, want := range map[string]float64{"left": -200, "right": 200, "top": 0, "bottom": 0} {
			if got, found := fluxes[label]; !found || math.Abs(got-want) > 1e-9 {
				t.Errorf("%s: flux %g through %s, want %g", inflow, got, label, want)
			}
		}
		if s := solution.Stats(); math.Abs(s.Integral-12)+math.Abs(s.Min-1)+math.Abs(s.Max-3)+math.Abs(s.Norm*s.Norm-26) > 1e-9 {
			t.Errorf("%s: wrong totals %+v", inflow, s)
		}
	}
}
