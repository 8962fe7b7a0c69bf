package upwind_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
	"github.com/afem/afem/upwind"
)

// closed returns a flow that never leaves the unit square, with a source of 1.
func closed(grid int, reaction float64) transport.Problem {
	p := flowtest.Computed(mesh.UnitSquare(grid), func(p point) float64 { return p.X * (1 - p.X) * p.Y * (1 - p.Y) * (1 + p.X) }, 0)
	p.Reaction, p.Source = transport.Constant(reaction), transport.Constant(1)
	return p
}

func TestLargeEddiesBalance(t *testing.T) {
	plane := flowtest.Computed(sample.Perturbed(2, 60, 5), flowtest.Eddying, 0)
	solid := flowtest.Computed(sample.Perturbed(3, 9, 5), func(p point) float64 { return vortex(p).Dot(vortex(p)) }, 0)
	for _, p := range []transport.Problem{plane, solid, closed(40, 0)} {
		p.Reaction, p.Source = transport.Constant(1e-3), transport.Polynomial(1, func(p point) float64 { return p.X })
		u := solve(t, p, 2)
		if defect := defectOf(t, p, u); u.Stats().Method != upwind.GMRES || !(defect < 1e-9) {
			t.Errorf("%d cells: the defect is %.2g, by %s", p.Mesh.NumCells(), defect, u.Stats().Method)
		}
	}
}

func TestAnEddyWithNoSolutionIsAnError(t *testing.T) {
	for _, grid := range []int{3, 30} { // solved directly, and by iteration
		for degree := 1; degree <= 3; degree++ {
			if _, err := upwind.Solve(t.Context(), closed(grid, 0), upwind.Options{Degree: degree}); err == nil || !strings.Contains(err.Error(), "reaction") {
				t.Errorf("grid %d, degree %d: the error is %v", grid, degree, err)
			}
		}
	}
}

func TestStillFluidHasTheInflowValueUnlessItHasASource(t *testing.T) {
	p := transport.Problem{Mesh: mesh.UnitSquare(4), Inflow: transport.Constant(3), Exact: transport.Constant(3)}
	level := func(p point) float64 { return p.Y - 0.5 }
	p.Velocity = transport.PolynomialVector(0, func(p point) point { return either(level(p), point{X: 1}, point{}) }, level)
	for degree := 1; degree <= 3; degree++ {
		if e := errorOf(t, p, solve(t, p, degree)); !(e < 1e-12) {
			t.Errorf("degree %d: the error is %.2g", degree, e)
		}
		fed := p
		fed.Source = transport.Constant(1)
		if _, err := upwind.Solve(t.Context(), fed, upwind.Options{Degree: degree}); !errors.Is(err, fault.ErrInput) {
			t.Errorf("degree %d, with a source: the error is %v", degree, err)
		}
	}
}

func TestASolveEndsWithItsContext(t *testing.T) {
	p := closed(20, 0.01)
	var calls atomic.Int64
	velocity := p.Velocity.InCell
	for limit := int64(1); ; limit += 300 {
		ctx, cancel := context.WithCancel(t.Context())
		calls.Store(0)
		p.Velocity.InCell = func(cell int32, at point) point {
			if calls.Add(1) == limit {
				cancel()
			}
			return velocity(cell, at)
		}
		_, err := upwind.Solve(ctx, p, upwind.Options{Degree: 2, Threads: 3})
		if !errors.Is(err, ctx.Err()) {
			t.Errorf("cancelled at value %d of b: the error is %v", limit, err)
		}
		if cancel(); calls.Load() < limit {
			return
		}
	}
}

func TestAnEddyCountsTowardsTheMemory(t *testing.T) {
	eddy := closed(30, 1)
	straight := eddy
	straight.Velocity = transport.ConstantVector(point{X: 1})
	options := upwind.Options{Degree: 2, MaxBytes: upwind.Predict(2, 2, eddy.Mesh.NumCells(), 0.1).Bytes}
	testkit.Must(upwind.Solve(t.Context(), straight, options))
	if _, err := upwind.Solve(t.Context(), eddy, options); !errors.Is(err, scheme.ErrMemory) {
		t.Errorf("the error is %v", err)
	}
}

// Along the lines of the mesh, a coarse cell shows no jump until the one before it is refined.
func TestAStreakIsRefinedAllAlong(t *testing.T) {
	streak := transport.Smooth(func(p point) float64 { return math.Exp(-1e4 * (p.Y - 0.4) * (p.Y - 0.4)) })
	p := transport.Problem{Mesh: mesh.UnitSquare(8), Velocity: transport.ConstantVector(point{X: 1}), Inflow: streak, Exact: streak}
	r := testkit.Must(afem.AFEM{Problem: p, Scheme: afem.Upwind, Degree: 3, MaxCells: 3000}.Run(t.Context()))
	if last := r.Last(); last.Number > 100 || last.Error > 1e-3 {
		t.Errorf("step %d has the error %.2g", last.Number, last.Error)
	}
}

// A cut along a straight front leaves slivers, and u is a polynomial on each side of it.
func TestAFrontIsExactOnACutMesh(t *testing.T) {
	for _, height := range []float64{0.37, 0.25 + 1e-7} {
		level := func(p point) float64 { return p.Y - 0.5*p.X - height }
		u := transport.Polynomial(1, func(p point) float64 { return p.X + either(level(p), point{}, point{X: 1}).X }, level)
		p := transport.Problem{Mesh: mesh.UnitSquare(4), Velocity: transport.ConstantVector(point{X: 1, Y: 0.5}), Source: transport.Constant(1), Inflow: u, Exact: u}
		r := testkit.Must(afem.AFEM{Problem: p, Scheme: afem.Upwind, Refine: afem.Aligned, Degree: 2, MaxSteps: 1}.Run(t.Context()))
		if last := r.Last(); !(last.Error < 1e-6 && last.Min > -1e-4 && last.Max < 2+1e-4) {
			t.Errorf("front at %g: the error is %.2g, and u runs from %g to %g", height, last.Error, last.Min, last.Max)
		}
	}
}
