package dpg_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

func ExampleSolve() {
	u, err := dpg.Solve(context.Background(), experiments.Rotating(), dpg.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%d unknowns, η = %.4f\n", u.Stats().Unknowns, u.Stats().Residual)
	// Output: 48 unknowns, η = 0.1839
}

func TestRefiningEqualsSolvingAfresh(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		for _, trace := range traces {
			p, o := sample.Manufactured(sample.Perturbed(dim, 2, 5), sample.Wave), dpg.Options{Degree: 3, Trace: trace}
			p.TimeScale = 1
			solver := testkit.Must(dpg.New(t.Context(), p, o))
			u := testkit.Must(solver.Solve(t.Context()))
			for step := range int32(4) {
				r := testkit.Must(refine.Bisect(u.Mesh(), []int32{0, step, 7}))
				if err := solver.Refine(r.Mesh, r.Parents); err != nil {
					t.Fatal(err)
				}
				u = testkit.Must(solver.Solve(t.Context()))
			}
			p.Mesh = u.Mesh()
			if fresh, _ := solve(t, p, o); !floats.EqualApprox(u.Coefficients(), fresh.Coefficients(), 1e-7) {
				t.Errorf("%dD, %s: the kept local systems give another solution", dim, trace)
			}
		}
	}
}

func TestLocalSystemsAreComputedOnce(t *testing.T) {
	var calls atomic.Int64
	p := transport.Problem{Mesh: mesh.UnitSquare(32), Source: transport.Constant(1)}
	p.Velocity = transport.SmoothVector(func(mesh.Point) mesh.Point {
		calls.Add(1)
		return mesh.Point{X: 1, Y: 0.3}
	})
	solver := testkit.Must(dpg.New(t.Context(), p, dpg.Options{}))
	testkit.Must(solver.Solve(t.Context()))
	first, r := calls.Swap(0), testkit.Must(refine.Bisect(p.Mesh, []int32{1000}))
	if err := solver.Refine(r.Mesh, r.Parents); err != nil {
		t.Fatal(err)
	}
	if testkit.Must(solver.Solve(t.Context())); calls.Load() == 0 || calls.Load() > first/100 {
		t.Errorf("%d evaluations for four new cells, after %d for 2048", calls.Load(), first)
	}
	if err := solver.Refine(r.Mesh, r.Parents[1:]); !errors.Is(err, fault.ErrInput) {
		t.Errorf("bad parents gave %v", err)
	}
}

func TestCGAgreesWithDirect(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		p := sample.Manufactured(sample.Perturbed(dim, 40-12*dim, 6), sample.Wave)
		for degree := 1; degree <= 2; degree++ {
			_, direct := solve(t, p, dpg.Options{Degree: degree, Trace: dpg.Conforming, Method: dpg.Direct})
			u, cg := solve(t, p, dpg.Options{Degree: degree, Method: dpg.CG})
			if math.Abs(cg.Error/direct.Error-1) > 1e-5 || u.Stats().Iterations == 0 {
				t.Errorf("%dD, degree %d: error %g after %d iterations, and %g directly", dim, degree, cg.Error, u.Stats().Iterations, direct.Error)
			}
		}
	}
}
