package afem_test

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/transport"
)

func fromText(text string) afem.AFEM {
	return testkit.Must(problemfile.LoadFS(fstest.MapFS{"p.toml": {Data: []byte(text)}}, "p.toml", problemfile.Options{})).AFEM
}

func onSquare(equation string) afem.AFEM {
	return fromText("[mesh]\nbox = [[0, 0], [1, 1]]\n[equation]\n" + equation)
}

func hard(name string) afem.AFEM { return load("testdata/hard/" + name + ".toml") }

func warned(r *afem.Result, words string) bool {
	return strings.Contains(strings.Join(r.Warnings, "\n"), words)
}

// missed says how a run falls short of its accuracy, by the exact solution.
func missed(r *afem.Result) error {
	if last, goal := r.Last(), r.Settings.Accuracy; r.Stop != afem.StopAccuracy || !last.Measured || !(last.Error <= 1.1*goal*last.Norm) {
		return fmt.Errorf("%s on %d cells, with the relative error %.3g for the goal %g", r.Stop, last.Cells, last.Error/last.Norm, goal)
	}
	return nil
}

func TestHardProblemsMeetTheirAccuracy(t *testing.T) {
	long(t)
	for _, path := range testkit.Must(filepath.Glob("testdata/hard/*.toml")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			a := load(path)
			// These take seconds at their own goal, where the benchmarks run them.
			if slices.Contains([]string{"steep", "tiny-disc", "ridge", "disc"}, a.Problem.Name) {
				a.Accuracy = 2e-2
			}
			if err := missed(run(t, a)); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestAccuracyAtAnySpeedSizeAndDirection(t *testing.T) {
	long(t)
	testkit.CheckFew(t, func(t *rapid.T) {
		draw := func(name string, low, high float64) float64 { return rapid.Float64Range(low, high).Draw(t, name) }
		profile := rapid.SampledFrom([]string{"2 + sin(7*s)", "s > at ? 1 : 0.2", "0.1 + abs(s - at)", "0.05 + exp(-((s - at)/0.01)^2)"}).Draw(t, "profile")
		a := fromText(fmt.Sprintf(`
			[mesh]
			box = [[0, 0], ["size", "size"]]
			[constants]
			size = %g
			speed = %g
			angle = %g
			depth = %g
			at = %g
			s = "((y/size - 0.5)*cos(angle) - (x/size - 0.5)*sin(angle))"
			u = "(%s)*exp(-depth*(x*cos(angle) + y*sin(angle))/size)"
			shear = "speed*exp(4*s)"
			[equation]
			velocity = ["shear*cos(angle)", "shear*sin(angle)"]
			reaction = "depth*shear/size"
			inflow = "u"
			exact = "u"
			[solve]
			accuracy = %g`,
			math.Pow(10, draw("size", -5, 5)), math.Pow(10, draw("speed", -6, 6)), draw("angle", 0, 6.3), draw("depth", -4, 4), draw("at", -0.3, 0.3),
			profile, math.Pow(10, draw("accuracy", -2.5, -1.5))))
		r, err := a.Run(t.Context())
		if err == nil {
			err = missed(r)
		}
		if err != nil {
			t.Fatal(err)
		}
	})
}

func TestAccuracyIgnoresTheExactSolutionAndTheThreads(t *testing.T) {
	for _, name := range []string{"ring", "waves"} {
		a := hard(name)
		with := run(t, a)
		a.Problem.Exact, a.Threads = transport.Scalar{}, 1
		without := run(t, a)
		if *with.Verification != *without.Verification || with.Settings != without.Settings || with.Last().Cells != without.Last().Cells {
			t.Errorf("%s: %+v with the exact solution, and %+v without", name, with.Verification, without.Verification)
		}
	}
}

func TestAccuracyChoosesOnlyWhatIsNotGiven(t *testing.T) {
	a := hard("waves")
	if s := run(t, a).Settings; s.Scheme != afem.Upwind || s.Degree < 4 {
		t.Errorf("a smooth u got %s", s.Describe())
	}
	if s := run(t, hard("ring")).Settings; s.Scheme != afem.DPG || s.Degree != 2 || s.Refine != afem.Aligned {
		t.Errorf("curved fronts got %s", s.Describe())
	}
	a.Accuracy, a.Degree, a.Trace = 0.1, 4, dpg.Conforming
	if s := run(t, a).Settings; s.Scheme != afem.DPG || s.Degree != 4 || s.Trace != dpg.Conforming || s.Refine != afem.Adaptive {
		t.Errorf("degree 4 and the conforming trace became %s", s.Describe())
	}
}

func TestAccuracyKeepsUInTheRangeOfTheData(t *testing.T) {
	r := run(t, afem.AFEM{Problem: gallery("beam"), Accuracy: 0.1, Refine: afem.Adaptive})
	least, most := r.Last().Min, r.Last().Max
	for cell := range r.Mesh.NumCells() {
		for _, at := range []mesh.Barycentric{{1}, {0, 1}, {0, 0, 1}, {0.37, 0.63}, {0.2, 0.3, 0.5}} {
			least, most = min(least, r.Solution.Value(cell, at)), max(most, r.Solution.Value(cell, at))
		}
	}
	if err := missed(r); err != nil || least < 0 || most > 1 {
		t.Errorf("u runs from %g to %g; %v", least, most, err)
	}
}

func TestWildValuesGoWhereTheDataSetNoBound(t *testing.T) {
	// The oldest water, behind the cylinder, is about 4 old.
	if last := run(t, afem.AFEM{Problem: gallery("channel"), Accuracy: 5e-3}).Last(); last.Min < 0 || last.Max < 3 || last.Max > 6 {
		t.Errorf("the age runs from %g to %g", last.Min, last.Max)
	}
}

func TestAnAccuracyOutOfReachEndsWithItsCause(t *testing.T) {
	for _, c := range []struct {
		equation string
		accuracy float64
		minSize  float64
		cause    string
	}{
		{"velocity = [1, 0.3]\nreaction = 1\ninflow = 'sin(3*y + x)'", 1e-15, 0, "rounding"},
		{"velocity = [1, 0]\ninflow = '1/sqrt(abs(y - 0.3))'", 1e-2, 0, "square integrable"},
		{"velocity = [1, 0.3]\ninflow = 'sin(300*y)'", 1e-4, 0.05, "floor"},
	} {
		a := onSquare(c.equation)
		a.Accuracy, a.MinSize, a.MaxCells = c.accuracy, c.minSize, 100_000
		if r := run(t, a); !r.MissedTolerance() || !strings.Contains(r.Shortfall, c.cause) || r.Verification == nil {
			t.Errorf("%s: stopped by %s, and said %q", c.cause, r.Stop, r.Shortfall)
		}
	}
}

func TestBadAccuraciesAreRefused(t *testing.T) {
	for _, a := range []afem.AFEM{{Accuracy: 1}, {Accuracy: -0.1}, {Accuracy: math.NaN()}, {Accuracy: 0.1, Tol: 1}, {Accuracy: 0.1, RTol: 1}} {
		a.Problem = gallery("oblique")
		if _, err := a.Run(t.Context()); !errors.Is(err, afem.ErrInput) || !strings.Contains(err.Error(), "accuracy") {
			t.Errorf("accuracy %g, tol %g, rtol %g: %v", a.Accuracy, a.Tol, a.RTol, err)
		}
	}
}

func TestAToleranceIsNeverMissedSilently(t *testing.T) {
	long(t)
	for _, name := range []string{"growth", "narrow-source", "absorber", "slow-layer", "slow-profile", "well"} {
		a := hard(name)
		a.Accuracy, a.RTol, a.MaxCells = 0, 0.02, 50_000
		if r := run(t, a); r.Stop == afem.StopTol && r.Last().Error > 2*a.RTol*r.Last().Norm && !warned(r, "twice the tolerance") {
			t.Errorf("%s ends silently with the relative error %.3g", name, r.Last().Error/r.Last().Norm)
		}
	}
}

func TestTheErrorIsNearlyTheBestAtAnySpeed(t *testing.T) {
	for _, name := range []string{"slow-layer", "slow-profile", "slow-stretch", "well"} {
		a := hard(name)
		a.Accuracy, a.MaxCells = 0, 6000
		if last := run(t, a).Last(); last.Error > 1.5*last.BestError {
			t.Errorf("%s: the error is %.3g times the best", name, last.Error/last.BestError)
		}
	}
}

func TestAnExactSolutionEndsTheRun(t *testing.T) {
	if r := run(t, onSquare("velocity = ['y', '-x']\ninflow = 1")); len(r.History) != 1 || math.Abs(r.Last().Min-1) > 1e-12 {
		t.Errorf("%d steps, and u down to %g", len(r.History), r.Last().Min)
	}
}

func TestNothingEntersThroughAWall(t *testing.T) {
	a := load("testdata/bend.toml")
	a.MaxCells = 1000
	if r := run(t, a); !warned(r, `enters through "wall"`) {
		t.Errorf("the warnings %q do not name the wall", r.Warnings)
	}
	a.Problem.Boundaries = append(a.Problem.Boundaries, transport.Boundary{Group: "wall", Wall: true})
	for _, scheme := range []afem.Scheme{afem.DPG, afem.Upwind} {
		a.Scheme = scheme
		if r := run(t, a); r.Last().Min < 1-1e-3 || r.Last().Max > 1+1e-3 || len(r.Warnings) > 0 {
			t.Errorf("%s: u runs from %g to %g, with the warnings %q", scheme, r.Last().Min, r.Last().Max, r.Warnings)
		}
	}
}

func TestBalanceAndMeans(t *testing.T) {
	// u = 1 + x, and div b = 1.
	a := onSquare("velocity = ['1 + x', 0]\nreaction = 3\nsource = '4 + 4*x'\ninflow = 1")
	a.Degree = 2
	r := run(t, a)
	b := r.Balance
	got := []float64{b.Inflow, b.Source, b.Outflow, b.Absorbed, b.Defect, r.Means.Boundaries["left"], r.Means.Boundaries["right"]}
	if want := []float64{1, 6, 4, 3, 0, 1, 2}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("got %v, want %v", got, want)
	}
	if mean, given := r.Means.Boundaries["top"]; given {
		t.Errorf("nothing crosses the top, but it has the mean %g", mean)
	}
}

// Whether or not the goal is met within some cells, the measured error must be the true one.
func TestTheMeasurementSeesWhatIsEasilyMissed(t *testing.T) {
	const cube = "[mesh]\nbox = [[0, 0, 0], [1, 1, 1]]\n[equation]\nvelocity = [1, 0, 0]\n"
	const strip = "'1 + (abs((y - 0.513)*exp(-14*x)) < 1e-7)'"
	for name, c := range map[string]struct {
		a     afem.AFEM
		error float64 // if the problem has no exact solution
	}{
		"a spot on the inlet":  {fromText(cube + "inflow = '1 + 100*(abs(y - 0.41) < 0.002)*(abs(z - 0.37) < 0.002)'"), 0.4},
		"a small, flat source": {fromText(cube + "inflow = 1\nsource = '1e5*(0.299 < x < 0.3)*(hypot(y - 0.41, z - 0.37) < 0.002)'"), 0.297},
		"a strip that spreads": {a: onSquare("velocity = [1, '14*(y - 0.513)']\ninflow = " + strip + "\nexact = " + strip)},
	} {
		if c.a.Accuracy, c.a.MaxSteps = 1e-2, 1; c.error == 0 {
			c.a.MaxSteps = 30
		}
		r := run(t, c.a)
		if ratio := r.Verification.Error / max(c.error, r.Last().Error); !(ratio > 0.3 && ratio < 2) {
			t.Errorf("%s: the measured error is %.3g times the true one", name, ratio)
		}
	}
	a := fromText("[mesh]\nbox = [[-1, -1], [1, 1]]\n[constants]\nc = 'hypot(x, y) < 0.5 ? 1e-4 : 1'\n" +
		"[equation]\nvelocity = ['-y', 'x']\nreaction = 'c'\nsource = 'c'\ninflow = 1\n[solve]\naccuracy = 1e-2\nmax_steps = 3")
	if r := run(t, a); r.Stop != afem.StopAccuracy {
		t.Errorf("u = 1 in an eddy that is hardly damped has the measured error %g", r.Verification.Error)
	}
}
