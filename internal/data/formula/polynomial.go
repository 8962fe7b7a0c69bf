package formula

import (
	"math"
	"slices"

	"github.com/afem/afem/mesh"
)

// The limits of a polynomial that is evaluated in one piece.
const (
	maxTerms = 32
	maxPower = 7 // all ones in binary: an index masked with it needs no bounds check
)

// term is coefficient · tx^i ty^j tz^k.
type term struct {
	coefficient float64
	powers      [3]uint8
}

func (t term) degree() int { return int(t.powers[0] + t.powers[1] + t.powers[2]) }

// polynomial is constant + Σ terms in t = p − origin. It holds what a formula wrote as a sum of
// monomials; the origin lets (x − a)² be one. Its operations return nil for "no such form".
type polynomial struct {
	origin   [3]float64
	constant float64
	terms    []term
}

// moderateSize is so far from overflow, and its reciprocal from underflow, that a product of three fits.
const moderateSize = 1e100

// moderate reports whether a coefficient is of a size at which the order of operations does not matter.
func moderate(v float64) bool { return math.Abs(v) > 1/moderateSize && math.Abs(v) < moderateSize }

func constantPolynomial(v float64) *polynomial { return (&polynomial{constant: v}).checked() }

func coordinatePolynomial(axis int) *polynomial {
	t := term{coefficient: 1}
	t.powers[axis] = 1
	return &polynomial{terms: []term{t}}
}

func polynomialOf(n *node) *polynomial {
	if n.arity != 2 || n.args[0].poly == nil || n.args[1].poly == nil {
		return nil
	}
	a, b := n.args[0].poly, n.args[1].poly
	switch k, whole := n.integerExponent(); {
	case n.op == opAdd:
		return a.plus(b, 1)
	case n.op == opSub:
		return a.plus(b, -1)
	case n.op == opMul:
		return a.times(b)
	case whole && k > 0:
		power := a
		for i := 1; i < k && power != nil; i++ {
			power = power.times(a)
		}
		return power
	}
	return nil
}

func (p *polynomial) checked() *polynomial {
	unfit := func(t term) bool { return !moderate(t.coefficient) || slices.Max(t.powers[:]) > maxPower }
	if len(p.terms) > maxTerms || p.constant != 0 && !moderate(p.constant) || slices.ContainsFunc(p.terms, unfit) {
		return nil
	}
	return p
}

func (p *polynomial) degree() (degree int) {
	for _, t := range p.terms {
		degree = max(degree, t.degree())
	}
	return degree
}

func (p *polynomial) uses(axis int) bool {
	return slices.ContainsFunc(p.terms, func(t term) bool { return t.powers[axis] > 0 })
}

// commonOrigin returns an origin that serves both polynomials, if there is one.
func commonOrigin(p, q *polynomial) (origin [3]float64, ok bool) {
	for axis := range origin {
		switch {
		case p.uses(axis) && q.uses(axis) && p.origin[axis] != q.origin[axis]:
			return origin, false
		case p.uses(axis):
			origin[axis] = p.origin[axis]
		case q.uses(axis):
			origin[axis] = q.origin[axis]
		}
	}
	return origin, true
}

// centred rewrites ±x + d as the monomial ±(x − origin), which has the same value to the last bit.
func (p *polynomial) centred() *polynomial {
	if len(p.terms) != 1 || p.degree() != 1 || math.Abs(p.terms[0].coefficient) != 1 || p.origin != [3]float64{} {
		return p
	}
	q := &polynomial{terms: p.terms}
	q.origin[slices.Index(p.terms[0].powers[:], 1)] = -p.constant * p.terms[0].coefficient
	return q
}

// plus returns p + sign·q.
func (p *polynomial) plus(q *polynomial, sign float64) *polynomial {
	origin, ok := commonOrigin(p, q)
	if !ok {
		return nil
	}
	sum := &polynomial{origin, p.constant + sign*q.constant, slices.Clone(p.terms)}
	for _, t := range q.terms {
		i := slices.IndexFunc(sum.terms, func(s term) bool { return s.powers == t.powers })
		if i < 0 {
			i, sum.terms = len(sum.terms), append(sum.terms, term{powers: t.powers})
		}
		sum.terms[i].coefficient += sign * t.coefficient
	}
	sum.terms = slices.DeleteFunc(sum.terms, func(t term) bool { return t.coefficient == 0 })
	return sum.checked()
}

func (p *polynomial) scaled(factor float64) *polynomial {
	if factor == 0 {
		return &polynomial{}
	}
	if math.Abs(factor) != 1 {
		p = p.centred()
	}
	q := &polynomial{p.origin, factor * p.constant, slices.Clone(p.terms)}
	for i := range q.terms {
		q.terms[i].coefficient *= factor
	}
	return q.checked()
}

// times multiplies by a constant, or two monomials.
func (p *polynomial) times(q *polynomial) *polynomial {
	if len(p.terms) == 0 {
		return q.scaled(p.constant)
	}
	p, q = p.centred(), q.centred()
	origin, ok := commonOrigin(p, q)
	if !ok || len(p.terms) != 1 || len(q.terms) != 1 || p.constant != 0 || q.constant != 0 {
		return nil
	}
	product := term{coefficient: p.terms[0].coefficient * q.terms[0].coefficient}
	for axis := range product.powers {
		product.powers[axis] = p.terms[0].powers[axis] + q.terms[0].powers[axis]
	}
	return (&polynomial{origin: origin, terms: []term{product}}).checked()
}

// affine is slope·(p − origin) + offset.
type affine struct {
	origin, slope mesh.Point
	offset        float64
}

func (a *affine) at(p mesh.Point) float64 {
	return a.slope.X*(p.X-a.origin.X) + a.slope.Y*(p.Y-a.origin.Y) + a.slope.Z*(p.Z-a.origin.Z) + a.offset
}

// quadric is an affine function plus Σ squareᵢ (p − origin)ᵢ².
type quadric struct {
	affine
	square mesh.Point
}

func (q *quadric) at(p mesh.Point) float64 {
	x, y, z := p.X-q.origin.X, p.Y-q.origin.Y, p.Z-q.origin.Z
	return (q.square.X*(x*x) + q.slope.X*x) + (q.square.Y*(y*y) + q.slope.Y*y) + (q.square.Z*(z*z) + q.slope.Z*z) + q.offset
}

// circle is the commonest quadric, (x − x₀)² + (y − y₀)² + offset, at a third of the cost.
type circle struct{ x, y, offset float64 }

func (c circle) at(p mesh.Point) float64 {
	x, y := p.X-c.x, p.Y-c.y
	return x*x + y*y + c.offset
}

// circle returns the quadric, which may be nil, in that form.
func (q *quadric) circle() (_ circle, ok bool) {
	if q == nil || q.square != (mesh.Point{X: 1, Y: 1}) || q.slope != (mesh.Point{}) {
		return circle{}, false
	}
	return circle{q.origin.X, q.origin.Y, q.offset}, true
}

func point(a [3]float64) mesh.Point { return mesh.Point{X: a[0], Y: a[1], Z: a[2]} }

// quadric returns the polynomial in that form, or nil.
func (p *polynomial) quadric() *quadric {
	if p == nil || p.degree() > 2 {
		return nil
	}
	var byDegree [3][3]float64
	for _, t := range p.terms {
		axis := slices.Index(t.powers[:], uint8(t.degree()))
		if axis < 0 {
			return nil
		}
		byDegree[t.degree()][axis] = t.coefficient
	}
	return &quadric{affine{point(p.origin), point(byDegree[1]), p.constant}, point(byDegree[2])}
}

// affine returns the polynomial in that form, or nil.
func (p *polynomial) affine() *affine {
	if p == nil || p.degree() > 1 {
		return nil
	}
	return &p.quadric().affine
}

// affineForm returns the node as an affine function, or nil. Unlike its polynomial, this may
// round otherwise than the formula: it multiplies by reciprocals and merges origins.
func (n *node) affineForm() *affine {
	if form := n.poly.affine(); form != nil || n.degree != 1 || !n.smooth() || n.arity != 2 {
		return form
	}
	a, b := n.args[0].affineForm(), n.args[1].affineForm()
	switch {
	case a == nil || b == nil:
		return nil
	case n.op == opMul && n.args[0].isNumber():
		return &affine{b.origin, b.slope.Scale(a.offset), b.offset * a.offset}
	case n.op == opDiv && moderate(b.offset):
		return &affine{a.origin, a.slope.Scale(1 / b.offset), a.offset / b.offset}
	case n.op == opAdd || n.op == opSub:
		sum := affine{slope: a.slope.Add(b.slope.Scale(n.operate(0, 1)))}
		origin := a.origin.Array()
		for axis, slope := range a.slope.Array() {
			if slope == 0 {
				origin[axis] = b.origin.Array()[axis]
			}
		}
		sum.origin = point(origin)
		sum.offset = n.operate(a.at(sum.origin), b.at(sum.origin))
		return &sum
	}
	return nil
}
