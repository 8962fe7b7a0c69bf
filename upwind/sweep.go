package upwind

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/upwind/internal/local"
	"github.com/afem/afem/upwind/internal/order"
)

// stageNumbers is about how many numbers the updates of a stage have: they stay in a core's cache.
const stageNumbers = 1 << 15

// stage is a part of the sweep that divides no cycle.
type stage struct {
	order.Span
	cycles []order.Span
	eddy   bool          // it is one cycle, too large for the cache
	done   chan struct{} // closed when its values are known
}

// stages divides an order.
func stages(o order.Order, s *local.Space) (all []stage) {
	size, cycles := int32(max(32, stageNumbers/(s.Size*(1+2*s.SideSize)))), o.Cycles
	for lo, n := int32(0), int32(len(o.Cells)); lo < n; {
		next, count := stage{Span: order.Span{Lo: lo, Hi: min(n, lo+size)}, done: make(chan struct{})}, 0
		for ; count < len(cycles) && cycles[count].Lo < next.Hi; count++ {
			c := cycles[count]
			if large := c.Len() > 2*int(size); large && c.Lo > lo {
				next.Hi = c.Lo
				break
			} else if large {
				next.eddy = true
			}
			next.Hi = max(next.Hi, c.Hi)
		}
		next.cycles, cycles = cycles[:count], cycles[count:]
		all, lo = append(all, next), next.Hi
	}
	return all
}

// worker is what one thread needs for the sweep.
type worker struct {
	builder local.Builder
	updates local.Updates
	cycles  cycleSolver
	sweeps  int // the most that an iteration took
}

// sweep computes the values of all cells.
//
// Nearly all the work is in a cell's update, which depends on no other cell. So the threads take
// the stages in turn: each builds the updates of its stage, waits for the stage before, and applies them.
func (s *Solver) sweep(ctx context.Context, l *local.Level, o order.Order) (sweeps int, err error) {
	all := stages(o, l.Space)
	for len(all) > 0 {
		count := 1
		if all[0].eddy {
			err = s.solveEddy(ctx, l, o, &all[0])
		} else {
			for count < len(all) && !all[count].eddy {
				count++
			}
			err = s.pipeline(ctx, l, o, all[:count])
		}
		if err != nil {
			return 0, err
		}
		all = all[count:]
	}
	for _, w := range s.workers {
		if w != nil {
			sweeps = max(sweeps, w.sweeps)
		}
	}
	return sweeps, nil
}

// pipeline runs stages on all threads. It returns the error of the first that fails.
func (s *Solver) pipeline(ctx context.Context, l *local.Level, o order.Order, all []stage) error {
	var (
		next    atomic.Int64
		failed  atomic.Bool
		failure error // only the stage whose turn it is touches it
		running sync.WaitGroup
	)
	work := func(w *worker) {
		for !failed.Load() {
			i := int(next.Add(1)) - 1
			if i >= len(all) {
				return
			}
			st := &all[i]
			l.LayOut(&w.updates, o.Cells[st.Lo:st.Hi], int(st.Lo))
			err := errors.Join(ctx.Err(), w.builder.Build(&w.updates, 0, st.Len()))
			if i > 0 {
				<-all[i-1].done
			}
			if failure == nil && err == nil {
				err = w.apply(ctx, l, &w.updates, st)
			}
			if failure == nil && err != nil {
				failure = err
				failed.Store(true)
			}
			close(st.done)
		}
	}
	for i := 1; i < min(len(s.workers), len(all)); i++ {
		running.Go(func() { work(s.worker(i, l)) })
	}
	work(s.worker(0, l))
	running.Wait()
	return failure
}

// solveEddy builds the updates of a large cycle on all threads, and solves it.
func (s *Solver) solveEddy(ctx context.Context, l *local.Level, o order.Order, st *stage) error {
	l.LayOut(&s.eddy, o.Cells[st.Lo:st.Hi], int(st.Lo))
	err := parallel.For(ctx, len(s.workers), st.Len(), grain(st.Len()), func(worker, lo, hi int) error {
		return s.worker(worker, l).builder.Build(&s.eddy, lo, hi)
	})
	if err != nil {
		return err
	}
	return s.worker(0, l).apply(ctx, l, &s.eddy, st)
}

// apply computes the values of a stage from its updates.
func (w *worker) apply(ctx context.Context, l *local.Level, u *local.Updates, st *stage) error {
	at := 0
	for _, cycle := range st.cycles {
		lo, hi := int(cycle.Lo-st.Lo), int(cycle.Hi-st.Lo)
		u.Apply(l.Values, at, lo, 1)
		sweeps, err := w.cycles.solve(ctx, u, l.Values, lo, hi)
		if err != nil && ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			cell := l.Mesh.Simplex(int(u.Cells[lo]))
			return fmt.Errorf("the flow circles through %d cells near %s, and %w there; closed streamlines need a reaction c > 0 "+
				"that is not tiny beside their rate of turning", cycle.Len(), cell.Centre().Text(cell.Dim), err)
		}
		w.sweeps, at = max(w.sweeps, sweeps), hi
	}
	u.Apply(l.Values, at, st.Len(), 1)
	return nil
}
