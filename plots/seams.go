package plots

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/afem/afem/refine"
)

const (
	seamWidth = 0.8 // in points
	// seamLattice is the number of places per point to which the ends of a seam are rounded. The seams of
	// a very fine mesh then make a path that is no longer than the picture can show.
	seamLattice = 4
)

func seamsNote(seams []refine.Seam) string {
	var notes []string
	if slices.ContainsFunc(seams, func(s refine.Seam) bool { return s.Front }) {
		notes = append(notes, "Orange: fronts.")
	}
	if slices.ContainsFunc(seams, func(s refine.Seam) bool { return !s.Front }) {
		notes = append(notes, "Blue: jumps of the data.")
	}
	return strings.Join(notes, " ")
}

// drawSeams strokes the edges of the pieces that lie on the seams of a level.
func drawSeams(p page, s *section, level refine.Level, area vg.Rectangle) {
	if len(level.Seams()) == 0 {
		return
	}
	rounded := func(at xy) vg.Point {
		return area.Min.Add(vg.Point{X: vg.Length(math.Round(at.x*seamLattice) / seamLattice), Y: vg.Length(math.Round(at.y*seamLattice) / seamLattice)})
	}
	var fronts, jumps vg.Path
	s.each(sizeOf(area.Size()), func(q *piece) {
		seams, _ := level.SeamsOf(q.cell, q.cell+1)
		for _, seam := range seams {
			path := &jumps
			if seam.Front {
				path = &fronts
			}
			for i := range q.n {
				next := (i + 1) % q.n
				if from, to := rounded(q.corners[i]), rounded(q.corners[next]); q.at[i][seam.Side] == 0 && q.at[next][seam.Side] == 0 && from != to {
					addSegment(path, from, to)
				}
			}
		}
	})
	stroke(p, jumps, inks[0], seamWidth)
	stroke(p, fronts, inks[1], seamWidth)
}
