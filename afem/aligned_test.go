package afem_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

// inDisc returns the area that a triangle shares with a disc round the origin. Each edge adds the signed
// area of its triangle with the origin: straight where it is inside the disc, and a sector where it is not.
func inDisc(cell mesh.Simplex, radius float64) (area float64) {
	cross := func(p, q mesh.Point) float64 { return p.X*q.Y - p.Y*q.X }
	sector := func(p, q mesh.Point) float64 { return radius * radius * math.Atan2(cross(p, q), p.Dot(q)) }
	for i := range 3 {
		p, q := cell.Corners[i], cell.Corners[(i+1)%3]
		d := q.Sub(p)
		nearest := -p.Dot(d) / d.Dot(d)
		foot := p.Add(d.Scale(nearest))
		half := math.Sqrt(max(0, radius*radius-foot.Dot(foot)) / d.Dot(d))
		in, out := p.Add(d.Scale(min(1, max(0, nearest-half)))), p.Add(d.Scale(min(1, max(0, nearest+half))))
		area += (sector(p, in) + cross(in, out) + sector(out, q)) / 2
	}
	return math.Abs(area)
}

func TestCurvedFrontsConvergeAtTheRateMinusOne(t *testing.T) {
	a := hard("ring")
	a.Accuracy, a.Refine, a.MaxCells = 0, afem.Aligned, 100_000
	if testing.Short() {
		a.MaxCells = 3000
	}
	a.OnStep = func(s afem.Step, u *dpg.Solution) error {
		squared := 0.0
		for cell, value := range u.Coefficients() {
			simplex := u.Mesh().Simplex(cell)
			inside := inDisc(simplex, 1) - inDisc(simplex, 0.25)
			squared += inside*(1-value)*(1-value) + (simplex.Measure()-inside)*value*value
		}
		e := math.Sqrt(squared)
		t.Logf("%d cells: error × cells %.3f, printed / exact %.4f, estimate / exact %.3f", s.Cells, e*float64(s.Cells), s.Error/e, s.Estimate/e)
		if s.Cells >= 1000 && (e*float64(s.Cells) > 10 || math.Abs(s.Error/e-1) > 0.02 || s.Estimate < 0.8*e || s.Estimate > 1.25*e) {
			t.Fail()
		}
		return nil
	}
	run(t, a)
}

func TestCutsReachTheirErrorsOnFewCells(t *testing.T) {
	for _, c := range []struct {
		a             afem.AFEM
		degree, cells int
		goal          float64
	}{
		{afem.AFEM{Problem: gallery("beam")}, 3, 2000, 1e-5},
		{hard("source-front"), 2, 200, 1e-8},
		{hard("steep"), 2, 12_000, 1e-3},
		{afem.AFEM{Problem: gallery("channel")}, 2, 25_000, 5e-3},
	} {
		a := c.a
		a.Accuracy, a.Refine, a.Degree, a.MaxCells = 0, afem.Aligned, c.degree, c.cells
		r := run(t, a)
		e := r.Last().Error
		if !r.Last().Measured {
			e = testkit.Must(testkit.Must(estimator.NewSampler(a.Problem, 0)).Measure(t.Context(), r.Solution, r.Indicators, estimator.Effort{Samples: 1024, Spread: 0.1})).Error
		}
		if !(e > 0 && e <= c.goal) {
			t.Errorf("%s has the error %.3g on %d cells", r.Problem, e, r.Last().Cells)
		}
	}
}

func TestAThinPaneNeedsNoMeshOfItsOwn(t *testing.T) {
	a := fromText("[mesh]\nbox = [[0, 0, 0], [1, 1, 1]]\n[equation]\nvelocity = [0, 0, -1]\nreaction = '0.05 < z < 0.06 ? 50 : 0'\ninflow = 50")
	a.Accuracy = 1e-2
	if r := run(t, a); r.Stop != afem.StopAccuracy || math.Abs(r.Balance.Outflow/(50*math.Exp(-0.5))-1) > 1e-3 {
		t.Errorf("%s, and %g passes", r.Stop, r.Balance.Outflow)
	}
}

func TestWhatIsNotCutIsSaid(t *testing.T) {
	for said, a := range map[string]afem.AFEM{
		"the 128 strongest": onSquare("velocity = [1, 0.1]\ninflow = 'sin(500*y) > 0'"),
		"bisection is used": fromText("[mesh]\nbox = [[0, 0, 0], [1, 1, 1]]\ngrid = 2\n[equation]\nvelocity = [1, 'x', 0]\ninflow = 'y > 0.4'"),
	} {
		var log bytes.Buffer
		logger := zerolog.New(&log)
		a.Refine, a.MaxSteps, a.Logger = afem.Aligned, 1, &logger
		if run(t, a); !strings.Contains(log.String(), said) {
			t.Errorf("want %q in %s", said, &log)
		}
	}
}
