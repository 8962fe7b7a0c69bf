package linear

import (
	"context"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"
)

// incomplete is the preconditioner (I + L) D (I + L)ᵀ, where L has the pattern of the matrix.
type incomplete struct {
	l       *blas.SparseMatrix // shares the pattern's storage
	inverse []float64          // of D; zero where the matrix has a zero row
}

// factorIncomplete computes IC(0). If a pivot breaks down or comes close, it starts again with
// the diagonal enlarged by a growing share (Manteuffel's shift), which must succeed once the
// diagonal dominates. Mending such pivots one by one takes CG up to four times as many steps.
func factorIncomplete(ctx context.Context, a *lower) (*incomplete, error) {
	n := len(a.ids)
	m := &incomplete{sparse.NewCSR(n, n, a.left.Indptr, a.left.Ind, make([]float64, len(a.left.Data))).RawMatrix(), make([]float64, n)}
	const firstShift = 1. / 64 // small enough to cost CG few steps
	// A shift of n makes the diagonal of a definite matrix dominate; doubling may pass that twice.
	for shift := 0.0; shift < float64(n+1)*4; shift = max(2*shift, firstShift) {
		if ok, err := m.factor(ctx, a, shift); ok || err != nil {
			return m, err
		}
	}
	return nil, errIndefinite
}

func (m *incomplete) factor(ctx context.Context, a *lower, shift float64) (ok bool, err error) {
	const leastShare = 0.05 // of its diagonal entry that a pivot must keep
	n := len(a.ids)
	ld := make([]float64, n) // the current row of L D
	for i := range n {
		if i%rowGrain == 0 && ctx.Err() != nil {
			return false, ctx.Err()
		}
		columns, lo, _ := a.row(i)
		diagonal := a.diagonal[i] * (1 + shift)
		pivot := diagonal
		for k, j := range columns {
			sum := a.left.Data[lo+k]
			earlier, from, _ := a.row(j)
			for t, l := range m.l.Data[from:][:len(earlier)] {
				sum -= l * ld[earlier[t]]
			}
			ld[j], m.l.Data[lo+k] = sum, sum*m.inverse[j]
			pivot -= sum * m.l.Data[lo+k]
		}
		for _, j := range columns {
			ld[j] = 0
		}
		switch {
		case diagonal <= leastPivot:
			m.inverse[i] = 0
		case pivot > leastShare*diagonal:
			m.inverse[i] = 1 / pivot
		default:
			return false, nil
		}
	}
	return true, nil
}
