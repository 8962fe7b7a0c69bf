package afem

import (
	"context"
	"math"
	"time"

	"github.com/afem/afem/estimator"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/scheme"
)

// pursuit is what a run with an accuracy has learnt so far.
type pursuit struct {
	Checks []check
}

// check is one measurement of the error.
type check struct {
	Step, Cells int
	Degree      int
	Error       float64 // relative to Norm
	Norm        float64 // of u
	Estimate    float64 // η, relative to Norm
}

func (c check) blind() bool { return c.Estimate < blindShare*c.Error }

// lastCheck returns the newest check or, before the first, a guess that makes one due early.
func (p *pursuit) lastCheck() check {
	if len(p.Checks) == 0 {
		return check{Cells: checkCells / checkGrowth, Error: 0.5, Estimate: 1}
	}
	return p.Checks[len(p.Checks)-1]
}

// attempt is a solution with its measured error.
type attempt struct {
	check
	solution   *scheme.Solution
	indicators []float64
	checkpoint *Checkpoint
}

const (
	// A rough measurement steers the run. Only a full one may end it.
	roughSamples, roughSpread = 256, 0.15
	fullSamples, fullSpread   = 2048, 0.03
	// sureMargin is the number of standard deviations by which an error must be below its goal.
	sureMargin = 2
	// untracedShare is the share of streamlines without a value that draws a warning.
	untracedShare = 0.01
	// η is blind if it is less than this share of the error. Then every step is measured.
	blindShare = 0.05
	// Every step is measured whose error is predicted within this factor of the goal.
	nearGoal = 2
	// Between two checks the mesh grows at most by checkGrowth, once it has checkCells.
	checkGrowth, checkCells = 3, 1000
)

// pursue measures the error when that is due, and stops the run if the accuracy is met or out of
// reach. Else it returns the cells that hold half of the measured error.
func (l *loop) pursue(ctx context.Context) (doubted []int32, err error) {
	if !l.checkIsDue() {
		return nil, nil
	}
	r, start := l.result, time.Now()
	defer func() { l.times().Measure += time.Since(start) }()
	m, err := l.measure(ctx, estimator.Effort{Samples: roughSamples, Spread: roughSpread, Goal: l.Accuracy})
	if err == nil && m.Error <= l.Accuracy*r.Last().Norm {
		m, err = l.measure(ctx, l.fullEffort())
	}
	if err != nil {
		return nil, err
	}
	if l.leavesRange(m) {
		return nil, nil
	}
	l.note(m)
	if l.meets(m, r.Last().Norm) {
		r.Stop, l.final = StopAccuracy, m
		return nil, nil
	}
	if r.Stop = l.outOfReach(); r.Stop != "" {
		return nil, nil
	}
	squared, _ := l.floor.exclude(r.Solution.Level(), m.Squared)
	if doubted = marking.Doerfler(squared, 0.5); l.pursuit.lastCheck().blind() {
		doubted = append(doubted, l.coarsest()...)
	}
	return doubted, nil
}

func (l *loop) fullEffort() estimator.Effort {
	return estimator.Effort{Samples: fullSamples, Spread: fullSpread, Goal: l.Accuracy}
}

// meets reports whether a solution of a given norm surely has the accuracy. The norm of the exact u
// is at least that less the error.
func (l *loop) meets(m estimator.Measurement, norm float64) bool {
	return (m.Error+sureMargin*m.Uncertainty)*(1+l.Accuracy) <= l.Accuracy*norm && m.Samples >= fullSamples && len(l.peaks) == 0
}

// checkIsDue reports whether the last solve may have met the accuracy, by the ratio of error to
// estimate at the last check, or that check is too old to tell.
func (l *loop) checkIsDue() bool {
	step, last := l.result.Last(), l.pursuit.lastCheck()
	return step.Estimate*last.Error <= nearGoal*l.Accuracy*step.Norm*last.Estimate || last.blind() ||
		step.Cells >= max(checkCells, checkGrowth*last.Cells) || step.FloorShare > 0.9 || l.exactToRounding()
}

// leavesRange gives up the limits on u if a traced value shows them to be wrong. They can be, for
// coefficients that are known by samples only.
func (l *loop) leavesRange(m estimator.Measurement) bool {
	slack := l.Accuracy * max(math.Abs(m.Min), math.Abs(m.Max))
	low, high := m.Min < l.allowed.Low-slack, m.Max > l.allowed.High+slack
	if low {
		l.allowed.Low = math.Inf(-1)
	}
	if high {
		l.allowed.High = math.Inf(1)
	}
	return low || high
}

// note records a measurement of the last solution, and keeps that solution if it is the best so far.
func (l *loop) note(m estimator.Measurement) {
	r, step := l.result, l.result.Last()
	c := check{Step: step.Number, Cells: step.Cells, Degree: l.Degree, Norm: step.Norm}
	if size := max(step.Norm, m.Error); size > 0 {
		c.Error, c.Estimate = m.Error/size, step.Estimate/size
	}
	l.pursuit.Checks = append(l.pursuit.Checks, c)
	if l.best == nil || c.Error < l.best.Error {
		l.best = &attempt{c, r.Solution, r.Indicators, r.Checkpoint}
	}
	l.Logger.Debug().Int("step", c.Step).Int("cells", c.Cells).Float64("error", c.Error).Float64("estimate", c.Estimate).
		Int("samples", m.Samples).Msg("measured")
}

const (
	// The error has stalled if a mesh of at least stallCells, stallGrowth times as large as an earlier
	// one, has more than stallShare of its error. The slowest honest rate, −1/6, would leave 0.63.
	// Below trendCells it may yet be homing in on a thin feature, unless ‖u‖ has grown by swelling too.
	stallCells, stallGrowth, stallShare, swelling = 10_000, 16, 0.8, 1.05
	// roundingError is the relative error below which a stall is put down to rounding.
	roundingError = 1e-8
	// An accuracy is past the memory if, on trendCells or more, the trend of the error needs hopeless
	// times the memory that there is.
	trendCells, hopeless = 200_000, 100
)

// since returns the last check on a mesh that was smaller by a factor, and the exponent of the error
// in the number of cells from there to the newest.
func (p *pursuit) since(growth int) (then check, rate float64, found bool) {
	now := p.lastCheck()
	for _, c := range p.Checks {
		if c.Cells*growth <= now.Cells && c.Error > 0 && now.Error > 0 {
			then, found = c, true
		}
	}
	return then, math.Log(now.Error/then.Error) / math.Log(float64(now.Cells)/float64(then.Cells)), found
}

// outOfReach returns the reason, if there is one, why refining on will not bring the accuracy.
func (l *loop) outOfReach() Stop {
	step, now := l.result.Last(), l.pursuit.lastCheck()
	// Past rounding, the error grows with the mesh.
	if then, _, found := l.pursuit.since(2); now.Error < roundingError && (l.exactToRounding() || found && now.Error > then.Error) {
		return StopRounding
	}
	if step.FloorShare > 0.99 && now.Error > 2*l.Accuracy {
		return StopMinSize
	}
	then, rate, found := l.pursuit.since(stallGrowth)
	switch {
	case !found || now.Cells < stallCells:
		return ""
	case now.Error > stallShare*then.Error && (now.Cells >= trendCells || now.Norm > swelling*then.Norm):
		return StopStalled
	case now.Cells >= trendCells:
		needed := math.Pow(l.Accuracy/now.Error, 1/rate) // times the cells of now
		if needed*float64(l.scheme.PredictBytes(now.Cells)) > hopeless*float64(l.MaxMemory) {
			return StopMaxMemory
		}
	}
	return ""
}
