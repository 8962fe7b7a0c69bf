package plots

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
)

// Series is a line through points. A point that the axes cannot show (NaN, infinite, or not
// positive on a logarithmic axis) leaves a gap.
type Series struct {
	Label string // for the legend; empty for no entry
	X, Y  []float64

	// Color numbers the colour and the marker from 1; series with the same number share them.
	// Zero means the series' place in the chart. There are seven colours and five markers.
	Color int
	// Dashed and Dotted choose the line; together they give dashes and dots.
	// Only a solid line has markers.
	Dashed, Dotted bool
}

// Chart is a set of series over two axes, which are logarithmic by default.
type Chart struct {
	Title          string
	Note           string // a caption in small type
	XLabel, YLabel string
	Series         []Series

	// Slope, unless it is zero or an axis is linear, adds a guide y ∝ x^Slope below the series.
	Slope float64
	// LinearY makes the y axis linear and not logarithmic.
	LinearY bool
	// LinearX does the same for the x axis.
	LinearX bool
}

var chartSize = vg.Point{X: 290, Y: 210}

// Save writes the chart. If no point can be shown, it has empty axes and says so.
func (c Chart) Save(path string) error {
	kind, err := formatOf(path)
	if err != nil {
		return err
	}
	p, err := c.draw(kind)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, p.encode)
}

// SVG returns the chart as an svg element, for an HTML page.
func (c Chart) SVG() (string, error) {
	p, err := c.draw(format{vector: true, open: newSVG})
	if err != nil {
		return "", err
	}
	var text strings.Builder
	err = p.encode(&text)
	_, element, _ := strings.Cut(text.String(), "<svg")
	return "<svg" + element, err
}

func (c Chart) draw(kind format) (page, error) {
	curves, err := c.curves()
	if err != nil {
		return nil, err
	}
	f := figure{title: c.Title, note: c.Note, size: chartSize, palette: chartPalette()}
	extent := extentOf(curves)
	f.x, f.y = c.axes(extent)
	for i := range curves {
		curves[i].layOut(f.x, f.y)
	}
	key := newLegend(curves)
	f.below = key.roomBelow()
	return f.draw(kind, func(p page, area vg.Rectangle) {
		drawGrid(p, f.x, f.y, area)
		for _, line := range curves {
			line.draw(p, area.Min)
		}
		if extent.empty() {
			centre := area.Min.Add(chartSize.Scale(0.5))
			lettering{size: textSize, anchor: 0.5}.draw(p, label{text: "no values that these axes can show"}, centre)
		}
		key.draw(p, area.Min)
	}), nil
}

func (c Chart) curves() ([]curve, error) {
	if !fault.Finite(c.Slope) || math.Abs(c.Slope) > 1000 {
		return nil, fault.Inputf("chart %q: the slope is %g; use one from -1000 to 1000, or 0 for no guide", c.Title, c.Slope)
	}
	var curves []curve
	for i, s := range c.Series {
		if len(s.X) != len(s.Y) {
			return nil, fault.Inputf("chart %q, series %q: %d x values and %d y values; give as many of each",
				c.Title, s.Label, len(s.X), len(s.Y))
		}
		if s.Color < 0 {
			return nil, fault.Inputf("chart %q, series %q: the colour is %d; number colours from 1", c.Title, s.Label, s.Color)
		}
		curves = append(curves, newCurve(s, i, c.LinearX, c.LinearY))
	}
	if extent := extentOf(curves); c.Slope != 0 && !c.LinearX && !c.LinearY && extent.high.x > extent.low.x {
		curves = append(curves, guide(curves, extent, c.Slope))
	}
	return curves, nil
}

func (c Chart) axes(extent box) (x, y axis) {
	if extent.empty() {
		extent = box{high: xy{1, 1}}
	}
	return chartAxis(c.XLabel, c.LinearX, extent.low.x, extent.high.x), chartAxis(c.YLabel, c.LinearY, extent.low.y, extent.high.y)
}

func chartAxis(name string, linear bool, low, high float64) axis {
	if !linear {
		return logAxis(name, low, high)
	}
	low, high = widened(low, high)
	pad := high/16 - low/16
	return linearAxis(name, max(low-pad, -math.MaxFloat64), min(high+pad, math.MaxFloat64), 8)
}

// guide returns a line of the given slope under the right part of the curves.
func guide(curves []curve, extent box, slope float64) curve {
	height := max(extent.high.y-extent.low.y, 0.5)
	to := extent.high.x
	from := to - min(0.45*(to-extent.low.x), 0.6*height/math.Abs(slope))
	intercept := math.Inf(1)
	for _, c := range curves {
		for _, run := range c.runs {
			for i, p := range run {
				if p.x >= from {
					intercept = min(intercept, p.y-slope*p.x)
				}
				if q := run[max(i-1, 0)]; (q.x < from) != (p.x < from) {
					intercept = min(intercept, q.y+(p.y-q.y)*fraction(from, q.x, p.x)-slope*from)
				}
			}
		}
	}
	intercept -= 0.07 * height
	return curve{
		label: "slope " + asFraction(slope), ink: color.Gray{Y: 0x70}, width: 0.7,
		runs: [][]xy{{{from, intercept + slope*from}, {to, intercept + slope*to}}},
	}
}

// asFraction writes x with a denominator of at most 12 or, failing that, as a decimal.
func asFraction(x float64) string {
	for denominator := 1.0; denominator <= 12; denominator++ {
		numerator := math.Round(x * denominator)
		if numerator == 0 || math.Abs(x*denominator-numerator) > 1e-6 {
			continue
		}
		if denominator == 1 {
			return withMinus(fmt.Sprint(numerator))
		}
		return withMinus(fmt.Sprintf("%g/%g", numerator, denominator))
	}
	return withMinus(strconv.FormatFloat(x, 'g', 3, 64))
}

func drawGrid(p page, x, y axis, area vg.Rectangle) {
	var grid vg.Path
	for _, t := range slices.DeleteFunc(slices.Clone(x.ticks), tick.minor) {
		at := crisp(area.Min.X + x.place(t.at, chartSize.X))
		addSegment(&grid, vg.Point{X: at, Y: area.Min.Y}, vg.Point{X: at, Y: area.Max.Y})
	}
	for _, t := range slices.DeleteFunc(slices.Clone(y.ticks), tick.minor) {
		at := crisp(area.Min.Y + y.place(t.at, chartSize.Y))
		addSegment(&grid, vg.Point{X: area.Min.X, Y: at}, vg.Point{X: area.Max.X, Y: at})
	}
	stroke(p, grid, color.Gray{Y: 0xdc}, 0.4)
}
