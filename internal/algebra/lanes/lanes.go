// Package lanes does small dense linear algebra for many cells at once. Each number is a vector
// with one lane per cell, so the processor's vector units are full at every matrix size and one
// code serves all degrees. Lanes never mix.
//
// A rectangular matrix is stored by columns. An upper triangular one is packed by rows.
package lanes

// Width is the number of cells in a batch.
const Width = 16

// V is one number for each cell of a batch.
type V [Width]float64

// Tiny keeps the diagonal of a triangular factor positive: a zero column leaves about this there.
const Tiny = 1e-150

// kernels are the inner loops, for which there may be assembly.
type kernels struct {
	mul       func(dst []V, dstStride int, table []float64, src []V, srcStride, rows, inner int, add bool)
	reflect   func(r, a []V, rows int)
	eliminate func(r, x []V, columns, stride int)
}

var (
	portable = kernels{mulGo, reflectGo, eliminateGo}
	active   = fastest()
)

// Mul sets dst[i·dstStride] = Σₖ table[i·inner + k] src[k·srcStride] for each row i of the table.
func Mul(dst []V, dstStride int, table []float64, src []V, srcStride, inner int) {
	rows := len(table) / inner
	active.mul(dst[:(rows-1)*dstStride+1], dstStride, table, src[:(inner-1)*srcStride+1], srcStride, rows, inner, false)
}

// MulAdd adds table·src to dst, for a table with len(src) columns and len(dst) rows.
func MulAdd(dst []V, table []float64, src []V) {
	active.mul(dst, 1, table[:len(dst)*len(src)], src, 1, len(dst), len(src), true)
}

// Absorb replaces the triangle r of order n by the R of a QR factorisation of r stacked on the
// rows × n matrix a, which it destroys. The diagonal of r must not be negative, and ends positive.
func Absorb(r []V, n int, a []V, rows int) {
	for k := range n {
		active.reflect(r[:n-k], a[k*rows:n*rows], rows)
		r = r[n-k:]
	}
}

// Reflect is the first step of Absorb, for the first row r of the triangle and len(r) columns of a.
// Each step of Absorb leaves its pivot, the first column, as it found it.
func Reflect(r, a []V, rows int) { active.reflect(r, a[:len(r)*rows], rows) }

// SolveTransposed replaces the n × columns matrix x by r⁻ᵀ x.
func SolveTransposed(r []V, n int, x []V, columns int) {
	for k := range n {
		active.eliminate(r[:n-k], x[k:n*columns], columns, n)
		r = r[n-k:]
	}
}
