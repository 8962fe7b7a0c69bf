package local

import (
	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/internal/algebra/short"
)

// Finish writes the coefficients of the cells from lo to hi, as scheme.Solution has them, and their indicators.
func (b *Builder) Finish(coefficients []float64, lo, hi int) error {
	c, n := &b.cells[0], b.Space.Size
	for number := lo; number < hi; number++ {
		b.look(c, int32(number))
		u := b.Values[int(b.Places[number])*n:][:n]
		result, conversion := coefficients[number*n:][:n], b.Space.toOrthonormal[c.orderCode()]
		for j, value := range u {
			short.AddScaled(result, value, conversion[j*n:])
		}
		if b.Indicators[number] = b.indicator(c, u); c.Bad != nil {
			return c.Bad
		}
	}
	return nil
}

// indicator returns the cell's own part of η_K², and notes its mixture.
//
// It is the size of the error that the cell would have with the right values upstream: the jumps where
// the flow enters, and the residual times the time that the flow takes to cross.
func (b *Builder) indicator(c *cell, u []float64) float64 {
	s, features, upstream := b.Space, b.features[c.number], b.Upstream[c.number]
	var (
		rate, reaction, residual, jumps float64
		entering                        [4]float64 // mean_F(max(β, 0)), by the mesh's number of the side
	)
	// With an affine b and a constant c, the jumps determine all of the residual but the part of f that is missed.
	if c.medium.affine && features&cut == 0 {
		centre := c.Simplex.Centre()
		beta := c.rates(c.velocity(centre))
		reaction = b.timeScale * c.Scalar(&c.medium.Reaction, centre)
		rate, residual = size(&beta, reaction), b.Indicators[c.number]
		for side := 0; side <= s.Dim && features&varies == 0; side++ {
			if c.has(upstream, side) {
				upstream &^= 1 << c.inMesh[side]
				var jump [maxSideSize]float64
				b.jumpAcross(c, side, u, &jump)
				jumps += beta[side] * s.squareOnSide(&jump)
				entering[c.inMesh[side]&3] = beta[side]
			}
		}
	} else if features&cut == 0 {
		rate, reaction, residual = b.residual(c, u)
	} else {
		rate, reaction, residual = b.cutResidual(c, u)
	}
	if sides := upstream | features&inflowSides; sides != 0 {
		c.gauge(features&varies == 0)
		for side := range s.Dim + 1 {
			if c.has(sides, side) {
				var squared float64
				squared, entering[c.inMesh[side]&3] = b.squaredJump(c, side, u)
				jumps += squared
			}
		}
	}
	// A squared error fades at twice the rate of the reaction.
	b.mixtures[c.number] = newMixture(c.measure, &entering, 2*max(0, reaction)/float64(s.Dim))
	// The centre may be a stagnation point.
	if rate = max(rate, entering[0]+entering[1]+entering[2]+entering[3]); rate == 0 {
		return 0
	}
	return c.measure * (jumps + residual/rate) / rate
}

// squareOnSide returns d·mean_F(v²) for the values of v at the nodes of a side.
func (s *Space) squareOnSide(v *[maxSideSize]float64) (sum float64) {
	if s.Degree == 1 { // the last is zero on an edge
		total := v[0] + v[1] + v[2]
		return (total*total + v[0]*v[0] + v[1]*v[1] + v[2]*v[2]) * s.sideMass[1]
	}
	for a, value := range v[:s.SideSize] {
		sum += value * short.Dot(v[:s.SideSize], s.sideMass[a*s.SideSize:])
	}
	return sum
}

// jumpAcross writes u − u⁻ at the nodes of a side with a neighbour.
func (b *Builder) jumpAcross(c *cell, side int, u []float64, jump *[maxSideSize]float64) {
	start, nodes := b.across(c, side)
	for a, node := range b.Space.onSide[side] {
		jump[a] = u[node] - b.Values[start+nodes[a]]
	}
}

// squaredJump returns d·mean_F(max(β, 0)(u − u⁻)²) and mean_F(max(β, 0)) on a side.
func (b *Builder) squaredJump(c *cell, side int, u []float64) (sum, entering float64) {
	var jump [maxSideSize]float64
	inner, rule := c.has(b.Upstream[c.number], side), b.ruleOn(c, side)
	if inner {
		b.jumpAcross(c, side, u, &jump)
	} else {
		for a, node := range b.Space.onSide[side] {
			jump[a] = u[node]
		}
	}
	for q, w := range rule.Weights {
		p := b.facet.At(rule.Points[q])
		if beta := c.rateOn(side, p); beta > 0 {
			value := short.Dot(b.sideValues(rule, q), jump[:])
			if !inner {
				value -= c.Scalar(b.given(c, side), p)
			}
			sum, entering = sum+w*beta*value*value, entering+w*beta
		}
	}
	return float64(b.Space.Dim) * sum, entering
}

// residual returns the means of size, of c and of (b·∇u + c u − f)² over a cell that is not cut.
func (b *Builder) residual(c *cell, u []float64) (rate, meanReaction, squared float64) {
	dim, m := b.Space.Dim, c.medium
	b.points = b.volumeRule.Positions(&c.Simplex, b.points)
	samples := b.samples[:len(b.points)*(dim+1)]
	clear(samples)
	for j, value := range u {
		floats.AddScaled(samples, value, b.trial[j*len(samples):][:len(samples)])
	}
	var reaction, source float64
	for q, p := range b.points {
		if q == 0 || !m.constantReaction {
			reaction = b.timeScale * c.Scalar(&m.Reaction, p)
		}
		if q == 0 || !m.constantSource {
			source = b.timeScale * c.Scalar(&m.Source, p)
		}
		beta, at, w := c.rates(c.velocity(p)), samples[q*(dim+1):], b.volumeRule.Weights[q]
		value := short.Dot(beta[1:dim+1], at) + reaction*at[dim] - source
		rate, meanReaction, squared = rate+w*size(&beta, reaction), meanReaction+w*reaction, squared+w*value*value
	}
	return rate, meanReaction, squared
}

// slowest is the rate, in units of 1/τ, below which the fluid in a cut cell counts as still.
const slowest = 1e-6

// cutResidual is residual for a cut cell. Where a part of it is slower than the rest, the residual there counts for more.
func (b *Builder) cutResidual(c *cell, u []float64) (rate, meanReaction, squared float64) {
	var values, slopes perNode
	rule := b.cutRule(c)
	b.points = rule.Positions(&c.Simplex, b.points)
	for q, p := range b.points {
		beta, reaction, w := c.rates(c.velocity(p)), b.timeScale*c.Scalar(&c.medium.Reaction, p), rule.Weights[q]
		b.Space.eval(&rule.Points[q], &beta, &values, &slopes)
		own := size(&beta, reaction)
		change := (short.Dot(u, slopes[:]) + reaction*short.Dot(u, values[:]) - b.timeScale*c.Scalar(&c.medium.Source, p)) / max(own, slowest)
		rate, meanReaction, squared = rate+w*own, meanReaction+w*reaction, squared+w*change*change
	}
	return rate, meanReaction, squared * rate * rate
}
