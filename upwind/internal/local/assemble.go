package local

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/quadrature"
)

// assemble fills b.system for the batch, and returns the number of its columns. The tables serve
// all lanes at once; then each cell adds the integrals for which it needs a rule of its own.
func (b *Builder) assemble() (columns int) {
	s, n := b.Space, b.Space.Size
	var special [lanes.Width]uint8 // the sides that the tables do not serve
	b.columnOf, columns = [4]int{}, n+1
	for side := range s.Dim + 1 {
		clear(b.entering[side])
		for lane := range b.count {
			if c := &b.cells[lane]; c.has(b.Upstream[c.number], side) {
				b.columnOf[side], columns = columns, columns+s.SideSize
				break
			}
		}
	}
	for lane := range b.count {
		special[lane] = b.sample(&b.cells[lane], lane)
	}
	matrix := b.system[:n*n]
	lanes.Mul(matrix, 1, b.volume, b.coefficients, 1, len(b.coefficients))
	for side, column := range b.columnOf {
		if column != 0 {
			lanes.MulAdd(matrix, b.own[side], b.entering[side])
			lanes.Mul(b.system[column*n:], 1, b.upwind[side], b.entering[side], 1, b.facetSamples)
		}
	}
	for lane := range b.count {
		c := &b.cells[lane]
		var load perNode
		if b.features[c.number]&cut != 0 {
			b.integrateCut(c, lane, &load)
		} else {
			b.Indicators[c.number] = b.integrateSource(c, load[:n])
		}
		for side := range s.Dim + 1 {
			if c.has(special[lane], side) {
				b.integrateSide(c, side, lane, &load)
			}
		}
		if sigma := b.anchor[lane]; sigma != 0 {
			short.AddScaled(load[:n], sigma*b.anchorValue(c), b.mean)
		}
		for i, value := range load[:n] {
			b.system[n*n+i][lane] = value
		}
	}
	return columns
}

// sample fills a lane of the tables' arguments. It returns the inflow sides that it left out.
func (b *Builder) sample(c *cell, lane int) (special uint8) {
	dim, features, upstream := b.Space.Dim, b.features[c.number], b.Upstream[c.number]
	constant := features&varies == 0
	velocity, rate := c.gauge(constant), 0.0
	var (
		beta     [4]float64
		reaction float64
	)
	b.points = b.samplePoints.Positions(&c.Simplex, b.points)
	for q, p := range b.points {
		if features&cut == 0 && (q == 0 || !constant) {
			if !constant {
				velocity = c.velocity(p)
			}
			if beta = c.rates(velocity); q == 0 || !c.medium.constantReaction {
				reaction = b.timeScale * c.Scalar(&c.medium.Reaction, p)
			}
		}
		to := b.coefficients[q*(dim+1):][:dim+1]
		for k := range dim {
			to[k][lane] = beta[k+1]
		}
		to[dim][lane] = reaction + b.anchor[lane]
		rate += size(&beta, reaction)
	}
	b.rate[lane] = rate / float64(len(b.points))
	if features&cut != 0 {
		return features | upstream
	}
	for side := range dim + 1 {
		switch {
		case !c.has(upstream, side):
		case constant:
			for q := range b.facetSamples {
				b.entering[side][q][lane] = velocity.Dot(c.gradient[side])
			}
		case b.ruleOn(c, side) != b.facetRule:
			special |= 1 << c.inMesh[side]
		default:
			for q := range b.facetRule.Points {
				b.entering[side][q][lane] = max(0, c.rateOn(side, b.facet.At(b.facetRule.Points[q])))
			}
		}
	}
	return special | features
}

// size returns the rate at which a cell forgets its values: for a constant b, the inflow over the
// cell's measure, plus |c|.
func size(beta *[4]float64, reaction float64) float64 {
	return math.Abs(beta[0]) + math.Abs(beta[1]) + math.Abs(beta[2]) + math.Abs(beta[3]) + math.Abs(reaction)
}

// integrateSource writes the means of f φ on a cell that is not cut. If b is affine and c constant,
// it returns the mean square of the part of f that the equations do not see.
func (b *Builder) integrateSource(c *cell, load []float64) (missed float64) {
	f := &c.medium.Source
	if c.medium.constantSource {
		value := b.timeScale * c.Scalar(f, c.Simplex.Centre())
		for i := range load {
			load[i] = value * b.mean[i]
		}
		return 0
	}
	b.points = b.sourceRule.Positions(&c.Simplex, b.points)
	samples := b.samples[:len(b.points)]
	for q, p := range b.points {
		samples[q] = b.timeScale * c.Scalar(f, p)
	}
	for i := range load {
		load[i] = floats.Dot(samples, b.load[i*len(samples):][:len(samples)])
	}
	if c.medium.affine {
		for i, value := range load {
			floats.AddScaled(samples, -value, b.interpolant[i*len(samples):][:len(samples)])
		}
		for q, w := range b.sourceRule.Weights {
			missed += w * samples[q] * samples[q]
		}
	}
	return missed
}

// cutRule returns a rule that follows the jumps of b, c and f.
func (b *Builder) cutRule(c *cell) *quadrature.Rule {
	return b.splitter.Rule(&c.Simplex, c.medium.all.LevelSets, c.medium.all.Unknown, b.source)
}

// integrateCut adds the integrals over a cut cell to its matrix and load.
func (b *Builder) integrateCut(c *cell, lane int, load *perNode) {
	n, rule := b.Space.Size, b.cutRule(c)
	var (
		values, slopes perNode
		matrix         [len(values)]perNode
	)
	for q, w := range rule.Weights {
		p := c.Simplex.At(rule.Points[q])
		beta, reaction := c.rates(c.velocity(p)), b.timeScale*c.Scalar(&c.medium.Reaction, p)
		b.Space.eval(&rule.Points[q], &beta, &values, &slopes)
		for j := range n {
			short.AddScaled(matrix[j][:n], w*(slopes[j]+reaction*values[j]), values[:])
		}
		short.AddScaled(load[:n], w*b.timeScale*c.Scalar(&c.medium.Source, p), values[:])
		b.rate[lane] += w * size(&beta, reaction)
	}
	for j := range n {
		for i, value := range matrix[j][:n] {
			b.system[j*n+i][lane] += value
		}
	}
}

// integrateSide adds the terms of a side through which the flow enters, by a rule of its own.
func (b *Builder) integrateSide(c *cell, side, lane int, load *perNode) {
	s, n, rule := b.Space, b.Space.Size, b.ruleOn(c, side)
	inner, nodes := c.has(b.Upstream[c.number], side), s.onSide[side]
	var products [maxSideSize * maxSideSize]float64
	for q, w := range rule.Weights {
		p := b.facet.At(rule.Points[q])
		weight := float64(s.Dim) * w * c.rateOn(side, p)
		if weight <= 0 {
			continue
		}
		values := b.sideValues(rule, q)
		for a := range nodes {
			short.AddScaled(products[a*len(nodes):][:len(nodes)], weight*values[a], values)
		}
		if !inner {
			g := c.Scalar(b.given(c, side), p)
			for a, node := range nodes {
				load[node] += weight * g * values[a]
			}
		}
	}
	for a, j := range nodes {
		for k, i := range nodes {
			b.system[j*n+i][lane] += products[a*len(nodes)+k]
			if inner {
				b.system[(b.columnOf[side]+a)*n+i][lane] = products[a*len(nodes)+k]
			}
		}
	}
}

// maxSideSize is the most nodes on a side: those of degree 3 on a triangle.
const maxSideSize = 10

// sideValues returns the basis functions of a side at a point of a rule.
func (b *Builder) sideValues(rule *quadrature.Rule, q int) []float64 {
	n := b.Space.SideSize
	if rule == b.facetRule {
		return b.onFacet[q*n:][:n]
	}
	b.onSide = b.Space.evalSide(&rule.Points[q])
	return b.onSide[:n]
}
