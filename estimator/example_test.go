package estimator_test

import (
	"context"
	"fmt"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/mesh"
)

// An estimator of one's own: solve again at the next degree, and take the difference on each cell.
func ExampleFunc() {
	problem, err := experiments.Kink(mesh.Point{X: 1, Y: 1})
	if err != nil {
		panic(err)
	}
	difference := func(ctx context.Context, u *dpg.Solution) ([]float64, error) {
		again := problem
		again.Mesh = u.Mesh()
		better, err := dpg.Solve(ctx, again, dpg.Options{Degree: 2})
		if err != nil {
			return nil, err
		}
		// The midpoints of a triangle's edges integrate the square of a linear function exactly.
		squared := make([]float64, u.Mesh().NumCells())
		for cell := range squared {
			for _, at := range []mesh.Barycentric{{0.5, 0.5, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}} {
				d := better.Value(cell, at) - u.Value(cell, at)
				squared[cell] += d * d * u.Mesh().CellMeasure(cell) / 3
			}
		}
		return squared, nil
	}
	result, err := afem.AFEM{Problem: problem, Estimator: estimator.Func(difference), MaxCells: 1000}.Run(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Printf("estimate / error = %.2f\n", result.Last().Estimate/result.Last().Error)
	// Output: estimate / error = 1.00
}
