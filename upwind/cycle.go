package upwind

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/afem/afem/upwind/internal/gmres"
	"github.com/afem/afem/upwind/internal/local"
)

const (
	// mostDirect is the most feedback values for which a cycle is solved directly.
	mostDirect = 16
	// singularPivot is the pivot of I − T that rounding alone may leave.
	singularPivot = 1e-12
	// The basis of GMRES may take as much memory as the cycle's updates, or else leastBasis numbers.
	leastBasis = 1 << 22
	// sealedLoss is the share of u that a sealed eddy is made to lose in each turn. It is far more than
	// rounding lets in, and far less than any error of the scheme.
	sealedLoss = 1e-6
	// The scheme may overshoot, but not by this factor.
	mostOvershoot = 10
)

// cycleSolver solves for cells that depend on each other.
//
// A sweep over a cycle reads a few values before it has computed them: the feedback x. It turns
// them into T x + z, and the solution is the sweep from the fixed point of that map. So only the
// feedback is unknown, and for an eddy that is one cross-section.
type cycleSolver struct {
	updates *local.Updates
	values  []float64
	lo, hi  int // in updates

	feedback []int32 // places in values
	kept     float64 // the share of them that comes round
	x, z     []float64
	matrix   []float64
	pivots   []int
	krylov   gmres.Solver
}

// solve computes the values of the cycle from lo to hi, once those upstream of it are known.
// The last entry of values must be zero. It returns the sweeps that an iteration took.
func (c *cycleSolver) solve(ctx context.Context, u *local.Updates, values []float64, lo, hi int) (sweeps int, err error) {
	c.updates, c.values, c.lo, c.hi = u, values, lo, hi
	hasSource := slices.ContainsFunc(u.Offsets[lo*u.Size:hi*u.Size], func(x float64) bool { return x != 0 })
	largest := c.isolate()
	if sweeps, err = c.fixedPoint(ctx, 1); err == nil || hasSource || ctx.Err() != nil {
		return sweeps, err
	}
	// A mesh that follows a closed streamline seals the eddy within. With no source and no reaction,
	// any constant solves its equations. A slight loss chooses 0.
	more, again := c.fixedPoint(ctx, 1-sealedLoss)
	if again != nil || floats.Norm(c.x, math.Inf(1)) > mostOvershoot*largest {
		return sweeps, err
	}
	return sweeps + more, nil
}

func (c *cycleSolver) fixedPoint(ctx context.Context, kept float64) (sweeps int, err error) {
	u, k := c.updates, len(c.feedback)
	c.kept, c.x, c.z = kept, slices.Grow(c.x[:0], k)[:k], slices.Grow(c.z[:0], k)[:k]
	if k <= mostDirect {
		return 0, c.direct()
	}
	// The iteration ends with the sweep from its result.
	return c.krylov.Solve(ctx, c.sweep, c.x, max(leastBasis, int(u.Starts[c.hi]-u.Starts[c.lo])*u.Size)/k)
}

// isolate moves what comes from outside the cycle into the offsets, and lists the feedback.
// It returns the size of the largest value that comes in.
func (c *cycleSolver) isolate() (largest float64) {
	u, n, zero := c.updates, c.updates.Size, int32(len(c.values)-1)
	c.feedback = c.feedback[:0]
	for i := c.lo; i < c.hi; i++ {
		for term := int(u.Starts[i]); term < int(u.Starts[i+1]); term++ {
			switch source := u.Sources[term]; {
			case int(source) < (u.First+c.lo)*n:
				for j, weight := range u.Weights[term*n:][:n] {
					u.Offsets[i*n+j] += weight * c.values[source]
				}
				u.Sources[term], largest = zero, max(largest, math.Abs(c.values[source]))
			case int(source) >= (u.First+i)*n:
				c.feedback = append(c.feedback, source)
			}
		}
	}
	slices.Sort(c.feedback)
	c.feedback = slices.Compact(c.feedback)
	return largest
}

// sweep is the gmres.Map of the cycle.
func (c *cycleSolver) sweep(y, x []float64, factor float64) {
	for i, place := range c.feedback {
		c.values[place] = c.kept * x[i]
	}
	c.updates.Apply(c.values, c.lo, c.hi, factor)
	for i, place := range c.feedback {
		y[i] = c.values[place]
	}
}

// direct finds T column by column, and factors I − T.
func (c *cycleSolver) direct() error {
	k := len(c.feedback)
	clear(c.x)
	if c.sweep(c.z, c.x, 1); !slices.ContainsFunc(c.z, func(z float64) bool { return z != 0 }) {
		return nil
	}
	c.matrix, c.pivots = slices.Grow(c.matrix[:0], k*k)[:k*k], slices.Grow(c.pivots[:0], k)[:k]
	for j := range k {
		c.x[j] = -1
		c.sweep(c.matrix[j*k:][:k], c.x, 0)
		c.x[j] = 0
		c.matrix[j*k+j]++
	}
	transposed := blas64.General{Rows: k, Cols: k, Stride: k, Data: c.matrix}
	lapack64.Getrf(transposed, c.pivots)
	for j := range k {
		if !(math.Abs(c.matrix[j*k+j]) > singularPivot) {
			return errSingular
		}
	}
	lapack64.Getrs(blas.Trans, transposed, blas64.General{Rows: k, Cols: 1, Stride: 1, Data: c.z}, c.pivots)
	c.sweep(c.x, c.z, 1)
	return nil
}

var errSingular = errors.New("its equations are singular")
