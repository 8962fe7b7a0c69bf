// Package gmres finds the fixed point x = T x + z of a linear map that is known only by its action.
package gmres

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ErrStalled says that no fixed point was found: there is none, or the iteration is too slow.
var ErrStalled = errors.New("the iteration does not converge")

const (
	// tolerance is the residual, beside z, at which the iteration stops.
	tolerance = 1e-12
	// rounding is the residual, beside x, below which it cannot be expected to fall.
	rounding = 1e-14
	// mostGain is the ratio of x to z past which I − T counts as singular: x would keep too few digits.
	mostGain = 1e9
	// leastProgress is the factor by which the residual must fall between two restarts.
	leastProgress = 0.9
)

// Map sets y = T x + factor·z.
type Map func(y, x []float64, factor float64)

// Solver holds the storage of the iteration. The zero value is ready.
type Solver struct {
	basis     [][]float64
	triangle  []float64 // R of the Hessenberg matrix, by columns
	rotations []rotation
	target    []float64 // the first residual, rotated
}

type rotation struct{ cos, sin float64 }

// Solve writes the fixed point to x by Saad and Schultz's GMRES, restarted after a number of steps.
// It returns how often it applied the map.
func (s *Solver) Solve(ctx context.Context, apply Map, x []float64, restart int) (steps int, err error) {
	clear(x)
	first, before := 0.0, math.Inf(1)
	for {
		r := s.vector(0, len(x))
		apply(r, x, 1)
		floats.Sub(r, x)
		residual, size := floats.Norm(r, 2), floats.Norm(x, 2)
		if steps++; steps == 1 {
			first = residual
		}
		goal := max(tolerance*first, rounding*size)
		switch {
		case !(size <= mostGain*first):
			return steps, ErrStalled
		case residual <= goal:
			return steps, nil
		case !(residual <= leastProgress*before):
			return steps, ErrStalled
		}
		before = residual
		floats.Scale(1/residual, r)
		s.triangle, s.rotations, s.target = s.triangle[:0], s.rotations[:0], append(s.target[:0], residual)
		for k := 0; k < min(restart, len(x)) && math.Abs(s.target[k]) > goal/2; k++ {
			if err := ctx.Err(); err != nil {
				return steps, err
			}
			s.extend(apply, k)
			steps++
		}
		s.correct(x)
	}
}

// vector returns basis vector k, with stale contents.
func (s *Solver) vector(k, n int) []float64 {
	if k == len(s.basis) {
		s.basis = append(s.basis, nil)
	}
	s.basis[k] = slices.Grow(s.basis[k][:0], n)[:n]
	return s.basis[k]
}

// extend adds basis vector k+1, and column k of the triangle.
func (s *Solver) extend(apply Map, k int) {
	v := s.basis[k]
	w := s.vector(k+1, len(v))
	apply(w, v, 0)
	floats.SubTo(w, v, w)
	for _, old := range s.basis[:k+1] {
		h := floats.Dot(w, old)
		floats.AddScaled(w, -h, old)
		s.triangle = append(s.triangle, h)
	}
	column, below := s.triangle[len(s.triangle)-k-1:], math.Sqrt(floats.Dot(w, w))
	floats.Scale(1/below, w)
	for i, r := range s.rotations {
		column[i], column[i+1] = r.cos*column[i]+r.sin*column[i+1], r.cos*column[i+1]-r.sin*column[i]
	}
	length := math.Hypot(column[k], below)
	r := rotation{column[k] / length, below / length}
	column[k], s.rotations = length, append(s.rotations, r)
	s.target = append(s.target[:k], r.cos*s.target[k], -r.sin*s.target[k])
}

// correct adds to x the combination of the basis that leaves the least residual.
func (s *Solver) correct(x []float64) {
	for k := len(s.rotations) - 1; k >= 0; k-- {
		column := s.triangle[k*(k+1)/2:][:k+1]
		y := s.target[k] / column[k]
		floats.AddScaled(s.target[:k], -y, column[:k])
		floats.AddScaled(x, y, s.basis[k])
	}
}
