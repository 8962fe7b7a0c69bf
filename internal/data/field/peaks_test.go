package field_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"testing/fstest"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
)

// onSquare binds the data of a flow from left to right.
func onSquare(data string) *field.Set { return onGrid(4, data) }

func onGrid(n int, data string) *field.Set {
	files := fstest.MapFS{"p.toml": {Data: []byte("[mesh]\nbox = [[0, 0], [1, 1]]\n[equation]\nvelocity = [1, 0]\n" + data)}}
	return testkit.Must(field.Bind(testkit.Must(problemfile.LoadFS(files, "p.toml", problemfile.Options{Grid: n})).AFEM.Problem))
}

// seen reports whether a point lies within a width of a peak that is at most some times as wide.
func seen(s *field.Set, p mesh.Point, width float64) bool {
	peaks, _ := s.Peaks()
	return slices.ContainsFunc(peaks, func(peak field.Peak) bool {
		return p.Max(peak.Low).Min(peak.High).Sub(p).Norm() <= 2*width && peak.Width <= 10*width
	})
}

func TestNarrowPeaksAreFound(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		// Irrational offsets keep the top off the points at which a solve would sample it anyway.
		p := mesh.Point{X: rapid.Float64Range(0.05, 0.9).Draw(t, "x") + math.Pi/100, Y: rapid.Float64Range(0.05, 0.9).Draw(t, "y") + math.E/100}
		width := math.Pow(10, rapid.Float64Range(-5, -3).Draw(t, "width"))
		key := rapid.SampledFrom([]string{"source", "reaction", "inflow"}).Draw(t, "key")
		if key == "inflow" {
			p.X = 0
		}
		if s := onSquare(fmt.Sprintf("%s = '1 + x + 5*exp(-((x - %g)^2 + (y - %g)^2)/%g^2)'", key, p.X, p.Y, width)); !seen(s, p, width) {
			t.Fatal("the peak is not found")
		}
	})
}

func TestARidgeIsFoundAllAlong(t *testing.T) {
	s := onSquare("source = 'exp(-((y - 0.6 - 0.1*x)/0.001)^2)'")
	for x := 0.0; x <= 1; x += 0.003 {
		if !seen(s, mesh.Point{X: x, Y: 0.6 + 0.1*x}, 0.001) {
			t.Fatalf("the ridge is not found at x = %g", x)
		}
	}
}

func TestGentleDataHaveNoPeaks(t *testing.T) {
	if peaks, complete := onSquare("source = 'sin(9*x)*exp(y)'\nreaction = '1/(1 + x*y)'\ninflow = 'y > 0.3'").Peaks(); len(peaks) > 0 || !complete {
		t.Errorf("found %v; complete: %t", peaks, complete)
	}
}

func TestRangeFollowsTheMaximumPrinciple(t *testing.T) {
	inf := math.Inf(1)
	for data, want := range map[string]field.Interval{
		"inflow = '1 + y'":                       {Low: 1, High: 2},
		"inflow = 1\nreaction = 'x > 0.5'":       {Low: 0, High: 1},
		"inflow = 1\nreaction = 2\nsource = 6":   {Low: 1, High: 3},
		"source = 1":                             {Low: 0, High: inf},
		"inflow = 1\nreaction = -1":              {Low: 1, High: inf},
		"inflow = 'y > 0.5'\nsource = 'x - 0.5'": {Low: -inf, High: inf},
	} {
		near := func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-9 }
		if got := onSquare(data).Range(); !near(got.Low, want.Low) || !near(got.High, want.High) {
			t.Errorf("%q: got %v, want %v", data, got, want)
		}
	}
}

func TestAPeakIsFoundOnALargeMesh(t *testing.T) {
	if s := onGrid(128, "source = 'sin(9*x) + 5*exp(-((x - 0.3141)^2 + (y - 0.2718)^2)/1e-9)'"); !seen(s, mesh.Point{X: 0.3141, Y: 0.2718}, 3e-5) {
		t.Error("the peak is not found")
	}
}
