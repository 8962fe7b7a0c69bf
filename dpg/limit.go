package dpg

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
)

// Limited returns u without its overshoots past a range, whose ends may be infinite.
//
// A polynomial that leaves the range is flattened about its mean until it fits at the points of a
// lattice (the limiter of Zhang and Shu), and Value cuts off the little that is left between them.
// So the result is still a polynomial, and keeps each cell's mean unless that is out of range too.
func (u *Solution) Limited(ctx context.Context, low, high float64, threads int) (*Solution, error) {
	if !(low <= high) {
		return nil, fault.Inputf("the range from %g to %g is empty; give the lower end first", low, high)
	}
	limited := &Solution{parts: u.parts, basis: u.basis, low: low, high: high}
	if stats := u.Stats(); stats.Min >= low && stats.Max <= high {
		return limited, nil
	}
	limited.parts.Coefficients = slices.Clone(u.parts.Coefficients)
	size, samples := u.basis.Size(), u.lattice()
	parallel.Each(threads, u.Mesh().NumCells(), grain, func(lo, hi int) {
		for c := range slices.Chunk(limited.parts.Coefficients[lo*size:hi*size], size) {
			least, most := extremes(math.Inf(1), math.Inf(-1), samples, c)
			mean, share := c[0], 1.0
			c[0] = min(max(mean, low), high)
			if least < low && least < mean {
				share = (c[0] - low) / (mean - least)
			}
			if most > high && most > mean {
				share = min(share, (high-c[0])/(most-mean))
			}
			for j := range c[1:] {
				c[1+j] *= min(share, 1)
			}
		}
	})
	return limited, limited.sumUp(ctx, threads)
}

// Clipped returns u with the same polynomials, whose values are cut off at a range. From the
// coefficients and the Limits of a limited solution, it makes that solution again.
func (u *Solution) Clipped(low, high float64) *Solution {
	clipped := &Solution{parts: u.parts, basis: u.basis, low: low, high: high}
	s := &clipped.parts.Stats
	s.Min, s.Max = max(s.Min, low), min(s.Max, high)
	return clipped
}

// Limits returns the range to which Value keeps: that given to Limited, or else all numbers.
func (u *Solution) Limits() (low, high float64) { return u.low, u.high }
