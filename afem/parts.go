package afem

import (
	"context"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/upwind"
)

// This file turns settings into the parts of the loop, which knows them by their interfaces alone.

func (a AFEM) newScheme(ctx context.Context) (scheme.Scheme, error) {
	if a.Scheme == Upwind {
		return upwind.New(a.Problem, upwind.Options{Degree: a.Degree, Threads: a.Threads, MaxBytes: a.schemeBytes()})
	}
	options := a.options()
	options.MaxBytes = a.schemeBytes()
	return dpg.New(ctx, a.Problem, options)
}

func (a AFEM) newMarker() marking.Marker {
	switch {
	case a.Refine == Uniform:
		return marking.MarkerFunc(everyCell)
	case a.Marker != nil:
		return a.Marker
	}
	return marking.Bulk{Theta: a.Theta}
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
