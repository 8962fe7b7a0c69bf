package tracer

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/field"
	"github.com/afem/afem/internal/parallel"
	"github.com/afem/afem/mesh"
)

const (
	uniqueTolerance = 1e-6
	spreadSeeds     = 192
	maxUniqueSteps  = 600_000
	// wallShare is the share of the domain whose streamlines may start on a no-slip wall.
	// Interpolated velocities make some do so in the cells along it.
	wallShare = 0.2
)

// seed is a point from which a streamline is tested.
type seed struct {
	root   int32
	at     mesh.Point
	radius float64 // within which its neighbours lie
	spread bool    // it is one of those that are uniform in the domain
}

// verdict is the fate of a seed.
type verdict struct {
	Result
	trapped bool // it and its neighbours never arrive
	atWall  bool // because they come to rest on the boundary
}

// CheckUnique returns an input error if it finds a region whose streamlines never reach the inflow
// boundary and are not damped by c. It traces from points spread over the domain, and from points
// next to the zeros of b, which small vortices surround.
func CheckUnique(ctx context.Context, set *field.Set, threads int) error {
	if plainlyUnique(set) {
		return nil
	}
	t := New(set)
	eddies, err := t.eddySeeds(ctx, threads)
	if err != nil {
		return err
	}
	steps, atWall := 0, 0
	for batch := range slices.Chunk(interleave(t.spreadSeeds(), eddies), 8) {
		var verdicts [8]verdict
		err := parallel.For(ctx, threads, len(batch), 2, func(_, lo, hi int) (err error) {
			for i := lo; i < hi && err == nil; i++ {
				verdicts[i], err = t.judge(batch[i])
			}
			return err
		})
		if err != nil {
			return err
		}
		for i, s := range batch {
			v := &verdicts[i]
			if v.atWall && s.spread {
				atWall++
			}
			if v.trapped && (!v.atWall || s.spread && float64(atWall) > wallShare*spreadSeeds) {
				return t.notUnique(s.at, &v.Result)
			}
			steps += v.Steps
		}
		if steps > maxUniqueSteps {
			break
		}
	}
	return nil
}

func plainlyUnique(set *field.Set) bool {
	first := &set.Media[0].Velocity
	damped, uniform := true, first.Constant() && first.At != nil
	for i := range set.Media {
		m := &set.Media[i]
		damped = damped && m.Reaction.Constant() && m.Reaction.At(mesh.Point{}) > 0
		uniform = uniform && m.Velocity.Constant() && m.Velocity.At(mesh.Point{}) == first.At(mesh.Point{})
	}
	if !uniform {
		return damped
	}
	b := first.At(mesh.Point{})
	return damped || b.Finite() && (b.X != 0 || b.Y != 0 || b.Z != 0 && set.Mesh.Dim == 3)
}

// interleave mixes two lists, so that both are tried if the work runs out.
func interleave(a, b []seed) (both []seed) {
	for i := range max(len(a), len(b)) {
		both = append(append(both, a[min(i, len(a)):min(i+1, len(a))]...), b[min(i, len(b)):min(i+1, len(b))]...)
	}
	return both
}

// spreadSeeds returns points that are uniform in the domain, in random order.
func (t *Tracer) spreadSeeds() (seeds []seed) {
	m, random := t.set.Mesh, rand.New(rand.NewPCG(1, 2))
	stratum, sum := m.Measure()/spreadSeeds, 0.0
	next := stratum * random.Float64()
	for root := range m.NumCells() {
		cell := m.Simplex(root)
		for sum += cell.Measure(); next < sum && len(seeds) < spreadSeeds; {
			seeds = append(seeds, seed{int32(root), cell.At(randomPoint(m.Dim, random)), cell.Diameter() / 100, true})
			next = stratum * (float64(len(seeds)) + random.Float64())
		}
	}
	random.Shuffle(len(seeds), func(i, j int) { seeds[i], seeds[j] = seeds[j], seeds[i] })
	return seeds
}

// judge traces from a seed and, if that fails, from a neighbour: one streamline is no region.
func (t *Tracer) judge(s seed) (v verdict, err error) {
	if t.set.Medium(s.root).Reaction.At(s.at) > 0 {
		return v, nil
	}
	neighbour := t.settle(s.root, s.at.Add(mesh.Point{X: 0.61, Y: 0.37, Z: 0.53 * float64(t.set.Mesh.Dim-2)}.Scale(s.radius)), s.radius/16)
	steps := 0
	for _, x := range []mesh.Point{neighbour, s.at} {
		v.Result, err = t.follow(s.root, x, course{cargo: decayOnly, tolerance: uniqueTolerance})
		steps += v.Steps
		v.Steps = steps
		if _, known := v.Value(); known || v.fading || err != nil {
			return v, err
		}
	}
	v.trapped = true
	v.atWall = v.End == Stalled && v.Time > 0 && t.onBoundary(v.At, 1e-6*t.size)
	return v, nil
}

func (t *Tracer) notUnique(x mesh.Point, r *Result) error {
	dim := t.set.Mesh.Dim
	cause := "the streamlines there circle without reaching the inflow boundary"
	switch {
	case r.End == Closed:
		cause = "the streamlines there are closed or come from a closed one, so they never reach the inflow boundary"
	case r.End == Stalled && r.Time == 0:
		cause = "the velocity vanishes there, so nothing comes from the inflow boundary"
	case r.End == Stalled:
		cause = "the streamlines there start at " + r.At.Text(dim) + " and not on the inflow boundary"
	}
	return fault.Inputf("the solution is not unique near %s: %s, and no reaction damps them; "+
		"add a reaction c > 0 there, or pass --allow-non-unique to solve anyway", x.Text(dim), cause)
}
