package plots

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// maxVectorEdges is the number of pieces up to which SVG and PDF hold each edge.
const maxVectorEdges = 10_000

// Mesh draws the edges of a mesh. Where they are too close to tell apart, darker means finer.
func Mesh(path string, m *mesh.Mesh, v View) error { return Level(path, refine.Level{Mesh: m}, v) }

// Level draws a mesh as Mesh does and, in colour, the fronts and jumps along which it was cut.
func Level(path string, level refine.Level, v View) error {
	kind, err := formatOf(path)
	if err != nil {
		return err
	}
	s, err := newSection(level.Mesh, v.Slice)
	if err != nil {
		return err
	}
	palette, seams := meshPalette(), level.Seams()
	if len(seams) > 0 {
		palette, v.Note = chartPalette(), v.Note+" "+seamsNote(seams)
	}
	f := v.figure(s)
	f.palette = palette
	// Lines thin from 0.5 to 0.25 points as the cells grow in number.
	width := min(max(12/math.Sqrt(float64(s.numPieces())), 0.25), 0.5)
	return f.save(path, kind, func(p page, area vg.Rectangle) {
		if kind.vector && s.numPieces() <= maxVectorEdges {
			stroke(p, edgePath(s, area), color.Black, vg.Length(width))
		} else {
			sheet := newInkSheet(int(f.size.X)*kind.density, int(f.size.Y)*kind.density)
			sheet.drawEdges(s)
			p.paste(area, sheet.image(width*float64(kind.density), f.palette))
		}
		drawSeams(p, s, level, area)
	})
}

func edgePath(s *section, area vg.Rectangle) vg.Path {
	var path vg.Path
	s.each(sizeOf(area.Size()), func(p *piece) {
		corners := p.onPage(area)
		for i, corner := range corners {
			if s.share(p, i) > 0 {
				addSegment(&path, corner, corners[(i+1)%p.n])
			}
		}
	})
	return path
}

// inkSheet sums the length of the edges in each pixel, with rows from the bottom.
// A border of one pixel spares the tests for its ends.
type inkSheet struct {
	width, height, stride int
	length                []float32
}

func newInkSheet(width, height int) *inkSheet {
	return &inkSheet{width, height, width + 2, make([]float32, (width+2)*(height+2))}
}

func (k *inkSheet) drawEdges(s *section) {
	s.each(xy{float64(k.width), float64(k.height)}, func(p *piece) {
		a, b, c := p.corners[0], p.corners[1], p.corners[2]
		ab, bc, ca := squaredDistance(a, b), squaredDistance(b, c), squaredDistance(c, a)
		if sum := ab + bc + ca; p.n == 3 && sum < 3 {
			// Half the perimeter, which is within 2 % of this for a right isosceles triangle.
			k.dot(xy{(a.x + b.x + c.x) * (1.0 / 3), (a.y + b.y + c.y) * (1.0 / 3)}, float32(0.86*math.Sqrt(sum)))
			return
		}
		for i := range p.n {
			if share := s.share(p, i); share > 0 {
				k.line(p.corners[i], p.corners[(i+1)%p.n], share)
			}
		}
	})
}

func squaredDistance(a, b xy) float64 { return (a.x-b.x)*(a.x-b.x) + (a.y-b.y)*(a.y-b.y) }

// dot shares a length among the four pixels round a point.
func (k *inkSheet) dot(p xy, length float32) {
	x, y := p.x+0.5, p.y+0.5
	column, row := int(x), int(y)
	if uint(column) > uint(k.width) || uint(row) > uint(k.height) {
		return
	}
	right, upper := float32(x-float64(column)), length*float32(y-float64(row))
	lower := length - upper
	at := row*k.stride + column
	k.length[at] += lower - lower*right
	k.length[at+1] += lower * right
	k.length[at+k.stride] += upper - upper*right
	k.length[at+k.stride+1] += upper * right
}

// line steps along the longer direction of a segment, and shares the length within each
// column or row between the two pixels beside it.
func (k *inkSheet) line(a, b xy, share float64) {
	along, aside, limit := 1, k.stride, k.height
	if math.Abs(b.y-a.y) > math.Abs(b.x-a.x) {
		a, b = xy{a.y, a.x}, xy{b.y, b.x}
		along, aside, limit = k.stride, 1, k.width
	}
	if a.x > b.x {
		a, b = b, a
	}
	if !(a.x < b.x) {
		return
	}
	slope := (b.y - a.y) / (b.x - a.x)
	weight := share * math.Sqrt(1+slope*slope)
	for i, from := int(a.x), a.x; from < b.x; i++ {
		to := float64(i + 1)
		if to > b.x {
			to = b.x
		}
		y := a.y + slope*((from+to)/2-a.x) + 0.5
		if j := int(y); uint(j) <= uint(limit) {
			length := weight * (to - from)
			upper := length * (y - float64(j))
			at := (i+1)*along + j*aside
			k.length[at] += float32(length - upper)
			k.length[at+aside] += float32(upper)
		}
		from = to
	}
}

// image turns lengths into greys for lines of the given width in pixels. Lines that fall at
// random leave exp(−width·length) of a pixel white. If they would blacken most of the mesh,
// they are made thinner.
func (k *inkSheet) image(width float64, palette color.Palette) *image.Paletted {
	const (
		boldness = 1.6 // makes up for the spread of a line over two pixels
		steps    = 64  // of the table, per unit of the exponent
	)
	var tones [5 * steps]uint8
	for i := range tones {
		tones[i] = uint8(math.Round((greys - 1) * (1 - math.Exp(-float64(i)/steps))))
	}
	scale := float32(steps * min(boldness*width, 0.8/k.typicalLength()))
	img := image.NewPaletted(image.Rect(0, 0, k.width, k.height), palette)
	for y := range k.height {
		row := img.Pix[y*img.Stride:][:k.width]
		for x, length := range k.length[(k.height-y)*k.stride+1:][:k.width] {
			row[x] = tones[min(uint(length*scale), uint(len(tones)-1))]
		}
	}
	return img
}

// typicalLength returns the geometric mean over a sample of the pixels with ink,
// which a thin band of fine cells hardly moves.
func (k *inkSheet) typicalLength() float64 {
	sum, count := 0.0, 1.0
	for i := 0; i < len(k.length); i += 61 {
		if length := k.length[i]; length > 0 {
			sum += math.Log(float64(length))
			count++
		}
	}
	return math.Exp(sum / count)
}
