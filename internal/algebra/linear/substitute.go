package linear

import (
	"context"

	"github.com/afem/afem/internal/algebra/linear/dense"
	"github.com/afem/afem/internal/system/parallel"
)

// substituteAll solves Lᵀx = y from the root down: first above the tasks, then within them.
func (c *Cholesky) substituteAll(ctx context.Context, workers []*worker) error {
	if err := workers[0].descend(c.root, []float64{-1}, c.stack(0)); err != nil {
		return err
	}
	return parallel.For(ctx, c.threads, len(c.plan.tasks), 1, func(worker, i, _ int) error {
		root := c.plan.tasks[i].root
		return workers[worker].substitute(root, c.frame(root), c.stack(worker))
	})
}

// descend hands f and its later siblings their parent's unknowns, and solves their subtrees unless
// a task will. The last goes first, so that the factor is read backwards in one stream.
func (w *worker) descend(f *front, parent, stack []float64) error {
	if f.sibling != nil {
		if err := w.descend(f.sibling, parent, stack); err != nil {
			return err
		}
	}
	values := stack
	if f.task > 0 {
		values = w.frame(f)
	}
	known := values[len(f.pivots):][:len(f.up)]
	for i, row := range f.up {
		known[i] = parent[row]
	}
	if f.task > 0 {
		return nil
	}
	return w.substitute(f, values, stack[f.rows()+dense.Slack:])
}

// substitute solves the subtree of f, given the values of the rows after its pivots.
func (w *worker) substitute(f *front, values, stack []float64) error {
	rows, pivots := f.rows(), len(f.pivots)
	columns := pieceColumns(rows, pivots)
	for i := len(f.factor) - 1; i >= 0; i-- {
		if err := w.ctx.Err(); err != nil {
			return err
		}
		dense.Substitute(values, f.factor[i], rows, i*columns, min((i+1)*columns, pivots))
	}
	x, zero := w.x, 0.0
	for i, id := range f.pivots {
		x[id] = values[i]
		zero += values[i] * 0
	}
	if zero != 0 {
		return ErrNotFinite
	}
	if f.child == nil {
		return nil
	}
	return w.descend(f.child, values, stack)
}
