package estimator

import (
	"slices"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// A curved front is cut along its chords. In the sliver between a chord and its arc, the discrete u
// has the value of the wrong side. No test function is thin enough to notice, and few random points are.

// sliverErrors returns for each seam of a solution's level the squared error in its sliver: the
// squared jump of u across the facet, times the sliver's measure.
func sliverErrors(u *scheme.Solution) []float64 {
	m, seams := u.Mesh(), u.Level().Seams()
	errors := make([]float64, len(seams))
	rule := quadrature.Standard(m.Dim-1, min(2, 2*u.Degree()))
	for i, s := range seams {
		cell, other := int(s.Cell), int(m.Neighbor(int(s.Cell), int(s.Side)))
		if !hasSliver(s) {
			continue
		}
		for q, weight := range rule.Weights {
			var inside, outside mesh.Barycentric
			shares := rule.Points[q][:]
			for k, vertex := range m.Cell(cell) {
				if k != int(s.Side) {
					inside[k], outside[slices.Index(m.Cell(other), vertex)], shares = shares[0], shares[0], shares[1:]
				}
			}
			jump := u.Value(cell, inside) - u.Value(other, outside)
			errors[i] += weight * jump * jump
		}
		errors[i] *= s.Share(m.Dim) * m.CellMeasure(cell)
	}
	return errors
}

// hasSliver reports whether a seam is curved.
func hasSliver(s refine.Seam) bool { return s.Bulge > 0 }

// sampledSeams returns the seams whose slivers a Sampler draws. In three dimensions the slivers are
// those of the data's jumps, which stay thick enough for the cells' own points.
func sampledSeams(level refine.Level) []refine.Seam {
	if level.Mesh.Dim != 2 {
		return nil
	}
	return level.Seams()
}
