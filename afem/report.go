package afem

import (
	"context"
	"errors"
	"math"

	"github.com/afem/afem/estimator"
)

const (
	// A quick check takes so many samples, and is content with this uncertainty.
	quickSamples, quickSpread = 512, 0.1
	// largeDefect is the defect of the balance that draws a warning.
	largeDefect = 0.05
	// largeError is the relative error that draws one on a computed flow, where measuring is cheap.
	largeError = 0.1
	// traceNoise is the relative error that the tracer does not resolve.
	traceNoise = 1e-10
)

// report adds what is computed from the final solution only. A run that was cut short is not measured.
func (l *loop) report(ctx context.Context, complete bool) (err error) {
	r := l.result
	if complete {
		err = l.verify(ctx)
	}
	if err != nil && ctx.Err() != nil {
		r.Stop = StopInterrupted
	}
	for _, p := range l.Probes {
		value, inside := r.At(p)
		r.Probes = append(r.Probes, Probe{p, value, inside})
	}
	if share := r.Last().FloorShare; share >= 0.1 && r.Stop != StopAccuracy {
		l.warnf("%.0f %% of the estimate lies in cells smaller than %.2g of the domain, which are not refined further", 100*share, l.MinSize)
	}
	if len(l.peaks) > 0 {
		l.warnf("the data have a peak at %s, about %.2g wide, that the mesh does not resolve yet, so the estimate means little; let the run go on",
			l.peaks[0].Low.Add(l.peaks[0].High).Scale(0.5).Text(r.Mesh.Dim), l.peaks[0].Width)
	}
	return errors.Join(err, l.reportAge(ctx, complete && err == nil), l.account(ctx))
}

// account adds the fluxes, the balance and the means.
func (l *loop) account(ctx context.Context) (err error) {
	r := l.result
	if r.Fluxes, err = r.Solution.Fluxes(); err != nil || ctx.Err() != nil {
		return err
	}
	accounts, err := estimator.Account(ctx, l.Problem, r.Solution, l.Threads)
	if err != nil {
		return err
	}
	for label, mean := range accounts.Means.Boundaries {
		accounts.Means.Boundaries[label] = min(max(mean, l.allowed.Low), l.allowed.High)
	}
	b := &accounts.Balance
	if r.Age != nil {
		r.Age.stopClock(b)
	}
	r.Balance, r.Means = b, &accounts.Means
	// Where u changes its sign, the terms may all be small beside the flow that makes them up.
	missing := math.Abs(b.Inflow + b.Source - b.Outflow - b.Absorbed)
	if math.Abs(b.Defect) > largeDefect && missing > largeDefect*largeDefect*accounts.Turnover && !l.Problem.PaperDefaults {
		l.warnf("the balance has a defect of %.2g %%: inflow and source are %.4g, outflow and absorption %.4g; "+
			"refine further before you trust fluxes and means", 100*b.Defect, b.Inflow+b.Source, b.Outflow+b.Absorbed)
	}
	return nil
}

// verify measures the final error if that is asked for, and checks it quickly if a tolerance has
// ended the run: η is no bound.
func (l *loop) verify(ctx context.Context) error {
	r, last := l.result, l.result.Last()
	ctx, cancel := l.withGrace(ctx)
	defer cancel()
	target := max(l.Tol, l.RTol*last.Norm)
	var effort estimator.Effort
	switch {
	case l.Accuracy > 0:
		return l.conclude(ctx)
	case l.Age != nil:
		if effort = (estimator.Effort{Samples: ageSamples, Spread: ageSpread}); l.onComputedFlow() {
			effort.Goal = ageGoal
		}
	case l.Verify:
	case r.Stop == StopTol && target > 0 && !l.Problem.PaperDefaults && last.Norm > 0:
		effort = estimator.Effort{Samples: quickSamples, Spread: quickSpread, Goal: 2 * target / last.Norm}
	case l.onComputedFlow():
		effort = estimator.Effort{Samples: quickSamples, Spread: quickSpread}
	default:
		return nil
	}
	m, err := l.measure(ctx, effort)
	if errors.Is(err, context.DeadlineExceeded) || err != nil && !l.Verify && ctx.Err() == nil {
		l.warnf("the error could not be measured along streamlines: %v", err)
		return nil
	} else if err != nil {
		return err
	}
	// Wild cells that swell ‖u‖ swell the error as much.
	target = max(l.Tol, l.RTol*max(0, last.Norm-m.Error))
	noise := traceNoise * last.Norm
	if l.Verify {
		l.recordVerification(m)
		if m.Error > 2*last.Estimate+noise && l.Age == nil {
			l.warnf("the verified error %.3g is more than twice the estimate %.3g; trust the verified error", m.Error, last.Estimate)
		}
	}
	if l.onComputedFlow() && !l.hasGoal() && l.Age == nil && m.Error > largeError*last.Norm && last.Norm > 0 {
		l.warnf("the error measured along streamlines is %.0f %% of the norm of u; ask for an error with the setting accuracy, "+
			"which takes a better method for a computed flow", 100*m.Error/last.Norm)
	}
	if (l.Tol > 0 || l.RTol > 0) && m.Error+sureMargin*m.Uncertainty > 2*target+noise {
		l.warnf("the error measured along streamlines, %.3g ± %.1g, is more than twice the tolerance %.3g or close to that; "+
			"the estimate is no bound, so ask for the error itself with the setting accuracy", m.Error, m.Uncertainty, max(l.Tol, l.RTol*last.Norm))
	}
	return nil
}

// measure returns the error of the last solution along streamlines.
func (l *loop) measure(ctx context.Context, effort estimator.Effort) (m estimator.Measurement, err error) {
	if l.sampler == nil {
		if l.sampler, err = estimator.NewSampler(l.Problem, l.Threads); err != nil {
			return m, err
		}
		if l.age != nil {
			l.sampler.MaxAge = l.age.Max
		}
	}
	return l.sampler.Measure(ctx, l.result.Solution, l.result.Indicators, effort)
}

func (l *loop) recordVerification(m estimator.Measurement) {
	l.result.Verification = &Verification{m.Error, m.Uncertainty, m.Samples}
	if m.Untraced > untracedShare {
		l.warnf("%.0f %% of the verification's streamlines never reach the inflow boundary; the verified error leaves them out", 100*m.Untraced)
	}
}
