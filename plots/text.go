package plots

import (
	"image/color"
	"math"
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/text/unicode/norm"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// Sizes of lettering, in points.
const (
	titleSize = 10.5
	textSize  = 9
	tickSize  = 8
	noteSize  = 7

	leading   = 1.3  // between baselines, relative to the size
	capHeight = 0.69 // of digits and capitals, relative to the size
	raised    = 0.72 // the relative size of an exponent
)

var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic("plots: the built-in font is damaged: " + err.Error())
	}
	return parsed
})

func face(size vg.Length) font.Face {
	return font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Face: typeface()}
}

func fillString(c vg.Canvas, text string, size vg.Length, at vg.Point, upright bool) {
	if upright {
		c.Push()
		defer c.Pop()
		c.Rotate(math.Pi / 2)
		at = vg.Point{X: at.Y, Y: -at.X}
	}
	c.FillString(face(size), at, text)
}

// clean composes accents, and makes spaces of the characters that XML forbids or that break a line.
func clean(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, norm.NFC.String(strings.ToValidUTF8(text, "?")))
}

// printable replaces the characters that the font lacks: by their plain form, if it has that.
func printable(text string) string {
	lacks := func(r rune) bool {
		index, err := typeface().GlyphIndex(nil, r)
		return err != nil || index == 0 || r > 0xffff
	}
	var out strings.Builder
	for _, r := range text {
		if !lacks(r) {
			out.WriteRune(r)
		} else if r == '⁻' { // its plain form would turn h⁻² into h−²
			out.WriteRune('¯')
		} else if plain := norm.NFKC.String(string(r)); !strings.ContainsFunc(plain, lacks) {
			out.WriteString(plain)
		} else {
			out.WriteByte('?')
		}
	}
	return out.String()
}

func textWidth(text string, size vg.Length) vg.Length {
	f := face(size)
	return f.Width(printable(text))
}

// wrap breaks a text into lines no wider than the limit: at spaces, where it can.
func wrap(text string, size, limit vg.Length) []string {
	var lines []string
	for paragraph := range strings.Lines(text) {
		rest := []rune(strings.TrimSpace(clean(paragraph)))
		for len(rest) > 0 {
			n := lineLength(rest, size, limit)
			lines = append(lines, strings.TrimSpace(string(rest[:n])))
			rest = rest[n:]
		}
	}
	return lines
}

func lineLength(text []rune, size, limit vg.Length) int {
	var width vg.Length
	afterSpace := 0
	for i, r := range text {
		width += textWidth(string(r), size)
		switch {
		case r == ' ':
			afterSpace = i + 1
		case width > limit && afterSpace > 0:
			return afterSpace
		case width > limit:
			return max(i, 1)
		}
	}
	return len(text)
}

// label is a line of text that may end in an exponent.
type label struct{ text, exponent string }

func (l label) width(size vg.Length) vg.Length {
	return textWidth(l.text, size) + textWidth(l.exponent, raised*size)
}

// lettering is a way to set labels.
type lettering struct {
	size    vg.Length
	anchor  vg.Length // the share of the width that lies before the given point
	upright bool
}

func (s lettering) draw(p page, l label, at vg.Point) {
	along, up := vg.Point{X: 1}, vg.Point{Y: 1}
	if s.upright {
		along, up = vg.Point{Y: 1}, vg.Point{X: -1}
	}
	at = at.Sub(along.Scale(s.anchor * l.width(s.size)))
	p.SetColor(color.Black)
	if l.text != "" {
		p.letter(l.text, s.size, at, s.upright)
	}
	if l.exponent != "" {
		at = at.Add(along.Scale(textWidth(l.text, s.size))).Add(up.Scale(0.42 * s.size))
		p.letter(l.exponent, raised*s.size, at, s.upright)
	}
}

// drawLines sets lines downward from a top edge.
func (s lettering) drawLines(p page, lines []string, top vg.Point) {
	for i, line := range lines {
		s.draw(p, label{text: line}, vg.Point{X: top.X, Y: top.Y - s.size*(1+leading*vg.Length(i))})
	}
}

func linesHeight(lines []string, size vg.Length) vg.Length {
	return size * leading * vg.Length(len(lines))
}
