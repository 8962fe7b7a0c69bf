package plots

import (
	"bytes"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/afem/afem/internal/fault"
)

// page is the part of a vg.Canvas that the plots use, and a way to write it out.
// Lengths are in points from the lower left corner.
type page interface {
	SetColor(color.Color)
	SetLineWidth(vg.Length)
	SetLineDash(pattern []vg.Length, offset vg.Length)
	Stroke(vg.Path)
	Fill(vg.Path)

	// letter starts a text at a point of its baseline; upright text reads from bottom to top.
	letter(text string, size vg.Length, at vg.Point, upright bool)
	// paste fills a rectangle of whole points with an image of the format's density.
	paste(vg.Rectangle, *image.Paletted)
	encode(io.Writer) error
}

// format is a kind of file.
type format struct {
	vector  bool
	density int // of images, in pixels per point
	// open starts a page. All that is drawn on it must be close to a colour of the palette.
	open func(size vg.Point, palette color.Palette) page
}

func formatOf(path string) (format, error) {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".png":
		return format{density: pngDensity, open: newPNG}, nil
	case ".svg":
		return format{vector: true, density: 5, open: newSVG}, nil
	case ".pdf":
		return format{vector: true, density: 5, open: newPDF}, nil
	}
	return format{}, fault.Inputf("%s: the extension chooses a plot's format; end the name in .png, .svg or .pdf", path)
}

type svgPage struct{ *vgsvg.Canvas }

func newSVG(size vg.Point, _ color.Palette) page {
	p := svgPage{vgsvg.New(size.X, size.Y)}
	p.SetColor(color.White)
	p.Fill(vg.Rectangle{Max: size}.Path())
	return p
}

func (p svgPage) letter(text string, size vg.Length, at vg.Point, upright bool) {
	fillString(p.Canvas, text, size, at, upright)
}

func (p svgPage) paste(r vg.Rectangle, img *image.Paletted) { p.DrawImage(r, img) }

// encode mends two habits of vgsvg: it calls PNG data JPEG, and names no second choice of font.
// Both patterns hold a quotation mark, which is escaped in text.
func (p svgPage) encode(w io.Writer) error {
	var svg bytes.Buffer
	if _, err := p.WriteTo(&svg); err != nil {
		return err
	}
	_, err := strings.NewReplacer(
		`"data:image/jpg;`, `"data:image/png;`,
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
	).WriteString(w, svg.String())
	return err
}

// stroke draws a path; dashes alternate between ink and gap.
func stroke(p page, path vg.Path, ink color.Color, width vg.Length, dashes ...vg.Length) {
	if len(path) == 0 {
		return
	}
	p.SetColor(ink)
	p.SetLineWidth(width)
	p.SetLineDash(dashes, 0)
	p.Stroke(path)
}

func addSegment(path *vg.Path, from, to vg.Point) {
	path.Move(from)
	path.Line(to)
}

func addPolygon(path *vg.Path, corners []vg.Point) {
	path.Move(corners[0])
	for _, corner := range corners[1:] {
		path.Line(corner)
	}
	path.Close()
}
