package linear

import (
	"context"

	"github.com/afem/afem/internal/algebra/linear/dense"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
)

const (
	// A pivot is taken for zero up to this share of its unknown's diagonal entry in A, and
	// wherever its reciprocal could overflow.
	dropTolerance = 8 * epsilon
	leastPivot    = 1e-300

	pieceSize   = 1 << 13 // numbers in a piece of the factor, unless one column has more
	factorChunk = 1 << 18 // numbers that a worker takes from the pool at once: a huge page
	pieceChunk  = 1 << 11 // likewise for the lists of pieces
	clearGrain  = 1 << 15 // numbers that pay for a job of clearing
	sharedRows  = 400     // from here on, threads share the copying and adding of a front
)

// pieceColumns is the number of columns in each piece of a front's factor.
func pieceColumns(rows, pivots int) int {
	if rows*pivots <= pieceSize {
		return pivots
	}
	return max(1, pieceSize/rows)
}

func countPieces(rows, pivots int) int {
	if rows*pivots <= pieceSize {
		return min(pivots, 1)
	}
	return parallel.Chunks(pivots, pieceColumns(rows, pivots))
}

// worker is the state of one thread during Factor.
type worker struct {
	*Cholesky
	ctx         context.Context
	team        int       // threads at its command
	blocks      []float64 // for Fill
	pieceArena  arena[[]float64]
	factorArena arena[float64]
}

func (c *Cholesky) newWorker(ctx context.Context) *worker {
	return &worker{
		Cholesky: c, ctx: ctx, team: 1,
		blocks:      make([]float64, c.system.batch()*c.system.stride()),
		pieceArena:  c.pieces.arena(pieceChunk),
		factorArena: c.factor.arena(factorChunk),
	}
}

func (c *Cholesky) factorAll(ctx context.Context) error {
	workers := make([]*worker, c.plan.workers)
	for i := range workers {
		workers[i] = c.newWorker(ctx)
	}
	err := parallel.For(ctx, c.threads, len(c.plan.tasks), 1, func(worker, i, _ int) error {
		root := c.plan.tasks[i].root
		return workers[worker].eliminate(root, c.frame(root), c.stack(worker))
	})
	if err != nil {
		return err
	}
	workers[0].team = c.threads
	_, err = workers[0].eliminated(c.root, c.stack(0))
	return err
}

// eliminated returns the frame of f after its elimination, which it does on the stack unless a
// task has done it.
func (w *worker) eliminated(f *front, stack []float64) ([]float64, error) {
	if f.task > 0 {
		return w.frame(f), nil
	}
	return stack, w.eliminate(f, stack, stack[frameSize(f.rows()):])
}

// eliminate factors the subtree of f, and leaves in frame what f passes to its parent.
func (w *worker) eliminate(f *front, frame, stack []float64) error {
	rows := f.rows()
	matrix, diagonal := frame[:dense.Size(rows)], frame[dense.Size(rows):][:rows]
	if f.child == nil {
		w.assemble(f, matrix, diagonal)
	}
	for child := f.child; child != nil; child = child.sibling {
		rest, err := w.eliminated(child, stack)
		if err != nil {
			return err
		}
		if child == f.child { // no sooner, or the matrix would have left the cache again
			w.assemble(f, matrix, diagonal)
		}
		w.addChild(matrix, diagonal, child, rest)
	}
	if err := w.ctx.Err(); err != nil {
		return err
	}
	// The sum is finite only if every entry of the diagonal is.
	floor, sum := diagonal[:len(f.pivots)], 0.0
	for i, d := range floor {
		floor[i] = dropTolerance*d + leastPivot
		sum += floor[i]
	}
	if !fault.Finite(sum) {
		return ErrNotFinite
	}
	if err := dense.Eliminate(w.ctx, matrix, rows, floor, w.team); err != nil {
		return err
	}
	return w.store(f, matrix)
}

// share runs a loop over part of a large front on the worker's team. It stops early if the
// context ends, which its callers find out next.
func (w *worker) share(n, grain int, body func(lo, hi int)) {
	_ = parallel.For(w.ctx, w.team, n, grain, func(_, lo, hi int) error {
		body(lo, hi)
		return nil
	})
}

// assemble sets a front to the sum of its own elements.
func (w *worker) assemble(f *front, matrix, diagonal []float64) {
	if len(diagonal) < sharedRows {
		clear(matrix)
	} else {
		w.share(len(matrix), clearGrain, func(lo, hi int) { clear(matrix[lo:hi]) })
	}
	if len(f.runs) == 0 {
		clear(diagonal)
		return
	}
	s := &w.system
	stride := s.stride()
	for _, run := range f.runs {
		for lo, hi := int(run.lo), int(run.hi); lo < hi; hi = int(run.hi) {
			if (hi-lo)*stride > len(w.blocks) {
				hi = lo + s.batch()
			}
			blocks := w.blocks[:(hi-lo)*stride]
			s.Fill(lo, hi, blocks)
			scatter(matrix, len(diagonal), s.Width, w.local[lo*s.Width:hi*s.Width], blocks)
			lo = hi
		}
	}
	for i := range diagonal {
		diagonal[i] = matrix[dense.Row(i)+dense.Panel*i]
	}
}

// addChild adds what elimination left in a child's frame.
func (w *worker) addChild(matrix, diagonal []float64, child *front, frame []float64) {
	pivots, up := len(child.pivots), child.up
	if len(up) < sharedRows {
		dense.Add(matrix, frame, pivots, up, 0, len(up))
	} else {
		// Jobs are whole panels of the child, the longest first.
		skew := dense.Panel*dense.Panels(child.rows()) - child.rows() // the unused rows of the last panel
		w.share(len(up)+skew, 4*dense.Panel, func(lo, hi int) {
			dense.Add(matrix, frame, pivots, up, len(up)+skew-hi, min(len(up)+skew-lo, len(up)))
		})
	}
	for i, d := range frame[dense.Size(child.rows())+pivots:][:len(up)] {
		diagonal[up[i]] += d
	}
}

// store copies the pivots' columns to the factor.
func (w *worker) store(f *front, matrix []float64) error {
	rows, pivots := f.rows(), len(f.pivots)
	columns := pieceColumns(rows, pivots)
	f.factor = w.pieceArena.take(countPieces(rows, pivots))
	for i := range f.factor {
		lo, hi := i*columns, min((i+1)*columns, pivots)
		f.factor[i] = w.factorArena.take(dense.Packed(rows, lo, hi) + dense.Slack)
		if rows < sharedRows {
			dense.Pack(f.factor[i], matrix, rows, lo, hi)
		} else if err := w.ctx.Err(); err != nil {
			return err
		}
	}
	if rows >= sharedRows {
		w.share(len(f.factor), 2, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				dense.Pack(f.factor[i], matrix, rows, i*columns, min((i+1)*columns, pivots))
			}
		})
	}
	return nil
}
