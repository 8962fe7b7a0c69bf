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

func (a AFEM) newRefinement() (marking.Marker, mesher) {
	if a.Refine == Uniform {
		return marking.MarkerFunc(everyCell), newHalving(a.Problem.Mesh, a.Threads)
	}
	marker := a.Marker
	if marker == nil {
		marker = marking.Bulk{Theta: a.Theta}
	}
	return marker, newBisection(a.Problem.Mesh, a.Threads)
}

func everyCell(squared []float64) []int32 {
	cells := make([]int32, len(squared))
	for cell := range cells {
		cells[cell] = int32(cell)
	}
	return cells
}
