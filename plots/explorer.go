package plots

import (
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"image/color"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

var (
	//go:embed explorer.html
	explorerMarkup string
	//go:embed explorer.js
	explorerScript string
)

// explorerBytes bounds the data of an explorer. In base64 they take a third more, which keeps a page under 10 MB.
const explorerBytes = 6_900_000

// Explorer is a part of an HTML page that shows a function, its mesh and error indicators, with pan,
// zoom and the value under the pointer. It needs no network, and takes less than 9.5 MB: where the
// mesh is too large for that, it leaves out the smallest cells and says so. A page may hold one.
type Explorer struct {
	U mesh.Function
	// Indicators holds η_K² for each cell. It may be nil.
	Indicators []float64
	// Slice is the first plane to show of a mesh of tetrahedra. Others along each axis are added.
	Slice Plane
	// Cap is as in View.
	Cap float64
}

// WriteHTML writes the explorer's markup, data and script.
func (e Explorer) WriteHTML(w io.Writer) error {
	if e.U == nil {
		return fault.Inputf("plots: there is nothing to draw; pass a function on a mesh")
	}
	first, err := newSection(e.U.Mesh(), e.Slice)
	if err != nil {
		return err
	}
	if cells := first.mesh.NumCells(); e.Indicators != nil && len(e.Indicators) != cells {
		return fault.Inputf("plots: there are %d indicators; give one for each of the %d cells, or none", len(e.Indicators), cells)
	}
	scene := scene{Degree: e.U.Degree(), Nodes: pictureNodes(e.U.Degree()), Indicators: e.Indicators != nil, GreyFrom: capReached * e.Cap, BarShare: barShare}
	for _, c := range functionPalette()[greys:] {
		rgb, _ := c.(color.RGBA)
		scene.Palette = append(scene.Palette, [3]uint8{rgb.R, rgb.G, rgb.B})
	}
	if limited, ok := e.U.(interface{ Limits() (low, high float64) }); ok {
		low, high := limited.Limits()
		scene.Low, scene.High = finiteOrNil(low), finiteOrNil(high)
	}

	sheets := e.sheets(first, len(scene.Nodes))
	if _, err := io.WriteString(w, explorerMarkup); err != nil {
		return err
	}
	for i, s := range sheets {
		scene.Sheets = append(scene.Sheets, s.sheetHead)
		if err := writeBase64(w, fmt.Sprintf("sheet-%d", i), s.data); err != nil {
			return err
		}
	}
	text, err := json.Marshal(scene) // which escapes <, so no text can end the element
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "<script type=\"application/json\" id=\"scene\">%s</script>\n<script>\n%s</script>\n", text, explorerScript)
	return err
}

// scene is what the script needs to know beside the triangles.
type scene struct {
	Degree     int         `json:"degree"`
	Nodes      [][4]int    `json:"nodes"` // at which a triangle lists u
	Low        *float64    `json:"low"`   // the limits to which u is cut off, if any
	High       *float64    `json:"high"`
	GreyFrom   float64     `json:"greyFrom"` // 0 if u has no cap
	BarShare   float64     `json:"barShare"`
	Indicators bool        `json:"indicators"`
	Palette    [][3]uint8  `json:"palette"`
	Sheets     []sheetHead `json:"sheets"`
}

func finiteOrNil(x float64) *float64 {
	if !fault.Finite(x) {
		return nil
	}
	return &x
}

// sheets returns the first section and, in 3D, as many slices along each axis as fit whole.
func (e Explorer) sheets(first *section, nodes int) []sheet {
	// Three vertex numbers, the values and the indicator; and a vertex for every two triangles.
	room := explorerBytes / (3*4 + 4*nodes + 4 + 8)
	sections := []*section{first}
	if first.mesh.Dim == 3 {
		low, high := first.mesh.Bounds()
		// An odd number has one in the middle. Half of the pieces are two triangles, and slices differ in size.
		perAxis := 9
		for perAxis > 1 && (3*perAxis+1)*2*first.numPieces() > room {
			perAxis -= 2
		}
		for _, normal := range directions {
			for i := range perAxis {
				share := (float64(i) + 0.5) / float64(perAxis)
				plane := Plane{normal, (1-share)*low.Dot(normal) + share*high.Dot(normal)}
				if s := (&section{mesh: first.mesh, tolerance: first.tolerance}); plane != first.plane && s.cutWith(plane) {
					sections = append(sections, s)
				}
			}
		}
	}
	// Small sections go first, and leave the room that they do not need to the others.
	order := slices.Clone(sections)
	slices.SortStableFunc(order, func(a, b *section) int { return a.numPieces() - b.numPieces() })
	sheets, left := make([]sheet, len(sections)), explorerBytes
	for i, s := range order {
		made := e.newSheet(s, left/(len(order)-i))
		sheets[slices.Index(sections, s)], left = made, left-len(made.data)
	}
	return sheets
}

// describe fills in the words and the frame of a sheet.
func (h *sheetHead) describe(s *section, all int, merged float64) {
	h.Across, h.Up = directionName(s.across, "s"), directionName(s.up, "t")
	h.Extent = [4]float64{s.extent.low.x, s.extent.low.y, s.extent.high.x, s.extent.high.y}
	var remarks []string
	what := "cells"
	if s.mesh.Dim == 3 {
		h.Plane, h.Normal, h.Offset, what = s.plane.equation(), directionName(s.plane.Normal, "oblique"), s.plane.Offset, "triangles of this slice"
		remarks = append(remarks, "One slice through the mesh; sample the run, or open its VTU file, for any other plane.")
	}
	for i, d := range []mesh.Point{s.across, s.up} {
		if !slices.Contains(directions[:], d) {
			remarks = append(remarks, withMinus(fmt.Sprintf("%c runs along (%.3g, %.3g, %.3g).", "st"[i], d.X+0, d.Y+0, d.Z+0)))
		}
	}
	h.Remark = strings.Join(remarks, " ")
	if h.Triangles < all {
		h.Loss = fmt.Sprintf("This shows less than the whole mesh: %s of the %s %s. Vertices within %.2g %% of the picture's size are merged, "+
			"so finer detail is missing. The VTU file has every cell.", humanize.Comma(int64(h.Triangles)), humanize.Comma(int64(all)), what, 100*merged)
	}
}

func writeBase64(w io.Writer, id string, data []byte) error {
	text := fmt.Appendf(make([]byte, 0, base64.StdEncoding.EncodedLen(len(data))+100), `<script type="application/octet-stream" id="%s">`, id)
	_, err := w.Write(append(base64.StdEncoding.AppendEncode(text, data), "</script>\n"...))
	return err
}
