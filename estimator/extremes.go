package estimator

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
)

const (
	// overshoot is the share of the range of the traced values by which u may pass it.
	overshoot = 0.05
	// mostOutliers cells have their extreme value traced, on each side.
	mostOutliers = 256
	// inset draws a point off its cell's boundary, where a front may run.
	inset = 1e-3
)

// Range returns limits for u that streamlines bear out; either may be infinite. It starts from the
// traced values of a measurement of u, and traces from the places where u passes them most. So a
// true peak stays, and a wild value in a sliver, which adds nothing to the L2 error, does not.
func (s *Sampler) Range(ctx context.Context, u *scheme.Solution, m Measurement) (low, high float64, err error) {
	margin := overshoot * max(m.Max-m.Min, m.Error/math.Sqrt(s.volume))
	low, high = math.Inf(-1), math.Inf(1)
	if !(margin > 0) || m.Untraced > 0 {
		return low, high, nil
	}
	if u.Stats().Max > m.Max+margin {
		high, err = s.highest(ctx, u, 1, m.Max, margin)
	}
	if u.Stats().Min < m.Min-margin && err == nil {
		low, err = s.highest(ctx, u, -1, -m.Min, margin)
		low = -low
	}
	return low, high, err
}

// highest returns a limit for sign × u, given the highest traced value of that so far.
func (s *Sampler) highest(ctx context.Context, u *scheme.Solution, sign, traced, margin float64) (float64, error) {
	type outlier struct {
		cell  int
		at    mesh.Barycentric
		value float64
	}
	m := u.Mesh()
	var points []mesh.Barycentric
	for _, node := range basis.Lattice(m.Dim, max(1, u.Degree())) {
		at := basis.Position(node)
		for k := range m.Dim + 1 {
			at[k] += inset * (1/float64(m.Dim+1) - at[k])
		}
		points = append(points, at)
	}
	var outliers []outlier
	for cell := range m.NumCells() {
		top := outlier{value: traced + margin}
		for _, at := range points {
			if value := sign * u.Value(cell, at); value > top.value {
				top = outlier{cell, at, value}
			}
		}
		if top.value > traced+margin {
			outliers = append(outliers, top)
		}
	}
	slices.SortStableFunc(outliers, func(a, b outlier) int { return cmp.Compare(b.value, a.value) })
	for i, o := range outliers {
		if o.value <= traced+margin {
			break
		}
		simplex := m.Simplex(o.cell)
		t, err := s.trace(u.Roots()[o.cell], simplex.At(o.at), wakeTolerance)
		if err != nil || ctx.Err() != nil || i == mostOutliers || math.IsNaN(t.value) {
			return o.value + margin, err // nothing is known against the values from here down
		}
		traced = max(traced, sign*t.value)
	}
	return traced + margin, nil
}
