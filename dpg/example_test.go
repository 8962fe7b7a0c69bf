package dpg_test

import (
	"context"
	"fmt"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

// A loop of one's own: solve, estimate, mark, refine. The solver computes only the new cells.
func ExampleSolver() {
	ctx := context.Background()
	solver, err := dpg.New(ctx, experiments.Rotating(), dpg.Options{})
	if err != nil {
		panic(err)
	}
	for {
		u, err := solver.Solve(ctx)
		if err != nil {
			panic(err)
		}
		if u.Stats().Residual < 0.02 {
			fmt.Printf("∫u = %.2f\n", u.Stats().Integral) // a quarter ring, of area 15π/64
			break
		}
		finer, err := refine.Bisect(u.Mesh(), marking.Doerfler(u.Residuals(), 0.5))
		if err != nil {
			panic(err)
		}
		if err := solver.Refine(finer.Mesh, finer.Parents); err != nil {
			panic(err)
		}
	}
	// Output: ∫u = 0.74
}

// The share of each inlet in what leaves on the right, from one factorisation.
func ExampleOperator() {
	ctx := context.Background()
	problem := transport.Problem{Mesh: mesh.UnitSquare(16), Velocity: transport.ConstantVector(mesh.Point{X: 1, Y: 0.25})}
	operator, err := dpg.NewOperator(ctx, problem, dpg.Options{Degree: 2})
	if err != nil {
		panic(err)
	}
	for _, inlet := range []string{"left", "bottom"} {
		u, err := operator.Solve(ctx, dpg.Load{Boundaries: []transport.Boundary{{Group: inlet, Inflow: transport.Constant(1)}}})
		if err != nil {
			panic(err)
		}
		fluxes, err := u.Fluxes()
		if err != nil {
			panic(err)
		}
		fmt.Printf("%s: %.2f\n", inlet, fluxes["right"])
	}
	// Output:
	// left: 0.75
	// bottom: 0.25
}
