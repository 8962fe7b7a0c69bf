package afem_test

import (
	"errors"
	"math"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
)

func TestTheAgeInAPipeIsCappedAtItsWalls(t *testing.T) {
	// The age is x / (6 y (1 − y)). Half of the flow passes within 0.1736 of the middle.
	r := run(t, fromText("[mesh]\nbox = [[0, 0], [4, 1]]\n[equation]\nvelocity = ['6*y*(1 - y)', 0]\n[age]\n[solve]\nmax_cells = 3000"))
	a, slowest := r.Age, 0.5-0.1736
	u, _ := r.At(mesh.Point{X: 3, Y: 0.4})
	for name, ratio := range map[string]float64{
		"nominal": a.Nominal / 4, "cap": a.MaxAge / 40, "u": u / (3 / (6 * 0.24)), "outlet mean": a.OutletMean / (4 * (1 - a.Unflushed)),
		"first arrival": a.Residence[0] / (4 / 1.5), "median time": a.Residence[len(a.Residence)/2] / (4 / (6 * slowest * (1 - slowest))),
	} {
		if !(math.Abs(ratio-1) < 1e-2) { // as much as 2,000 streamlines can tell
			t.Errorf("%s is %g times what it should be", name, ratio)
		}
	}
	if last := r.Last(); last.Min < 0 || last.Max > a.MaxAge || math.Abs(a.Unflushed-0.01686) > 1e-3 || r.Verification == nil {
		t.Errorf("u runs from %g to %g, and %g is unflushed", last.Min, last.Max, a.Unflushed)
	}
}

func TestEddiesAreUnflushed(t *testing.T) {
	for _, scheme := range []afem.Scheme{afem.Upwind, afem.DPG} {
		a := testkit.Must(problemfile.LoadAge(problemfile.Flow{File: "../experiments/gallery/tank.vtk"}, problemfile.Options{})).AFEM
		a.Scheme, a.MaxCells = scheme, 8000
		r := run(t, a)
		// What leaves has spent, in all, the volume that it flushes.
		if age := r.Age; r.Last().Min < 0 || math.Abs(age.Unflushed-0.378) > 0.03 || *age.MedianError > 0.03 ||
			math.Abs(age.OutletMean/age.Nominal-(1-age.Unflushed)) > 0.03 {
			t.Errorf("%s: u from %g, unflushed %g, median error %g, outlet mean %g", scheme, r.Last().Min, age.Unflushed, *age.MedianError, age.OutletMean)
		}
	}
}

func TestAnAgeNeedsAnInlet(t *testing.T) {
	a := onSquare("velocity = ['x*(1 - x)*(1 - 2*y)', '-y*(1 - y)*(1 - 2*x)']\n[age]")
	if _, err := a.Run(t.Context()); !errors.Is(err, afem.ErrInput) {
		t.Errorf("a closed box gives %v", err)
	}
}

func TestTheShareOfAnInletIsExactOnAPlaneComputedFlow(t *testing.T) {
	a := load("../experiments/gallery/tank.toml")
	r := run(t, a)
	if r.Stop != afem.StopAccuracy || r.Verification.Error > 1e-6 || math.Abs(r.Means.Boundaries["4"]-0.25) > 1e-6 {
		t.Errorf("%s, with the error %g and the share %g at the outlet", r.Stop, r.Verification.Error, r.Means.Boundaries["4"])
	}
	if a.Accuracy, a.MaxSteps = 0, 1; !warned(run(t, a), "% of the norm of u") {
		t.Error("the default method misses by far, and does not say so")
	}
}
