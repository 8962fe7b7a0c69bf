package optimal

import (
	"math"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// Product returns the modified inner product ⟪v, z⟫.
func (k *Cell) Product(v, z Function) float64 {
	inside := k.integrate(v.degree+z.degree, func(p mesh.Point) float64 {
		_, dv := v.At(p)
		_, dz := z.At(p)
		return dv * dz
	})
	// The weight |b·n| r / |b| is the area swept by the streamlines per length of ∂K₋.
	inflow := 0.0
	rule := quadrature.Standard(1, v.degree+z.degree+1)
	for _, s := range k.strips {
		edge := mesh.Simplex{Dim: 1, Corners: [4]mesh.Point{s.apex, k.entry}}
		for i, at := range rule.Points {
			value, _ := v.At(edge.At(at))
			other, _ := z.At(edge.At(at))
			inflow += rule.Weights[i] * math.Abs(s.offset) * at[1] * k.longest() * value * other
		}
	}
	return inside + inflow
}

// Form returns b_K(u,w; v).
func (k *Cell) Form(u, w Polynomial, v Function) float64 {
	dw := w.Derivative(k.b)
	return k.integrate(max(u.Degree(), w.Degree())+v.degree, func(p mesh.Point) float64 {
		value, derivative := v.At(p)
		up, wp := u.Value(p), w.Value(p)
		return (k.c*up+dw.Value(p)+k.d*wp)*value + (wp-up)*derivative
	})
}

// Norm returns the norm of v in H(b;K).
func (k *Cell) Norm(v Function) float64 {
	return math.Sqrt(k.integrate(2*v.degree, func(p mesh.Point) float64 {
		value, derivative := v.At(p)
		return value*value + derivative*derivative
	}))
}

// Distance returns the norm of t − t̆ in H(b;K).
func (k *Cell) Distance(u, w Polynomial) float64 {
	exact, near := k.Optimal(u, w), k.Restrict(k.NearOptimal(u, w))
	return k.Norm(Function{exact.degree, func(p mesh.Point) (float64, float64) {
		t, dt := exact.At(p)
		n, dn := near.At(p)
		return t - n, dt - dn
	}})
}

// Bound returns (diam K / |b|) (‖u‖ + ‖w‖_H(b;K) + ‖u′‖ + ‖w″‖), with the other norms in L₂(K).
// If diam K ≤ |b|, Distance is at most a constant times Bound. The constant depends only on
// the degree, |c|, |d| and the triangle's shape.
func (k *Cell) Bound(u, w Polynomial) float64 {
	norms := k.normL2(u) + k.Norm(k.Restrict(w)) + k.normL2(u.Derivative(k.b)) + k.normL2(w.Derivative(k.b).Derivative(k.b))
	return k.triangle.Diameter() / k.speed * norms
}

func (k *Cell) normL2(p Polynomial) float64 {
	return math.Sqrt(k.integrate(2*p.Degree(), func(at mesh.Point) float64 { return p.Value(at) * p.Value(at) }))
}

// integrate is exact for a function that has the given degree on each strip.
func (k *Cell) integrate(degree int, f func(mesh.Point) float64) float64 {
	sum := 0.0
	rule := quadrature.Standard(2, degree)
	for _, s := range k.strips {
		part := mesh.Simplex{Dim: 2, Corners: [4]mesh.Point{s.apex, k.entry, k.exit}}
		area := math.Abs(s.offset) * k.longest() / 2
		for i, at := range rule.Points {
			sum += area * rule.Weights[i] * f(part.At(at))
		}
	}
	return sum
}
