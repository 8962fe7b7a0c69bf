package extension

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	// frontTolerance places a front far more finely than the smallest cell.
	frontTolerance = 1e-12
	// sharpCorner is the cosine of the angle, 18°, from which a corner of the inflow boundary gives ḡ a kink that matters.
	sharpCorner = 0.95
	// frontBatch is the number of fronts traced between two looks at maxArcs.
	frontBatch = 32
	// clearOutflow is the angle from which the flow crosses the boundary steeply enough for a search.
	clearOutflow = 1e-3
	// Traced values may be those of the wrong side within this share of the diameter from a front, plus so many slacks.
	nearFront, nearFrontSlacks = 1e-8, 64
	// Two crossings are one within this share of the diameter, plus so many slacks.
	sameFront, sameFrontSlacks = 1e-11, 8
	// A front runs along a segment if three of its points are within so many slacks of it, each twice the inset.
	alongSlacks = 3 * 2 * tracer.Inset
	// maxArcs and maxScanSteps bound the memory and the work spent on fronts. Those left out
	// are found again on each facet.
	maxArcs      = 1 << 19
	maxScanSteps = 2_000_000
)

// fronts are the streamlines of a plane flow along which ḡ jumps or has a kink.
type fronts struct {
	arcs []bezier.Arc
	tree boxtree.Tree
}

// findFronts traces forward from the junctions of the inflow boundary. Then it searches the outflow
// boundary for fronts that arise inside the domain, at a saddle or at the corner of an absorbing
// block, and traces those backward.
func (e *Extension) findFronts(ctx context.Context, s *survey.Boundary, threads int) error {
	var sources []survey.Side
	for i := range s.Junctions {
		if j := &s.Junctions[i]; e.startsFront(s, j) {
			sources = append(sources, j[slices.IndexFunc(j[:], func(s survey.Side) bool { return s.Inflow })])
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

func (e *Extension) startsFront(s *survey.Boundary, j *survey.Junction) bool {
	a, b := &j[0], &j[1]
	switch {
	case a.Inflow != b.Inflow:
		return true
	case e.stepwise:
		return a.G != b.G
	}
	return s.Jumps(j) || a.Branch != b.Branch || a.Border == b.Border || a.Border.Medium != b.Border.Medium ||
		a.Border.Normal.Dot(b.Border.Normal) < sharpCorner
}

func (e *Extension) addFronts(ctx context.Context, starts []survey.Side, forward bool, threads int) error {
	for batch := range slices.Chunk(starts, frontBatch) {
		if len(e.fronts.arcs) > maxArcs {
			break
		}
		curves := make([][]bezier.Arc, len(batch))
		err := parallel.For(ctx, threads, len(batch), 1, func(_, i, _ int) error {
			curves[i] = e.traceFront(&batch[i], forward)
			return nil
		})
		if err != nil {
			return err
		}
		e.fronts.arcs = append(e.fronts.arcs, slices.Concat(curves...)...)
	}
	boxes := make([]boxtree.Box, len(e.fronts.arcs))
	for i := range boxes {
		boxes[i] = boxtree.Around(e.fronts.arcs[i][:], 0)
	}
	e.fronts.tree = boxtree.New(boxes)
	return nil
}

func (e *Extension) traceFront(start *survey.Side, forward bool) []bezier.Arc {
	root, at := start.Border.Cell, start.At
	// The trace starts just inside; this stub makes the front cut the boundary as well.
	inside := e.MoveInside(root, at, tracer.Inset*e.Slack)
	curve := []bezier.Arc{bezier.Straight(inside, at.Sub(inside).Scale(2))}
	c := tracer.Options{Tolerance: frontTolerance, Forward: forward, Record: &curve}
	// A front may end at a singular point. Samples report the NaN that matter.
	r, _ := e.Follow(root, at, c)
	// At a re-entrant corner, the overlap of the next border reaches into the domain.
	if past := 2 * tracer.Overlap * e.Slack; r.End == tracer.Arrived && r.Facet != start.Border.Facet && r.At.Sub(at).Norm() < past {
		facet := e.Set.Mesh.FacetSimplex(start.Border.Facet)
		_, _ = e.Follow(root, at.Add(tracer.Unit(facet.Centre().Sub(at)).Scale(past)), c)
	}
	return curve
}

// scanOutflow returns points of the outflow boundary at which fronts end that are not yet known.
func (s *Sampler) scanOutflow(ctx context.Context) (sinks []survey.Side, err error) {
	for i := 0; i < len(s.Boundary()) && s.steps < maxScanSteps && ctx.Err() == nil; i++ {
		b := &s.Boundary()[i]
		facet := s.Set.Mesh.FacetSimplex(b.Facet)
		s.begin(b.Cell, 0)
		parts := 1 + int(facet.Measure()/(shortSegment*s.Size))
		for k := 0; k < parts && ctx.Err() == nil; k++ {
			from := tracer.Between(facet.Corners[0], facet.Corners[1], float64(k)/float64(parts))
			to := tracer.Between(facet.Corners[0], facet.Corners[1], float64(k+1)/float64(parts))
			v := s.Velocity(b.Cell, tracer.Between(from, to, 0.5))
			if known, _ := s.crossings(from, to); len(known) > 0 || !(v.Dot(b.Normal) > clearOutflow*v.Norm()) {
				continue
			}
			for _, j := range s.searchLine(from, to, quarters[:]) {
				// Both sides: one of them may end early, on a hole that the other passes.
				sinks = append(sinks, survey.Side{Border: b, At: tracer.Between(from, to, j.before.at)}, survey.Side{Border: b, At: tracer.Between(from, to, j.after.at)})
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
	near, same := nearFront*s.Size+nearFrontSlacks*s.Slack, (sameFront*s.Size+sameFrontSlacks*s.Slack)/length
	around := boxtree.Around([]mesh.Point{from, to}, near)
	shares = s.shares[:0]
	for i := range s.fronts.tree.Meeting(&around) {
		a := &s.fronts.arcs[i]
		height := a.Height(from, normal, 0)
		if math.Abs(height[0])+math.Abs(height[2])+math.Abs(height[4]) < alongSlacks*s.Slack && a[4].Sub(a[0]).Norm() > near {
			touches = true
			continue
		}
		var z bezier.Zeros
		z.Find(&height, 0, 1)
		for _, at := range z.At[:z.N] {
			share := a.At(at).Sub(from).Dot(along) / (length * length)
			touches = touches || math.Abs(share)*length < near || math.Abs(1-share)*length < near
			if share > same && share < 1-same {
				shares = append(shares, share)
			}
		}
	}
	s.shares = shares
	if len(shares) > 1 {
		slices.Sort(shares)
		shares = slices.CompactFunc(shares, func(a, b float64) bool { return math.Abs(a-b) < same })
	}
	return shares, touches
}
