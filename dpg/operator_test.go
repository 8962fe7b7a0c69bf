package dpg_test

import (
	"errors"
	"maps"
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func TestOperatorAgreesWithFreshSolves(t *testing.T) {
	layer := func(p mesh.Point) float64 { return p.X + p.Y/3 - 0.61 }
	step := transport.Polynomial(0, func(p mesh.Point) float64 { return 2 + math.Copysign(1, layer(p)) }, layer)
	wave := transport.Smooth(func(p mesh.Point) float64 { return math.Sin(3*p.X - p.Y + p.Z) })
	loads := []dpg.Load{
		{Source: wave, Inflow: wave, Extension: wave},
		{},
		{Source: step, Inflow: step, Extension: wave, Regions: []transport.Region{{Group: "some", Source: transport.Constant(-4)}}},
	}
	for dim := 2; dim <= 3; dim++ {
		m := sample.Perturbed(dim, 11-3*dim, 7)
		m.Regions = []mesh.Region{{Group: mesh.Group{Name: "some"}, Cells: []int32{3, 4, 19}}}
		turning := transport.PolynomialVector(1, func(p mesh.Point) mesh.Point { return mesh.Point{X: 1, Y: p.X - 0.45} })
		for name, p := range map[string]transport.Problem{
			"smooth":           sample.Manufactured(m, sample.Wave),
			"along the walls":  {Mesh: m, Velocity: transport.ConstantVector(mesh.Point{X: 3}), Regions: []transport.Region{{Group: "some", Reaction: wave, Source: wave}}},
			"in and out, jump": {Mesh: m, Velocity: turning, Reaction: step},
		} {
			options := []dpg.Options{{Trace: dpg.Conforming}, {Degree: 2, Trace: dpg.Conforming, Inflow: dpg.Extension}}
			if dim == 2 {
				options = append(options, dpg.Options{Trace: dpg.Broken}, dpg.Options{Degree: 3}, dpg.Options{Subgrid: 1}, dpg.Options{Inflow: dpg.Traced})
			}
			for _, o := range options {
				operator := testkit.Must(dpg.NewOperator(t.Context(), p, o))
				var solutions []*dpg.Solution
				for _, load := range loads {
					solutions = append(solutions, testkit.Must(operator.Solve(t.Context(), load)))
				}
				for i, load := range loads {
					loaded := p
					loaded.Source, loaded.Inflow, loaded.Extension, loaded.Regions = load.Source, load.Inflow, load.Extension, nil
					for _, r := range p.Regions {
						loaded.Regions = append(loaded.Regions, transport.Region{Group: r.Group, Reaction: r.Reaction})
					}
					loaded.Regions = append(loaded.Regions, load.Regions...)
					got, want := solutions[i], testkit.Must(dpg.Solve(t.Context(), loaded, o))
					if !floats.EqualApprox(got.Coefficients(), want.Coefficients(), 1e-8) || !floats.EqualApprox(got.Residuals(), want.Residuals(), 1e-10) ||
						got.Stats().Unknowns != want.Stats().Unknowns {
						t.Errorf("%dD, %s, %+v, load %d: u is off by %.1e, and η² by %.1e", dim, name, o, i,
							floats.Distance(got.Coefficients(), want.Coefficients(), math.Inf(1)), floats.Distance(got.Residuals(), want.Residuals(), math.Inf(1)))
					}
				}
			}
		}
	}
}

func TestOperatorKeepsTheWorkOnItsCells(t *testing.T) {
	var calls atomic.Int64
	p := transport.Problem{Mesh: mesh.UnitSquare(48), TimeScale: 1}
	p.Velocity = transport.SmoothVector(func(mesh.Point) mesh.Point {
		calls.Add(1)
		return mesh.Point{X: 1, Y: 0.3}
	})
	load := dpg.Load{Source: transport.Constant(1), Inflow: transport.Constant(2)}
	operator := testkit.Must(dpg.NewOperator(t.Context(), p, dpg.Options{Threads: 1}))
	first := calls.Swap(0)
	u := testkit.Must(operator.Solve(t.Context(), load))
	if calls.Load() > first/10 {
		t.Errorf("a load took %d values of b, and the operator %d", calls.Load(), first)
	}
	other := testkit.Must(testkit.Must(dpg.NewOperator(t.Context(), p, dpg.Options{Threads: 5})).Solve(t.Context(), load))
	if !slices.Equal(u.Coefficients(), other.Coefficients()) || !maps.Equal(testkit.Must(u.Fluxes()), testkit.Must(other.Fluxes())) {
		t.Error("five threads give other bits than one")
	}
}

func TestOperatorRefusesAndRecovers(t *testing.T) {
	one := transport.Constant(1)
	nan := transport.Smooth(func(p mesh.Point) float64 { return math.Sqrt(p.Y - 0.5) })
	p := transport.Problem{Mesh: mesh.UnitSquare(4), Velocity: transport.ConstantVector(mesh.Point{X: 1, Y: 0.5})}
	for want, o := range map[error]dpg.Options{fault.ErrInput: {Method: dpg.CG}, dpg.ErrMemory: {MaxBytes: 1000}} {
		if _, err := dpg.NewOperator(t.Context(), p, o); !errors.Is(err, want) {
			t.Errorf("%+v gave %v", o, err)
		}
	}
	operator := testkit.Must(dpg.NewOperator(t.Context(), p, dpg.Options{}))
	for i, load := range []dpg.Load{
		{Source: nan}, {Inflow: nan}, {Regions: []transport.Region{{Group: "1", Reaction: one}}},
		{Boundaries: []transport.Boundary{{Group: "top", Wall: true}}}, {Boundaries: []transport.Boundary{{Group: "nowhere", Inflow: one}}},
	} {
		if _, err := operator.Solve(t.Context(), load); !errors.Is(err, fault.ErrInput) {
			t.Errorf("load %d gave %v", i, err)
		}
	}
	if s := testkit.Must(operator.Solve(t.Context(), dpg.Load{Inflow: one})).Stats(); !(math.Abs(s.Min-1)+math.Abs(s.Max-1)+s.Residual < 1e-10) {
		t.Errorf("after the bad loads, u = 1 comes out as %+v", s)
	}
}

func TestTheExportedSystemGivesTheta(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		for _, o := range []dpg.Options{{Trace: dpg.Conforming, Degree: 3}, {Trace: dpg.Broken, Degree: 5 - dim}, {Trace: dpg.Conforming, Degree: 3, Inflow: dpg.Extension}} {
			// θ is known where u lies in the trial space. ḡ equals it on the inflow sides alone.
			p := sample.Manufactured(sample.Perturbed(dim, 7-2*dim, 8), sample.Power(o.Degree-1))
			if o.Inflow == dpg.Extension {
				p.Extension = transport.Smooth(func(at mesh.Point) float64 { return p.Exact.At(at) + at.X*at.Y*math.Pow(at.Z, float64(dim-2)) })
			}
			u, _ := solve(t, p, o)
			a, rhs, err := u.Matrix(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			n, dense, rows := len(rhs), a.ToDense(), testkit.Must(dpg.MatrixRows(t.Context(), u))
			var (
				factor mat.Cholesky
				theta  mat.VecDense
			)
			if len(rows) != n || n != u.Stats().Unknowns-len(u.Coefficients()) || !mat.Equal(dense, dense.T()) ||
				!factor.Factorize(mat.NewSymDense(n, dense.RawMatrix().Data)) || factor.SolveVecTo(&theta, mat.NewVecDense(n, rhs)) != nil {
				t.Fatalf("%dD, %+v: the matrix of order %d is not symmetric and positive definite in the %d free θ", dim, o, n, len(rows))
			}
			for i, row := range rows {
				want, cell := p.Exact.At(row.At), u.Mesh().Simplex(int(row.Facet.Cell))
				if p.Extension.Given() {
					want -= p.Extension.At(row.At)
				}
				if !(math.Abs(theta.AtVec(i)-row.Theta)+math.Abs(row.Theta-want)+math.Abs(cell.Coordinates(row.At)[row.Facet.Side]) < 1e-7) {
					t.Fatalf("%dD, %+v: row %d is %+v; the system gives %g, and θ should be %g", dim, o, i, row, theta.AtVec(i), want)
				}
			}
		}
	}
	if _, err := dpg.MatrixRows(t.Context(), nil); !errors.Is(err, fault.ErrInput) {
		t.Errorf("no solution gave %v", err)
	}
}
