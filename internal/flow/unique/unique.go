// Package unique checks that the data of a problem determine its solution.
package unique

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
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

// checker traces the seeds of one problem.
type checker struct{ *tracer.Tracer }

// seed is a point from which a streamline is tested.
type seed struct {
	root   int32
	at     mesh.Point
	radius float64 // within which its neighbours lie
	spread bool    // it is one of those that are uniform in the domain
}

// verdict is the fate of a seed.
type verdict struct {
	tracer.Result
	trapped bool // it and its neighbours never arrive
	atWall  bool // because they come to rest on the boundary
	spring  bool // it starts inside the domain, where c is positive but does not determine u
	reacts  bool // c > 0 at the seed
}

// Check returns an input error if it finds a region whose streamlines never reach the inflow
// boundary and are not damped by c. It traces from points spread over the domain, and from points
// next to the zeros of b, which small vortices surround. Streamlines that are damped but come
// from a spring determine one bounded solution, which DPG may miss: those draw a warning.
func Check(ctx context.Context, set *field.Set, threads int) (warning string, err error) {
	if plainlyUnique(set) {
		return "", nil
	}
	t := checker{tracer.New(set)}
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
	return damped || !hasWalls(set) && b.Finite() && (b.X != 0 || b.Y != 0 || b.Z != 0 && set.Mesh.Dim == 3)
}

func hasWalls(set *field.Set) bool {
	inflow := set.Inflow(set.Mesh)
	return slices.ContainsFunc(set.Mesh.Boundaries, func(b mesh.Boundary) bool { return slices.ContainsFunc(b.Facets, inflow.Wall) })
}

// interleave mixes two lists, so that both are tried if the work runs out.
func interleave(a, b []seed) (both []seed) {
	for i := range max(len(a), len(b)) {
		both = append(append(both, a[min(i, len(a)):min(i+1, len(a))]...), b[min(i, len(b)):min(i+1, len(b))]...)
	}
	return both
}

// spreadSeeds returns points that are uniform in the domain, in random order.
func (t checker) spreadSeeds() (seeds []seed) {
	m, random := t.Set.Mesh, rand.New(rand.NewPCG(1, 2))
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
func (t checker) judge(s seed, seekSpring bool) (v verdict, err error) {
	if v.reacts = t.Set.Medium(s.root).Reaction.In(s.root, s.at) > 0; v.reacts {
		if seekSpring && s.spread {
			_ = t.examine(s.root, s.at, &v) // the solver reports the NaN that matter
		}
		return v, nil
	}
	neighbour := t.MoveInside(s.root, s.at.Add(mesh.Point{X: 0.61, Y: 0.37, Z: 0.53 * float64(t.Set.Mesh.Dim-2)}.Scale(s.radius)), s.radius/16)
	for _, x := range []mesh.Point{neighbour, s.at} {
		err = t.examine(s.root, x, &v)
		if _, known := v.Value(); known || v.Fading || err != nil {
			return v, err
		}
	}
	v.trapped = true
	v.atWall = v.End == tracer.Stalled && v.Time > 0 && t.OnBoundary(v.At, 1e-6*t.Size)
	return v, nil
}

// examine traces from a point and adds to the steps of a verdict.
func (t checker) examine(root int32, x mesh.Point, v *verdict) error {
	r, err := t.Follow(root, x, tracer.Options{Integrals: tracer.Decay, Tolerance: uniqueTolerance})
	r.Steps += v.Steps
	v.Result, v.spring = r, t.fromSpring(&r)
	v.atWall = v.spring && t.OnBoundary(v.At, 1e-6*t.Size)
	return err
}

// fromSpring reports whether a damped path has ended where the flow starts at full speed, or at a
// zero of b where c is too weak. Round such a zero, b·∇u + c u = 0 has solutions in L2 if
// c < div b / 2; the discrete solution is drawn to them from about div b / 4 down.
func (t checker) fromSpring(r *tracer.Result) bool {
	if r.End != tracer.Damped || !r.LastMove.Made {
		return false
	}
	root, x := r.LastMove.Root, r.LastMove.From
	if t.Velocity(root, x).Norm() > r.Fastest*min(0.1, 1e5*t.Standstill()/t.Size) {
		return r.Rested
	}
	h, divergence := t.Standstill()/8, 0.0
	for i, d := range []mesh.Point{{X: h}, {Y: h}, {Z: h}}[:t.Set.Mesh.Dim] {
		divergence += t.Velocity(root, x.Add(d)).Sub(t.Velocity(root, x.Sub(d))).Array()[i] / (2 * h)
	}
	return divergence > 4*t.Set.Medium(root).Reaction.In(root, x)+1e-4*r.Fastest/t.Size
}

func (t checker) springWarning(x, spring mesh.Point) string {
	dim := t.Set.Mesh.Dim
	return fmt.Sprintf("u may be wrong near %s, however small the estimate: the streamlines there start at %s and not on the inflow "+
		"boundary, and the reaction is too weak for that; verify the error along streamlines, let b grow continuously from zero with div b < 2c, "+
		"or cut the place out of the mesh", x.Text(dim), spring.Text(dim))
}

func (t checker) notUnique(x mesh.Point, r *tracer.Result) error {
	dim := t.Set.Mesh.Dim
	cause := "the streamlines there circle without reaching the inflow boundary"
	switch {
	case r.End == tracer.Closed:
		cause = "the streamlines there are closed or come from a closed one, so they never reach the inflow boundary"
	case r.End == tracer.Stalled && r.Time == 0:
		cause = "the velocity vanishes there, so nothing comes from the inflow boundary"
	case r.End == tracer.Stalled:
		cause = "the streamlines there start at " + r.At.Text(dim) + " and not on the inflow boundary"
	}
	return fault.Inputf("the solution is not unique near %s: %s, and no reaction damps them; "+
		"add a reaction c > 0 there, or allow a solution that is not unique (allow_non_unique)", x.Text(dim), cause)
}

// eddySeeds returns points next to the zeros of b, and in the places where it vanishes altogether.
func (t checker) eddySeeds(ctx context.Context, threads int) (seeds []seed, err error) {
	damped := func(root int32) bool {
		c := &t.Set.Medium(root).Reaction
		return c.Constant() && c.At(mesh.Point{}) > 0
	}
	inside := func(z survey.Zero) bool { return z.Still || !t.OnBoundary(z.At, 1e-3*z.Size) }
	zeros, err := survey.Zeros(ctx, t.Tracer, threads, damped, inside)
	for _, z := range zeros {
		if z.Still {
			seeds = append(seeds, seed{root: z.Root, at: z.At, radius: z.Size / 100})
			continue
		}
		for _, share := range [2]float64{0.7, 0.03} {
			seeds = append(seeds, seed{root: z.Root, at: tracer.Between(z.At, z.Centre, share), radius: share * z.Size / 30})
		}
	}
	return seeds, err
}

// randomPoint is uniform on a simplex.
func randomPoint(dim int, random *rand.Rand) (at mesh.Barycentric) {
	sum := 0.0
	for i := range dim + 1 {
		at[i] = random.ExpFloat64()
		sum += at[i]
	}
	for i := range at {
		at[i] /= sum
	}
	return at
}
