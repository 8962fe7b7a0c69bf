package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
)

// ErrNoConvergence matches the error of a CG that gave up.
var ErrNoConvergence = errors.New("conjugate gradients did not converge")

var errIndefinite = fmt.Errorf("%w: the matrix is not positive definite to rounding", ErrNoConvergence)

// CG solves s by conjugate gradients, preconditioned with IC(0). The factorisation eliminates the
// ids by descending rank, and equal ranks by descending id: with a rank that grows downstream, the
// outflow comes first. x holds the start value, and changes only if CG succeeds.
//
// CG minimises xᵀAx − 2 rhs·x. It ends when the residual is at the level of rounding, or when
// stop, which may be nil, returns true. stop receives a cautious estimate of ‖x − x*‖²_A, and
// how far the functional has fallen since the start.
func CG(ctx context.Context, s *System, rank, x []float64, stop func(energyError, decrease float64) bool, threads int) (iterations int, err error) {
	ids, err := s.UsedIDs()
	if err := cmp.Or(err, s.checkLength("rank", rank), s.checkLength("x", x)); err != nil {
		return 0, err
	}
	slices.SortFunc(ids, func(i, j int32) int {
		if order := cmp.Compare(rank[j], rank[i]); order != 0 {
			return order
		}
		return int(j - i)
	})
	a, err := assembleLower(ctx, s, ids, threads)
	if err != nil {
		return 0, err
	}
	m, err := factorIncomplete(ctx, a)
	if err != nil {
		return 0, err
	}
	it := newIteration(a, m, x)
	if iterations, err = it.run(ctx, stop); err != nil {
		return iterations, err
	}
	clear(x)
	for i, id := range ids {
		x[id] = it.x[i]
	}
	return iterations, nil
}

// CGBytes estimates from above the memory that CG allocates for s on a conforming mesh.
func CGBytes(s *System) int64 {
	// Elements share the entries among their dofs: about half of them, and more in tetrahedra
	// of the lowest degree.
	entries := int64(len(s.Dofs)) * int64(s.Width-1) / 2
	if s.Width <= 4 {
		const perVertex = 8 // half the neighbours that a vertex has among tetrahedra, and itself
		entries = min(entries, perVertex*int64(s.Unknowns))
	}
	unknowns := int64(s.Unknowns)
	index, number := sizeOf[int32](), sizeOf[float64]()
	perSlot := 2 * index                           // its row, and its place in the incidence
	perEntry := 2*index + sizeOf[int]() + 2*number // its column as found and as kept; A and L
	perUnknown := 16 * number                      // the vectors of the iteration, and the lists of ids
	round := (number + sizeOf[int]()) * int64(max(roundLength, s.stride()))
	perThread := index * (unknowns + 32*rowGrain) // the marks and the columns of one job
	return perSlot*int64(len(s.Dofs)) + perEntry*entries + perUnknown*unknowns + round + perThread*int64(parallel.Threads(0))
}

// iteration is the state of CG. The triangular solves leave no work for a second thread, so a
// step is made of just two passes over the matrix, which also do the products and the sums.
// That is why they read the matrices' storage, and do not call the products of package sparse.
type iteration struct {
	*lower
	*incomplete
	x, r, p []float64
	y       []float64 // (I + L)⁻¹ r after forward
	q       []float64 // A p without the part from left of the diagonal, after backward
	z       []float64 // zero between the passes
	weight  []float64 // 1 / diagonal, or zero
}

// newIteration sets r = rhs and p = the start value, so that a step of length 1 leads there.
func newIteration(a *lower, m *incomplete, start []float64) *iteration {
	vector := func() []float64 { return make([]float64, len(a.ids)) }
	it := &iteration{a, m, vector(), a.rhs, vector(), vector(), vector(), vector(), vector()}
	for i, id := range a.ids {
		if m.inverse[i] > 0 {
			it.p[i], it.weight[i] = start[id], 1/a.diagonal[i]
		}
	}
	return it
}

func (it *iteration) run(ctx context.Context, stop func(energyError, decrease float64) bool) (int, error) {
	const (
		rounding = 16 * epsilon // of a row's sum of a few dozen products, relative to x
		runaway  = 1e14         // growth of ‖x‖² past which its rounding would excuse any residual
	)
	// The steps grow like the cells along a streamline; this leaves room for a winding one.
	const fewestSteps, stepsPerCellAcross = 1000, 20
	limit := fewestSteps + int(stepsPerCellAcross*math.Sqrt(float64(len(it.x))))
	it.backward(1)
	rho, residual, scale := it.forward(1)
	beta, largest := 0.0, runaway*(scale+residual)
	var history decreases
	for steps := 0; ; steps++ {
		switch {
		case !fault.Finite(rho + residual + scale):
			return steps, ErrNotFinite
		case residual <= rounding*rounding*min(scale, largest):
			return steps, nil
		case steps == limit:
			return steps, fmt.Errorf("%w in %d steps; use the direct solver", ErrNoConvergence, steps)
		case ctx.Err() != nil:
			return steps, ctx.Err()
		}
		if estimate, ok := history.estimate(); ok && stop != nil && stop(estimate, history.total) {
			return steps, nil
		}
		curvature := it.backward(beta)
		if curvature <= 0 {
			return steps, errIndefinite
		}
		alpha := rho / curvature
		history.add(alpha * rho)
		var next, size float64
		next, residual, size = it.forward(alpha)
		rho, beta, scale = next, next/rho, max(scale, size)
	}
}

// backward sets p to (I + L)⁻ᵀ D⁻¹ y + beta p, and returns pᵀAp.
func (it *iteration) backward(beta float64) (curvature float64) {
	q, z := it.q, it.z[:len(it.q)]
	for i := len(q) - 1; i >= 0; i-- {
		zi := z[i] + it.y[i]*it.inverse[i]
		pi := zi + beta*it.p[i]
		own := it.diagonal[i] * pi
		curvature += pi * (own + 2*q[i])
		z[i], it.p[i], q[i] = 0, pi, q[i]+own
		columns, lo, _ := it.row(i)
		values, l := it.left.Data[lo:][:len(columns)], it.l.Data[lo:][:len(columns)]
		for k, j := range columns {
			q[j] += values[k] * pi
			z[j] -= l[k] * zi
		}
	}
	return curvature
}

// forward takes the step alpha p, and solves for y. It returns yᵀD⁻¹y, and the squared norms of
// r and x in the scaling that gives A a unit diagonal.
func (it *iteration) forward(alpha float64) (rho, residual, size float64) {
	p, y := it.p, it.y[:len(it.p)]
	for i := range p {
		columns, lo, _ := it.row(i)
		values, l := it.left.Data[lo:][:len(columns)], it.l.Data[lo:][:len(columns)]
		product, known := it.q[i], 0.0
		for k, j := range columns {
			product += values[k] * p[j]
			known += l[k] * y[j]
		}
		x, r := it.x[i]+alpha*p[i], it.r[i]-alpha*product
		it.x[i], it.r[i], it.q[i], y[i] = x, r, 0, r-known
		rho += y[i] * y[i] * it.inverse[i]
		residual += r * r * it.weight[i]
		size += x * x * it.diagonal[i]
	}
	return rho, residual, size
}
