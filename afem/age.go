package afem

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/age"
	"github.com/afem/afem/transport"
)

// Age makes u the age of the fluid: the time since it entered, up to a cap. There is no diffusion,
// so a closed eddy is never flushed, and has the cap for its age.
//
// The problem's Source is then the porosity, by default 1, and its Reaction the rate at which wells
// add fresh fluid. It has no inflow data. The run chooses the method and a size that ends in seconds,
// as far as they are not set, and always measures its error.
type Age struct {
	// Max is the cap: u = min(age, Max). The default is 10 × volume / flow rate.
	Max float64
}

// AgeResult holds the figures of an age. Means are of min(age, MaxAge).
type AgeResult struct {
	Volume     float64 `json:"volume"`      // of the fluid
	FlowRate   float64 `json:"flow_rate"`   // of all that enters
	Nominal    float64 `json:"nominal"`     // Volume / FlowRate
	Mean       float64 `json:"mean"`        // in the fluid
	OutletMean float64 `json:"outlet_mean"` // in what leaves; Nominal × (1 − Unflushed) for the exact age
	MaxAge     float64 `json:"max_age"`
	Unflushed  float64 `json:"unflushed"` // the share of Volume that is older

	// MedianError is that of u, relative to the traced age, at random points that are flushed.
	MedianError *float64 `json:"median_error,omitempty"`
	// Residence has the traced ages of equal shares of what leaves, in ascending order.
	Residence []float64 `json:"-"`
}

const (
	// ageSeconds is the predicted time of the last solve of an age that has no goal and no limit,
	// and ageCells bounds its size: more would take longer to write than to solve.
	ageSeconds, ageCells = 0.5, 100_000
	// ageShare is the share of the cells that each of its steps marks. By Dörfler's rule, the jump
	// round an eddy would take all the refinement, and many steps.
	ageShare = 0.25
	// An age's error is mostly that of few cells at such jumps, so it is measured roughly.
	ageSamples, ageSpread = 1024, 0.15
	// On a computed flow, an error that is clearly below ageGoal is not measured further: that of b is larger.
	ageGoal = 0.02
	// unflushedSlack is three standard deviations of the traced share of unflushed fluid, at worst.
	unflushedSlack = 0.05
)

// hasGoal reports whether an error, and no size, is to end the run.
func (a AFEM) hasGoal() bool { return a.Accuracy > 0 || a.Tol > 0 || a.RTol > 0 }

func (a AFEM) checkAge() error {
	switch p := &a.Problem; {
	case !(a.Age.Max >= 0 && fault.Finite(a.Age.Max)):
		return fault.Inputf("the cap on the age is %g; give a positive number, or leave it out", a.Age.Max)
	case p.Inflow.Given() || p.Extension.Given() || slices.ContainsFunc(p.Boundaries, func(b transport.Boundary) bool { return b.Inflow.Given() }):
		return fault.Inputf("an age has inflow data, but what enters is fresh; leave them out")
	case slices.ContainsFunc(p.Regions, func(r transport.Region) bool { return r.Reaction.Given() }):
		return fault.Inputf("an age has a reaction in a region; give the rate of all wells as the problem's own reaction")
	}
	return nil
}

// chooseForAge fills in the method and the size of an age.
func (a AFEM) chooseForAge() AFEM {
	p := &a.Problem
	if !p.Source.Given() {
		p.Source = transport.Constant(1)
	}
	if a.Accuracy > 0 { // that has its own choice
		return a
	}
	if a.Refine == "" && a.cutsPay() {
		a.Refine = Aligned
	}
	if a.Degree == 0 { // a quadratic u if that leaves room to refine, else a linear one
		if a.Degree = 3; a.Predict(a.CheaperScheme(), 2*p.Mesh.NumCells()).Seconds > ageSeconds {
			a.Degree = 2
		}
	}
	a.Scheme, a.Verify = a.CheaperScheme(), true
	if !a.hasGoal() && a.MaxCells == 0 && a.MaxSteps == 0 && a.Timeout == 0 {
		perCell := a.Predict(a.Scheme, ageCells).Seconds / ageCells
		a.MaxCells = int(min(ageSeconds/perCell, ageCells))
	}
	return a
}

// prepareAge measures the flow, and fixes the cap.
func (l *loop) prepareAge(ctx context.Context) (err error) {
	if l.Age == nil {
		return nil
	}
	if l.age, err = age.New(ctx, l.fields, l.Age.Max); err != nil {
		return err
	}
	m := l.age
	l.result.Age = &AgeResult{Volume: m.Volume, FlowRate: m.FlowRate, Nominal: m.Volume / m.FlowRate, MaxAge: m.Max}
	return nil
}

// knownRange returns the limits on u that follow from the data.
func (l *loop) knownRange() field.Interval {
	if l.age != nil {
		return field.Interval{High: l.age.Max}
	}
	return l.fields.Range()
}

// largestShare marks ageShare of the cells: those with the largest indicators.
func largestShare(squared []float64) (marked []int32) {
	sorted := slices.Sorted(slices.Values(squared))
	least := max(sorted[int((1-ageShare)*float64(len(sorted)))], math.SmallestNonzeroFloat64)
	for cell, value := range squared {
		if value >= least {
			marked = append(marked, int32(cell))
		}
	}
	return marked
}

// reportAge adds the figures of an age. Those from streamlines are left out of a run that was cut short.
func (l *loop) reportAge(ctx context.Context, complete bool) error {
	r, a := l.result, l.result.Age
	if a == nil {
		return nil
	}
	if a.Mean, a.OutletMean, a.Unflushed = l.age.Means(r.Solution); !complete {
		return nil
	}
	tracing, cancel := l.withGrace(ctx)
	defer cancel()
	sample, err := l.age.Traced(tracing, r.Solution, l.Threads)
	if tracing.Err() != nil && ctx.Err() == nil {
		l.warnf("the timeout left no time to trace the residence times")
		return nil
	}
	if a.Residence = sample.Residence; len(sample.Errors) > 0 {
		a.MedianError = &sample.Errors[len(sample.Errors)/2]
	}
	if err == nil && math.Abs(sample.Unflushed-a.Unflushed) > unflushedSlack {
		l.warnf("streamlines leave %.0f %% of the fluid unflushed, and the solution %.0f %%: the mesh is too coarse for the eddies, "+
			"so the mean age is off too; raise max-cells", 100*sample.Unflushed, 100*a.Unflushed)
	}
	return cmp.Or(err, ctx.Err())
}

// stopClock takes from a balance the source in the unflushed fluid, where u does not grow.
func (a *AgeResult) stopClock(b *estimator.Balance) {
	b.Source *= 1 - a.Unflushed
	if largest := max(b.Inflow, b.Source, b.Outflow, math.Abs(b.Absorbed)); largest > 0 {
		b.Defect = (b.Inflow + b.Source - b.Outflow - b.Absorbed) / largest
	}
}
