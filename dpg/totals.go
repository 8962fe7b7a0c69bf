package dpg

import (
	"context"
	"errors"
	"math"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// totals are sums and extremes over some cells.
type totals struct{ residual, integral, square, low, high float64 }

// sumUp fills in the figures of Stats that follow from the coefficients and residuals.
func (u *Solution) sumUp(ctx context.Context, threads int) error {
	m, size, samples := u.Mesh(), u.basis.Size(), u.lattice()
	peaks := make([]float64, size)
	for i, value := range samples {
		peaks[i%size] = max(peaks[i%size], math.Abs(value))
	}
	parts := make([]totals, parallel.Chunks(m.NumCells(), grain))
	err := parallel.For(ctx, threads, m.NumCells(), grain, func(_, lo, hi int) error {
		residual, integral, squares, low, high := 0.0, 0.0, 0.0, math.Inf(1), math.Inf(-1)
		for cell := lo; cell < hi; cell++ {
			coefficients, measure := u.parts.Coefficients[cell*size:][:size], m.CellMeasure(cell)
			// u stays within reach of its mean, so most cells need no closer look for the extremes.
			mean, square, reach := coefficients[0], coefficients[0]*coefficients[0], 0.0
			for j := 1; j < size; j++ {
				square, reach = square+coefficients[j]*coefficients[j], reach+math.Abs(coefficients[j])*peaks[j]
			}
			residual, integral, squares = residual+u.parts.Residuals[cell], integral+measure*mean, squares+measure*square
			if !(mean-reach >= low && mean+reach <= high) {
				low, high = extremes(low, high, samples, coefficients)
			}
		}
		parts[lo/grain] = totals{residual, integral, squares, low, high}
		return nil
	})
	if err != nil {
		return err
	}
	sum := totals{low: math.Inf(1), high: math.Inf(-1)}
	for _, t := range parts {
		sum = totals{sum.residual + t.residual, sum.integral + t.integral, sum.square + t.square, min(sum.low, t.low), max(sum.high, t.high)}
	}
	if !fault.Finite(sum.residual + sum.square) {
		return errors.New("the solution overflows; check that the reaction is not strongly negative, and that the data are of sensible size")
	}
	s := &u.parts.Stats
	s.Residual, s.Norm, s.Integral = math.Sqrt(sum.residual), math.Sqrt(sum.square), sum.integral
	s.Min, s.Max = max(sum.low, u.low), min(sum.high, u.high)
	return nil
}

// lattice tabulates the basis at the points where a cell's extremes are sought: the corners for
// a linear u, and two more points along each edge for each further degree.
func (u *Solution) lattice() []float64 {
	if u.parts.Degree == 0 {
		return []float64{1}
	}
	var points []mesh.Barycentric
	for _, node := range basis.Lattice(u.Mesh().Dim, 2*u.parts.Degree-1) {
		points = append(points, basis.Position(node))
	}
	return u.basis.Tabulate(points)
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
