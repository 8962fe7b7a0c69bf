package estimator_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func TestResidualIsItsDefinition(t *testing.T) {
	p := transport.Problem{
		Mesh: sample.Perturbed(2, 3, 5), TimeScale: 0.7,
		Velocity: transport.PolynomialVector(1, func(x mesh.Point) mesh.Point { return mesh.Point{X: 1 + x.Y, Y: 0.5 + x.X*0.3} }),
		Reaction: transport.Constant(2),
		Source:   transport.Polynomial(2, func(x mesh.Point) float64 { return 1 - 3*x.X*x.Y }),
		Inflow:   transport.Polynomial(3, func(x mesh.Point) float64 { return x.X - x.Y*x.Y*x.Y }),
	}
	for degree := 1; degree <= 3; degree++ {
		u := testkit.Must(dpg.Solve(t.Context(), p, dpg.Options{Degree: degree, Trace: dpg.Conforming, Inflow: dpg.Weak}))
		rows := testkit.Must(dpg.MatrixRows(t.Context(), u))
		for cell, got := range testkit.Must(estimator.Residual{}.Estimate(t.Context(), u)) {
			if want := byDefinition(p, u, rows, cell); !(math.Abs(got/want-1) < 1e-6) {
				t.Errorf("degree %d, cell %d: η² is %g, and by its definition %g", degree, cell, got, want)
			}
		}
	}
}

// byDefinition returns η_K² on a triangle, from monomials and a Gram matrix, with nothing of the solver's.
func byDefinition(p transport.Problem, u *dpg.Solution, rows []dpg.Row, cell int) (squared float64) {
	const order = 12
	triangle, tau, degree := p.Mesh.Simplex(cell), p.TimeScale, u.Degree()+1
	gradients, _ := triangle.Gradients()
	var tests []func(mesh.Point) float64
	for i := 0; i <= degree+1; i++ {
		for j := 0; i+j <= degree+1; j++ {
			tests = append(tests, func(x mesh.Point) float64 {
				at := triangle.Coordinates(x)
				return math.Pow(at[1], float64(i)) * math.Pow(at[2], float64(j))
			})
		}
	}
	value := func(x mesh.Point) float64 { return u.Value(cell, triangle.Coordinates(x)) }
	// This difference quotient for τ b·∇f is exact up to degree 4.
	along := func(f func(mesh.Point) float64, x mesh.Point) float64 {
		const h = 0.05
		d := p.Velocity.At(x).Scale(tau * h)
		return (8*(f(x.Add(d))-f(x.Sub(d))) - f(x.Add(d.Scale(2))) + f(x.Sub(d.Scale(2)))) / (12 * h)
	}
	gram, r := mat.NewSymDense(len(tests), nil), mat.NewVecDense(len(tests), nil)
	add := func(x mesh.Point, rest float64) {
		for i, v := range tests {
			r.SetVec(i, r.AtVec(i)+rest*v(x))
		}
	}
	volume := quadrature.Standard(2, order)
	for q, w := range volume.Weights {
		x, w := triangle.At(volume.Points[q]), w*triangle.Measure()
		add(x, w*(tau*(p.Source.At(x)-p.Reaction.At(x)*value(x))-along(value, x)))
		values, slopes := mat.NewVecDense(len(tests), nil), mat.NewVecDense(len(tests), nil)
		for i, v := range tests {
			values.SetVec(i, v(x))
			slopes.SetVec(i, along(v, x))
		}
		gram.SymRankOne(gram, w, values)
		gram.SymRankOne(gram, w, slopes)
	}
	for side := range 3 {
		edge, gauss := triangle.Facet(side), quadrature.Standard(1, order)
		for q, w := range gauss.Weights {
			x, theta := edge.At(gauss.Points[q]), traceOn(&edge, degree, rows, gauss.Points[q][1])
			outflow := -w * edge.Measure() * tau * p.Velocity.At(x).Dot(gradients[side]) / gradients[side].Norm()
			add(x, -outflow*(theta-value(x)))
			if p.Mesh.Neighbor(cell, side) == mesh.Outside {
				squared += max(-outflow, 0) * math.Pow(theta-p.Inflow.At(x), 2)
			}
		}
	}
	var lifted mat.VecDense
	if err := lifted.SolveVec(gram, r); err != nil {
		return math.NaN()
	}
	return squared + mat.Dot(r, &lifted)
}

// traceOn interpolates θ between its nodes on an edge.
func traceOn(edge *mesh.Simplex, degree int, rows []dpg.Row, share float64) (theta float64) {
	for k := range degree + 1 {
		weight, node := 1.0, edge.At(mesh.Barycentric{1: float64(k) / float64(degree)})
		for other := range degree + 1 {
			if other != k {
				weight *= (share*float64(degree) - float64(other)) / float64(k-other)
			}
		}
		for _, row := range rows {
			if row.At.Sub(node).Norm() < 1e-12 {
				theta += weight * row.Theta
			}
		}
	}
	return theta
}
