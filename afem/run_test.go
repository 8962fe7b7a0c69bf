package afem_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func constantEstimator(value float64, extra int) estimator.Estimator {
	return estimator.Func(func(_ context.Context, u *dpg.Solution) ([]float64, error) {
		squared := make([]float64, u.Mesh().NumCells()+extra)
		for i := range squared {
			squared[i] = value
		}
		return squared, nil
	})
}

func marks(cells ...int32) marking.Marker {
	return marking.MarkerFunc(func([]float64) []int32 { return cells })
}

func TestStoppingRules(t *testing.T) {
	for _, test := range []struct {
		settings afem.AFEM
		stop     afem.Stop
		holds    func(afem.Step) bool // at the last step, and not at the one before
		missed   bool
	}{
		{afem.AFEM{Tol: 0.1}, afem.StopTol, func(s afem.Step) bool { return s.Estimate <= 0.1 }, false},
		{afem.AFEM{RTol: 0.1}, afem.StopTol, func(s afem.Step) bool { return s.Estimate <= 0.1*s.Norm }, false},
		{afem.AFEM{MaxCells: 100}, afem.StopMaxCells, func(s afem.Step) bool { return s.Cells >= 100 }, false},
		{afem.AFEM{MaxSteps: 3, Tol: 1e-9}, afem.StopMaxSteps, func(s afem.Step) bool { return s.Number == 2 }, true},
		{afem.AFEM{Timeout: time.Nanosecond}, afem.StopTimeout, func(s afem.Step) bool { return s.Number == 0 }, false},
		{afem.AFEM{MaxMemory: 48 << 20, Tol: 1e-9}, afem.StopMaxMemory, nil, true},
		{afem.AFEM{MinSize: 0.1}, afem.StopMinSize, nil, false},
		{afem.AFEM{MinSize: 0.01, Tol: 1e-9}, afem.StopMinSize, func(s afem.Step) bool { return s.FloorShare > 0.99 }, true},
		{afem.AFEM{Estimator: constantEstimator(0, 0)}, afem.StopTol, func(s afem.Step) bool { return s.Estimate == 0 }, false},
		{afem.AFEM{Marker: marks(3, 3, 1), MaxSteps: 4}, afem.StopMaxSteps, func(s afem.Step) bool { return s.Number == 3 && s.Cells < 70 }, false},
	} {
		test.settings.Problem = experiments.Rotating()
		r := run(t, test.settings)
		n := len(r.History)
		if r.Stop != test.stop || r.MissedTolerance() != test.missed || r.Mesh.NumCells() != r.Last().Cells ||
			test.holds != nil && (!test.holds(r.Last()) || n > 1 && test.holds(r.History[n-2])) {
			t.Errorf("want %s: stopped by %s at %+v", test.stop, r.Stop, r.Last())
		}
	}
}

func TestZeroDataEndTheLoop(t *testing.T) {
	r := run(t, afem.AFEM{Problem: transport.Problem{Mesh: mesh.UnitSquare(2), Velocity: transport.ConstantVector(mesh.Point{X: 1})}})
	if r.Stop != afem.StopTol || len(r.History) != 1 {
		t.Errorf("stopped by %s after %d steps", r.Stop, len(r.History))
	}
}

func TestBadInput(t *testing.T) {
	hole := transport.Smooth(func(p mesh.Point) float64 { return math.Sqrt(math.Abs(p.Y-0.6) - 0.03) })
	for want, change := range map[string]func(*afem.AFEM){
		"no cells":                       func(a *afem.AFEM) { a.Problem.Mesh = nil },
		"the mesh has no":                func(a *afem.AFEM) { a.Problem.Mesh = &mesh.Mesh{Dim: 2} },
		"velocity b is missing":          func(a *afem.AFEM) { a.Problem.Velocity = transport.Vector{} },
		"source f is NaN or infinite at": func(a *afem.AFEM) { a.Problem.Source = hole },
		"reaction c is NaN":              func(a *afem.AFEM) { a.Problem.Reaction = hole },
		"extension ḡ is NaN":             func(a *afem.AFEM) { a.Problem.Extension = hole },
		"exact solution is NaN":          func(a *afem.AFEM) { a.Problem.Exact = hole },
		"inflow data g is NaN":           func(a *afem.AFEM) { a.Problem.Inflow, a.Inflow = hole, dpg.Weak },
		"velocity b is NaN": func(a *afem.AFEM) {
			a.Problem.Velocity = transport.VectorFunc(func(p mesh.Point) mesh.Point { return mesh.Point{X: hole.At(p)} })
		},
		"overflow":              func(a *afem.AFEM) { a.Problem.Source = transport.Constant(1e300) },
		"needs an extension":    func(a *afem.AFEM) { a.Problem.Extension = transport.Scalar{} },
		`it has "left"`:         func(a *afem.AFEM) { a.Problem.Boundaries = []transport.Boundary{{Group: "inlet"}} },
		"no region":             func(a *afem.AFEM) { a.Problem.Regions = []transport.Region{{Group: "block"}} },
		"time scale":            func(a *afem.AFEM) { a.Problem.TimeScale = -1 },
		"choose 1 to 6":         func(a *afem.AFEM) { a.Degree = 7 },
		"choose 0 to 3":         func(a *afem.AFEM) { a.Subgrid = 4 },
		"cannot have a sub":     func(a *afem.AFEM) { a.Subgrid, a.Trace = 1, dpg.Broken },
		"(0, 1]":                func(a *afem.AFEM) { a.Theta = math.NaN() },
		"does not fit":          func(a *afem.AFEM) { a.MaxMemory, a.Problem.Mesh = 40<<20, mesh.UnitSquare(100) },
		"cells 0 to 31":         func(a *afem.AFEM) { a.Marker = marks(0, 32) },
		"chose no cell":         func(a *afem.AFEM) { a.Marker = marks() },
		"choose at least one":   func(a *afem.AFEM) { a.Marker = marking.MarkerFunc(nil) },
		"returned 0 indicators": func(a *afem.AFEM) { a.Estimator = estimator.Func(nil) },
		"one for each":          func(a *afem.AFEM) { a.Estimator = constantEstimator(1, 1) },
		"must be finite and":    func(a *afem.AFEM) { a.Estimator = constantEstimator(math.NaN(), 0) },
	} {
		a := afem.AFEM{Problem: experiments.Rotating(), MaxSteps: 6}
		change(&a)
		if _, err := a.Run(t.Context()); !errors.Is(err, afem.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("want bad input with %q, got %v", want, err)
		}
	}
}

func TestInterruptKeepsTheResultsSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	a := afem.AFEM{Problem: experiments.Rotating(), Probes: []mesh.Point{{X: 0.5, Y: 0.4}}}
	a.OnStep = func(s afem.Step, _ *dpg.Solution) error {
		if s.Number == 4 {
			cancel()
		}
		return nil
	}
	r, err := a.Run(ctx)
	if !errors.Is(err, context.Canceled) || r.Stop != afem.StopInterrupted || len(r.History) != 5 ||
		r.Mesh.NumCells() != r.Last().Cells || math.Abs(r.Probes[0].Value-1) > 0.05 || len(r.Fluxes) != 4 {
		t.Fatalf("error %v with %+v", err, r)
	}
	if r, err = a.Run(ctx); !errors.Is(err, context.Canceled) || r.Stop != afem.StopInterrupted || r.Solution != nil {
		t.Errorf("with a context that has ended: error %v with %+v", err, r)
	}
}

func TestWarningsAndHints(t *testing.T) {
	var text bytes.Buffer
	logger := zerolog.New(&text)
	a := afem.AFEM{Problem: experiments.Rotating(), Inflow: dpg.Weak, MaxSteps: 1, Probes: []mesh.Point{{X: 2}}, Logger: &logger}
	a.Problem.Boundaries = []transport.Boundary{{Group: "bottom", Inflow: transport.Constant(1)}, {Group: "top", Inflow: transport.Constant(0)}}
	r := run(t, a)
	if len(r.Warnings) != 2 || r.Probes[0].Inside {
		t.Errorf("warnings %q, probes %v", r.Warnings, r.Probes)
	}
	for _, want := range []string{"bottom", "(2, 0) lies outside", "inflow traced"} {
		if strings.Count(text.String(), want) != 1 {
			t.Errorf("want %q once in the log:\n%s", want, &text)
		}
	}
}

func TestWarnsOfTracingWithUnknownJumps(t *testing.T) {
	a := afem.AFEM{Problem: experiments.Rotating(), Inflow: dpg.Traced, MaxSteps: 1}
	c := func(p mesh.Point) float64 { return p.X }
	for warnings, reaction := range []transport.Scalar{transport.Smooth(c, nil), transport.Func(c)} {
		a.Problem.Reaction = reaction
		if r := run(t, a); len(r.Warnings) != warnings {
			t.Errorf("want %d warnings, got %q", warnings, r.Warnings)
		}
	}
}

func TestWarnsOfAnExtensionThatIsNotTheInflowData(t *testing.T) {
	a := afem.AFEM{Problem: experiments.Rotating(), MaxSteps: 1}
	a.Problem.Boundaries = []transport.Boundary{{Group: "top", Inflow: transport.Constant(2)}}
	if r := run(t, a); len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "the inflow data are 2") {
		t.Errorf("warnings %q", r.Warnings)
	}
}
