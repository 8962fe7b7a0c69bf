package dpg

import (
	"context"
	"errors"
	"math"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// totals are sums and extremes over some cells.
type totals struct{ residual, integral, square, low, high float64 }

// recover computes u, the residuals and their totals from θ.
func (s *Solver) recover(ctx context.Context, u *Solution) error {
	space, c := s.data.Space, &s.cells
	n, nu := len(c.records), space.NumU
	if u.coefficients == nil {
		u.coefficients, u.residuals = memory.Make[float64](n*nu), memory.Make[float64](n)
	}
	lattice := []mesh.Barycentric{{1}}
	if nu > 1 {
		lattice = nil
		for _, node := range basis.Lattice(space.Dim, 2*space.Degree-3) {
			lattice = append(lattice, basis.Position(node))
		}
	}
	samples := space.Basis.Tabulate(lattice)
	parts := make([]totals, parallel.Chunks(n, grain))
	err := parallel.For(ctx, s.options.Threads, n, grain, func(_, lo, hi int) error {
		var (
			buffer  [maxNodes]int32
			storage [basis.MaxSize + maxNodes + 1]float64
		)
		x, t := storage[:nu+len(space.Nodes)+1], totals{low: math.Inf(1), high: math.Inf(-1)}
		x[len(x)-1] = -1
		for cell := lo; cell < hi; cell++ {
			for i, unknown := range u.numbering.unknowns(cell, buffer[:]) {
				x[nu+i] = u.theta[unknown]
			}
			block := c.blocks.at(c.records[cell].slot)
			squared := space.Recover(block, x)
			u.residuals[cell] = squared
			t.residual += squared
			t.integral += block.Measure() * x[0]
			for j, value := range x[:nu] {
				u.coefficients[cell*nu+j] = value
				t.square += block.Measure() * value * value
			}
			t.low, t.high = extremes(t.low, t.high, samples, x[:nu])
		}
		parts[lo/grain] = t
		return nil
	})
	if err != nil {
		return err
	}
	sum := parts[0]
	for _, t := range parts[1:] {
		sum = totals{sum.residual + t.residual, sum.integral + t.integral, sum.square + t.square, min(sum.low, t.low), max(sum.high, t.high)}
	}
	if !fault.Finite(sum.residual + sum.square) {
		return errors.New("the solution overflows; check that the reaction is not strongly negative, and that the data are of sensible size")
	}
	u.stats.Residual, u.stats.Norm, u.stats.Integral = math.Sqrt(sum.residual), math.Sqrt(sum.square), sum.integral
	u.stats.Min, u.stats.Max = sum.low, sum.high
	return nil
}

// extremes widens a range by the values of a polynomial at tabulated points.
func extremes(low, high float64, samples, coefficients []float64) (float64, float64) {
	for ; len(samples) > 0; samples = samples[len(coefficients):] {
		value := 0.0
		for j, c := range coefficients {
			value += c * samples[j]
		}
		if value < low {
			low = value
		}
		if value > high {
			high = value
		}
	}
	return low, high
}
