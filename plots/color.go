package plots

import (
	"image/color"
	"slices"
	"sync"

	"gonum.org/v1/plot/palette/moreland"
)

// Every palette starts with greys, from white to black. That of a function goes on with its shades.
const (
	greys  = 40
	shades = 256 - greys
)

var black = color.RGBA{A: 0xff}

// inks are Okabe and Ito's colours, which stay apart for colour-blind readers; less their yellow.
var inks = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, black,
}

// tints returns n colours in equal steps from white to the ink.
func tints(ink color.RGBA, n int) color.Palette {
	palette := make(color.Palette, n)
	for i := range palette {
		mix := func(c uint8) uint8 { return uint8(0xff - (0xff-int(c))*i/(n-1)) }
		palette[i] = color.RGBA{mix(ink.R), mix(ink.G), mix(ink.B), 0xff}
	}
	return palette
}

func meshPalette() color.Palette { return tints(black, greys) }

func chartPalette() color.Palette {
	palette := tints(black, greys)
	for _, ink := range inks {
		palette = append(palette, tints(ink, 16)[1:]...)
	}
	return palette
}

// functionPalette passes through five colours of viridis, with lightness linear in the value.
var functionPalette = sync.OnceValue(func() color.Palette {
	ramp, err := moreland.NewLuminance([]color.Color{
		color.RGBA{0x44, 0x01, 0x54, 0xff}, color.RGBA{0x3b, 0x52, 0x8b, 0xff}, color.RGBA{0x21, 0x91, 0x8c, 0xff},
		color.RGBA{0x5e, 0xc9, 0x62, 0xff}, color.RGBA{0xfd, 0xe7, 0x25, 0xff},
	})
	if err != nil {
		panic("plots: the colour map's lightness does not rise: " + err.Error())
	}
	ramp.SetMax(1)
	palette := tints(black, greys)
	for _, c := range ramp.Palette(shades).Colors() {
		palette = append(palette, color.RGBAModel.Convert(c))
	}
	return slices.Clip(palette)
})

// colourBar is an axis with a shade for each value.
type colourBar struct {
	axis
	greyFrom float64
}

const (
	// A function has reached its cap from capReached of it on: a polynomial that follows a jump falls a little short.
	capReached = 0.99
	// barShare of the picture below a cap is within the colour bar. The rest is mostly thin layers at walls.
	barShare = 0.95
	capGrey  = greys / 4
)

// shade returns the index in functionPalette of a value.
func (bar *colourBar) shade(value float64) uint8 {
	if value >= bar.greyFrom {
		return capGrey
	}
	return uint8(greys + min(max(int(fraction(value, bar.low, bar.high)*shades), 0), shades-1))
}
