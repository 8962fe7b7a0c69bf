package estimator_test

import (
	"math"
	"testing"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func TestBalanceOfPolynomialsIsThatOfTheirCells(t *testing.T) {
	for name, b := range map[string]func(mesh.Point) mesh.Point{
		"no divergence": func(p mesh.Point) mesh.Point { return mesh.Point{X: 3 + p.X*p.X*p.Y, Y: 2 - p.X*p.Y*p.Y} },
		// Its mean is zero on both cells of the coarsest grid.
		"a divergence": func(p mesh.Point) mesh.Point { return mesh.Point{X: 3 + p.X*p.X - p.X, Y: 2 + p.Y*p.Y - p.Y} },
	} {
		for _, m := range []*mesh.Mesh{mesh.UnitSquare(1), flowtest.Annulus(8), sample.Perturbed(3, 2, 1)} {
			p := transport.Problem{
				Mesh: m, Velocity: transport.PolynomialVector(3, b), Reaction: transport.Constant(0.5), Inflow: transport.Constant(1),
				Source: transport.Polynomial(3, func(p mesh.Point) float64 { return 1 + p.X*p.X*p.Y - p.Z }),
			}
			u := testkit.Must(dpg.Solve(t.Context(), p, dpg.Options{Degree: 2}))
			got := testkit.Must(estimator.Account(t.Context(), p, u, 1)).Balance
			p.Source = transport.Smooth(p.Source.At)
			want := testkit.Must(estimator.Account(t.Context(), p, u, 1)).Balance
			if !(math.Abs(got.Source-want.Source)+math.Abs(got.Absorbed-want.Absorbed) < 1e-11) {
				t.Errorf("%s, %d cells: %+v, but cell by cell %+v", name, m.NumCells(), got, want)
			}
		}
	}
}
