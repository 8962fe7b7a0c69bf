package plots

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/mesh"
)

// View holds the choices for a picture of a mesh or of a function. Both axes have the same scale,
// unless the domain is over 25 times as long as wide: then the caption gives the stretch.
type View struct {
	Title string
	Note  string // a caption in small type
	Slice Plane  // where to cut a mesh of tetrahedra; triangles ignore it

	// Name is that of a function, on its colour bar. The default is u.
	Name string
	// Cap, if positive, is a value at which a function was cut off, as an age is. What reaches it is grey,
	// and the colour bar ends at the value that 95 % of the remaining picture stay below.
	Cap float64
}

// The area of a picture, in points.
const (
	squareSide    = 260
	longestWidth  = 400
	longestHeight = 340
	maxAspect     = 25
)

// figure returns the frame for a section.
func (v View) figure(s *section) figure {
	low, high := s.extent.low, s.extent.high
	aspect := (high.x - low.x) / (high.y - low.y)
	shown := min(max(aspect, 1.0/maxAspect), maxAspect)
	width := min(squareSide*math.Sqrt(shown), longestWidth, longestHeight*shown)
	// The short side is rounded first, so that rounding changes the aspect least.
	width, height := math.Round(width), math.Round(width/shown)
	if shown > 1 {
		width = math.Round(height * shown)
	} else {
		height = math.Round(width / shown)
	}

	var remarks []string
	if s.mesh.Dim == 3 {
		remarks = append(remarks, "Slice at "+s.plane.equation()+".")
	}
	xName, yName := directionName(s.across, "s"), directionName(s.up, "t")
	for i, d := range []mesh.Point{s.across, s.up} {
		if !slices.Contains(directions[:], d) {
			// Adding zero turns −0 into 0.
			remarks = append(remarks, withMinus(fmt.Sprintf("%c runs along (%.3g, %.3g, %.3g).", "st"[i], d.X+0, d.Y+0, d.Z+0)))
		}
	}
	if stretch := aspect / shown; stretch > 1.01 {
		remarks = append(remarks, fmt.Sprintf("The %s axis is stretched %.4g times.", yName, stretch))
	} else if stretch < 0.99 {
		remarks = append(remarks, fmt.Sprintf("The %s axis is stretched %.4g times.", xName, 1/stretch))
	}
	return figure{
		title: v.Title, note: v.Note + "\n" + strings.Join(remarks, " "),
		size: vg.Point{X: vg.Length(width), Y: vg.Length(height)},
		x:    spacedAxis(xName, low.x, high.x, width, true),
		y:    spacedAxis(yName, low.y, high.y, height, false),
	}
}

func directionName(direction mesh.Point, oblique string) string {
	if axis := slices.Index(directions[:], direction); axis >= 0 {
		return axisNames[axis]
	}
	return oblique
}

// spacedAxis returns a linear axis whose labels keep clear of each other on the given length.
// It has two of them at least, if they fit.
func spacedAxis(name string, low, high, length float64, horizontal bool) axis {
	steps := max(1, int(length/32))
	if !horizontal { // stacked labels need less room, so a short colour bar still gets several
		steps = max(steps, min(int(length/13), 5))
	}
	a := linearAxis(name, low, high, steps)
	for ; len(a.ticks) < 2 && steps < 8; steps++ {
		a = linearAxis(name, low, high, steps+1)
	}
	room := vg.Length(tickSize)
	if horizontal {
		room = a.widestLabel() + 3
	}
	var last vg.Length
	for i, t := range a.ticks {
		if at := a.place(t.at, vg.Length(length)); i == 0 || at-last >= room {
			last = at
		} else {
			a.ticks[i].label = label{}
		}
	}
	return a
}

func sizeOf(p vg.Point) xy { return xy{float64(p.X), float64(p.Y)} }

// onPage returns the corners of a piece that was laid over an area.
func (p *piece) onPage(area vg.Rectangle) []vg.Point {
	corners := make([]vg.Point, p.n)
	for i := range corners {
		corners[i] = area.Min.Add(vg.Point{X: vg.Length(p.corners[i].x), Y: vg.Length(p.corners[i].y)})
	}
	return corners
}
