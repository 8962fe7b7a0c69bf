package afem

import (
	"cmp"
	"context"

	"github.com/afem/afem/align"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// alignment bisects a background mesh, and cuts it along the flow.
type alignment struct {
	*align.Aligner
}

// withAlignedDefaults chooses the trace and inflow that let u jump at a facet, where the other settings allow them.
func (a AFEM) withAlignedDefaults() AFEM {
	a.Inflow = cmp.Or(a.Inflow, dpg.Weak)
	if a.Subgrid == 0 && a.Solver != dpg.CG {
		a.Trace = cmp.Or(a.Trace, dpg.Broken)
	}
	return a
}

func (l *loop) newAlignment(ctx context.Context) (mesher, error) {
	aligner, err := align.New(ctx, l.Problem, l.Threads)
	if err != nil {
		return nil, err
	}
	l.Logger.Debug().Int("fronts", aligner.Fronts()).Int("jumps", aligner.Jumps()).Msg("aligned")
	for _, note := range aligner.Notes() {
		l.Logger.Info().Msg(note)
	}
	return &alignment{Aligner: aligner}, nil
}

func (a *alignment) first(ctx context.Context) (refine.Level, error) { return a.First(ctx) }

func (a *alignment) expectedCells(level refine.Level, marked []int32) int {
	return level.Mesh.NumCells() + len(marked)
}

func (a *alignment) next(ctx context.Context, u *scheme.Solution, squared []float64, marked []int32) (refine.Level, error) {
	return a.Next(ctx, u, squared, marked)
}
