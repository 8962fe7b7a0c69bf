package plots

import (
	"bytes"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func sectionOf(t failer, m *mesh.Mesh) *section {
	s, err := newSection(m, Plane{})
	check(t, err)
	return s
}

// Every pixel gets the value at its centre, whether the cells are larger than pixels or smaller.
func TestSamplesAreTheFunction(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m := mesh.UnitSquare(rapid.IntRange(1, 40).Draw(t, "grid"))
		if rapid.Bool().Draw(t, "solid") {
			m = cube(t, rapid.IntRange(1, 5).Draw(t, "cubes"))
		}
		degree := rapid.IntRange(1, 5).Draw(t, "degree")
		f := func(p mesh.Point) float64 { return math.Pow((p.X+2*p.Y)/3, float64(degree)) }
		columns, rows := rapid.IntRange(1, 150).Draw(t, "columns"), rapid.IntRange(1, 30).Draw(t, "rows")
		tolerance := 0.5 / shades
		if degree == 1 {
			tolerance = 1e-12
		}
		for i, got := range sample(formula{m, degree, f}, sectionOf(t, m), columns, rows).values {
			p := mesh.Point{X: (float64(i%columns) + 0.5) / float64(columns), Y: (float64(i/columns) + 0.5) / float64(rows)}
			if !(math.Abs(got-f(p)) <= tolerance) {
				t.Fatalf("at %v: got %g, want %g", p, got, f(p))
			}
		}
	})
}

func TestHolesStayBlank(t *testing.T) {
	m := without(t, mesh.UnitSquare(4), func(p mesh.Point) bool { return 0.25 < min(p.X, p.Y) && max(p.X, p.Y) < 0.5 })
	for i, value := range sample(formula{m, 0, height}, sectionOf(t, m), 40, 40).values {
		if inHole := i%40/10 == 1 && i/40/10 == 1; math.IsNaN(value) != inHole {
			t.Fatalf("pixel (%d, %d) has the value %g", i%40, i/40, value)
		}
	}
}

func TestInkIsTheLengthOfTheEdges(t *testing.T) {
	const pixels = 50
	for _, n := range []float64{1, 7, 30, 200} {
		sheet := newInkSheet(pixels, pixels)
		sheet.drawEdges(sectionOf(t, mesh.UnitSquare(int(n))))
		total := 0.0
		for _, length := range sheet.length {
			total += float64(length)
		}
		if want := pixels * (2*(n+1) + math.Sqrt2*n); math.Abs(total/want-1) > 0.02 {
			t.Errorf("grid %g: the ink is %g long, want %g", n, total, want)
		}
	}
}

func TestPictureIsUprightAndToScale(t *testing.T) {
	path := filepath.Join(t.TempDir(), "u.png")
	for _, unit := range []float64{1e-9, 1, 1e9} {
		low := mesh.Point{X: 1e5 * unit, Y: -1e5 * unit}
		m := boxMesh(t, low, low.Add(mesh.Point{X: 3 * unit, Y: unit}), 3, 2)
		check(t, Solution(path, formula{m, 1, height}, View{}))
		img := decodePNG(t, path)
		coloured := func(x, y int) bool { return img.ColorIndexAt(x, y) >= greys }
		x, top := img.Rect.Dx()/2, 0
		for !coloured(x, top) && top < img.Rect.Dy() {
			top++
		}
		bottom, left, right := top, x, x
		for coloured(x, bottom+1) {
			bottom++
		}
		for coloured(left-1, top+5) {
			left--
		}
		for coloured(right+1, top+5) {
			right++
		}
		if aspect := float64(right-left) / float64(bottom-top); math.Abs(aspect-3) > 0.04 {
			t.Errorf("unit %g: the aspect is %g", unit, aspect)
		}
		if upper, lower := img.ColorIndexAt(x, top+1), img.ColorIndexAt(x, bottom-1); upper < 250 || lower > greys+5 {
			t.Errorf("unit %g: the shade is %d at the top and %d at the bottom", unit, upper, lower)
		}
	}
}

func TestOddFunctionsAndDomains(t *testing.T) {
	path := filepath.Join(t.TempDir(), "u.svg")
	square := mesh.UnitSquare(2)
	constant := func(value float64) formula { return formula{square, 0, func(mesh.Point) float64 { return value }} }
	for want, u := range map[string]formula{
		"−1.0":                                constant(0),
		"7.0":                                 constant(7),
		"u":                                   constant(math.NaN()),
		"308":                                 constant(math.MaxFloat64),
		"−0.8":                                {square, 0, func(p mesh.Point) float64 { return -p.X / math.Floor(p.Y+0.5) }},
		"The y axis is stretched 400 times.":  {boxMesh(t, mesh.Point{}, mesh.Point{X: 1e4, Y: 1}, 9, 1), 1, height},
		"The x axis is stretched 4000 times.": {boxMesh(t, mesh.Point{}, mesh.Point{X: 1, Y: 1e5}, 1, 9), 1, height},
		"Slice at z = 0.5.":                   {cube(t, 2), 0, height},
	} {
		check(t, Solution(path, u, View{}))
		if texts := svgTexts(t, path); !slices.Contains(texts, want) {
			t.Errorf("%q is not among %s", want, strings.Join(texts, " | "))
		}
	}
}

func TestLargeMeshesBecomeImages(t *testing.T) {
	path := filepath.Join(t.TempDir(), "mesh.svg")
	for n, images := range map[int]int{8: 0, 120: 1} {
		check(t, Mesh(path, mesh.UnitSquare(n), View{}))
		if svg := contents(t, path); bytes.Count(svg, []byte("data:image/png;")) != images || len(svg) > 1<<20 {
			t.Errorf("grid %d: want %d images in a small file; it has %d bytes", n, images, len(svg))
		}
	}
}
