package plots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// formula is a function of the position, which claims a degree.
type formula struct {
	mesh   *mesh.Mesh
	degree int
	f      func(mesh.Point) float64
}

func (u formula) Mesh() *mesh.Mesh { return u.mesh }
func (u formula) Degree() int      { return u.degree }

func (u formula) Value(cell int, at mesh.Barycentric) float64 {
	simplex := u.mesh.Simplex(cell)
	if u.degree == 0 {
		return u.f(simplex.Centre())
	}
	return u.f(simplex.At(at))
}

func height(p mesh.Point) float64 { return p.Y }

type failer interface{ Fatal(...any) }

func check(t failer, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

func boxMesh(t failer, low, high mesh.Point, divisions ...int) *mesh.Mesh {
	m, err := mesh.Box(low, high, divisions...)
	check(t, err)
	return m
}

func cube(t failer, n int) *mesh.Mesh {
	return boxMesh(t, mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, n, n, n)
}

// without removes the cells whose centres lie in a hole.
func without(t failer, m *mesh.Mesh, hole func(mesh.Point) bool) *mesh.Mesh {
	var vertices []mesh.Point
	var cells []int32
	for cell := range m.NumCells() {
		simplex := m.Simplex(cell)
		if hole(simplex.Centre()) {
			continue
		}
		for _, corner := range simplex.Corners[:m.Dim+1] {
			if !slices.Contains(vertices, corner) {
				vertices = append(vertices, corner)
			}
			cells = append(cells, int32(slices.Index(vertices, corner)))
		}
	}
	rest, err := mesh.New(m.Dim, vertices, cells)
	check(t, err)
	return rest
}

func contents(t failer, path string) []byte {
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

// svgTexts parses a file strictly, and returns its texts.
func svgTexts(t failer, path string) (texts []string) {
	data := contents(t, path)
	if bytes.Contains(data, []byte("NaN,")) || bytes.Contains(data, []byte(`"NaN"`)) || bytes.Contains(data, []byte("+Inf")) {
		t.Fatal("a coordinate is not finite")
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		}
		check(t, err)
		if text, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(text)) > 0 {
			texts = append(texts, string(text))
		}
	}
}

func decodePNG(t failer, path string) *image.Paletted {
	img, err := png.Decode(bytes.NewReader(contents(t, path)))
	check(t, err)
	return img.(*image.Paletted)
}

// everyKind returns a way to draw each kind of plot.
func everyKind(t failer, title string) map[string]func(path string) error {
	square, solid, view := mesh.UnitSquare(3), cube(t, 2), View{Title: title}
	return map[string]func(string) error{
		"chart":    Chart{Title: title, Slope: -1, Series: []Series{{Label: "e", X: []float64{1, 9}, Y: []float64{5, 1}}}}.Save,
		"mesh":     func(path string) error { return Mesh(path, solid, view) },
		"constant": func(path string) error { return Solution(path, formula{square, 0, height}, view) },
		"linear":   func(path string) error { return Solution(path, formula{solid, 1, height}, view) },
	}
}

func TestSameBytesWhenDrawnAtOnce(t *testing.T) {
	dir := t.TempDir()
	for name, draw := range everyKind(t, "Größe η") {
		for _, extension := range []string{"png", "svg", "PDF"} {
			path := func(i int) string { return filepath.Join(dir, fmt.Sprint(name, i, ".", extension)) }
			var group sync.WaitGroup
			var errs [2]error
			for i := range errs {
				group.Go(func() { errs[i] = draw(path(i)) })
			}
			group.Wait()
			check(t, errors.Join(errs[:]...))
			if !bytes.Equal(contents(t, path(0)), contents(t, path(1))) {
				t.Errorf("%s.%s differs from run to run", name, extension)
			}
		}
	}
}

const awkward = `$a_1$ <b> & "(c\" Größe ηЖ`

func TestTextStaysTextInSVG(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plot.svg")
	for name, draw := range everyKind(t, awkward+"\nA\x00\xff e\u0301 日本") {
		check(t, draw(path))
		if texts := svgTexts(t, path); !slices.Contains(texts, awkward) || !slices.Contains(texts, "A ? é 日本") {
			t.Errorf("%s has the texts %q", name, texts)
		}
	}
}

func TestTextStaysTextInPDF(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plot.pdf")
	check(t, Chart{Title: awkward + " 😀"}.Save(path))
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is missing")
	}
	text, err := exec.Command("pdftotext", "-enc", "UTF-8", path, "-").CombinedOutput()
	check(t, err)
	if !strings.Contains(string(text), awkward+" ?") || strings.Contains(string(text), "Error") {
		t.Errorf("the PDF reads %q", text)
	}
}

func TestWrapKeepsEveryLetter(t *testing.T) {
	text := strings.Repeat("some words ", 20) + strings.Repeat("ü", 100)
	lines := wrap(text, textSize, 100)
	for _, line := range lines {
		if width := textWidth(line, textSize); width > 100 {
			t.Errorf("%q is %g wide", line, width)
		}
	}
	if strings.ReplaceAll(strings.Join(lines, ""), " ", "") != strings.ReplaceAll(text, " ", "") {
		t.Errorf("got %q", lines)
	}
}

func TestBadInputLeavesNoFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "plot.png")
	refusals := map[string]error{
		"no mesh":       Mesh(path, nil, View{}),
		"empty mesh":    Mesh(path, &mesh.Mesh{}, View{}),
		"no function":   Solution(path, nil, View{}),
		"missed slice":  Mesh(path, cube(t, 1), View{Slice: Plane{mesh.Point{Z: 1}, 2}}),
		"uneven series": Chart{Series: []Series{{X: []float64{1}}}}.Save(path),
		"bad colour":    Chart{Series: []Series{{Color: -1}}}.Save(path),
		"bad slope":     Chart{Slope: math.NaN()}.Save(path),
	}
	for name, draw := range everyKind(t, "") {
		refusals[name+" as JPEG"] = draw(filepath.Join(dir, "plot.jpg"))
		if err := draw(filepath.Join(dir, "absent", "plot.svg")); !errors.Is(err, os.ErrNotExist) {
			t.Errorf("%s in a missing folder: got %v", name, err)
		}
	}
	for name, err := range refusals {
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("left %v", files)
	}
}
