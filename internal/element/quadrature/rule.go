// Package quadrature integrates over simplices, and splits them where the integrand jumps.
package quadrature

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/mesh"
)

// Rule approximates the mean of a function over a simplex: its weights are positive and sum to 1.
type Rule struct {
	Points  []mesh.Barycentric
	Weights []float64
}

// Reset empties the rule and keeps its storage.
func (r *Rule) Reset() { r.Points, r.Weights = r.Points[:0], r.Weights[:0] }

// Add appends a point.
func (r *Rule) Add(at mesh.Barycentric, weight float64) {
	r.Points, r.Weights = append(r.Points, at), append(r.Weights, weight)
}

// MaxOrder is the highest order that Standard gives; higher requests get this one.
const MaxOrder = 31

var standard [4][MaxOrder + 1]atomic.Pointer[Rule]

// Standard returns a shared rule with inner points that is exact for polynomials of the given
// degree on a simplex of dimension 0 to 3.
func Standard(dim, order int) *Rule {
	order = min(order, MaxOrder)
	slot := &standard[dim][order]
	if slot.Load() == nil {
		slot.CompareAndSwap(nil, build(dim, order))
	}
	return slot.Load()
}

func build(dim, order int) *Rule {
	r := &Rule{}
	switch {
	case dim == 0:
		r.Add(mesh.Barycentric{1}, 1)
	case dim > 1 && order == 2:
		n := float64(dim + 1)
		r.addCornerOrbit(dim, (1-1/math.Sqrt(n+1))/n, 1/n)
	case dim == 2 && (order == 3 || order == 4):
		s, t := math.Sqrt(38-44*math.Sqrt(0.4)), math.Sqrt(213125-53320*math.Sqrt(10))
		r.addCornerOrbit(2, (8-math.Sqrt(10)+s)/18, (620+t)/3720)
		r.addCornerOrbit(2, (8-math.Sqrt(10)-s)/18, (620-t)/3720)
	case dim == 3 && (order == 4 || order == 5):
		r.addCornerOrbit(3, 0.31088591926330060980, 0.11268792571801585080)
		r.addCornerOrbit(3, 0.092735250310891226402, 0.073493043116361949544)
		const a = 0.045503704125649649492
		for i := range 4 {
			for j := range i {
				at := mesh.Barycentric{a, a, a, a}
				at[i], at[j] = 0.5-a, 0.5-a
				r.Add(at, 0.042546020777081466438)
			}
		}
	default: // a cone over the facet opposite the last corner
		base := Standard(dim-1, order)
		heights, weights := gaussJacobi(order/2+1, float64(dim-1))
		for i, t := range heights {
			for j, at := range base.Points {
				for k := range dim {
					at[k] *= 1 - t
				}
				at[dim] = t
				r.Add(at, weights[i]*base.Weights[j])
			}
		}
	}
	return r
}

// addCornerOrbit adds the points whose coordinates all equal a, except one.
func (r *Rule) addCornerOrbit(dim int, a, weight float64) {
	for corner := range dim + 1 {
		var at mesh.Barycentric
		for k := range dim + 1 {
			at[k] = a
		}
		at[corner] = 1 - float64(dim)*a
		r.Add(at, weight)
	}
}

// gaussJacobi returns the n-point rule on (0,1) for the density ∝ (1−t)^alpha, by Golub and Welsch.
func gaussJacobi(n int, alpha float64) (points, weights []float64) {
	recurrence := mat.NewSymDense(n, nil)
	recurrence.SetSym(0, 0, -alpha/(alpha+2))
	for i := 1; i < n; i++ {
		k := float64(i)
		s := 2*k + alpha
		recurrence.SetSym(i, i, -alpha*alpha/(s*(s+2)))
		recurrence.SetSym(i-1, i, 2*k*(k+alpha)/(s*math.Sqrt(s*s-1)))
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(recurrence, true) {
		panic("quadrature: the Jacobi matrix has no eigenvalues")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for i, x := range eigen.Values(nil) {
		first := vectors.At(0, i)
		points, weights = append(points, (x+1)/2), append(weights, first*first)
	}
	return points, weights
}

// ExtraOrder returns the order past the lowest that a cell of the given diameter deserves. The lowest
// order keeps the rate of convergence; on the few large cells, more keeps the digits too. The
// thresholds count cells across the domain. They are lower in 3D, where as many across are far more in all.
func ExtraOrder(dim int, size, domain float64) int {
	switch across := domain / size; {
	case dim == 2 && across < 13:
		return 6
	case dim == 2 && across < 40, across < 5:
		return 4
	case dim == 2 && across < 150, across < 20:
		return 2
	}
	return 0
}
