// Package estimator gives the error indicators of a discrete solution and, where the exact
// solution is known, its true error.
//
// Residual is the estimate η, which needs no more than the solve. A Sampler measures the error along
// streamlines, and a Meter against an exact solution.
package estimator

import (
	"context"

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
