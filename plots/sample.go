package plots

import (
	"image"
	"math"

	"github.com/afem/afem/mesh"
)

// sampleSheet holds a function's values at the centres of the pixels, with rows from the bottom.
// NaN marks a pixel outside the mesh.
type sampleSheet struct {
	u             mesh.Function
	degree        int
	width, height int
	values        []float64
}

// overlap, in pixels, is how far a piece reaches past its edges, so that rounding leaves no gaps.
const overlap = 1e-6

func sample(u mesh.Function, s *section, width, height int) *sampleSheet {
	sheet := &sampleSheet{u, u.Degree(), width, height, make([]float64, width*height)}
	sheet.values[0] = math.NaN()
	for n := 1; n < len(sheet.values); n *= 2 {
		copy(sheet.values[n:], sheet.values[:n])
	}
	s.each(xy{float64(width), float64(height)}, sheet.draw)
	return sheet
}

func (k *sampleSheet) draw(p *piece) {
	a, b, c := p.corners[0], p.corners[1], p.corners[2]
	// A piece that holds no pixel's centre still shows if nothing else claims its pixel,
	// so that thin parts of the domain do not vanish.
	centre := xy{(a.x + b.x + c.x) * (1.0 / 3), (a.y + b.y + c.y) * (1.0 / 3)}
	if column, row := int(centre.x), int(centre.y); uint(column) < uint(k.width) && uint(row) < uint(k.height) {
		if value := &k.values[row*k.width+column]; math.IsNaN(*value) {
			*value = k.u.Value(p.cell, p.centre())
		}
		// A small triangle that does not reach the centre of its own pixel reaches no other.
		reach := squaredDistance(a, centre) + squaredDistance(b, centre) + squaredDistance(c, centre)
		if p.n == 3 && reach < squaredDistance(centre, xy{float64(column) + 0.5, float64(row) + 0.5}) {
			return
		}
	}
	for last := 2; last < p.n; last++ {
		k.triangle(p, [3]int{0, last - 1, last})
	}
}

// centres returns the first and last of n pixels whose centres lie between low and high.
func centres(low, high float64, n int) (first, last int) {
	// Both numbers are positive, so truncation rounds them down.
	return max(int(low+(0.5-overlap)), 0), min(int(high+(0.5+overlap))-1, n-1)
}

// triangle fills the triangle between three corners of a piece, row by row.
func (k *sampleSheet) triangle(p *piece, order [3]int) {
	for _, i := range [3]int{0, 1, 0} {
		if p.corners[order[i]].y > p.corners[order[i+1]].y {
			order[i], order[i+1] = order[i+1], order[i]
		}
	}
	a, b, c := p.corners[order[0]], p.corners[order[1]], p.corners[order[2]]
	first, last := centres(a.y, c.y, k.height)
	det := (b.x-a.x)*(c.y-a.y) - (b.y-a.y)*(c.x-a.x)
	if first > last || det == 0 {
		return
	}
	constant := math.NaN()
	for row := first; row <= last; row++ {
		y := float64(row) + 0.5
		low, high := b, c // the short edge that this row meets; never a level one
		if y < b.y && a.y < b.y || b.y == c.y {
			low, high = a, b
		}
		left, right := crossing(a, c, y), crossing(low, high, y)
		if left > right {
			left, right = right, left
		}
		from, to := centres(left, right, k.width)
		if from > to {
			continue
		}
		span := k.values[row*k.width+from : row*k.width+to+1]
		if k.degree == 0 {
			if math.IsNaN(constant) {
				constant = k.u.Value(p.cell, p.centre())
			}
			for i := range span {
				span[i] = constant
			}
			continue
		}
		k.interpolate(span, func(i int) float64 {
			dx, dy := float64(from+i)+0.5-a.x, y-a.y
			wb, wc := (dx*(c.y-a.y)-dy*(c.x-a.x))/det, (dy*(b.x-a.x)-dx*(b.y-a.y))/det
			var at mesh.Barycentric
			for j := range at {
				at[j] = (1-wb-wc)*p.at[order[0]][j] + wb*p.at[order[1]][j] + wc*p.at[order[2]][j]
			}
			return k.u.Value(p.cell, at)
		})
	}
}

// crossing returns x where the edge from low up to high is closest to the level y.
func crossing(low, high xy, y float64) float64 {
	switch {
	case y <= low.y:
		return low.x
	case y >= high.y:
		return high.x
	}
	return low.x + (high.x-low.x)*(y-low.y)/(high.y-low.y)
}

// interpolate fills a span with a polynomial, as a broken line too fine for the eye to see.
func (k *sampleSheet) interpolate(span []float64, value func(int) float64) {
	step := len(span)
	if k.degree > 1 {
		step = max(1, len(span)/(4*k.degree*k.degree))
	}
	span[0] = value(0)
	for from := 0; from < len(span)-1; from += step {
		to := min(from+step, len(span)-1)
		span[to] = value(to)
		rise := (span[to] - span[from]) / float64(to-from)
		for i := from + 1; i < to; i++ {
			span[i] = span[from] + rise*float64(i-from)
		}
	}
}

func (k *sampleSheet) image(bar *colourBar) *image.Paletted {
	img := image.NewPaletted(image.Rect(0, 0, k.width, k.height), functionPalette())
	previous, index := math.NaN(), uint8(0)
	for y := range k.height {
		row := img.Pix[y*img.Stride:][:k.width]
		for x, value := range k.values[(k.height-1-y)*k.width:][:k.width] {
			if value != previous {
				previous, index = value, 0
				if math.Abs(value) <= math.MaxFloat64 {
					index = bar.shade(value)
				}
			}
			row[x] = index
		}
	}
	return img
}
