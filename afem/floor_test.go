package afem_test

import (
	"context"
	"strings"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
)

// towards marks the cells near a point, whatever the solution.
func towards(p mesh.Point) estimator.Estimator {
	return estimator.Func(func(_ context.Context, u *dpg.Solution) ([]float64, error) {
		near := make([]float64, u.Mesh().NumCells())
		for cell := range near {
			if s := u.Mesh().Simplex(cell); s.Centre().Sub(p).Norm() < 4*s.Diameter() {
				near[cell] = 1
			}
		}
		return near, nil
	})
}

// Rounding is all the error that a solution in the trial space has.
func TestRoundingStaysSmallDownToTheFloor(t *testing.T) {
	long(t)
	for _, trace := range []dpg.Trace{dpg.Conforming, dpg.Broken} {
		for _, degree := range []int{1, 2, 4} {
			p := sample.Manufactured(mesh.UnitSquare(4), sample.Power(degree-1))
			r := run(t, afem.AFEM{Problem: p, Degree: degree, Trace: trace, Theta: 1, Estimator: towards(mesh.Point{X: 0.3, Y: 0.4})})
			if s := r.Last(); r.Stop != afem.StopMinSize || s.Error > 1e-7*s.Norm {
				t.Errorf("%s, degree %d: %s with the error %.1e", trace, degree, r.Stop, s.Error)
			}
		}
	}
}

func TestALoweredFloorDrawsAWarning(t *testing.T) {
	for trace, warnings := range map[dpg.Trace]int{dpg.Conforming: 0, dpg.Broken: 1} {
		r := run(t, afem.AFEM{Problem: gallery("oblique"), Trace: trace, MinSize: 1e-7, MaxSteps: 1})
		if strings.Count(strings.Join(r.Warnings, " "), "min-size") != warnings {
			t.Errorf("%s: %q", trace, r.Warnings)
		}
	}
}
