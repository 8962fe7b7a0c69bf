package linear

import (
	"context"

	"github.com/afem/afem/internal/algebra/linear/dense"
	"github.com/afem/afem/internal/system/parallel"
)

// forward is a forward substitution that is under way. It leaves y where factoring does: in the
// last row of the factor's columns.
type forward struct {
	*Cholesky
	ctx context.Context
	rhs []float64
}

// forwardAll solves L y = rhs from the leaves up: first within the tasks, then above them.
func (c *Cholesky) forwardAll(ctx context.Context, rhs []float64) error {
	w := &forward{c, ctx, rhs}
	err := parallel.For(ctx, c.threads, len(c.plan.tasks), 1, func(worker, i, _ int) error {
		root := c.plan.tasks[i].root
		return w.ascend(root, c.frame(root), c.stack(worker))
	})
	if err != nil {
		return err
	}
	_, err = w.ascended(c.root, c.stack(0))
	return err
}

// ascended returns the rows of f after its subtree is solved, which it does on the stack unless a
// task has done it.
func (w *forward) ascended(f *front, stack []float64) ([]float64, error) {
	if f.task > 0 {
		return w.frame(f), nil
	}
	return stack, w.ascend(f, stack, stack[f.rows()+dense.Slack:])
}

// ascend solves the subtree of f, and leaves in values what its later rows pass to the parent.
func (w *forward) ascend(f *front, values, stack []float64) error {
	rows, pivots := f.rows(), len(f.pivots)
	for i, id := range f.pivots {
		values[i] = w.rhs[id]
	}
	clear(values[pivots:rows])
	for child := f.child; child != nil; child = child.sibling {
		passed, err := w.ascended(child, stack)
		if err != nil {
			return err
		}
		for i, v := range passed[len(child.pivots):child.rows()] {
			values[child.up[i]] += v
		}
	}
	columns := pieceColumns(rows, pivots)
	for i, piece := range f.factor {
		if err := w.ctx.Err(); err != nil {
			return err
		}
		dense.Forward(values, piece, rows, i*columns, min((i+1)*columns, pivots))
	}
	return nil
}
