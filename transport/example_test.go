package transport_test

import (
	"context"
	"fmt"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// A source on the left third of the square. Naming the line on which it jumps makes its integral
// exact, though that line runs through cells.
func ExampleProblem() {
	edge := func(p mesh.Point) float64 { return p.X - 1./3 }
	heater := func(p mesh.Point) float64 {
		if edge(p) < 0 {
			return 6
		}
		return 0
	}
	problem := transport.Problem{
		Mesh:       mesh.UnitSquare(16),
		Velocity:   transport.ConstantVector(mesh.Point{X: 2}),
		Source:     transport.Polynomial(0, heater, edge),
		Boundaries: []transport.Boundary{{Group: "left", Inflow: transport.Constant(20)}},
	}
	u, err := dpg.Solve(context.Background(), problem, dpg.Options{Degree: 2})
	if err != nil {
		panic(err)
	}
	value, _ := u.At(mesh.Point{X: 0.9, Y: 0.5})
	fmt.Printf("u rises from 20 to %.2f\n", value)
	// Output: u rises from 20 to 21.00
}
