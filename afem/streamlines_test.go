package afem_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/transport"
)

func load(path string) afem.AFEM {
	return testkit.Must(problemfile.Load(path, problemfile.Options{})).AFEM
}

func TestTracedRotatingFromBoundaryData(t *testing.T) {
	long(t)
	traced := func(name string) *afem.Result {
		a := load("../benchmarks/problems/" + name)
		a.Inflow, a.Trace = dpg.Traced, dpg.Conforming
		return run(t, a)
	}
	with := traced("boundary-exact.toml")
	worst := 0.0
	for _, s := range with.History {
		if s.Cells < 5000 {
			continue
		}
		if worst = max(worst, s.Error*math.Sqrt(float64(s.Cells))); s.Min < -0.01 || s.Max > 1.01 {
			t.Errorf("u from %g to %g on %d cells", s.Min, s.Max, s.Cells)
		}
	}
	if t.Logf("error × √cells up to %.3f, to %d cells", worst, with.Last().Cells); worst > 2.2 {
		t.Fail()
	}
	without := traced("boundary.toml")
	if !slices.EqualFunc(with.History, without.History, func(a, b afem.Step) bool { return a.Cells == b.Cells && a.Estimate == b.Estimate }) {
		t.Error("the exact solution changes the run")
	}
}

func TestTracedFrontsConvergeOptimally(t *testing.T) {
	long(t)
	for _, p := range []transport.Problem{gallery("quarter-disc"), load("testdata/half-turn.toml").Problem, load("testdata/decaying.toml").Problem} {
		r := run(t, afem.AFEM{Problem: p, Inflow: dpg.Traced, Trace: dpg.Conforming, MaxCells: 50_000})
		from, to := lastBelow(r, 5000), r.Last()
		rate := math.Log(to.Error/from.Error) / math.Log(float64(to.Cells)/float64(from.Cells))
		if t.Logf("%s: rate %.3f", p.Name, rate); math.Abs(rate+0.5) > 0.05 {
			t.Fail()
		}
	}
}

func TestTracedBeamHasTheBestError(t *testing.T) {
	s := run(t, afem.AFEM{Problem: gallery("beam"), Inflow: dpg.Traced, Trace: dpg.Conforming, MaxCells: 2000}).Last()
	if s.Error > 1.01*s.BestError || s.Estimate > 2*s.Error {
		t.Errorf("%+v", s)
	}
}

func TestVerifiedErrorIsTheTrueError(t *testing.T) {
	long(t)
	b := experiments.DefaultVelocity()
	problems := []transport.Problem{experiments.Rotating(), testkit.Must(experiments.Kink(b)), testkit.Must(experiments.Jump(b))}
	for _, entry := range experiments.Gallery() {
		if p := gallery(entry.Name); p.Exact.Given() {
			problems = append(problems, p)
		}
	}
	for _, p := range problems {
		for degree := 1; degree <= 2; degree++ {
			r := run(t, afem.AFEM{Problem: p, Degree: degree, MaxCells: 4000, Verify: true})
			if v := r.Verification; math.Abs(v.Error/r.Last().Error-1) > 0.1 || v.Uncertainty > 0.05*v.Error {
				t.Errorf("%s, degree %d: %+v, but the error is %g", p.Name, degree, *v, r.Last().Error)
			}
		}
	}
}

func TestClosedVortexNeedsDamping(t *testing.T) {
	a := afem.AFEM{Problem: gallery("vortex"), MaxSteps: 1}
	a.Problem.Reaction = transport.Constant(0)
	if _, err := a.Run(t.Context()); !errors.Is(err, afem.ErrInput) || !strings.Contains(err.Error(), "allow_non_unique") {
		t.Errorf("with c = 0: %v", err)
	}
	a.AllowNonUnique = true
	if s := run(t, a).Last(); math.IsNaN(s.Estimate + s.Norm) {
		t.Errorf("allowed to go on: %+v", s)
	}
}
