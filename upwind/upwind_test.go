package upwind_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
	"github.com/afem/afem/upwind"
)

type point = mesh.Point

func solve(t *testing.T, p transport.Problem, degree int) *scheme.Solution {
	t.Helper()
	u, err := upwind.Solve(t.Context(), p, upwind.Options{Degree: degree})
	if err != nil {
		t.Fatal(err)
	}
	return u
}

func errorOf(t *testing.T, p transport.Problem, u *scheme.Solution) float64 {
	meter := estimator.Meter{Exact: p.Exact}
	return testkit.Must(meter.Measure(t.Context(), u, nil)).Error
}

func defectOf(t *testing.T, p transport.Problem, u *scheme.Solution) float64 {
	return math.Abs(testkit.Must(estimator.Account(t.Context(), p, u, 0)).Balance.Defect)
}

// flow is a velocity with a reaction.
type flow struct {
	name string
	b    transport.Vector
	c    transport.Scalar
}

func vortex(p point) point { return point{X: 0.5 - p.Y, Y: p.X - 0.5} }

func slant(p point) float64 { return p.X + 0.3*p.Y - 0.61 }

func either(s float64, below, above point) point {
	if s < 0 {
		return below
	}
	return above
}

// leaky names the flow whose b·n jumps across facets.
const leaky = "vortex by cell"

// flows has a flow for each way in which a cell is computed, and for each kind of cycle.
func flows(m *mesh.Mesh) []flow {
	one, oblique := transport.Constant(1), point{X: 1, Y: -0.4, Z: 0.3}
	var perCell []point
	for cell := range m.NumCells() {
		simplex := m.Simplex(cell)
		perCell = append(perCell, vortex(simplex.Centre()))
	}
	return []flow{
		{"constant", transport.ConstantVector(oblique), one},
		{"along the facets", transport.ConstantVector(point{X: -1}), transport.Constant(0)},
		{"growth", transport.ConstantVector(oblique), transport.Constant(-1.5)},
		{"vortex", transport.PolynomialVector(1, vortex), transport.Constant(0.05)},
		{leaky, transport.CellVector(m, perCell), transport.Constant(0.05)},
		{"computed vortex", flowtest.Computed(m, func(p point) float64 { return vortex(p).Dot(vortex(p)) }, 0).Velocity, transport.Constant(0.05)},
		{"saddle", transport.PolynomialVector(1, func(p point) point { return point{X: p.X - 0.4, Y: 0.55 - p.Y} }), one},
		{"quadratic", transport.PolynomialVector(2, func(p point) point { return point{X: 1 + p.Y*p.Y, Y: p.X*p.X - 0.3, Z: p.X * p.Y} }),
			transport.Polynomial(1, func(p point) float64 { return p.X })},
		{"refracted", transport.PolynomialVector(0, func(p point) point { return either(slant(p), oblique, point{X: 0.7, Y: 0.6}) }, slant),
			transport.Polynomial(0, func(p point) float64 { return either(slant(p), point{X: 2}, point{}).X }, slant)},
	}
}

// withSolution returns the problem whose solution is (1 + k·x)^degree.
func (f flow) withSolution(m *mesh.Mesh, degree int) transport.Problem {
	k, profile := point{X: 0.9, Y: -0.7, Z: 0.2 * float64(m.Dim-2)}, sample.Power(degree)
	u := transport.Polynomial(degree, func(p point) float64 {
		value, _ := profile(k.Dot(p))
		return value
	})
	source := transport.Polynomial(degree+max(f.b.Degree-1, f.c.Degree), nil, f.b.Jumps...)
	source.InCell, source.Mesh = func(cell int32, p point) float64 {
		value, slope := profile(k.Dot(p))
		return slope*f.b.In(cell, p).Dot(k) + f.c.At(p)*value
	}, m
	source.At = transport.OnCells(m, 0, source.InCell).At
	return transport.Problem{Mesh: m, Velocity: f.b, Reaction: f.c, Source: source, Inflow: u, Exact: u}
}

func TestPolynomialsComeBack(t *testing.T) {
	for dim, highest := range map[int]int{2: 6, 3: 4} {
		m := sample.Perturbed(dim, 11-3*dim, 1)
		for _, f := range flows(m) {
			for degree := 1; degree <= highest; degree++ {
				p := f.withSolution(m, degree-1)
				u := solve(t, p, degree)
				if e, eta := errorOf(t, p, u), u.Stats().Residual; !(e < 1e-10 && eta < 1e-10) {
					t.Errorf("%dD, %s, degree %d: the error is %.2g and the estimate %.2g", dim, f.name, degree, e, eta)
				}
			}
		}
	}
}

func TestPolynomialDataBalance(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		m := sample.Perturbed(dim, 20-6*dim, 2)
		for _, f := range flows(m) {
			for degree := 1; degree <= 3 && f.name != leaky; degree++ {
				p := f.withSolution(m, 3)
				if defect := defectOf(t, p, solve(t, p, degree)); !(defect < 1e-10) {
					t.Errorf("%dD, %s, degree %d: the defect is %.2g", dim, f.name, degree, defect)
				}
			}
		}
	}
}

func TestSmoothSolutionsConverge(t *testing.T) {
	for _, c := range []struct{ dim, grid, highest int }{{2, 6, 5}, {3, 3, 3}} {
		for degree := 1; degree <= c.highest; degree++ {
			t.Run(fmt.Sprintf("%dD degree %d", c.dim, degree), func(t *testing.T) {
				var errs [2]float64
				for i := range errs {
					p := sample.Manufactured(sample.Perturbed(c.dim, c.grid<<i, 3), sample.Wave)
					u := solve(t, p, degree)
					errs[i] = errorOf(t, p, u)
					if ratio := u.Stats().Residual / errs[i]; ratio < 0.5 || ratio > 5 {
						t.Errorf("the estimate is %.2g times the error", ratio)
					}
				}
				if rate := math.Log2(errs[0] / errs[1]); rate < float64(degree)-0.5 {
					t.Errorf("the rate is %.2f", rate)
				}
			})
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	m := sample.Perturbed(2, 60, 4)
	for _, f := range flows(m) {
		p := f.withSolution(m, 3)
		one := testkit.Must(upwind.Solve(t.Context(), p, upwind.Options{Degree: 2, Threads: 1}))
		many := testkit.Must(upwind.Solve(t.Context(), p, upwind.Options{Degree: 2, Threads: 5}))
		if !slices.Equal(one.Coefficients(), many.Coefficients()) || !slices.Equal(one.Residuals(), many.Residuals()) {
			t.Errorf("%s: the results differ", f.name)
		}
	}
}
