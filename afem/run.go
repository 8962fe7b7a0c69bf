package afem

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/age"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// Run solves the problem adaptively until a stopping rule holds.
//
// If ctx ends, Run returns the results so far, with StopInterrupted, and the context's error.
// Any other error after the first solve comes with the results so far too; before it, with nil.
func (a AFEM) Run(ctx context.Context) (*Result, error) {
	l := &loop{started: time.Now()}
	err := l.prepare(ctx, a)
	if err == nil {
		err = l.restore()
	}
	for err == nil && l.result.Stop == "" {
		err = l.step(ctx)
	}
	return l.finish(ctx, err)
}

// loop is the state of a run.
type loop struct {
	AFEM         // with every default filled in
	given   AFEM // as the user set it
	started time.Time
	fields  *field.Set
	result  *Result
	age     *age.Model // nil unless Age is set

	scheme scheme.Scheme
	marker marking.Marker
	mesher mesher
	meter  estimator.Meter
	floor  floor

	level   refine.Level   // to solve on next
	peaks   []field.Peak   // of the data, until the mesh has resolved them all
	allowed field.Interval // to which u is limited

	sampler *estimator.Sampler // made when first needed
	pursuit pursuit
	best    *attempt
	final   estimator.Measurement // that met the accuracy

	firstWarnings int // those from before the first step
}

// step solves, estimates and, unless a rule stops the run, marks and refines.
func (l *loop) step(ctx context.Context) error {
	ctx, cancel := l.withDeadline(ctx)
	defer cancel()

	if err := l.reconsider(ctx); err != nil {
		return err
	}
	checkpoint, err := l.beginCheckpoint()
	if err != nil {
		return err
	}
	u, err := l.scheme.SolveOn(ctx, l.level)
	if err != nil {
		return err
	}
	if l.Accuracy > 0 {
		if u, err = u.Limited(ctx, l.allowed.Low, l.allowed.High, l.Threads); err != nil {
			return err
		}
	}
	markable, err := l.estimate(ctx, u, checkpoint)
	if err != nil {
		return err
	}
	doubted, err := l.judge(ctx, markable)
	if err != nil || l.result.Stop != "" {
		return err
	}
	marked, err := l.mark(markable, doubted)
	if err != nil {
		return err
	}
	if l.result.Stop = l.exceeds(l.mesher.expectedCells(u.Level(), marked)); l.result.Stop != "" {
		return nil
	}
	if l.OnCheckpoint != nil {
		if err := l.OnCheckpoint(checkpoint); err != nil {
			return err
		}
	}
	return l.refine(ctx, u, marked)
}

// estimate records a step, and returns the indicators of the cells that can be marked, with zeros for those on the floor.
func (l *loop) estimate(ctx context.Context, u *scheme.Solution, checkpoint *Checkpoint) ([]float64, error) {
	r, stats, start := l.result, u.Stats(), time.Now()
	squared, err := l.Estimator.Estimate(ctx, u)
	if err != nil {
		return nil, err
	}
	step := Step{
		Number: len(r.History), Cells: u.Mesh().NumCells(), Unknowns: stats.Unknowns,
		Solver: stats.Method, Iterations: stats.Iterations, Times: Times{Assemble: stats.Assemble, Solve: stats.Solve},
	}
	if step.Estimate, err = total(squared, step.Cells); err != nil {
		return nil, err
	}
	markable, onFloor := l.floor.exclude(u.Level(), squared)
	if onFloor > 0 {
		step.FloorShare = min(1, math.Sqrt(onFloor)/step.Estimate)
	}
	step.Times.Estimate = stats.Recover + time.Since(start)

	if err := l.describe(ctx, &step, u); err != nil {
		return nil, err
	}
	step.Rate = rate(r.History, step)
	r.History, r.Mesh, r.Solution, r.Indicators = append(r.History, step), u.Mesh(), u, squared
	l.completeCheckpoint(checkpoint)
	l.Logger.Debug().Int("step", step.Number).Int("cells", step.Cells).Float64("estimate", step.Estimate).
		Str("solver", string(step.Solver)).Int("iterations", step.Iterations).Msg("solved")
	if l.OnStep != nil {
		err = l.OnStep(step, u)
	}
	return markable, err
}

// describe gives a step the figures of u, and its true error if the exact solution is known.
func (l *loop) describe(ctx context.Context, step *Step, u *scheme.Solution) error {
	stats, start := u.Stats(), time.Now()
	step.Min, step.Max, step.Integral, step.Norm = stats.Min, stats.Max, stats.Integral, stats.Norm
	if !l.meter.Exact.Given() {
		return nil
	}
	errs, err := l.meter.Measure(ctx, u, nil)
	step.Measured, step.Error, step.BestError = true, errs.Error, errs.Best
	step.Times.Measure += time.Since(start)
	return err
}

// total checks the indicators of an estimator, and returns η.
func total(squared []float64, cells int) (float64, error) {
	if len(squared) != cells {
		return 0, fault.Inputf("the estimator returned %d indicators; it must give one for each of the %d cells", len(squared), cells)
	}
	sum := 0.0
	for cell, value := range squared {
		if sum += value; !(value >= 0 && fault.Finite(sum)) {
			return 0, fault.Inputf("the estimator returned %g for cell %d; squared indicators must be finite and not negative", value, cell)
		}
	}
	return math.Sqrt(sum), nil
}

// times returns those of the last step, to which marking and refining add.
func (l *loop) times() *Times { return &l.result.History[len(l.result.History)-1].Times }

// mark returns the marker's cells, and those in which the estimate is doubted.
func (l *loop) mark(squared []float64, doubted []int32) (marked []int32, err error) {
	start := time.Now()
	if marked = doubted; len(l.peaks) == 0 { // until then, the estimate may be mere rounding
		marked = slices.Concat(l.marker.Mark(squared), l.dueAnyway(squared), doubted)
		if l.Accuracy > 0 || len(doubted) > 0 {
			slices.Sort(marked)
			marked = slices.Compact(marked)
		}
	}
	l.times().Mark = time.Since(start)
	if len(marked) == 0 {
		err = fault.Inputf("the marker chose no cell in step %d; it must choose at least one", l.result.Last().Number)
	}
	return marked, err
}

func (l *loop) refine(ctx context.Context, u *scheme.Solution, marked []int32) (err error) {
	start := time.Now()
	squared := l.result.Indicators
	if len(l.peaks) > 0 {
		squared = nil
	}
	if l.level, err = l.mesher.next(ctx, u, squared, marked); err != nil {
		return err
	}
	l.times().Refine = time.Since(start)
	if l.result.Stop = l.exceeds(l.level.Mesh.NumCells()); l.result.Stop == "" {
		l.collect(l.level.Mesh.NumCells())
	}
	return nil
}

// finish turns the error that ended the loop into a reason to stop, if it is one, and completes the result.
func (l *loop) finish(ctx context.Context, err error) (*Result, error) {
	r := l.result
	switch {
	case r == nil:
		return nil, err
	case err == nil:
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		r.Stop = StopInterrupted
	case errors.Is(err, scheme.ErrMemory) && r.Solution == nil:
		return nil, l.refusal()
	case r.Solution == nil:
		return nil, err
	case errors.Is(err, scheme.ErrMemory):
		r.Stop, err = StopMaxMemory, nil
	case errors.Is(err, context.DeadlineExceeded) && l.Timeout > 0 && time.Since(l.started) >= l.Timeout:
		r.Stop, err = StopTimeout, nil
	default:
		r.Stop = StopInterrupted
	}
	if r.Solution == nil {
		r.History = nil // of a resumed run
		return r, err
	}
	r.Settings = r.Checkpoint.Settings // the method may have changed for a solve that did not end
	l.scheme, l.mesher, l.meter, l.level = nil, nil, estimator.Meter{}, refine.Level{}
	l.collect(r.Mesh.NumCells())
	if failed := l.report(ctx, err == nil); err == nil {
		err = failed
	}
	return r, err
}
