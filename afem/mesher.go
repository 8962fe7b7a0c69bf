package afem

import (
	"context"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// mesher is the way from one mesh to the next.
type mesher interface {
	// first returns the level of the first solve.
	first(ctx context.Context) (refine.Level, error)
	// expectedCells predicts the size of the level that next would return.
	expectedCells(level refine.Level, marked []int32) int
	// next returns the level to follow that of u, finer in the marked cells of its HostMesh. It may
	// choose how to divide them by the squared indicators of u's cells, unless those are nil.
	next(ctx context.Context, u *scheme.Solution, squared []float64, marked []int32) (refine.Level, error)
}

// nested is what the meshers share that only ever divide cells.
type nested struct {
	start   *mesh.Mesh
	refiner refine.Refiner
}

func (n *nested) first(context.Context) (refine.Level, error) { return refine.FirstLevel(n.start), nil }

// bisection bisects the marked cells, and those that conformity asks for.
type bisection struct {
	nested
	perMark float64 // new cells per marked cell, in the last step
}

func newBisection(start *mesh.Mesh, threads int) *bisection {
	return &bisection{nested: nested{start, refine.Refiner{Threads: threads}}}
}

func (b *bisection) expectedCells(level refine.Level, marked []int32) int {
	return level.Mesh.NumCells() + int(float64(len(marked))*min(max(1, b.perMark), float64(int(1)<<level.Mesh.Dim)))
}

func (b *bisection) next(ctx context.Context, u *scheme.Solution, _ []float64, marked []int32) (refine.Level, error) {
	r, err := b.refiner.Bisect(ctx, u.Mesh(), marked)
	if err != nil {
		return refine.Level{}, err
	}
	b.perMark = float64(r.Mesh.NumCells()-u.Mesh().NumCells()) / float64(len(marked))
	return u.Level().Next(r)
}

// halving halves every edge.
type halving struct{ nested }

func newHalving(start *mesh.Mesh, threads int) *halving {
	return &halving{nested{start, refine.Refiner{Threads: threads}}}
}

func (*halving) expectedCells(level refine.Level, _ []int32) int {
	return level.Mesh.NumCells() << level.Mesh.Dim
}

func (h *halving) next(ctx context.Context, u *scheme.Solution, _ []float64, _ []int32) (refine.Level, error) {
	r, err := h.refiner.Red(ctx, u.Mesh())
	if err != nil {
		return refine.Level{}, err
	}
	return u.Level().Next(r)
}
