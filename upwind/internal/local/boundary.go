package local

import (
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func (c *cell) facet(side int) mesh.Facet { return mesh.Facet{Cell: c.number, Side: c.inMesh[side]} }

// boundaryRule returns a rule on b.facet that follows the jumps of b and g, and the edge of the inflow.
func (b *Builder) boundaryRule(c *cell, side int) *quadrature.Rule {
	g, order := b.given(c, side), b.orders.facet
	if g.Polynomial {
		order += min(mostExact, max(0, g.Degree-b.Space.Degree))
	} else {
		order += 4 + quadrature.ExtraOrder(c.Simplex.Dim, b.facet.Diameter(), b.fields.Diameter)
	}
	j := &b.jumps
	j.LevelSets, j.Unknown = append(j.LevelSets[:0], c.medium.velocity.LevelSets...), append(j.Unknown[:0], c.medium.velocity.Unknown...)
	enters, leaves := b.directions(c, side, quadrature.Standard(b.facet.Dim, order))
	if enters {
		of := field.JumpsOf(g.Regularity, g.At)
		j.LevelSets, j.Unknown = append(j.LevelSets, of.LevelSets...), append(j.Unknown, of.Unknown...)
	}
	if enters && leaves {
		j.LevelSets = append(j.LevelSets, func(p mesh.Point) float64 {
			return b.fields.Velocity(c.Root, c.rounding.Inside(&c.Simplex, p)).Dot(c.gradient[side])
		})
	}
	return b.splitter.Rule(&b.facet, j.LevelSets, j.Unknown, order)
}

// directions reports whether the flow enters and whether it leaves through b.facet, at the points of
// a rule or next to the corners.
func (b *Builder) directions(c *cell, side int, rule *quadrature.Rule) (enters, leaves bool) {
	const nearCorner = 0.999
	see := func(p mesh.Point) {
		beta := c.rateOn(side, p)
		enters, leaves = enters || beta > 0, leaves || beta < 0
	}
	centre := b.facet.Centre()
	for _, corner := range b.facet.Corners[:b.facet.Dim+1] {
		see(centre.Add(corner.Sub(centre).Scale(nearCorner)))
	}
	for q := range rule.Points {
		see(b.facet.At(rule.Points[q]))
	}
	return enters, leaves
}

// given returns g on a boundary side.
func (l *Level) given(c *cell, side int) *transport.Scalar {
	if l.inflow.Wall(c.facet(side)) {
		return &l.wall
	}
	return l.inflow.On(c.facet(side))
}

// Flux is that of scheme.Traces. The trace is g where the flow enters, and u where it leaves.
func (b *Builder) Flux(f mesh.Facet, u mesh.Function) (in, out float64, err error) {
	c := &b.cells[0]
	b.look(c, f.Cell)
	c.gauge(b.features[f.Cell]&varies == 0)
	side := c.sideOf(f.Side)
	rule, g := b.ruleOn(c, side), b.given(c, side)
	for q, w := range rule.Weights {
		p := b.facet.At(rule.Points[q])
		if beta := c.rateOn(side, p); beta > 0 {
			in += w * beta * c.Scalar(g, p)
		} else if beta < 0 {
			var at mesh.Barycentric
			sorted := basis.Lift(rule.Points[q], side)
			for k, weight := range sorted[:c.Simplex.Dim+1] {
				at[c.inMesh[k]] = weight
			}
			out -= w * beta * u.Value(int(f.Cell), at)
		}
	}
	scale := float64(c.Simplex.Dim) * c.measure / b.timeScale
	return scale * in, scale * out, c.Bad
}
