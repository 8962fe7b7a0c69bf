package local

import (
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// Survey finds the sides through which the flow enters the cells from lo to hi, and the cells that
// a jump cuts. It looks at the points that Build will take.
func (b *Builder) Survey(lo, hi int) error {
	c, m := &b.cells[0], b.Mesh
	for number := lo; number < hi; number++ {
		b.look(c, int32(number))
		var enters, features uint8
		if j := &c.medium.all; !j.None() && b.splitter.Rule(&c.Simplex, j.LevelSets, j.Unknown, 0) != quadrature.Standard(m.Dim, 0) {
			features = cut | varies
		} else if !c.medium.constant && (!c.medium.affine || !c.uniform()) {
			features = varies
		}
		constant := features == 0
		velocity := c.gauge(constant)
		for side := range m.Dim + 1 {
			if constant && velocity.Dot(c.gradient[side]) > c.noise[side] || !constant && b.enters(c, side) {
				enters |= 1 << (c.inMesh[side] & 3)
			}
		}
		var outside uint8
		for side, neighbor := range m.Neighbors[number*(m.Dim+1):][:m.Dim+1] {
			if neighbor == mesh.Outside {
				outside |= 1 << (side & 3)
			}
		}
		b.Upstream[number], b.features[number] = enters&^outside, features|enters&outside
		if c.Bad != nil {
			return c.Bad
		}
	}
	return nil
}

// uniform reports whether an affine b is constant, as a computed flow is outside its wells.
func (c *cell) uniform() bool {
	points := quadrature.Standard(c.Simplex.Dim, 2).Points // one near each corner
	first := c.velocity(c.Simplex.At(points[0]))
	for _, at := range points[1:] {
		if c.velocity(c.Simplex.At(at)) != first {
			return false
		}
	}
	return true
}

// enters reports whether the flow enters at a point of a side.
func (b *Builder) enters(c *cell, side int) bool {
	rule := b.ruleOn(c, side)
	for q := range rule.Points {
		if c.rateOn(side, b.facet.At(rule.Points[q])) > 0 {
			return true
		}
	}
	return false
}

// ruleOn sets b.facet to a side, and returns the rule for it.
//
// Inside the domain it need not follow a change in the sign of b·n. The terms of the two cells add up
// to the integral of (b·n) times the jump of u, which it gets right, and that makes the scheme conserve.
func (b *Builder) ruleOn(c *cell, side int) *quadrature.Rule {
	b.facet = c.Simplex.Facet(side)
	if b.Mesh.Neighbor(int(c.number), int(c.inMesh[side])) == mesh.Outside {
		return b.boundaryRule(c, side)
	}
	j := &c.medium.velocity
	return b.splitter.Rule(&b.facet, j.LevelSets, j.Unknown, b.orders.facet)
}

// Flow returns about the volume that enters a cell through a side in unit time, times τ.
func (b *Builder) Flow(number int32, side int) float64 {
	c := &b.cells[0]
	b.look(c, number)
	c.gauge(false)
	k := c.sideOf(uint8(side))
	b.facet = c.Simplex.Facet(k)
	return float64(c.Simplex.Dim) * c.measure * max(0, c.rateOn(k, b.facet.At(facetCentre[c.Simplex.Dim])))
}

// sideOf returns the side that has a number in the mesh.
func (c *cell) sideOf(inMesh uint8) (side int) {
	for c.inMesh[side] != inMesh {
		side++
	}
	return side
}
