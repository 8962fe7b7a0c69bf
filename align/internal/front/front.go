// Package front finds, from a problem's data, where its solution may jump or have a kink.
//
// u is as smooth along a streamline as b, c and f are. So it is rough only where those are, on
// their level sets, and across the streamlines that start at a rough place: the fronts.
package front

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// maxOrigins bounds the places from which a front is traced at all.
const maxOrigins = 1024

// origin is a place where a front may start.
type origin struct {
	refine.Seed
	// aside, if set, is a place close by from which to trace if the seed itself leads nowhere.
	aside *refine.Seed
}

// Curves returns the strongest fronts of a plane problem, up to a limit, and how many it has found.
func (f *Finder) Curves(ctx context.Context, limit int) (fronts []cut.Curve, found int, err error) {
	var origins []origin
	for _, find := range []func(context.Context) ([]origin, error){f.junctions, f.corners, f.saddles} {
		more, err := find(ctx)
		if err != nil {
			return nil, 0, err
		}
		origins = append(origins, more...)
	}
	untraced := max(0, len(origins)-maxOrigins)
	traced := make([]cut.Curve, len(origins)-untraced)
	err = parallel.For(ctx, f.threads, len(traced), 1, func(_, i, _ int) error {
		traced[i] = f.traceFront(origins[i*len(origins)/len(traced)])
		return nil
	})
	if err != nil {
		return nil, 0, err
	}
	fronts = f.distinct(traced)
	if found = len(fronts) + untraced; len(fronts) > limit {
		fronts, err = f.strongest(ctx, fronts, limit)
	}
	return fronts, found, err
}

// distinct leaves out the curves that run along the boundary, or along a longer one.
func (f *Finder) distinct(curves []cut.Curve) (kept []cut.Curve) {
	curves = slices.DeleteFunc(curves, func(c cut.Curve) bool { return len(c.Arcs) == 0 })
	lengths := make([]float64, len(curves))
	for i := range curves {
		lengths[i] = length(curves[i].Arcs)
	}
	for _, i := range descending(lengths) {
		marks := spread(curves[i].Arcs, 7)
		if !slices.ContainsFunc(marks, func(p mesh.Point) bool { return !f.OnBoundary(p, f.near) }) {
			continue
		}
		if !slices.ContainsFunc(kept, func(c cut.Curve) bool { return f.passes(c.Arcs, marks[0]) && f.passes(c.Arcs, marks[len(marks)-1]) }) {
			kept = append(kept, curves[i])
		}
	}
	return kept
}

// descending returns the places of values, from the largest down.
func descending(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return order
}

func (f *Finder) strongest(ctx context.Context, fronts []cut.Curve, limit int) (kept []cut.Curve, err error) {
	strengths := make([]float64, len(fronts))
	err = parallel.For(ctx, f.threads, len(fronts), 1, func(_, i, _ int) error {
		strengths[i] = f.strength(&fronts[i])
		return nil
	})
	for _, i := range descending(strengths)[:limit] {
		kept = append(kept, fronts[i])
	}
	return kept, err
}

// strength returns about the squared error that a front leaves if cells of a middling size ignore it.
func (f *Finder) strength(c *cut.Curve) (squared float64) {
	const places = 3
	for _, p := range spread(c.Arcs, places) {
		root, _ := f.locate(p)
		squared += f.roughness(p, tracer.Unit(left(f.Velocity(root, p))))
	}
	return squared * length(c.Arcs)
}

// roughness returns the squares of the jump and the kink of u at a point, across a unit normal. It
// takes them from traced values on both sides, and is 0 where u is smooth.
func (f *Finder) roughness(p, normal mesh.Point) float64 {
	const (
		offset    = 1e-5 // of the samples, relative to the domain
		cell      = 1e-2 // the size over which a kink counts
		tolerance = 1e-9
		smooth    = 1e-5 // times u, is more than its curvature and the tolerance give
	)
	var u [4]float64
	for i, steps := range [4]float64{-2, -1, 1, 2} {
		x := p.Add(normal.Scale(steps * offset * f.Size))
		root, inside := f.locate(x)
		if !inside {
			return 0
		}
		r, err := f.Follow(root, x, tracer.Options{Integrals: tracer.DecayAndGain, Tolerance: tolerance})
		if u[i], inside = r.Value(); err != nil || !inside {
			return 0
		}
	}
	jump, kink := 2*(u[2]-u[1])-(u[3]-u[0]), (u[3]-u[2]-u[1]+u[0])*cell/offset
	if square := jump*jump + kink*kink; math.Sqrt(square) > smooth*math.Abs(u[1]) {
		return square
	}
	return 0
}
