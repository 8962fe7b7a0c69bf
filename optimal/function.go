package optimal

import "github.com/afem/afem/mesh"

// Function is a member of H(b;K) for the Cell that made it. The zero Function is zero.
type Function struct {
	degree int // on each strip
	at     func(mesh.Point) (value, derivative float64)
}

// At returns v and b·∇v at a point of the triangle.
func (v Function) At(p mesh.Point) (value, derivative float64) {
	if v.at == nil {
		return 0, 0
	}
	return v.at(p)
}

// Restrict returns a polynomial as a function on the cell.
func (k *Cell) Restrict(p Polynomial) Function {
	p = combine(1, p, 0, nil) // a copy, which the caller cannot change
	derivative := p.Derivative(k.b)
	return Function{p.Degree(), func(at mesh.Point) (float64, float64) { return p.Value(at), derivative.Value(at) }}
}

// Optimal returns the optimal test function t.
func (k *Cell) Optimal(u, w Polynomial) Function {
	u, w = combine(1, u, 0, nil), combine(1, w, 0, nil)
	us, ws, gs := k.taylor(u), k.taylor(w), k.taylor(combine(k.c, u, k.d, w))
	return Function{max(u.Degree(), w.Degree()) + 2, func(p mesh.Point) (float64, float64) {
		s, duration := k.streamline(p)
		tau := p.Sub(s).Dot(k.along) / k.speed
		// The means come from series and not from quotients, so they hold at a corner, where T = 0.
		meanG := gs.sum(s, duration, 1)
		start := ws[1:].sum(s, duration, 1) + meanG
		outflow := ws.sum(s, duration, 0) + duration*meanG // w(T) + G(T)
		value := start + tau*(outflow-us.sum(s, tau, 1)-tau*gs.sum(s, tau, 2))
		return value, outflow - us.sum(s, tau, 0) - tau*gs.sum(s, tau, 1)
	}}
}

// NearOptimal returns the near-optimal test function t̆. Its degree is at most one more than
// that of u and w.
func (k *Cell) NearOptimal(u, w Polynomial) Polynomial {
	tau := k.timeFromInflow()
	x := combine(1, Polynomial{{0}, {1}}, -k.b.X, tau) // s̄ = (x, y) − τb
	y := combine(1, Polynomial{{0, 1}}, -k.b.Y, tau)
	start := combine(1, w.Derivative(k.b), 1, combine(k.c, u, k.d, w))
	slope := combine(1, w, -1, u)
	return combine(1, start.compose(x, y), 1, tau.times(slope.compose(x, y)))
}

// series holds p, p′, p″, … up to the last derivative that may not be zero.
type series []Polynomial

func (k *Cell) taylor(p Polynomial) series {
	s := series{p}
	for range p.Degree() {
		s = append(s, s[len(s)-1].Derivative(k.b))
	}
	return s
}

// sum returns Σ p⁽ʲ⁾(start) τʲ / (j+n)!, which is the n-fold integral of p along the streamline
// from 0 to τ, divided by τⁿ.
func (s series) sum(start mesh.Point, tau float64, n int) float64 {
	sum, factor := 0.0, 1.0
	for i := 2; i <= n; i++ {
		factor /= float64(i)
	}
	for j, p := range s {
		sum += factor * p.Value(start)
		factor *= tau / float64(j+n+1)
	}
	return sum
}
