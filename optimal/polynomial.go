package optimal

import (
	"slices"

	"github.com/afem/afem/mesh"
)

// Polynomial is Σ p[i][j] xⁱ yʲ. Rows may differ in length, and nil is zero:
// Polynomial{{1, 2}, {0, 3}} is 1 + 2y + 3xy.
type Polynomial [][]float64

// Value returns p at a point.
func (p Polynomial) Value(at mesh.Point) float64 {
	sum := 0.0
	for _, row := range slices.Backward(p) {
		inner := 0.0
		for _, a := range slices.Backward(row) {
			inner = inner*at.Y + a
		}
		sum = sum*at.X + inner
	}
	return sum
}

// Degree returns the total degree; that of zero is 0.
func (p Polynomial) Degree() int {
	degree := 0
	p.terms(func(i, j int, _ float64) { degree = max(degree, i+j) })
	return degree
}

// Derivative returns b·∇p.
func (p Polynomial) Derivative(b mesh.Point) Polynomial {
	var q Polynomial
	p.terms(func(i, j int, a float64) {
		if i > 0 {
			q.add(i-1, j, b.X*float64(i)*a)
		}
		if j > 0 {
			q.add(i, j-1, b.Y*float64(j)*a)
		}
	})
	return q
}

// terms visits the terms a xⁱ yʲ that are not zero.
func (p Polynomial) terms(visit func(i, j int, a float64)) {
	for i, row := range p {
		for j, a := range row {
			if a != 0 {
				visit(i, j, a)
			}
		}
	}
}

// add adds a xⁱ yʲ in place.
func (p *Polynomial) add(i, j int, a float64) {
	for len(*p) <= i {
		*p = append(*p, nil)
	}
	for len((*p)[i]) <= j {
		(*p)[i] = append((*p)[i], 0)
	}
	(*p)[i][j] += a
}

// combine returns αp + βq.
func combine(alpha float64, p Polynomial, beta float64, q Polynomial) Polynomial {
	var sum Polynomial
	p.terms(func(i, j int, a float64) { sum.add(i, j, alpha*a) })
	q.terms(func(i, j int, a float64) { sum.add(i, j, beta*a) })
	return sum
}

func (p Polynomial) times(q Polynomial) Polynomial {
	var product Polynomial
	p.terms(func(i, j int, a float64) {
		q.terms(func(k, l int, b float64) { product.add(i+k, j+l, a*b) })
	})
	return product
}

// compose returns p(x, y) for polynomials x and y, by Horner's rule.
func (p Polynomial) compose(x, y Polynomial) Polynomial {
	var sum Polynomial
	for _, row := range slices.Backward(p) {
		var inner Polynomial
		for _, a := range slices.Backward(row) {
			inner = inner.times(y)
			inner.add(0, 0, a)
		}
		sum = combine(1, sum.times(x), 1, inner)
	}
	return sum
}
