package afem_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/transport"
)

func run(t *testing.T, a afem.AFEM) *afem.Result {
	t.Helper()
	r, err := a.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func gallery(name string) transport.Problem {
	return testkit.Must(experiments.Load(name, problemfile.Options{})).AFEM.Problem
}

func long(t *testing.T) {
	if testing.Short() {
		t.Skip("a long run")
	}
}

// lastBelow returns the last step on at most the given number of cells.
func lastBelow(r *afem.Result, cells int) (last afem.Step) {
	for _, s := range r.History {
		if s.Cells <= cells {
			last = s
		}
	}
	return last
}

func TestRotatingConvergesOptimally(t *testing.T) {
	long(t)
	r := run(t, afem.AFEM{Problem: experiments.Rotating(), MaxCells: 300_000})
	for _, s := range r.History {
		scaled, effectivity := s.Error*math.Sqrt(float64(s.Cells)), s.Estimate/s.Error
		if s.Cells >= 5000 && (scaled > 2.1 || s.Error > 1.002*s.BestError || effectivity < 0.68 || effectivity > 0.8 || math.Abs(s.Rate+0.5) > 0.06) {
			t.Errorf("%+v", s)
		}
	}
	if r.Note == "" {
		t.Error("the run does not say that ḡ is the exact solution")
	}
}

func TestRotatingFromWeakInflow(t *testing.T) {
	long(t)
	broken := run(t, afem.AFEM{Problem: experiments.Rotating(), Inflow: dpg.Weak, Trace: dpg.Broken, MaxCells: 300_000})
	if a, b := lastBelow(broken, 40_000), lastBelow(broken, 300_000); a.Error > 2.9e-2 || b.Error > 1.3e-2 {
		t.Errorf("errors %g on %d cells and %g on %d", a.Error, a.Cells, b.Error, b.Cells)
	}
	for _, s := range broken.History {
		if s.Min < -0.5 || s.Max > 1.5 {
			t.Errorf("u from %g to %g on %d cells", s.Min, s.Max, s.Cells)
		}
	}
	for _, s := range run(t, afem.AFEM{Problem: experiments.Rotating(), Inflow: dpg.Weak, MaxCells: 50_000}).History {
		if e := s.Estimate / s.Error; s.Cells <= 50_000 && (e < 0.75 || e > 0.95) {
			t.Errorf("estimate / error %.3f on %d cells", e, s.Cells)
		}
	}
}

func TestBrokenTraceCuresAJumpOnGridLines(t *testing.T) {
	p := testkit.Must(experiments.Jump(mesh.Point{X: 1, Y: 1}))
	conforming := run(t, afem.AFEM{Problem: p, Refine: afem.Uniform, MaxSteps: 5}).Last()
	broken := run(t, afem.AFEM{Problem: p, Refine: afem.Uniform, MaxSteps: 5, Trace: dpg.Broken}).Last()
	if conforming.Cells != 2*64*64 || conforming.Error < 8*conforming.BestError || broken.Error > 1.001*broken.BestError {
		t.Errorf("errors %g and %g on %d cells, best %g", conforming.Error, broken.Error, broken.Cells, broken.BestError)
	}
}

func TestGalleryReachesItsErrors(t *testing.T) {
	long(t)
	for _, test := range []struct {
		name   string
		degree int
		most   float64
	}{{"smith-hutton", 1, 1.5e-2}, {"smith-hutton", 3, 3e-5}, {"oblique", 2, 1.5e-5}} {
		s := run(t, afem.AFEM{Problem: gallery(test.name), Degree: test.degree, MaxCells: 10_000}).Last()
		if t.Logf("%s, degree %d: error %.2e on %d cells", test.name, test.degree, s.Error, s.Cells); s.Cells > 13_000 || s.Error > test.most {
			t.Fail()
		}
	}
}

func TestAdaptivityPaysOnTheHelix(t *testing.T) {
	long(t)
	uniform := run(t, afem.AFEM{Problem: gallery("helix"), Refine: afem.Uniform, MaxCells: 400_000}).Last()
	adaptive := run(t, afem.AFEM{Problem: gallery("helix"), MaxCells: 100_000}).Last()
	if 3*adaptive.Cells > uniform.Cells || adaptive.Error > uniform.Error {
		t.Errorf("error %g on %d adaptive cells, %g on %d uniform ones", adaptive.Error, adaptive.Cells, uniform.Error, uniform.Cells)
	}
}

func TestThreadsChangeNoFigure(t *testing.T) {
	for name, a := range map[string]afem.AFEM{
		"paper":  {Problem: experiments.Rotating(), MaxCells: 12_000},
		"traced": {Problem: experiments.Rotating(), MaxCells: 1000, Inflow: dpg.Traced, Verify: true},
		"broken": {Problem: gallery("smith-hutton"), Degree: 2, MaxCells: 1000},
		"cg":     {Problem: sample.Manufactured(sample.Perturbed(3, 3, 1), sample.Wave), Solver: dpg.CG, MaxCells: 5000},
	} {
		var results []*afem.Result
		for _, a.Threads = range []int{1, 2, 5} {
			r := run(t, a)
			for i := range r.History {
				r.History[i].Times = afem.Times{}
			}
			results = append(results, r)
			if first := results[0]; !slices.Equal(r.History, first.History) || !slices.Equal(r.Solution.Coefficients(), first.Solution.Coefficients()) ||
				!reflect.DeepEqual(r.Fluxes, first.Fluxes) || !reflect.DeepEqual(r.Verification, first.Verification) {
				t.Errorf("%s: %d threads give other figures than one", name, a.Threads)
			}
		}
	}
}

func TestSolverNeverReadsTheExactSolution(t *testing.T) {
	for _, inflow := range []dpg.InflowMode{dpg.Weak, dpg.Traced} {
		a := afem.AFEM{Problem: experiments.Rotating(), Inflow: inflow, MaxCells: 2000}
		with := run(t, a)
		a.Problem.Exact, a.Problem.Extension = transport.Scalar{}, transport.Scalar{}
		without := run(t, a)
		if !slices.Equal(with.Indicators, without.Indicators) || without.Last().Measured || with.Note != "" {
			t.Errorf("%s: the exact solution changes the run", inflow)
		}
	}
}

// restate returns a problem on the unit square in other units, and with its corner moved.
func restate(p transport.Problem, length, rate float64, corner mesh.Point) transport.Problem {
	back := func(x mesh.Point) mesh.Point { return x.Sub(corner).Scale(1 / length) }
	scaled := func(s transport.Scalar, factor float64) transport.Scalar {
		return transport.Smooth(func(x mesh.Point) float64 { return factor * s.At(back(x)) })
	}
	return transport.Problem{
		Mesh:     testkit.Must(mesh.Box(corner, corner.Add(mesh.Point{X: length, Y: length}), 4, 4)),
		Velocity: transport.SmoothVector(func(x mesh.Point) mesh.Point { return p.Velocity.At(back(x)).Scale(length * rate) }),
		Reaction: scaled(p.Reaction, rate), Source: scaled(p.Source, rate), Inflow: scaled(p.Inflow, 1), Exact: scaled(p.Exact, 1),
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	p := sample.Manufactured(mesh.UnitSquare(4), sample.Wave)
	for _, trace := range []dpg.Trace{dpg.Conforming, dpg.Broken} {
		a := afem.AFEM{Problem: p, Degree: 2, Trace: trace, MaxSteps: 12}
		want := run(t, a).Last()
		for _, c := range [][3]float64{{1e-6, 1, 0}, {1e6, 1, 0}, {1, 1e-9, 0}, {1, 1e9, 0}, {1, 1, 1e5}, {1e6, 1e-9, -1e5}} {
			a.Problem = restate(p, c[0], c[1], mesh.Point{X: 1, Y: 1}.Scale(c[0]*c[2]))
			got := run(t, a).Last()
			if off := max(math.Abs(got.Error/got.Norm*want.Norm/want.Error-1), math.Abs(got.Estimate/got.Norm*want.Norm/want.Estimate-1)); !(off < 1e-4) {
				t.Errorf("%s, length, rate and shift %g: off by %.1e", trace, c, off)
			}
		}
	}
}
