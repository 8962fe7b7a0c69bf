package afem

import (
	"cmp"
	"context"
	"math"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/data/field"
)

// This file chooses the method of a run with an accuracy: first from the problem, then from how the
// error falls. It goes by predicted times and never by the clock, so that every run chooses alike.

const (
	// A high degree pays wherever u is smooth, and costs little elsewhere while the mesh is small. So a
	// run starts at the highest one whose first solve takes at most firstSeconds, within these bounds.
	firstSeconds                        = 0.05
	lowestDegree, usualDegree, inSolids = 2, 5, 3
	// The highest degrees that the schemes have, on triangles and on tetrahedra.
	highestDegree, highestInSolids = 6, 4
)

// choose fills in the method that a run starts with.
func (a AFEM) choose() AFEM {
	p, degree := a.Problem, a.Degree
	computed := p.Velocity.Mesh != nil // such a flow has a kink at every facet, and so has u
	if degree == 0 {
		a.Degree = usualDegree
		if p.Mesh.Dim == 3 || computed {
			a.Degree = inSolids
		}
		for a.Degree > lowestDegree && a.Predict(Upwind, p.Mesh.NumCells()).Seconds > firstSeconds {
			a.Degree--
		}
	}
	// A cut only helps if u and its trace may jump there.
	canJump := a.Trace != dpg.Conforming && cmp.Or(a.Inflow, dpg.Weak) == dpg.Weak && a.Subgrid == 0 && a.Solver != dpg.CG
	if a.Refine == "" && canJump && !computed {
		a.Refine = Aligned
	}
	if a.Scheme == "" && a.checkUpwind() == nil && a.grows() {
		a.Scheme = Upwind
	}
	if a.Scheme = a.CheaperScheme(); a.Scheme == DPG {
		a.Inflow = cmp.Or(a.Inflow, dpg.Weak)
		if degree == 0 {
			a.Degree = min(a.Degree, 3) // its global system grows with the fourth power of the degree
		}
	}
	return a
}

// grows reports whether c is negative anywhere. DPG then lets a residual pass upstream, where u is
// small, although it grows on its way.
func (a AFEM) grows() bool {
	fields, err := field.Bind(a.Problem)
	return err == nil && fields.Grows()
}

const (
	// The chords of curved fronts hold the rate at −1, whatever the degree. If their slivers have more
	// than chordShare of the squared estimate, DPG of the lowest degree is the quickest way on.
	chordShare = 0.6
	// A higher degree pays if the error falls at smoothShare of the degree's full rate, and the last
	// solve would else take over patience seconds.
	smoothShare, patience = 0.6, 0.05
)

// reconsider changes those parts of the method that were not given, if the last solves call for that.
func (l *loop) reconsider(ctx context.Context) error {
	if l.Accuracy == 0 || l.result.Solution == nil || len(l.peaks) > 0 {
		return nil
	}
	step, dim := l.result.Last(), l.result.Mesh.Dim
	scheme, degree, why := l.Scheme, l.Degree, ""
	inSlivers := 1 - math.Pow(l.result.Solution.Stats().Residual/step.Estimate, 2)
	if _, ours := l.given.Estimator.(estimator.Residual); (ours || l.given.Estimator == nil) && inSlivers > chordShare && dim == 2 {
		if degree, why = min(degree, lowestDegree), "the error lies along curved fronts"; !l.fields.Grows() {
			scheme = DPG
		}
	} else if then, rate, found := l.pursuit.since(checkGrowth); found && l.pursuit.lastCheck().Step == step.Number && then.Degree == degree {
		needed := float64(step.Cells) * math.Pow(l.Accuracy/l.pursuit.lastCheck().Error, 1/rate)
		if -rate >= smoothShare*float64(degree)/float64(dim) && l.Predict(scheme, int(min(needed, math.MaxInt32))).Seconds > patience {
			degree, why = min(degree+1, [...]int{2: highestDegree, 3: highestInSolids}[dim]), "the error falls as for a smooth u"
		}
	}
	a := l.given
	a.From, a.Problem, a.MaxMemory, a.Refine = nil, l.Problem, l.MaxMemory, l.Refine
	a.Scheme, a.Degree = cmp.Or(a.Scheme, scheme), cmp.Or(a.Degree, degree)
	if a.Scheme == l.Scheme && a.Degree == l.Degree || a.Predict(a.Scheme, checkGrowth*l.level.Mesh.NumCells()).Bytes > a.budget() {
		return nil
	}
	return l.change(ctx, a, why)
}

// change goes on from the present level with another scheme or degree.
func (l *loop) change(ctx context.Context, a AFEM, why string) (err error) {
	if a, err = a.WithDefaults(); err != nil {
		return err
	}
	if l.scheme, err = a.newScheme(ctx); err != nil {
		return err
	}
	l.AFEM, l.meter = a, estimator.Meter{Exact: a.Problem.Exact, Threads: a.Threads}
	l.floor = newFloor(a.Problem.Mesh, a.MinSize*l.fields.Diameter)
	l.result.Settings = a.settings(l.result.Settings.TimeScale)
	l.Logger.Info().Msgf("from step %d, as %s: %s", len(l.result.History), why, l.result.Settings.Describe())
	return nil
}
