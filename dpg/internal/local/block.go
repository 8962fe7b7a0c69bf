package local

import (
	"math"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/algebra/short"
)

// Block is a cell's measure, followed by the upper triangle, packed by rows, over the columns u, θ, l.
type Block []float64

// Measure returns the cell's area or volume.
func (b Block) Measure() float64 { return b[0] }

func triangle(n int) int { return n * (n + 1) / 2 }

// BlockSize returns the length of a Block.
func (s *Space) BlockSize() int { return 1 + triangle(s.columns()) }

// traceRows returns the triangle over the columns θ, l.
func (s *Space) traceRows(b Block) []float64 { return b[len(b)-triangle(len(s.Nodes)+1):] }

// ElementSize returns the length of what TraceSystem writes.
func (s *Space) ElementSize() int { return triangle(len(s.Nodes)) + len(s.Nodes) }

// TraceSystem writes the cell's part of the normal equations in θ: the lower triangle
// by rows, then the right-hand side.
func (s *Space) TraceSystem(b Block, dst []float64) {
	if len(s.Nodes) == 3 {
		traceSystem3((*[16]float64)(b), (*[9]float64)(dst))
		return
	}
	normalEquations(s.traceRows(b), len(s.Nodes), dst)
}

// FullSystem is TraceSystem for u and θ together.
func (s *Space) FullSystem(b Block, dst []float64) { normalEquations(b[1:], s.columns()-1, dst) }

func normalEquations(r []float64, n int, dst []float64) {
	dst = dst[:triangle(n)+n]
	clear(dst)
	for k := range n {
		row := r[:n+1-k]
		r = r[len(row):]
		at := triangle(k) + k
		for i, v := range row {
			to := dst[at:][:min(i+1, n-k)]
			from := row[:len(to)]
			for j := range to {
				to[j] += v * from[j]
			}
			at += k + i + 1
		}
	}
}

// traceSystem3 is TraceSystem for the paper's space, where loops would cost more than the solve.
func traceSystem3(b *[16]float64, dst *[9]float64) {
	dst[0] = b[6] * b[6]
	dst[1] = b[7] * b[6]
	dst[2] = b[7]*b[7] + b[10]*b[10]
	dst[3] = b[8] * b[6]
	dst[4] = b[8]*b[7] + b[11]*b[10]
	dst[5] = b[8]*b[8] + b[11]*b[11] + b[13]*b[13]
	dst[6] = b[9] * b[6]
	dst[7] = b[9]*b[7] + b[12]*b[10]
	dst[8] = b[9]*b[8] + b[12]*b[11] + b[14]*b[13]
}

// Recover fills in the start of x = (u, θ, −1) with the u that is best for its θ, and returns η_K².
func (s *Space) Recover(b Block, x []float64) (squared float64) {
	if len(s.Nodes) == 3 {
		return recover3((*[16]float64)(b), (*[5]float64)(x))
	}
	return s.recoverAny(b, x)
}

func (s *Space) recoverAny(b Block, x []float64) (squared float64) {
	n, end := len(x), len(b)
	for k := n - 1; k >= 0; k-- {
		row := b[end-(n-k) : end]
		end -= len(row)
		switch {
		case k >= s.NumU:
			r := short.Dot(row, x[k:])
			squared += r * r
		case row[0] == 0: // b and c vanish, and nothing determines u
			x[k] = 0
		default:
			x[k] = -short.Dot(row[1:], x[k+1:]) / row[0]
		}
	}
	return squared
}

// recover3 is Recover for the paper's space.
func recover3(b *[16]float64, x *[5]float64) float64 {
	x[0] = 0
	if b[1] != 0 {
		x[0] = (b[5] - b[2]*x[1] - b[3]*x[2] - b[4]*x[3]) / b[1]
	}
	r0 := b[6]*x[1] + b[7]*x[2] + b[8]*x[3] - b[9]
	r1 := b[10]*x[2] + b[11]*x[3] - b[12]
	r2 := b[13]*x[3] - b[14]
	return r0*r0 + r1*r1 + r2*r2 + b[15]*b[15]
}

// absorb adds the square of one more equation over the columns θ, l, by Givens rotations.
func (s *Space) absorb(b Block, equation []float64) {
	r := s.traceRows(b)
	for k := range equation {
		row, rest := r[:len(equation)-k], equation[k:]
		r = r[len(row):]
		norm := math.Sqrt(row[0]*row[0] + rest[0]*rest[0])
		if rest[0] == 0 || norm == 0 {
			continue
		}
		cos, sin := row[0]/norm, rest[0]/norm
		for j := range row {
			row[j], rest[j] = cos*row[j]+sin*rest[j], cos*rest[j]-sin*row[j]
		}
	}
}

// negligible is an entry that is no more than the lanes.Tiny with which the QR avoids dividing by zero.
const negligible = 1e3 * lanes.Tiny

// store copies a lane of the triangle r, times scale, to a block, and reports whether it is finite.
func (s *Space) store(b Block, r []lanes.V, lane int, scale float64) bool {
	to, sum := b[1:], 0.0
	r = r[len(r)-len(to):]
	for i := range to {
		v := r[i][lane&(lanes.Width-1)]
		if math.Abs(v) < negligible {
			v = 0
		}
		to[i] = scale * v
		sum += v * v
	}
	return sum <= math.MaxFloat64
}
