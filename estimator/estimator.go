// Package estimator gives the error indicators of a discrete solution and, where the exact
// solution is known, its true error.
//
// The indicator of a cell K is η_K = ‖r̃‖_{H(b;K)}, where r̃ is the test function that represents
// the residual. The estimate η = (Σ η_K²)^½ is equivalent to the error in u and θ together, up to
// constants and to what the test functions cannot see. It is not a bound.
package estimator

import (
	"context"
	"slices"

	"github.com/afem/afem/scheme"
)

// Estimator gives a squared indicator for each cell: finite and not negative.
type Estimator interface {
	Estimate(ctx context.Context, u *scheme.Solution) (squared []float64, err error)
}

// Func makes an Estimator of a function.
type Func func(ctx context.Context, u *scheme.Solution) ([]float64, error)

// Estimate calls f. A nil f gives no indicators.
func (f Func) Estimate(ctx context.Context, u *scheme.Solution) ([]float64, error) {
	if f == nil {
		return nil, nil
	}
	return f(ctx, u)
}

// Residual is the paper's estimator. On a mesh that is cut along curved fronts, it adds the error
// in the slivers between them and their chords.
type Residual struct{}

// Estimate returns η_K². The slice may be the solution's own: copy it to change it.
func (Residual) Estimate(_ context.Context, u *scheme.Solution) ([]float64, error) {
	seams := u.Level().Seams()
	if !slices.ContainsFunc(seams, hasSliver) {
		return u.Residuals(), nil
	}
	squared := slices.Clone(u.Residuals())
	for i, sliver := range sliverErrors(u) {
		squared[seams[i].Cell] += sliver
	}
	return squared, nil
}
