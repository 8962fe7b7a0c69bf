package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
)

const (
	sampleLength = 19
	sampleRoom   = sampleLength + 5
	legendInset  = 5 // from the frame, and from any curve
	legendPad    = 3
	columnGap    = 10
)

// legend lies in a free corner of the chart or, if there is none, in columns under it.
type legend struct {
	entries []legendEntry
	place   vg.Rectangle // from the corner of the chart's area
	outside bool
}

type legendEntry struct {
	curve curve
	lines []string
	at    vg.Point // its upper left corner, from that of the legend
}

func newLegend(curves []curve) legend {
	var l legend
	var width vg.Length
	for _, c := range curves {
		lines := wrap(c.label, tickSize, chartSize.X-sampleRoom-2*legendPad)
		if len(lines) == 0 || len(c.lines) == 0 {
			continue
		}
		l.entries = append(l.entries, legendEntry{curve: c, lines: lines})
		for _, line := range lines {
			width = max(width, sampleRoom+textWidth(line, tickSize))
		}
	}
	size := l.arrange(1, width)
	inset := vg.Point{X: legendInset, Y: legendInset}
	far := chartSize.Sub(size).Sub(inset)
	for _, corner := range []vg.Point{far, inset, {X: far.X, Y: inset.Y}, {X: inset.X, Y: far.Y}} {
		l.place = vg.Rectangle{Min: corner, Max: corner.Add(size)}
		room := vg.Rectangle{Min: corner.Sub(inset), Max: l.place.Max.Add(inset)}
		if min(far.X, far.Y) >= legendInset && !slices.ContainsFunc(curves, func(c curve) bool { return c.crosses(room) }) {
			return l
		}
	}
	if len(l.entries) > 0 {
		size = l.arrange(max(1, int((chartSize.X+columnGap-2*legendPad)/(width+columnGap))), width)
		corner := vg.Point{X: (chartSize.X - size.X) / 2, Y: -axisRoom - size.Y}
		l.place, l.outside = vg.Rectangle{Min: corner, Max: corner.Add(size)}, true
	}
	return l
}

// arrange fills the columns one after the other, and returns the legend's size.
func (l *legend) arrange(columns int, width vg.Length) (size vg.Point) {
	rows := (len(l.entries) + columns - 1) / columns
	var y vg.Length
	for i := range l.entries {
		if i%rows == 0 {
			y = legendPad - 1
		}
		x := legendPad + vg.Length(i/rows)*(width+columnGap)
		l.entries[i].at = vg.Point{X: x, Y: -y}
		y += linesHeight(l.entries[i].lines, tickSize) + 1
		size = vg.Point{X: x + width + legendPad, Y: max(size.Y, y+legendPad-1)}
	}
	return size
}

func (l legend) roomBelow() vg.Length {
	if l.outside {
		return l.place.Size().Y
	}
	return 0
}

func (l legend) draw(p page, origin vg.Point) {
	if len(l.entries) == 0 {
		return
	}
	place := vg.Rectangle{Min: origin.Add(l.place.Min), Max: origin.Add(l.place.Max)}
	if !l.outside {
		p.SetColor(color.White)
		p.Fill(place.Path())
		stroke(p, place.Path(), color.Gray{Y: 0xb0}, 0.4)
	}
	for _, e := range l.entries {
		top := vg.Point{X: place.Min.X, Y: place.Max.Y}.Add(e.at)
		from := vg.Point{X: top.X, Y: top.Y - tickSize*0.7}
		e.curve.drawSample(p, from, from.Add(vg.Point{X: sampleLength}))
		lettering{size: tickSize}.drawLines(p, e.lines, top.Add(vg.Point{X: sampleRoom}))
	}
}
