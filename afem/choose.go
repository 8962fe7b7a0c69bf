package afem

import (
	"cmp"
	"context"
	"math"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// This file chooses the method of a run with an accuracy: first from the problem, then from how the
// error falls. It goes by predicted times and never by the clock, so that every run chooses alike.

const (
	// A high degree pays wherever u is smooth, and costs little elsewhere while the mesh is small. DPG's
	// global system grows with its fourth power, though, and tetrahedra have twice the coefficients.
	lowestDegree, usualDegree, upwindDegree = 2, 3, 5
	// quick is the time of a solve, in seconds, that is not worth saving.
	quick = 0.02
)

// choose fills in the method that a run starts with.
func (a AFEM) choose() AFEM {
	if a.Refine == "" && a.cutsPay() {
		a.Refine = Aligned
	}
	free := a.Degree == 0
	if a.Degree = cmp.Or(a.Degree, usualDegree); a.Scheme == "" && a.checkUpwind() == nil && a.grows() {
		a.Scheme = Upwind
	}
	if a.Scheme = a.CheaperScheme(); free {
		a.Degree = a.degreeOn(a.Problem.Mesh.NumCells())
	}
	a.Inflow = cmp.Or(a.Inflow, dpg.Weak)
	return a
}

// cutsPay reports whether the mesh should be cut along the flow. That only helps if u and its trace may
// jump there. In a plane computed flow the streamlines are straight in each cell, so the cuts are exact;
// any other velocity from a mesh bends them at every facet.
func (a AFEM) cutsPay() bool {
	canJump := a.Trace != dpg.Conforming && cmp.Or(a.Inflow, dpg.Weak) == dpg.Weak && a.Subgrid == 0 && a.Solver != dpg.CG
	return canJump && (a.Problem.Velocity.Mesh == nil || a.onComputedFlow() && a.Problem.Mesh.Dim == 2)
}

// degreeOn returns the degree to start a.Scheme with on a number of cells: lower on a large mesh,
// which may well be fine enough for it.
func (a AFEM) degreeOn(cells int) int {
	if a.Degree = usualDegree; a.Scheme == Upwind && a.Problem.Mesh.Dim == 2 && a.Problem.Velocity.Mesh == nil {
		a.Degree = upwindDegree
	}
	for a.Degree > lowestDegree && a.Predict(a.Scheme, cells).Seconds > 10*quick {
		a.Degree--
	}
	return a.Degree
}

// grows reports whether c is negative anywhere. DPG then lets a residual pass upstream, where u is
// small, although it grows on its way.
func (a AFEM) grows() bool {
	fields, err := field.Bind(a.Problem)
	return err == nil && fields.Grows()
}

const (
	// The chords of curved fronts hold the rate at −1, whatever the degree, and the upwind scheme smears
	// a jump across them. Their slivers rule above one share of the squared estimate, and are slight below another.
	rulingShare, slightShare = 0.6, 0.1
	// u passes for smooth if its error falls at this share of the degree's full rate.
	smoothShare = 0.6
)

// reconsider changes those parts of the method that were not given, if the last solves call for that.
// An estimator of the caller's own may depend on the method, which then stays.
func (l *loop) reconsider(ctx context.Context) error {
	if l.Accuracy == 0 || l.result.Solution == nil || l.given.Estimator != nil {
		return nil
	}
	step, last, dim := l.result.Last(), l.pursuit.lastCheck(), l.result.Mesh.Dim
	// costOf predicts the last solve of the run, were the error to fall at a rate.
	costOf := func(rate float64) Cost {
		excess := step.Estimate * last.Error / (last.Estimate * l.Accuracy * step.Norm)
		if cells := float64(step.Cells) * math.Pow(excess, -1/rate); cells < mesh.MaxCells {
			return l.Predict(l.Scheme, int(cells))
		}
		return l.Predict(l.Scheme, mesh.MaxCells)
	}
	fullRate, slivers := -float64(l.Degree)/float64(dim), 0.0
	// What the estimate adds to the scheme's residual is the error in the slivers.
	share := max(0, 1-math.Pow(l.result.Solution.Stats().Residual/step.Estimate, 2))
	if share > 0 {
		slivers = step.Estimate * math.Sqrt(share)
	}
	then, rate, found := l.pursuit.since(checkGrowth)

	a, why := l.given, ""
	a.From, a.Problem, a.MaxMemory, a.Refine = nil, l.Problem, l.MaxMemory, l.Refine
	a.Scheme, a.Degree = l.Scheme, l.Degree
	switch {
	case l.Scheme == DPG && share > rulingShare && dim == 2:
		a.Degree, why = min(l.Degree, lowestDegree), "the error lies along curved fronts"
	case l.Scheme == DPG && l.given.Scheme == "" && l.given.checkUpwind() == nil && !(share > slightShare) && slivers <= l.Accuracy*step.Norm/2 &&
		(len(l.peaks) > 0 || costOf(fullRate).Seconds > quick):
		a.Scheme, why = Upwind, "a sweep is predicted to be quicker"
		a.Degree = a.degreeOn(l.level.Mesh.NumCells())
	case found && last.Step == step.Number && then.Degree == l.Degree && rate <= smoothShare*fullRate && costOf(rate).Seconds > 3*quick:
		a.Degree, why = min(l.Degree+1, basis.HighestDegree[dim]), "the error falls as for a smooth u"
	}
	a.Degree = cmp.Or(l.given.Degree, a.Degree)
	if a.Scheme == l.Scheme && a.Degree == l.Degree || a.Predict(a.Scheme, l.level.Mesh.NumCells()).Bytes > a.budget() {
		return nil
	}
	return l.change(ctx, a, why)
}

// change goes on from the present level with another scheme or degree.
func (l *loop) change(ctx context.Context, a AFEM, why string) (err error) {
	if a, err = a.WithDefaults(); err != nil {
		return err
	}
	if l.scheme, err = l.newScheme(ctx, a); err != nil {
		return err
	}
	l.AFEM, l.meter = a, estimator.Meter{Exact: a.Problem.Exact, Threads: a.Threads}
	l.floor = newFloor(a.Problem.Mesh, a.MinSize*l.fields.Diameter)
	l.result.Settings = a.settings(l.result.Settings.TimeScale)
	l.Logger.Info().Msgf("from step %d, as %s: %s", len(l.result.History), why, l.result.Settings.Describe())
	return nil
}
