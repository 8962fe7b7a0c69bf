package plots

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/internal/fault"
)

// curve is a series or a guide, ready to draw.
type curve struct {
	label  string
	ink    color.Color
	width  vg.Length
	dashes []vg.Length
	marker []vg.Point // a polygon round the origin

	runs  [][]xy       // the unbroken stretches, in the numbers of the axes
	lines [][]vg.Point // the same from the corner of the chart's area
}

// markers are regular polygons: a disc, a square, a triangle, a diamond and a triangle on its tip.
var markers = []struct {
	corners      int
	radius, turn float64
}{{16, 1.9, 0}, {4, 2.4, 0.5}, {3, 2.7, 0}, {4, 2.5, 0}, {3, 2.7, 0.5}}

// markerSpacing keeps markers from merging into a thick line.
const markerSpacing = 7

func newCurve(s Series, place int, linearX, linearY bool) curve {
	if s.Color > 0 {
		place = s.Color - 1
	}
	c := curve{label: s.Label, ink: inks[place%len(inks)], width: 1.1, marker: markerShape(place)}
	if s.Dashed {
		c.dashes = append(c.dashes, 4.5, 2.5)
	}
	if s.Dotted {
		c.dashes = append(c.dashes, 1.1, 1.9)
	}
	broken := true
	for i, x := range s.X {
		p := xy{x, s.Y[i]}
		if !linearX {
			p.x = math.Log10(p.x)
		}
		if !linearY {
			p.y = math.Log10(p.y)
		}
		if !fault.Finite(p.x) || !fault.Finite(p.y) {
			broken = true
			continue
		}
		if broken {
			c.runs, broken = append(c.runs, nil), false
		}
		c.runs[len(c.runs)-1] = append(c.runs[len(c.runs)-1], p)
	}
	return c
}

func markerShape(place int) []vg.Point {
	m := markers[place%len(markers)]
	shape := make([]vg.Point, m.corners)
	for i := range shape {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + m.turn) / float64(m.corners))
		shape[i] = vg.Point{X: vg.Length(m.radius * sin), Y: vg.Length(m.radius * cos)}
	}
	return shape
}

func extentOf(curves []curve) box {
	extent := emptyBox()
	for _, c := range curves {
		for _, run := range c.runs {
			for _, p := range run {
				extent.include(p)
			}
		}
	}
	return extent
}

// layOut fills in the lines. It drops points that the eye cannot tell from the one before.
func (c *curve) layOut(x, y axis) {
	for _, run := range c.runs {
		var line []vg.Point
		for _, p := range run {
			at := vg.Point{X: x.place(p.x, chartSize.X), Y: y.place(p.y, chartSize.Y)}
			if len(line) == 0 || distance(at, line[len(line)-1]) > 0.2 {
				line = append(line, at)
			}
		}
		c.lines = append(c.lines, line)
	}
}

func distance(a, b vg.Point) float64 { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) }

func (c curve) draw(p page, origin vg.Point) {
	for _, line := range c.lines {
		if len(line) == 1 { // even a dashed series must show a lone point
			c.mark(p, origin.Add(line[0]))
			continue
		}
		var path vg.Path
		path.Move(origin.Add(line[0]))
		for _, at := range line[1:] {
			path.Line(origin.Add(at))
		}
		stroke(p, path, c.ink, c.width, c.dashes...)
		marked := len(line) - 1
		for i := marked; i >= 0 && c.dashes == nil; i-- {
			if i == marked || distance(line[i], line[marked]) >= markerSpacing {
				c.mark(p, origin.Add(line[i]))
				marked = i
			}
		}
	}
}

// drawSample draws the curve's entry in a legend.
func (c curve) drawSample(p page, from, to vg.Point) {
	var path vg.Path
	addSegment(&path, from, to)
	stroke(p, path, c.ink, c.width, c.dashes...)
	if c.dashes == nil || len(c.lines) == 1 && len(c.lines[0]) == 1 {
		c.mark(p, from.Add(to).Scale(0.5))
	}
}

func (c curve) mark(p page, at vg.Point) {
	if c.marker == nil {
		return
	}
	corners := make([]vg.Point, len(c.marker))
	for i, corner := range c.marker {
		corners[i] = at.Add(corner)
	}
	var path vg.Path
	addPolygon(&path, corners)
	p.SetColor(c.ink)
	p.Fill(path)
}

// crosses reports whether the curve enters a rectangle.
func (c curve) crosses(r vg.Rectangle) bool {
	for _, line := range c.lines {
		for i, to := range line {
			from := line[max(i-1, 0)]
			steps := math.Floor(distance(from, to)) + 1
			for k := 1.0; k <= steps; k++ {
				at := from.Add(to.Sub(from).Scale(vg.Length(k / steps)))
				if r.Min.X <= at.X && at.X <= r.Max.X && r.Min.Y <= at.Y && at.Y <= r.Max.Y {
					return true
				}
			}
		}
	}
	return false
}
