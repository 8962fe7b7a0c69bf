package afem_test

import (
	"context"
	"fmt"
	"math"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func ExampleAFEM_Run() {
	result, err := afem.AFEM{Problem: experiments.Rotating(), MaxCells: 20_000}.Run(context.Background())
	if err != nil {
		panic(err)
	}
	u, _ := result.At(mesh.Point{X: 0.5, Y: 0.4})
	fmt.Printf("%s: error %.3f, u = %.3f\n", result.Stop, result.Last().Error, u)
	// Output: max-cells: error 0.013, u = 1.000
}

// A problem of one's own: a beam that decays as it crosses the square.
func Example() {
	problem := transport.Problem{
		Mesh:     mesh.UnitSquare(4),
		Velocity: transport.ConstantVector(mesh.Point{X: 1}),
		Reaction: transport.Constant(2),
		Inflow:   transport.Smooth(func(p mesh.Point) float64 { return math.Sin(math.Pi * p.Y) }),
	}
	solves := 0
	result, err := afem.AFEM{
		Problem: problem, Degree: 3, Tol: 1e-5,
		OnStep: func(afem.Step, *dpg.Solution) error {
			solves++
			return nil
		},
	}.Run(context.Background())
	if err != nil {
		panic(err)
	}
	fmt.Printf("%t; the flux out is %.5f\n", solves == len(result.History), result.Fluxes["right"])
	// Output: true; the flux out is 0.08616
}
