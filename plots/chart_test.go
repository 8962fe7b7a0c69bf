package plots

import (
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func TestChartTakesAnyNumbers(t *testing.T) {
	path := filepath.Join(t.TempDir(), "chart.svg")
	number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(0, 100), rapid.SampledFrom([]float64{
		0, 1, 1 + 1e-15, 1 + 1e-10, -1, math.NaN(), math.Inf(1), math.MaxFloat64, -math.MaxFloat64, 5e-324, 1e-299,
	}))
	testkit.Check(t, func(t *rapid.T) {
		c := Chart{LinearY: rapid.Bool().Draw(t, "linear"), Slope: rapid.Float64Range(-6, 6).Draw(t, "slope")}
		for range rapid.IntRange(0, 3).Draw(t, "series") {
			x := rapid.SliceOfN(number, 0, 5).Draw(t, "x")
			c.Series = append(c.Series, Series{Label: "s", X: x, Y: rapid.SliceOfN(number, len(x), len(x)).Draw(t, "y")})
		}
		check(t, c.Save(path))
		if texts := svgTexts(t, path); len(texts) < 4 {
			t.Fatalf("the axes have only the labels %q", texts)
		}
		curves, _ := c.curves()
		x, y := c.axes(extentOf(curves))
		for _, curve := range curves {
			curve.layOut(x, y)
			for _, p := range slices.Concat(curve.lines...) {
				if !(0 <= p.X && p.X <= chartSize.X && 0 <= p.Y && p.Y <= chartSize.Y) {
					t.Fatalf("%v lies outside the frame", p)
				}
			}
		}
	})
}

func TestChartSaysWhatItShows(t *testing.T) {
	path := filepath.Join(t.TempDir(), "chart.svg")
	x := []float64{10, 100, 1000}
	for want, c := range map[string]Chart{
		"no values that these axes can show": {Slope: -1, Series: []Series{{X: x, Y: []float64{0, -1, math.NaN()}}}},
		"slope −2/3":                         {Slope: -2.0 / 3, Series: []Series{{X: x, Y: x}}},
		"slope 2":                            {Slope: 2, Series: []Series{{X: x, Y: x}}},
		"slope 0.123":                        {Slope: 0.123, Series: []Series{{X: x, Y: x}}},
		"−7":                                 {Series: []Series{{X: x, Y: []float64{1e-5, 0, 1e-8}}}},
		"−0.5":                               {LinearY: true, Series: []Series{{X: x, Y: []float64{-1, 0, 1}}}},
	} {
		check(t, c.Save(path))
		if texts := svgTexts(t, path); !slices.Contains(texts, want) {
			t.Errorf("%q is not among %q", want, texts)
		}
	}
}

func TestGuideLiesBelowTheSeries(t *testing.T) {
	curves, err := Chart{Slope: -0.5, Series: []Series{{X: []float64{1, 1e4}, Y: []float64{1, 1}}}}.curves()
	check(t, err)
	from, to := curves[1].runs[0][0], curves[1].runs[0][1]
	if slope := (to.y - from.y) / (to.x - from.x); math.Abs(slope+0.5) > 1e-12 || from.y >= 0 {
		t.Errorf("the guide runs from %v to %v", from, to)
	}
}

func TestLegendGivesWay(t *testing.T) {
	w, h := chartSize.X, chartSize.Y
	falling := curve{label: "falling", lines: [][]vg.Point{{{Y: h}, {X: w}}}}
	rising := curve{label: "rising", lines: [][]vg.Point{{{}, {X: w, Y: h}}}}
	for _, c := range []curve{falling, rising} {
		if key := newLegend([]curve{c}); key.outside || c.crosses(key.place) {
			t.Errorf("%s: the legend is at %v", c.label, key.place)
		}
	}
	if key := newLegend([]curve{falling, rising}); key.place.Max.Y >= 0 || key.roomBelow() == 0 {
		t.Errorf("with no free corner the legend is at %v", key.place)
	}
}

// Reading a label with the axis name, as in (x − 1000) / 10⁻³, gives the tick's place.
func TestLinearLabelsTellTheTruth(t *testing.T) {
	read := func(t *rapid.T, text string) float64 {
		value, err := strconv.ParseFloat(strings.NewReplacer("−", "-", " ", "").Replace(text), 64)
		check(t, err)
		return value
	}
	testkit.Check(t, func(t *rapid.T) {
		length := rapid.Float64Range(1, 10).Draw(t, "length") * math.Pow10(rapid.IntRange(-12, 12).Draw(t, "unit"))
		low := length * rapid.Float64Range(-1, 1).Draw(t, "shift") * math.Pow10(rapid.IntRange(0, 9).Draw(t, "far"))
		a := linearAxis("x", low, low+length, 8)
		scale, offset := 1.0, 0.0
		if a.name.exponent != "" {
			scale = math.Pow(10, read(t, a.name.exponent))
		}
		if shift := strings.Trim(strings.TrimSuffix(a.name.text, " / 10"), "(x)"); shift != "" {
			offset = -read(t, shift)
		}
		if len(a.ticks) < 3 || len(a.ticks) > 9 {
			t.Fatalf("%d ticks", len(a.ticks))
		}
		for _, tick := range a.ticks {
			if got := offset + scale*read(t, tick.label.text); math.Abs(got-tick.at) > 1e-5*length || len(tick.label.text) > 10 {
				t.Fatalf("%v on the axis %v stands at %g", tick.label, a.name, tick.at)
			}
		}
	})
}
