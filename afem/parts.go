package afem

import (
	"context"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/flow/age"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/upwind"
)

// This file turns settings into the parts of the loop, which knows them by their interfaces alone.

func (l *loop) newScheme(ctx context.Context, a AFEM) (scheme.Scheme, error) {
	if l.age == nil {
		return a.plainScheme(ctx)
	}
	a.Problem = l.age.Damped(a.Problem)
	inner, err := a.plainScheme(ctx)
	return age.Scheme{Model: l.age, Inner: inner, Degree: a.Degree - 1, Threads: a.Threads}, err
}

func (a AFEM) plainScheme(ctx context.Context) (scheme.Scheme, error) {
	if a.Scheme == Upwind {
		return upwind.New(a.Problem, upwind.Options{Degree: a.Degree, Threads: a.Threads, MaxBytes: a.schemeBytes()})
	}
	options := a.options()
	options.MaxBytes = a.schemeBytes()
	return dpg.New(ctx, a.Problem, options)
}

func (l *loop) newMarker() marking.Marker {
	switch {
	case l.Refine == Uniform:
		return marking.MarkerFunc(everyCell)
	case l.Marker != nil:
		return l.Marker
	case l.Age != nil && !l.hasGoal() && l.Theta == usualTheta:
		return marking.MarkerFunc(largestShare)
	}
	return marking.Bulk{Theta: l.Theta}
}

func (l *loop) newMesher(ctx context.Context) (mesher, error) {
	switch l.Refine {
	case Uniform:
		return newHalving(l.Problem.Mesh, l.Threads), nil
	case Aligned:
		return l.newAlignment(ctx)
	}
	return newBisection(l.Problem.Mesh, l.Threads), nil
}

func everyCell(squared []float64) []int32 {
	cells := make([]int32, len(squared))
	for cell := range cells {
		cells[cell] = int32(cell)
	}
	return cells
}
