package afem

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/estimator"
	"github.com/afem/afem/mesh"
)

// conclude completes a run with an accuracy. If that is missed, it goes back to the best solution
// where the last is clearly worse, measures it, and says why the run ended.
func (l *loop) conclude(ctx context.Context) (err error) {
	r, m, reason := l.result, l.final, ""
	if r.Stop != StopAccuracy {
		reason = l.explainStop()
		if l.best != nil && l.pursuit.lastCheck().Error > 2*l.best.Error {
			r.History, r.Mesh, r.Solution, r.Indicators = r.History[:l.best.Step+1], l.best.solution.Mesh(), l.best.solution, l.best.indicators
			r.Settings, r.Checkpoint = l.best.checkpoint.Settings, l.best.checkpoint
		}
		r.Shortfall = fmt.Sprintf("%s: the accuracy %g is not met: %s", r.Stop, l.Accuracy, reason)
		if m, err = l.measure(ctx, l.fullEffort()); errors.Is(err, context.DeadlineExceeded) {
			l.warnf("the timeout left no time to measure the error")
			return nil
		} else if err != nil {
			return err
		}
	}
	if err := l.tame(ctx, &m); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	l.recordVerification(m)
	if norm := r.Last().Norm; l.meets(m, norm) {
		r.Stop, r.Shortfall = StopAccuracy, "" // also if the solve at a limit was not due for a check
	} else if norm > 0 {
		r.Shortfall = fmt.Sprintf("%s: the relative error is %.3g, for the accuracy %g: %s", r.Stop, m.Error/norm, l.Accuracy, reason)
	}
	return nil
}

// tame limits the final u to the range that streamlines bear out, where the data alone allow more.
// It measures that u anew, and keeps the old one if that was better.
func (l *loop) tame(ctx context.Context, m *estimator.Measurement) error {
	r := l.result
	low, high, err := l.sampler.Range(ctx, r.Solution, *m)
	if err != nil || math.IsInf(low, -1) && math.IsInf(high, 1) {
		return err
	}
	u, err := r.Solution.Limited(ctx, max(low, l.allowed.Low), min(high, l.allowed.High), l.Threads)
	if err != nil {
		return err
	}
	again, err := l.sampler.Measure(ctx, u, r.Indicators, l.fullEffort())
	if err != nil || !l.meets(again, u.Stats().Norm) && (l.meets(*m, r.Last().Norm) || again.Error > m.Error+m.Uncertainty) {
		return err
	}
	step := r.Last()
	l.meter = estimator.Meter{Exact: l.Problem.Exact, Threads: l.Threads}
	if err := l.describe(ctx, &step, u); err != nil {
		return err
	}
	*m, r.History[step.Number], r.Solution, r.Checkpoint.Solution = again, step, u, u
	return nil
}

// explainStop gives the cause and the remedy of a missed accuracy.
func (l *loop) explainStop() string {
	r := l.result
	where := l.worstPlace().Text(r.Mesh.Dim)
	switch r.Stop {
	case StopRounding:
		return "rounding allows no less; ask for a larger error"
	case StopStalled, StopMinSize:
		// The norm of a u that is square integrable settles long before its error does.
		if then, _, found := l.pursuit.since(stallGrowth); found && r.Last().Norm > swelling*then.Norm {
			return "the norm of u keeps growing as the mesh is refined near " + where + ", so u seems not to be square integrable, " +
				"as where a source acts on fluid at rest; add a reaction c > 0 there, or cut the place out of the mesh"
		}
		if r.Stop == StopMinSize {
			return fmt.Sprintf("the cells near %s have reached the floor on their size, %.2g of the domain; ask for a larger error", where, l.MinSize)
		}
		return "refining has ceased to lower it, mostly near " + where + "; check the data there, or ask for a larger error"
	case StopMaxMemory:
		return "the mesh that it needs does not fit in the memory; raise max-memory, or ask for a larger error"
	}
	return "raise that limit, or ask for a larger error"
}

// worstPlace returns the centre of the cell with the largest indicator.
func (l *loop) worstPlace() mesh.Point {
	cell := l.result.Mesh.Simplex(floats.MaxIdx(l.result.Indicators))
	return cell.Centre()
}
