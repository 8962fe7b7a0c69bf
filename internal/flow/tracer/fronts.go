package tracer

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	frontTolerance = 1e-12
	// maxArcs and maxScanSteps bound the memory and the work spent on fronts. Those left out
	// are found again on each facet.
	maxArcs      = 1 << 19
	maxScanSteps = 2_000_000
)

// fronts are the streamlines of a plane flow along which ḡ jumps or has a kink.
type fronts struct {
	arcs []arc
	tree boxTree
}

// findFronts traces forward from the junctions of the inflow boundary. Then it searches the outflow
// boundary for fronts that arise inside the domain, at a saddle or at the corner of an absorbing
// block, and traces those backward.
func (e *Extension) findFronts(ctx context.Context, s *survey, threads int) error {
	var sources []shore
	for i := range s.junctions {
		if j := &s.junctions[i]; e.startsFront(s, j) {
			sources = append(sources, j[slices.IndexFunc(j[:], func(s shore) bool { return s.inflow })])
		}
	}
	if err := e.addFronts(ctx, sources, true, threads); err != nil {
		return err
	}
	sinks, err := e.NewSampler().scanOutflow(ctx)
	if err != nil {
		return err
	}
	return e.addFronts(ctx, sinks, false, threads)
}

func (e *Extension) startsFront(s *survey, j *junction) bool {
	a, b := &j[0], &j[1]
	switch {
	case a.inflow != b.inflow:
		return true
	case e.stepwise:
		return a.g != b.g
	}
	return s.jumps(j) || a.branch != b.branch || a.barrier == b.barrier || a.barrier.medium != b.barrier.medium ||
		a.barrier.normal.Dot(b.barrier.normal) < 0.95
}

func (e *Extension) addFronts(ctx context.Context, starts []shore, forward bool, threads int) error {
	for batch := range slices.Chunk(starts, 32) {
		if len(e.fronts.arcs) > maxArcs {
			break
		}
		curves := make([][]arc, len(batch))
		err := parallel.For(ctx, threads, len(batch), 1, func(_, i, _ int) error {
			curves[i] = e.traceFront(&batch[i], forward)
			return nil
		})
		if err != nil {
			return err
		}
		e.fronts.arcs = append(e.fronts.arcs, slices.Concat(curves...)...)
	}
	boxes := make([]box, len(e.fronts.arcs))
	for i := range boxes {
		boxes[i] = boxAround(e.fronts.arcs[i][:], 0)
	}
	e.fronts.tree = newBoxTree(boxes)
	return nil
}

func (e *Extension) traceFront(start *shore, forward bool) []arc {
	root, at := start.barrier.Cell, start.at
	// The trace starts just inside; this stub makes the front cut the boundary as well.
	inside := e.settle(root, at, 2*e.slack)
	curve := []arc{straightArc(inside, at.Sub(inside).Scale(2))}
	c := course{tolerance: frontTolerance, forward: forward, record: &curve}
	// A front may end at a singular point. Samples report the NaN that matter.
	r, _ := e.follow(root, at, c)
	// At a re-entrant corner, the overlap of the next barrier reaches into the domain.
	if past := 2 * overlap * e.slack; r.End == Arrived && r.Facet != start.barrier.Facet && r.At.Sub(at).Norm() < past {
		facet := e.set.Mesh.FacetSimplex(start.barrier.Facet)
		_, _ = e.follow(root, at.Add(unit(facet.Centre().Sub(at)).Scale(past)), c)
	}
	return curve
}

// scanOutflow returns points of the outflow boundary at which fronts end that are not yet known.
func (s *Sampler) scanOutflow(ctx context.Context) (sinks []shore, err error) {
	for i := 0; i < len(s.barriers) && s.steps < maxScanSteps && ctx.Err() == nil; i++ {
		b := &s.barriers[i]
		if s.beyond(b.Facet) != mesh.Outside {
			continue
		}
		facet := s.set.Mesh.FacetSimplex(b.Facet)
		s.begin(b.Cell, 0)
		parts := 1 + int(32*facet.Measure()/s.size)
		for k := range parts {
			from := between(facet.Corners[0], facet.Corners[1], float64(k)/float64(parts))
			to := between(facet.Corners[0], facet.Corners[1], float64(k+1)/float64(parts))
			v := s.velocity(b.Cell, between(from, to, 0.5))
			if known, _ := s.crossings(from, to); len(known) > 0 || !(v.Dot(b.normal) > 1e-3*v.Norm()) {
				continue
			}
			for _, j := range s.searchLine(from, to, quarters[:]) {
				// Both sides: one of them may end early, on a hole that the other passes.
				sinks = append(sinks, shore{barrier: b, at: between(from, to, j.before.at)}, shore{barrier: b, at: between(from, to, j.after.at)})
			}
		}
	}
	return sinks, ctx.Err()
}

// crossings returns the ascending shares of a segment at which fronts cross it, and whether
// one touches an end or runs along it. They are valid until the next call.
func (s *Sampler) crossings(from, to mesh.Point) (shares []float64, touches bool) {
	along := to.Sub(from)
	length := along.Norm()
	normal := mesh.Point{X: along.Y / length, Y: -along.X / length}
	// Traced values may be those of the wrong side within near of a front.
	near, same := 1e-8*s.size+64*s.slack, (1e-11*s.size+8*s.slack)/length
	around := boxAround([]mesh.Point{from, to}, near)
	shares = s.shares[:0]
	s.fronts.tree.visit(&around, func(i int32) {
		a := &s.fronts.arcs[i]
		height := a.height(from, normal, 0)
		if math.Abs(height[0])+math.Abs(height[2])+math.Abs(height[4]) < 12*s.slack && a[4].Sub(a[0]).Norm() > near {
			touches = true
			return
		}
		var z zeros
		z.find(&height, 0, 1)
		for _, at := range z.at[:z.n] {
			share := a.at(at).Sub(from).Dot(along) / (length * length)
			touches = touches || math.Abs(share)*length < near || math.Abs(1-share)*length < near
			if share > same && share < 1-same {
				shares = append(shares, share)
			}
		}
	})
	s.shares = shares
	if len(shares) > 1 {
		slices.Sort(shares)
		shares = slices.CompactFunc(shares, func(a, b float64) bool { return math.Abs(a-b) < same })
	}
	return shares, touches
}
