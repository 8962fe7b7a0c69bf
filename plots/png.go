package plots

import (
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"io"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// pngDensity is in pixels per point. It is whole, so that images are copied and never resampled.
const pngDensity = 3

// pngPage writes a paletted image, which takes a fraction of the time and space of true colour.
type pngPage struct {
	*vgimg.Canvas
	out *image.Paletted // holds the pasted images; colour 0 is white
}

func newPNG(size vg.Point, palette color.Palette) page {
	canvas := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(72*pngDensity))
	return pngPage{canvas, image.NewPaletted(canvas.Image().Bounds(), palette)}
}

func (p pngPage) letter(text string, size vg.Length, at vg.Point, upright bool) {
	fillString(p.Canvas, printable(text), size, at, upright)
}

// paste takes images in the page's own palette.
func (p pngPage) paste(r vg.Rectangle, img *image.Paletted) {
	left, top := int(r.Min.X)*pngDensity, p.out.Rect.Dy()-int(r.Max.Y)*pngDensity
	for y := range img.Rect.Dy() {
		copy(p.out.Pix[p.out.PixOffset(left, top+y):], img.Pix[y*img.Stride:][:img.Rect.Dx()])
	}
}

// encode lays all that is not white on the canvas over the pasted images.
func (p pngPage) encode(w io.Writer) error {
	const white = 0xffffffff
	drawn := p.Image().(*image.RGBA).Pix
	nearest := map[uint32]uint8{}
	for i := range p.out.Pix {
		rgba := binary.LittleEndian.Uint32(drawn[4*i:])
		if rgba == white {
			continue
		}
		index, known := nearest[rgba]
		if !known {
			index = uint8(p.out.Palette.Index(color.RGBA{uint8(rgba), uint8(rgba >> 8), uint8(rgba >> 16), 0xff}))
			nearest[rgba] = index
		}
		p.out.Pix[i] = index
	}
	return (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(w, p.out)
}
