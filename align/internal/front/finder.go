package front

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// Finder searches the data of one problem. It is safe for concurrent use.
type Finder struct {
	*tracer.Tracer
	// Jumps are the level sets of b, c and f, each once.
	Jumps []cut.LevelSet

	threads   int
	near      float64       // the distance below which two traced places are one
	scattered [6]mesh.Point // in the box round the domain
	locator   func() *mesh.Locator
}

// New prepares to search on a number of threads.
func New(set *field.Set, threads int) *Finder {
	f := &Finder{Tracer: tracer.New(set), threads: threads, locator: sync.OnceValue(func() *mesh.Locator { return mesh.NewLocator(set.Mesh) })}
	f.near = 1e-9*f.Size + 1000*f.Slack
	low, high := set.Mesh.Bounds()
	for i := range f.scattered {
		f.scattered[i] = scatter(low, high, i)
	}
	var all []cut.LevelSet
	for _, m := range set.Media {
		all = slices.Concat(all, m.Velocity.Jumps, m.Reaction.Jumps, m.Source.Jumps)
	}
	f.Jumps = f.different(all)
	return f
}

// scatter returns one of a sequence of points in a box, in no special position.
func scatter(low, high mesh.Point, number int) mesh.Point {
	extent := high.Sub(low)
	share := func(square float64) float64 { return math.Mod(float64((number+1)*(number+2))*math.Sqrt(square), 1) }
	return low.Add(mesh.Point{X: extent.X * share(2), Y: extent.Y * share(3), Z: extent.Z * share(5)})
}

// different leaves out the level sets that are multiples of an earlier one.
func (f *Finder) different(levels []cut.LevelSet) (kept []cut.LevelSet) {
	points, seen := f.scattered, map[[6]float32]bool{}
	for _, level := range levels {
		var values [6]float32
		for i, p := range points {
			values[i] = float32(level(p) / level(points[0]))
		}
		if !seen[values] {
			seen[values], kept = true, append(kept, level)
		}
	}
	return kept
}

// LimitJumps keeps those of the Jumps that are met most often by some lines through the domain, where
// the data do jump on them.
func (f *Finder) LimitJumps(ctx context.Context, limit int) error {
	if len(f.Jumps) <= limit {
		return nil
	}
	const lines = 32
	low, high := f.Set.Mesh.Bounds()
	counts := make([]float64, len(f.Jumps))
	err := parallel.For(ctx, f.threads, len(counts), 1, func(_, i, _ int) error {
		for line := range lines {
			from, to := scatter(low, high, 2*line), scatter(low, high, 2*line+1)
			for _, p := range f.appendZeros(nil, f.Jumps[i], from, to) {
				if f.jumpsAcross(p, to.Sub(from)) {
					counts[i]++
				}
			}
		}
		return nil
	})
	kept := make([]cut.LevelSet, limit)
	for k, i := range descending(counts)[:limit] {
		kept[k] = f.Jumps[i]
	}
	f.Jumps = kept
	return err
}

func (f *Finder) locate(p mesh.Point) (root int32, inside bool) {
	cell, _, inside := f.locator().Locate(p)
	return int32(cell), inside
}

// data are the components of b, then c and f.
type data [5]float64

// dataAt returns the data at a point, or false outside the domain.
func (f *Finder) dataAt(p mesh.Point) (data, bool) {
	root, inside := f.locate(p)
	b, m := f.Velocity(root, p), f.Set.Medium(root)
	return data{b.X, b.Y, b.Z, m.Reaction.In(root, p), m.Source.In(root, p)}, inside
}

// step is the distance, relative to the domain, at which the data are sampled beside a jump.
const step = 1e-8

// jumpsAcross reports whether the data jump at a point, in the direction of one or two steps. With
// two, it is whether the jump over the one changes over the other: whether there is a corner.
func (f *Finder) jumpsAcross(p mesh.Point, directions ...mesh.Point) bool {
	// Smooth data change by far less than this share over a step.
	const least = 1e-4
	var sum, size data
	for signs := range 1 << len(directions) {
		at, weight := p, 1.0
		for i, d := range directions {
			sign := float64(1 - 2*(signs>>i&1))
			at, weight = at.Add(d.Scale(sign*(step*f.Size+1000*f.Slack)/d.Norm())), weight*sign
		}
		values, inside := f.dataAt(at)
		if !inside {
			return false
		}
		for k, value := range values {
			sum[k], size[k] = sum[k]+weight*value, size[k]+math.Abs(value)
		}
	}
	speed := size[0] + size[1] + size[2]
	size[0], size[1], size[2] = speed, speed, speed
	for k := range sum {
		if math.Abs(sum[k]) > least*size[k] {
			return true
		}
	}
	return false
}

// gradient returns that of a level set, by central differences over a distance.
func gradient(level cut.LevelSet, p mesh.Point, h float64) mesh.Point {
	slope := func(d mesh.Point) float64 { return (level(p.Add(d)) - level(p.Sub(d))) / (2 * h) }
	return mesh.Point{X: slope(mesh.Point{X: h}), Y: slope(mesh.Point{Y: h})}
}

func left(v mesh.Point) mesh.Point { return mesh.Point{X: -v.Y, Y: v.X} }
