// Package basis evaluates polynomial bases on a simplex of dimension 1 to 3.
package basis

import (
	"math"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// MaxSize is the most functions that u has on a cell: those of degree 5 on a triangle.
const MaxSize = 21

// Size returns the dimension of the polynomials of a degree.
func Size(dim, degree int) int {
	n := 1
	for k := 1; k <= dim; k++ {
		n = n * (degree + k) / k
	}
	return n
}

// Orthonormal is the basis of Koornwinder and Dubiner, scaled so that the mean of φᵢφⱼ is δᵢⱼ.
// It is sorted by degree: φ₀ = 1, and the basis of a lower degree is a prefix.
//
// With sₖ = λ₀ + … + λₖ, a function is the product over k of sₖⁿ Pₙ^(α,0)((λₖ − sₖ₋₁)/sₖ), where
// n = nₖ and α = 2(n₁ + … + nₖ₋₁) + k − 1.
type Orthonormal struct {
	dim     int
	factors []factor
}

// factor makes a function from two earlier ones by Jacobi's recurrence in one direction k:
// φ = (x·(λₖ − sₖ₋₁) + s·sₖ) φ[last] − back·sₖ² φ[beforeLast].
type factor struct {
	direction, last, beforeLast int
	x, s, back                  float64
}

// NewOrthonormal returns the basis of a degree.
func NewOrthonormal(dim, degree int) *Orthonormal {
	b := &Orthonormal{dim: dim}
	number := map[[4]int]int{{}: 0}
	for total := 1; total <= degree; total++ {
		for _, node := range Lattice(dim-1, total) {
			n := [4]int{0, node[0], node[1], node[2]}
			number[n] = len(number)
			b.factors = append(b.factors, recurrence(dim, n, number))
		}
	}
	return b
}

// recurrence lowers the last index that is not zero, on which no α of another factor depends.
func recurrence(dim int, n [4]int, number map[[4]int]int) factor {
	k := dim
	for n[k] == 0 {
		k--
	}
	last, beforeLast := n, n
	last[k]--
	beforeLast[k] = max(0, n[k]-2)
	j := float64(n[k])
	alpha := float64(2*(n[1]+n[2]+n[3]-n[k]) + k - 1)
	f := factor{direction: k, last: number[last], beforeLast: number[beforeLast], x: (alpha + 2) / 2, s: alpha / 2}
	if n[k] > 1 {
		t := 2*j + alpha
		d := 2 * j * (j + alpha) * (t - 2)
		f.x, f.s, f.back = (t-1)*t*(t-2)/d, (t-1)*alpha*alpha/d, 2*(j+alpha-1)*(j-1)*t/d
	}
	step := normalizer(dim, n) / normalizer(dim, last)
	f.x, f.s = f.x*step, f.s*step
	f.back *= normalizer(dim, n) / normalizer(dim, beforeLast)
	return f
}

func normalizer(dim int, n [4]int) float64 {
	square, sum := 1.0, 0
	for k := 1; k <= dim; k++ {
		sum += n[k]
		square *= float64(2*sum+k) / float64(k)
	}
	return math.Sqrt(square)
}

// Size returns the number of functions.
func (b *Orthonormal) Size() int { return len(b.factors) + 1 }

// Eval writes the values at a point to the start of values.
func (b *Orthonormal) Eval(at *mesh.Barycentric, values []float64) {
	s := [4]float64{at[0], at[0] + at[1], at[0] + at[1] + at[2], 1}
	values[0] = 1
	for i := range b.factors {
		f := &b.factors[i]
		k := f.direction & 3 // the masks change nothing, but spare the checks of bounds
		values[i+1] = (f.x*(at[k]-s[(k-1)&3])+f.s*s[k])*values[f.last] - f.back*s[k]*s[k]*values[f.beforeLast]
	}
}

// Tabulate returns the values at each point, one row a point.
func (b *Orthonormal) Tabulate(points []mesh.Barycentric) []float64 {
	table := make([]float64, len(points)*b.Size())
	for q := range points {
		b.Eval(&points[q], table[q*b.Size():])
	}
	return table
}

// Derivative returns the matrix D, by rows, with ∂φᵢ/∂λₖ = Σⱼ Dᵢⱼ φⱼ, where λ₀ = 1 − λ₁ − … .
// As φᵢ is orthogonal to all lower degrees, integration by parts leaves only facet means.
func (b *Orthonormal) Derivative(k int) []float64 {
	n := b.Size()
	degrees := make([]int, n)
	for i, f := range b.factors {
		degrees[i+1] = degrees[f.last] + 1
	}
	d, values := make([]float64, n*n), make([]float64, n)
	rule := quadrature.Standard(b.dim-1, 2*degrees[n-1])
	for end, side := range []int{0, k} {
		for q, w := range rule.Weights {
			at := Lift(rule.Points[q], side)
			b.Eval(&at, values)
			for i := range n {
				for j := 0; degrees[j] < degrees[i]; j++ {
					d[i*n+j] += float64((1-2*end)*b.dim) * w * values[i] * values[j]
				}
			}
		}
	}
	return d
}

// Lift returns the coordinates in a cell of a point on one of its sides.
func Lift(onFacet mesh.Barycentric, side int) (at mesh.Barycentric) {
	copy(at[:side], onFacet[:side])
	copy(at[side+1:], onFacet[side:])
	return at
}
