package afem

import (
	"math"

	"github.com/afem/afem/mesh"
)

// compareExtension warns if ḡ differs from g on the inflow boundary, since the solver reads only ḡ.
// It tries a point of each facet, off the centre, where data often jump.
func (l *loop) compareExtension() {
	m, inflow := l.Problem.Mesh, l.fields.Inflow(l.Problem.Mesh)
	const grazing, disagree = 1e-9, 1e-6 // shares of the speed and of the data that are above rounding
	weights := [...]mesh.Barycentric{2: {0.4142136, 0.5857864}, 3: {0.2360680, 0.4142136, 0.3497184}}[m.Dim]
	var (
		where        mesh.Point
		g, extension float64 // there
		scale        float64
	)
	for f := range m.OuterFacets() {
		cell, facet := m.Simplex(int(f.Cell)), m.FacetSimplex(f)
		gradients, _ := cell.Gradients()
		p, inward := facet.At(weights), gradients[f.Side]
		if l.fields.Velocity(f.Cell, p).Dot(inward) <= grazing*inward.Norm()*l.fields.Velocity(f.Cell, cell.Centre()).Norm() {
			continue
		}
		given, extended := inflow.On(f).At(p), l.Problem.Extension.At(p)
		if math.Abs(given-extended) > math.Abs(g-extension) {
			where, g, extension = p, given, extended
		}
		// The value inside gives a scale where ḡ vanishes on the boundary but for rounding.
		scale = max(scale, math.Abs(given), math.Abs(l.Problem.Extension.At(cell.Centre())))
	}
	if math.Abs(g-extension) > disagree*scale {
		l.warnf("%s is %.6g at %s, where the inflow data are %.6g, and the inflow mode extension reads only the former; "+
			"make them agree, or choose inflow weak or traced", l.fields.Extension.Origin, extension, where.Text(m.Dim), g)
	}
}
