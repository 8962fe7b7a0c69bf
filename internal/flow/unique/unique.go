// Package unique checks that the data of a problem determine its solution.
package unique

import (
	"context"
	"fmt"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	// uniqueTolerance tells a closed orbit from a spiral that drifts by 1e-4 in a turn.
	uniqueTolerance = 1e-6
	// spreadSeeds find a region of 2 % of the domain 49 times in 50.
	spreadSeeds = 192
	// maxUniqueSteps bounds the check to some tenths of a second. Damped seeds get a quarter of it.
	maxUniqueSteps = 600_000
	// batchSize is the number of seeds traced between two looks at the verdicts, whatever the threads.
	batchSize = 8
	// neighbourhood is the share of a cell within which a seed's neighbour lies.
	neighbourhood = 0.01
	// A trace that ends within this share of the diameter from the boundary ends on it; a zero of b
	// lies on it within a share of its simplex.
	onWall, zeroOnWall = 1e-6, 1e-3
	// The flow starts at full speed if, one standstill from its origin, it has more than so many times the
	// speed that a linear field would have there, or than a share of the highest.
	abruptStart, abruptShare = 1e5, 0.1
	// divergenceNoise is the error of a difference quotient for div b, relative to the mean shear.
	divergenceNoise = 1e-4
	// wallShare is the share of the domain whose streamlines may start on a no-slip wall.
	// Interpolated velocities make some do so in the cells along it.
	wallShare = 0.2
	// originShare is the share of the domain whose streamlines may come from an origin inside it. A few do
	// where a polygon of still cells stands for a round body.
	originShare = 0.04
)

// checker traces the seeds of one problem.
type checker struct{ *tracer.Tracer }

// verdict is the fate of a seed.
type verdict struct {
	tracer.Result
	trapped bool // it and its neighbours never arrive
	atWall  bool // because they come to rest on the boundary
	inside  bool // it starts inside the domain, where c is positive but does not determine u
	reacts  bool // c > 0 at the seed
}

// Check returns an input error if it finds a region whose streamlines never reach the inflow
// boundary and are not damped by c. It traces from points spread over the domain, and from points
// next to the zeros of b, which small vortices surround. Streamlines that are damped but come
// from an origin inside it determine one bounded solution, which DPG may miss: those draw a warning.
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
	var stalled, origins, wallOrigins float64 // shares of the domain
	for batch := range slices.Chunk(interleave(t.spreadSeeds(), eddies), batchSize) {
		var verdicts [batchSize]verdict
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
			case v.inside && v.atWall:
				wallOrigins += 1. / spreadSeeds
			case v.inside:
				origins += 1. / spreadSeeds
			case v.atWall:
				stalled += 1. / spreadSeeds
			}
			if v.trapped && !v.atWall || stalled > wallShare {
				return "", t.notUnique(s.at, &v.Result)
			}
			if warning == "" && (origins > originShare || wallOrigins > wallShare) {
				warning = t.originWarning(s.at, v.At)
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

// judge traces from a seed and, if that fails, from a neighbour: one streamline is no region.
// Where c > 0 it looks only for an origin inside the domain, if asked to.
func (t checker) judge(s seed, seekOrigin bool) (v verdict, err error) {
	if v.reacts = t.Set.Medium(s.root).Reaction.In(s.root, s.at) > 0; v.reacts {
		if seekOrigin && s.spread {
			_ = t.examine(s.root, s.at, &v) // the solver reports the NaN that matter
		}
		return v, nil
	}
	skew := mesh.Point{X: 0.61, Y: 0.37, Z: 0.53 * float64(t.Set.Mesh.Dim-2)} // along no axis or diagonal, as a streamline might be
	neighbour := t.MoveInside(s.root, s.at.Add(skew.Scale(s.radius)), s.radius/16)
	for _, x := range []mesh.Point{neighbour, s.at} {
		err = t.examine(s.root, x, &v)
		if _, known := v.Value(); known || v.Fading || err != nil {
			return v, err
		}
	}
	v.trapped = true
	v.atWall = v.End == tracer.Stalled && v.Time > 0 && t.OnBoundary(v.At, onWall*t.Size)
	return v, nil
}

// examine traces from a point and adds to the steps of a verdict.
func (t checker) examine(root int32, x mesh.Point, v *verdict) error {
	r, err := t.Follow(root, x, tracer.Options{Integrals: tracer.Decay, Tolerance: uniqueTolerance})
	r.Steps += v.Steps
	v.Result, v.inside = r, t.startsInside(&r)
	v.atWall = v.inside && t.OnBoundary(v.At, onWall*t.Size)
	return err
}

// startsInside reports whether a damped path has ended where the flow starts at full speed, or at a
// zero of b where c is too weak. Round such a zero, b·∇u + c u = 0 has solutions in L2 if
// c < div b / 2; the discrete solution is drawn to them from about div b / 4 down.
func (t checker) startsInside(r *tracer.Result) bool {
	if r.End != tracer.Damped || !r.LastMove.Made {
		return false
	}
	root, x := r.LastMove.Root, r.LastMove.From
	if t.Velocity(root, x).Norm() > r.Fastest*min(abruptShare, abruptStart*t.Standstill()/t.Size) {
		return r.Rested
	}
	h, divergence := t.Standstill()/8, 0.0
	for i, d := range []mesh.Point{{X: h}, {Y: h}, {Z: h}}[:t.Set.Mesh.Dim] {
		divergence += t.Velocity(root, x.Add(d)).Sub(t.Velocity(root, x.Sub(d))).Array()[i] / (2 * h)
	}
	return divergence > 4*t.Set.Medium(root).Reaction.In(root, x)+divergenceNoise*r.Fastest/t.Size
}

func (t checker) originWarning(x, origin mesh.Point) string {
	dim := t.Set.Mesh.Dim
	return fmt.Sprintf("u may be wrong near %s, however small the estimate: the streamlines there start at %s and not on the inflow "+
		"boundary, and the reaction is too weak for that; verify the error along streamlines, let b grow continuously from zero with div b < 2c, "+
		"or cut the place out of the mesh", x.Text(dim), origin.Text(dim))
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
