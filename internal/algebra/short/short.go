// Package short has the small loops of a cell: over its few coefficients, and for a root on one of its
// edges. At these lengths a call to gonum's kernels would cost more than the work.
package short

// AddScaled adds a times the start of x to y.
func AddScaled(y []float64, a float64, x []float64) {
	x = x[:len(y)]
	for i := range y {
		y[i] += a * x[i]
	}
}

// Dot returns the product of x with the start of y.
func Dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
