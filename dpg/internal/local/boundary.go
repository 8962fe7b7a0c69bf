package local

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

var zero = transport.Constant(0)

const (
	// largestToSquare leaves room for a sum of squares below the largest float64.
	largestToSquare = 1e150
	// nearCorner is the share of the way to a corner at which b is read. In the corner it may be singular, or another side's.
	nearCorner = 0.999
)

// boundary imposes the inflow condition on a boundary facet: as ∫ max(−b·n, 0)(θ − g)² in the
// weak mode and on walls, and else as θ = 0. On a facet that the flow also leaves,
// θ = 0 is imposed weakly too.
func (b *Builder) boundary(v *view, cell *Cell, side int, inflow field.Inflow) error {
	if cell.AlongFlow.Has(side) {
		return nil
	}
	s, g, facet := b.Space, &zero, v.Simplex.Facet(side)
	f := mesh.Facet{Cell: cell.Number, Side: uint8(side)}
	wall := inflow.Wall(f)
	if wall {
		g = &b.Wall
	} else if b.Weak {
		g = inflow.On(f)
	}
	order := 2*s.Degree + 4 + 2*v.extra
	enters, leaves := b.directions(v, side, &facet, quadrature.Standard(s.Dim-1, order))
	switch {
	case !enters:
		return v.Bad
	case !leaves && !b.Weak && !wall:
		cell.Fixed.Add(side)
		return v.Bad
	}
	j := field.JumpsOf(g.Regularity, g.At)
	if !v.medium.velocity.None() {
		j = j.And(v.medium.velocity)
	}
	if leaves {
		j.LevelSets = append(slices.Clip(j.LevelSets), func(p mesh.Point) float64 {
			return b.Fields.Velocity(v.Root, v.inside(p)).Dot(v.gradient[side])
		})
	}
	rule, equation := b.splitter.Rule(&facet, j.LevelSets, j.Unknown, order), b.sum[:len(s.Nodes)+1]
	for q, w := range rule.Weights {
		p := facet.At(rule.Points[q])
		beta := b.flux(v, side, p)
		if !(beta > 0) {
			continue
		}
		weight := math.Sqrt(float64(s.Dim) * v.measure * w * beta)
		clear(equation)
		for a, node := range s.SideNodes {
			equation[s.OnSide[side][a]] = weight * basis.Lagrange(node, &rule.Points[q])
		}
		equation[len(s.Nodes)] = weight * v.Scalar(g, p)
		if wall && b.Fields.Extension.Given() {
			equation[len(s.Nodes)] -= weight * v.Scalar(&b.Fields.Extension, p)
		}
		if !(math.Abs(equation[len(s.Nodes)]) < largestToSquare) {
			return b.explain(v)
		}
		s.absorb(cell.Block, equation)
	}
	return v.Bad
}

// directions reports whether the flow enters and whether it leaves through a side, at the points
// of a rule or next to the corners.
func (b *Builder) directions(v *view, side int, facet *mesh.Simplex, rule *quadrature.Rule) (enters, leaves bool) {
	centre := facet.Centre()
	for q := -facet.Dim - 1; q < len(rule.Points); q++ {
		var p mesh.Point
		if q < 0 {
			p = centre.Add(facet.Corners[-1-q].Sub(centre).Scale(nearCorner))
		} else {
			p = facet.At(rule.Points[q])
		}
		beta := b.flux(v, side, p)
		enters, leaves = enters || beta > 0, leaves || beta < 0
	}
	return enters, leaves
}

// Flux returns ∫ |b·n| (θ + ḡ) over the parts of a side where the flow enters and leaves, in the
// user's units, for θ at the side's nodes.
func (b *Builder) Flux(m *mesh.Mesh, f mesh.Facet, root int32, theta []float64) (in, out float64, err error) {
	s, v, side := b.Space, &b.views[0], int(f.Side)
	v.Root, v.medium, v.speed = root, &b.media[b.Fields.MediumIndex(root)], 0
	b.look(v, m, f.Cell)
	facet := v.Simplex.Facet(side)
	rule, extension, err := b.sampleFlux(v, &facet, &v.medium.withExtension, 2*s.Degree+2+v.extra)
	if err != nil {
		return 0, 0, err
	}
	for q, w := range rule.Weights {
		value := extension[q]
		for a, node := range s.SideNodes {
			value += theta[a] * basis.Lagrange(node, &rule.Points[q])
		}
		beta := w * b.flux(v, side, facet.At(rule.Points[q]))
		in, out = in+value*max(beta, 0), out+value*max(-beta, 0)
	}
	scale := float64(s.Dim) * v.measure / v.tau
	return scale * in, scale * out, v.Bad
}
