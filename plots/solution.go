package plots

import (
	"cmp"
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// maxVectorCells is the number of pieces up to which SVG and PDF hold a piecewise constant as polygons.
const maxVectorCells = 4000

// The colour bar, in points.
const (
	barGap         = 12
	barWidth       = 10
	leastBarHeight = 70
)

// Solution draws a function in colour. The colour bar spans the values in the picture, so it may
// miss an extreme in a cell smaller than a pixel. Holes, and values that are not finite, stay white.
func Solution(path string, u mesh.Function, v View) error {
	kind, err := formatOf(path)
	if err != nil {
		return err
	}
	if u == nil {
		return fault.Inputf("plots: there is nothing to draw; pass a function on a mesh")
	}
	s, err := newSection(u.Mesh(), v.Slice)
	if err != nil {
		return err
	}
	f := v.figure(s)
	f.palette = functionPalette()

	var values []float64
	var samples *sampleSheet
	if kind.vector && u.Degree() == 0 && v.Cap == 0 && s.numPieces() <= maxVectorCells {
		s.each(xy{}, func(p *piece) { values = append(values, u.Value(p.cell, p.centre())) })
	} else {
		samples = sample(u, s, int(f.size.X)*kind.density, int(f.size.Y)*kind.density)
		values = samples.values
	}
	bar := colourBar{greyFrom: math.Inf(1)}
	low, high := valueRange(values)
	if v.Cap > 0 {
		bar.greyFrom = capReached * v.Cap
		low, high = rangeBelow(values, bar.greyFrom)
	}
	barHeight := max(f.size.Y, leastBarHeight)
	bar.axis = spacedAxis(cmp.Or(v.Name, "u"), low, high, float64(barHeight), false)
	gap := vg.Length(barGap)
	if barHeight > f.size.Y { // the bar reaches down beside the last label of the x axis
		gap = whole(barGap + f.x.widestLabel()/2)
	}
	f.right = gap + barWidth + labelGap + bar.widestLabel() + nameRoom
	f.below = max(0, max(barHeight, (barHeight+bar.name.width(textSize))/2)-f.size.Y-axisRoom+tickSize)

	return f.save(path, kind, func(p page, area vg.Rectangle) {
		if samples != nil {
			p.paste(area, samples.image(&bar))
		} else {
			fillPieces(p, area, s, values, &bar)
		}
		corner := vg.Point{X: area.Max.X + gap, Y: area.Max.Y - barHeight}
		drawBar(p, bar.axis, vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: barWidth, Y: barHeight})}, kind.density)
	})
}

// valueRange returns an interval of positive length that holds the finite values.
func valueRange(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if x < low && x >= -math.MaxFloat64 {
			low = x
		}
		if x > high && x <= math.MaxFloat64 {
			high = x
		}
	}
	if low > high {
		return 0, 1
	}
	return widened(low, high)
}

// rangeBelow returns an interval that holds barShare of the values below a limit.
func rangeBelow(values []float64, limit float64) (low, high float64) {
	const stride = 7 // a sample will do
	var below []float64
	for i := 0; i < len(values); i += stride {
		if values[i] < limit {
			below = append(below, values[i])
		}
	}
	slices.Sort(below)
	low, high = valueRange(below[:int(math.Ceil(barShare*float64(len(below))))])
	least, _ := valueRange(values)
	return min(low, least), high
}

// fillPieces makes one path per colour. A hairline round it hides the seams that viewers
// leave between polygons.
func fillPieces(p page, area vg.Rectangle, s *section, values []float64, bar *colourBar) {
	var fills, seams [256]vg.Path
	next := 0
	s.each(sizeOf(area.Size()), func(q *piece) {
		value := values[next]
		next++
		if !fault.Finite(value) {
			return
		}
		index, corners := bar.shade(value), q.onPage(area)
		addPolygon(&fills[index], corners)
		for i, corner := range corners {
			addSegment(&seams[index], corner, corners[(i+1)%q.n])
		}
	})
	for index, ink := range functionPalette() {
		if len(fills[index]) > 0 {
			stroke(p, seams[index], ink, 0.4)
		}
	}
	for index, ink := range functionPalette() {
		if len(fills[index]) > 0 {
			p.SetColor(ink)
			p.Fill(fills[index])
		}
	}
}

func drawBar(p page, bar axis, place vg.Rectangle, density int) {
	width, height := barWidth*density, int(place.Size().Y)*density
	img := image.NewPaletted(image.Rect(0, 0, width, height), functionPalette())
	for i := range img.Pix {
		img.Pix[i] = uint8(greys + (height-1-i/width)*shades/height)
	}
	p.paste(place, img)
	drawFrame(p, place)
	drawVertical(p, bar, place, 1)
}
