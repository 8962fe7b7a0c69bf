package plots

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"slices"
	"strconv"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
	"gonum.org/v1/plot/vg"
)

// pdfPage drives the library beneath gonum's vgpdf. That canvas garbles all text beyond ASCII,
// and stamps each file with the time.
type pdfPage struct {
	doc    *fpdf.Fpdf
	height vg.Length
	images int
}

func newPDF(size vg.Point, _ color.Palette) page {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: size.X.Points(), Ht: size.Y.Points()}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	// fpdf writes into the font's bytes when it makes a subset.
	doc.AddUTF8FontFromBytes("LiberationSans", "", slices.Clone(liberationsansregular.TTF))
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetFont("LiberationSans", "", textSize)
	return &pdfPage{doc: doc, height: size.Y}
}

// place returns fpdf's coordinates, which start at the top.
func (p *pdfPage) place(at vg.Point) (x, y float64) { return at.X.Points(), (p.height - at.Y).Points() }

func (p *pdfPage) SetColor(c color.Color) {
	rgba := color.RGBAModel.Convert(c).(color.RGBA)
	r, g, b := int(rgba.R), int(rgba.G), int(rgba.B)
	p.doc.SetDrawColor(r, g, b)
	p.doc.SetFillColor(r, g, b)
	p.doc.SetTextColor(r, g, b)
}

func (p *pdfPage) SetLineWidth(width vg.Length) { p.doc.SetLineWidth(width.Points()) }

func (p *pdfPage) SetLineDash(pattern []vg.Length, offset vg.Length) {
	dashes := make([]float64, len(pattern))
	for i, dash := range pattern {
		dashes[i] = dash.Points()
	}
	p.doc.SetDashPattern(dashes, offset.Points())
}

func (p *pdfPage) Stroke(path vg.Path) { p.trace(path, "D") }
func (p *pdfPage) Fill(path vg.Path)   { p.trace(path, "F") }

// trace paints a path of straight lines; the plots make no others.
func (p *pdfPage) trace(path vg.Path, style string) {
	for _, step := range path {
		switch step.Type {
		case vg.MoveComp:
			p.doc.MoveTo(p.place(step.Pos))
		case vg.LineComp:
			p.doc.LineTo(p.place(step.Pos))
		case vg.CloseComp:
			p.doc.ClosePath()
		}
	}
	p.doc.DrawPath(style)
}

func (p *pdfPage) letter(text string, size vg.Length, at vg.Point, upright bool) {
	x, y := p.place(at)
	p.doc.SetFontSize(size.Points())
	if upright {
		p.doc.TransformBegin()
		defer p.doc.TransformEnd()
		p.doc.TransformRotate(90, x, y)
	}
	p.doc.Text(x, y, printable(text))
}

func (p *pdfPage) paste(r vg.Rectangle, img *image.Paletted) {
	var data bytes.Buffer
	if err := png.Encode(&data, img); err != nil {
		p.doc.SetError(err)
		return
	}
	p.images++
	name, options := strconv.Itoa(p.images), fpdf.ImageOptions{ImageType: "png"}
	p.doc.RegisterImageOptionsReader(name, options, &data)
	x, y := p.place(vg.Point{X: r.Min.X, Y: r.Max.Y})
	p.doc.ImageOptions(name, x, y, r.Size().X.Points(), r.Size().Y.Points(), false, options, 0, "")
}

func (p *pdfPage) encode(w io.Writer) error { return p.doc.Output(w) }
