package streamline_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/streamline"
	"github.com/afem/afem/transport"
)

// With f = 1 and g = 0, u is the age of the fluid.
func ExampleTracer_Trace() {
	tracer, err := streamline.New(transport.Problem{
		Mesh:     mesh.UnitSquare(4),
		Velocity: transport.SmoothVector(func(p mesh.Point) mesh.Point { return mesh.Point{X: p.Y, Y: -p.X} }),
		Source:   transport.Constant(1),
	})
	if err != nil {
		panic(err)
	}
	r, err := tracer.Trace(mesh.Point{X: 0.5, Y: 0.5})
	if err != nil {
		panic(err)
	}
	fmt.Printf("it %s at y = %.6f; u = %.6f\n", r.End, r.Foot.Y, r.Value)
	// Output: it reaches the inflow boundary at y = 0.707107; u = 0.785398
}

func TestTracedValuesSolveTheEquation(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		p := sample.Manufactured(sample.Perturbed(dim, 3, 1), sample.Wave)
		tracer := testkit.Must(streamline.New(p))
		testkit.Check(t, func(t *rapid.T) {
			unit := rapid.Float64Range(0, 1)
			at := mesh.Point{X: unit.Draw(t, "x"), Y: unit.Draw(t, "y"), Z: unit.Draw(t, "z") * float64(dim-2)}
			if r, err := tracer.Trace(at); err != nil || r.End != streamline.Inflow || math.Abs(r.Value-p.Exact.At(at)) > 1e-9 {
				t.Errorf("%+v, %v; want %g", r, err, p.Exact.At(at))
			}
		})
	}
}

// The edges of the gallery's blocks lie on grid lines, and so do many of these points.
func TestTraceFromPointsOnJumps(t *testing.T) {
	for _, name := range []string{"beam", "beam-3d"} {
		p := testkit.Must(experiments.Load(name, problemfile.Options{})).AFEM.Problem
		tracer := testkit.Must(streamline.New(p))
		for i := range 100 {
			for j := range 9 {
				along, on := (float64(i)+0.3)/100, float64(j)/8
				for _, at := range []mesh.Point{{X: along, Y: on, Z: 0.4}, {X: on, Y: along, Z: 0.4}} {
					if r, err := tracer.Trace(at); err != nil || math.Abs(r.Value-p.Exact.At(at)) > 1e-9 {
						t.Fatalf("%s, from %v: %+v, %v; want %g", name, at, r, err, p.Exact.At(at))
					}
				}
			}
		}
	}
}

func TestClosedStreamlinesAndPointsOutside(t *testing.T) {
	p := transport.Problem{
		Mesh: mesh.UnitSquare(4), Source: transport.Constant(6),
		Velocity: transport.SmoothVector(func(p mesh.Point) mesh.Point { return mesh.Point{X: p.Y - 0.5, Y: 0.5 - p.X} }),
	}
	at := mesh.Point{X: 0.6, Y: 0.7}
	if r := testkit.Must(testkit.Must(streamline.New(p)).Trace(at)); r.End != streamline.Never || !math.IsNaN(r.Value) {
		t.Errorf("undamped: %+v", r)
	}
	p.Reaction = transport.Constant(2)
	tracer := testkit.Must(streamline.New(p))
	if r := testkit.Must(tracer.Trace(at)); r.End != streamline.Damped || math.Abs(r.Value-3) > 1e-8 {
		t.Errorf("damped: %+v", r)
	}
	for _, at := range []mesh.Point{{X: 2}, {X: math.NaN()}} {
		if _, err := tracer.Trace(at); !errors.Is(err, fault.ErrInput) {
			t.Errorf("from %v: %v", at, err)
		}
	}
	if _, err := streamline.New(transport.Problem{}); !errors.Is(err, fault.ErrInput) {
		t.Errorf("without a mesh: %v", err)
	}
}
