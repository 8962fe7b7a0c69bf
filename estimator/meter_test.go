package estimator_test

import (
	"errors"
	"math"
	"testing"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

// zero returns the solution u = 0, whose error is the norm of whatever is called exact.
func zero(t *testing.T, m *mesh.Mesh) *dpg.Solution {
	p := transport.Problem{Mesh: m, Velocity: transport.ConstantVector(mesh.Point{X: 1})}
	return testkit.Must(dpg.Solve(t.Context(), p, dpg.Options{Degree: 2}))
}

func TestMeterFollowsJumpsFromMeshToMesh(t *testing.T) {
	const radius = 0.7
	sphere := func(p mesh.Point) float64 { return p.Dot(p) - radius*radius }
	ball := transport.Polynomial(0, func(p mesh.Point) float64 { return 0.5 - math.Copysign(0.5, sphere(p)) }, sphere)
	for dim, measure := range map[int]float64{2: math.Pi / 4 * radius * radius, 3: math.Pi / 6 * radius * radius * radius} {
		meter := estimator.Meter{Exact: ball}
		step := refine.Refinement{Mesh: testkit.Must(refine.Prepare(sample.Perturbed(dim, 4, 1)))}
		for range 3 {
			u := zero(t, step.Mesh)
			got := testkit.Must(meter.Measure(t.Context(), u, step.Parents))
			fresh := testkit.Must((&estimator.Meter{Exact: ball}).Measure(t.Context(), u, nil))
			if math.Abs(got.Error/math.Sqrt(measure)-1) > 1e-4 || got != fresh || got.Best > got.Error/2 {
				t.Errorf("%dD: %+v, afresh %+v; want the error %g", dim, got, fresh, math.Sqrt(measure))
			}
			step = testkit.Must(refine.Bisect(step.Mesh, []int32{0, 7, 20}))
		}
	}
}

func TestMeterRefusesWhatItCannotMeasure(t *testing.T) {
	for _, exact := range []transport.Scalar{{}, transport.Constant(math.NaN())} {
		meter := estimator.Meter{Exact: exact}
		if _, err := meter.Measure(t.Context(), zero(t, mesh.UnitSquare(1)), nil); !errors.Is(err, fault.ErrInput) {
			t.Errorf("got %v", err)
		}
	}
}
