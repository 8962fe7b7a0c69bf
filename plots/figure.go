package plots

import (
	"image/color"
	"math"
	"unicode/utf8"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/internal/system/atomicfile"
)

// Distances on the page, in points.
const (
	margin     = 6
	tickLength = 3
	labelGap   = tickLength + 2.5
	nameRoom   = textSize + 6
	frameWidth = 2.0 / pngDensity
	leastWidth = 240 // of a page, so that a narrow plot leaves room for its title
)

// figure is a framed area with two axes, a title above and a note below.
type figure struct {
	title, note  string
	x, y         axis
	size         vg.Point  // of the area, in whole points
	right, below vg.Length // room for a colour bar and for a legend
	palette      color.Palette
}

// axisRoom is the height of the tick labels and the name under the area.
const axisRoom = labelGap + tickSize + nameRoom

// save writes the page that draw returns.
func (f figure) save(path string, kind format, content func(p page, area vg.Rectangle)) error {
	return atomicfile.Write(path, f.draw(kind, content).encode)
}

// draw lays the page out; content draws all but the frame and its lettering.
func (f figure) draw(kind format, content func(p page, area vg.Rectangle)) page {
	left := margin + nameRoom + f.y.widestLabel() + labelGap
	right := margin + max(f.right, f.x.widestLabel()/2)
	spare := max(0, leastWidth-left-f.size.X-right, f.x.name.width(textSize)-f.size.X) / 2
	left, right = whole(left+spare), whole(right+spare)
	width := left + f.size.X + right
	centre := left + f.size.X/2

	title := wrap(f.title, titleSize, 2*(min(centre, width-centre)-margin))
	note := wrap(f.note, noteSize, width-2*margin)
	overhang := max(0, f.y.name.width(textSize)-f.size.Y) / 2
	bottom := whole(margin + linesHeight(note, noteSize) + f.below + max(axisRoom, overhang))
	height := bottom + f.size.Y + whole(margin+linesHeight(title, titleSize)+max(4, overhang))

	p := kind.open(vg.Point{X: width, Y: height}, f.palette)
	corner := vg.Point{X: left, Y: bottom}
	area := vg.Rectangle{Min: corner, Max: corner.Add(f.size)}
	content(p, area)
	drawFrame(p, area)
	drawHorizontal(p, f.x, area)
	drawVertical(p, f.y, area, -1)
	lettering{size: titleSize, anchor: 0.5}.drawLines(p, title, vg.Point{X: centre, Y: height - margin + 1})
	lettering{size: noteSize}.drawLines(p, note, vg.Point{X: margin, Y: margin + linesHeight(note, noteSize) - 1})
	return p
}

func whole(l vg.Length) vg.Length { return vg.Length(math.Ceil(float64(l))) }

// crisp moves a coordinate to the nearest border between pixels, so that a line there is sharp.
func crisp(l vg.Length) vg.Length { return vg.Length(math.Round(float64(l)*pngDensity)) / pngDensity }

func drawFrame(p page, r vg.Rectangle) { stroke(p, r.Path(), color.Black, frameWidth) }

func (t tick) length() vg.Length {
	if t.minor() {
		return tickLength * 5.0 / 9
	}
	return tickLength
}

func drawHorizontal(p page, a axis, area vg.Rectangle) {
	var marks vg.Path
	baseline := area.Min.Y - labelGap - tickSize*0.9
	for _, t := range a.ticks {
		x := crisp(area.Min.X + a.place(t.at, area.Size().X))
		addSegment(&marks, vg.Point{X: x, Y: area.Min.Y}, vg.Point{X: x, Y: area.Min.Y - t.length()})
		lettering{size: tickSize, anchor: 0.5}.draw(p, t.label, vg.Point{X: x, Y: baseline})
	}
	stroke(p, marks, color.Black, frameWidth)
	at := vg.Point{X: (area.Min.X + area.Max.X) / 2, Y: baseline - textSize - 3}
	lettering{size: textSize, anchor: 0.5}.draw(p, a.name, at)
}

// drawVertical draws an axis to the left of the area (side −1) or to its right (side 1).
func drawVertical(p page, a axis, area vg.Rectangle, side vg.Length) {
	edge, anchor, nameGap := area.Min.X, vg.Length(1), vg.Length(6)
	if side > 0 {
		edge, anchor, nameGap = area.Max.X, 0, nameRoom-3
	}
	var marks vg.Path
	for _, t := range a.ticks {
		y := crisp(area.Min.Y + a.place(t.at, area.Size().Y))
		addSegment(&marks, vg.Point{X: edge, Y: y}, vg.Point{X: edge + side*t.length(), Y: y})
		at := vg.Point{X: edge + side*labelGap, Y: y - tickSize*capHeight/2}
		lettering{size: tickSize, anchor: anchor}.draw(p, t.label, at)
	}
	stroke(p, marks, color.Black, frameWidth)
	at := vg.Point{X: edge + side*(labelGap+a.widestLabel()+nameGap), Y: (area.Min.Y + area.Max.Y) / 2}
	name := lettering{size: textSize, anchor: 0.5, upright: true}
	if utf8.RuneCountInString(a.name.text) == 1 { // a lone u on its side reads as n
		name.upright = false
		at = at.Sub(vg.Point{X: textSize / 3, Y: textSize / 4.0})
	}
	name.draw(p, a.name, at)
}
