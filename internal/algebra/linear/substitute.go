package linear

import (
	"context"

	"github.com/afem/afem/internal/algebra/linear/dense"
	"github.com/afem/afem/internal/system/parallel"
)

// backward is a back substitution that is under way.
type backward struct {
	*Cholesky
	ctx context.Context
	x   []float64
}

// substituteAll solves Lᵀx = y from the root down: first above the tasks, then within them.
func (c *Cholesky) substituteAll(ctx context.Context, x []float64) error {
	clear(x)
	w := &backward{c, ctx, x}
	// The root's one row after its pivots is the right-hand side, whose "unknown" is −1.
	if err := w.descend(c.root, []float64{-1}, c.stack(0)); err != nil {
		return err
	}
	return parallel.For(ctx, c.threads, len(c.plan.tasks), 1, func(worker, i, _ int) error {
		root := c.plan.tasks[i].root
		return w.substitute(root, c.frame(root), c.stack(worker))
	})
}

// descend hands f and its later siblings their parent's unknowns, and solves their subtrees unless
// a task will. The last goes first, so that the factor is read backwards in one stream.
func (w *backward) descend(f *front, parent, stack []float64) error {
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
func (w *backward) substitute(f *front, values, stack []float64) error {
	rows, pivots := f.rows(), len(f.pivots)
	columns := pieceColumns(rows, pivots)
	for i := len(f.factor) - 1; i >= 0; i-- {
		if err := w.ctx.Err(); err != nil {
			return err
		}
		dense.Substitute(values, f.factor[i], rows, i*columns, min((i+1)*columns, pivots))
	}
	x, poison := w.x, 0.0 // stays 0 unless a value is NaN or infinite, with no branch for each
	for i, id := range f.pivots {
		x[id] = values[i]
		poison += values[i] * 0
	}
	if poison != 0 {
		return ErrNotFinite
	}
	if f.child == nil {
		return nil
	}
	return w.descend(f.child, values, stack)
}
