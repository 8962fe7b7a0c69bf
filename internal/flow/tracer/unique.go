package tracer

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	uniqueTolerance = 1e-6
	spreadSeeds     = 192
	maxUniqueSteps  = 600_000
	// wallShare is the share of the domain whose streamlines may start on a no-slip wall.
	// Interpolated velocities make some do so in the cells along it.
	wallShare = 0.2
	// springShare is the share of the domain whose streamlines may come from a spring. A few do
	// where a polygon of still cells stands for a round body.
	springShare = 0.04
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
	spring  bool // it starts inside the domain, where c is positive but does not determine u
	reacts  bool // c > 0 at the seed
}

// CheckUnique returns an input error if it finds a region whose streamlines never reach the inflow
// boundary and are not damped by c. It traces from points spread over the domain, and from points
// next to the zeros of b, which small vortices surround. Streamlines that are damped but come
// from a spring determine one bounded solution, which DPG may miss: those draw a warning.
func CheckUnique(ctx context.Context, set *field.Set, threads int) (warning string, err error) {
	if plainlyUnique(set) {
		return "", nil
	}
	t := New(set)
	eddies, err := t.eddySeeds(ctx, threads)
	if err != nil {
		return "", err
	}
	steps, dampedSteps := 0, 0
	var stalled, springs, wallSprings float64 // shares of the domain
	for batch := range slices.Chunk(interleave(t.spreadSeeds(), eddies), 8) {
		var verdicts [8]verdict
		err := parallel.For(ctx, threads, len(batch), 2, func(_, lo, hi int) (err error) {
			for i := lo; i < hi && err == nil; i++ {
				verdicts[i], err = t.judge(batch[i], dampedSteps <= maxUniqueSteps/4)
			}
			return err
		})
		if err != nil {
			return "", err
		}
		for i, s := range batch {
			v := &verdicts[i]
			switch {
			case !s.spread:
			case v.spring && v.atWall:
				wallSprings += 1. / spreadSeeds
			case v.spring:
				springs += 1. / spreadSeeds
			case v.atWall:
				stalled += 1. / spreadSeeds
			}
			if v.trapped && !v.atWall || stalled > wallShare {
				return "", t.notUnique(s.at, &v.Result)
			}
			if warning == "" && (springs > springShare || wallSprings > wallShare) {
				warning = t.springWarning(s.at, v.At)
			}
			if v.reacts {
				dampedSteps += v.Steps
			} else {
				steps += v.Steps
			}
		}
		if steps > maxUniqueSteps {
			break
		}
	}
	return warning, nil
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
		return false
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
// Where c > 0 it looks only for a spring, if asked to.
func (t *Tracer) judge(s seed, seekSpring bool) (v verdict, err error) {
	if v.reacts = t.set.Medium(s.root).Reaction.In(s.root, s.at) > 0; v.reacts {
		if seekSpring && s.spread {
			_ = t.examine(s.root, s.at, &v) // the solver reports the NaN that matter
		}
		return v, nil
	}
	neighbour := t.settle(s.root, s.at.Add(mesh.Point{X: 0.61, Y: 0.37, Z: 0.53 * float64(t.set.Mesh.Dim-2)}.Scale(s.radius)), s.radius/16)
	for _, x := range []mesh.Point{neighbour, s.at} {
		err = t.examine(s.root, x, &v)
		if _, known := v.Value(); known || v.fading || err != nil {
			return v, err
		}
	}
	v.trapped = true
	v.atWall = v.End == Stalled && v.Time > 0 && t.onBoundary(v.At, 1e-6*t.size)
	return v, nil
}

// examine traces from a point and adds to the steps of a verdict.
func (t *Tracer) examine(root int32, x mesh.Point, v *verdict) error {
	p := path{Tracer: t, course: course{cargo: decayOnly, tolerance: uniqueTolerance}}
	p.run(root, x)
	p.result.Steps += v.Steps
	v.Result, v.spring = p.result, p.fromSpring()
	v.atWall = v.spring && t.onBoundary(v.At, 1e-6*t.size)
	return p.err
}

// fromSpring reports whether a damped path has ended where the flow starts at full speed, or at a
// zero of b where c is too weak. Round such a zero, b·∇u + c u = 0 has solutions in L2 if
// c < div b / 2; the discrete solution is drawn to them from about div b / 4 down.
func (p *path) fromSpring() bool {
	if p.result.End != Damped || !p.last.made {
		return false
	}
	root, x := p.last.root, p.last.from
	if p.velocity(root, x).Norm() > p.fastest*min(0.1, 1e5*p.standstill()/p.size) {
		return p.rested
	}
	h, divergence := p.standstill()/8, 0.0
	for i, d := range []mesh.Point{{X: h}, {Y: h}, {Z: h}}[:p.set.Mesh.Dim] {
		divergence += p.velocity(root, x.Add(d)).Sub(p.velocity(root, x.Sub(d))).Array()[i] / (2 * h)
	}
	return divergence > 4*p.set.Medium(root).Reaction.In(root, x)+1e-4*p.fastest/p.size
}

func (t *Tracer) springWarning(x, spring mesh.Point) string {
	dim := t.set.Mesh.Dim
	return fmt.Sprintf("u may be wrong near %s, however small the estimate: the streamlines there start at %s and not on the inflow "+
		"boundary, and the reaction is too weak for that; check with --verify, let b grow continuously from zero with div b < 2c, "+
		"or cut the place out of the mesh", x.Text(dim), spring.Text(dim))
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
