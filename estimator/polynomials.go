package estimator

import (
	"context"
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
)

// Where each coefficient is one polynomial on the whole domain, the balance needs no pass over the cells.

// constantDivergence returns div b, if b is affine or a polynomial without divergence.
func constantDivergence(fields *field.Set) (divergence float64, constant bool) {
	m, b := fields.Mesh, &fields.Media[0].Velocity
	if affine(b.Regularity) {
		in := integrator{fields: fields, simplex: m.Simplex(0)}
		return in.divergence(), true
	}
	if !b.Polynomial || len(b.Jumps) > 0 {
		return 0, false
	}
	// Only by chance has a polynomial that is not zero the mean zero on a skew part of a cell.
	// Cells from all over the domain show one that is large in a corner alone.
	const cells = 256
	skew := [4]float64{0.0713, 0.1579, 0.1117, 0.0431}
	for cell := 0; cell < m.NumCells(); cell += 1 + m.NumCells()/cells {
		part := m.Simplex(cell)
		for i, centre := 0, part.Centre(); i <= m.Dim; i++ {
			part.Corners[i] = part.Corners[i].Add(centre.Sub(part.Corners[i]).Scale(skew[i]))
		}
		gradients, _ := part.Gradients()
		rule, net, gross := quadrature.Standard(m.Dim-1, b.Degree), 0.0, 0.0
		for side := range m.Dim + 1 {
			facet := part.Facet(side)
			for q, w := range rule.Weights {
				v := b.At(facet.At(rule.Points[q]))
				net, gross = net+w*v.Dot(gradients[side]), gross+w*v.Norm()*gradients[side].Norm()
			}
		}
		if b.Degree > quadrature.MaxOrder || !(math.Abs(net) <= negligible*gross) {
			return 0, false
		}
	}
	return 0, true
}

// integrateSource returns ∫ f for a piecewise polynomial f.
func integrateSource(ctx context.Context, fields *field.Set, threads int) (float64, error) {
	f := &fields.Media[0].Source
	if field.IsZero(f) {
		return 0, nil
	}
	if len(f.Jumps) == 0 {
		if sum, seen := integrateCones(fields); seen {
			return sum, nil
		}
	}
	sum, _, err := sumCells(ctx, integrator{fields: fields}, fields.Mesh, threads, func(in *integrator) (float64, float64) {
		return in.integrate(f, false), 0
	})
	return sum, err
}

// integrateCones integrates a polynomial f over the cones from the middle of the domain to its boundary
// facets. It gives up unless the middle sees them all, since f need not be defined outside.
func integrateCones(fields *field.Set) (sum float64, seen bool) {
	m := fields.Mesh
	low, high := m.Bounds()
	in, middle := integrator{fields: fields}, low.Add(high).Scale(0.5)
	for f := range m.OuterFacets() {
		in.simplex = m.Simplex(int(f.Cell))
		if !(in.simplex.Coordinates(middle)[f.Side] > 0) {
			return 0, false
		}
		in.simplex.Corners[f.Side] = middle
		sum += in.integrate(&fields.Media[0].Source, false)
	}
	return sum, true
}
