package local

// Finish writes the coefficients of the cells from lo to hi, as scheme.Solution has them, and their indicators.
func (b *Builder) Finish(coefficients []float64, lo, hi int) error {
	c, n := &b.cells[0], b.Space.Size
	for number := lo; number < hi; number++ {
		b.look(c, int32(number))
		u := b.Values[int(b.Places[number])*n:][:n]
		result, conversion := coefficients[number*n:][:n], b.Space.toOrthonormal[c.orderCode()]
		for j, value := range u {
			addScaled(result, value, conversion[j*n:])
		}
		if b.Indicators[number] = b.indicator(c, u); c.bad != nil {
			return c.bad
		}
	}
	return nil
}

// indicator returns η_K².
func (b *Builder) indicator(c *cell, u []float64) float64 {
	s, features, upstream := b.Space, b.features[c.number], b.Upstream[c.number]
	var rate, residual, jumps float64
	if b.constant && features&cut == 0 {
		centre := c.simplex.Centre()
		beta := c.rates(c.velocity(centre))
		rate, residual = size(&beta, b.timeScale*c.scalar(&c.medium.Reaction, centre)), b.Indicators[c.number]
		for side := range s.Dim + 1 {
			if c.has(upstream, side) {
				var jump [maxSideSize]float64
				b.jumpAcross(c, side, u, &jump)
				for a, value := range jump[:s.SideSize] {
					jumps += beta[side] * value * dot(jump[:s.SideSize], s.sideMass[a*s.SideSize:])
				}
			}
		}
		upstream = 0
	} else {
		rate, residual = b.residual(c, u)
	}
	if sides := upstream | features&^cut; sides != 0 {
		c.gauge(b.constant && features&cut == 0)
		for side := range s.Dim + 1 {
			if c.has(sides, side) {
				jumps += b.squaredJump(c, side, u)
			}
		}
	}
	if rate == 0 {
		return 0
	}
	return c.measure * (jumps + residual/rate) / rate
}

// jumpAcross writes u − u⁻ at the nodes of a side with a neighbour.
func (b *Builder) jumpAcross(c *cell, side int, u []float64, jump *[maxSideSize]float64) {
	start, nodes := b.across(c, side)
	for a, node := range b.Space.onSide[side] {
		jump[a] = u[node] - b.Values[start+nodes[a]]
	}
}

// squaredJump returns d·mean_F(max(β, 0)(u − u⁻)²) on a side.
func (b *Builder) squaredJump(c *cell, side int, u []float64) (sum float64) {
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
			value := dot(b.sideValues(rule, q), jump[:])
			if !inner {
				value -= c.scalar(b.given(c, side), p)
			}
			sum += w * beta * value * value
		}
	}
	return float64(b.Space.Dim) * sum
}

// residual returns the means of size and of (b·∇u + c u − f)² over a cell.
func (b *Builder) residual(c *cell, u []float64) (rate, squared float64) {
	s, n, rule := b.Space, len(u), b.volumeRule
	if b.features[c.number]&cut != 0 {
		rule = b.cutRule(c)
	}
	for q, w := range rule.Weights {
		p := c.simplex.At(rule.Points[q])
		beta, reaction := c.rates(c.velocity(p)), b.timeScale*c.scalar(&c.medium.Reaction, p)
		value := -b.timeScale * c.scalar(&c.medium.Source, p)
		if rule == b.volumeRule {
			trial := b.trial[q*(s.Dim+1)*n:]
			value += reaction * dot(u, trial)
			for k := 1; k <= s.Dim; k++ {
				value += beta[k&3] * dot(u, trial[k*n:])
			}
		} else {
			var values, slopes perNode
			s.eval(&rule.Points[q], &beta, &values, &slopes)
			value += reaction*dot(u, values[:]) + dot(u, slopes[:])
		}
		rate, squared = rate+w*size(&beta, reaction), squared+w*value*value
	}
	return rate, squared
}
