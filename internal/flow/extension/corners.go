package extension

import (
	"context"
	"math"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

const (
	// maxSquares bounds the squares of one size in the search for corners.
	maxSquares = 2048
	// The first squares are as wide as the tracer's longest step; the last have a radius of so many standstills.
	firstRadius, lastRadius = 1. / 128, 100
	// A plain jump bulges by less than this share of its chord, and by less where it meets the flow at a
	// small angle: by that over steepness, down to leastBulge.
	mostBulge, steepness, leastBulge = 0.02, 8, 1e-5
)

// findCorners locates, in 2D, where the unlisted jumps of b and c turn, meet or touch the flow.
// A streamline that clips such a corner crosses two jumps, and a long step would see neither.
func (s *Sampler) findCorners(ctx context.Context) {
	var corners []boxtree.Box
	for i := range s.Set.Media {
		m := &s.Set.Media[i]
		if !m.Velocity.Known() {
			corners = s.appendCorners(ctx, corners, m, m.SkewVelocity)
		}
		if !m.Reaction.Known() {
			corners = s.appendCorners(ctx, corners, m, m.Reaction.At)
		}
	}
	s.SetCorners(corners)
}

// appendCorners quarters the squares in which a coefficient is not plain, and adds the last ones.
func (s *Sampler) appendCorners(ctx context.Context, corners []boxtree.Box, m *field.Medium, f quadrature.Function) []boxtree.Box {
	low, high := s.Set.Mesh.Bounds()
	radius := firstRadius * s.Size
	// The squares that are inspected overlap, so that a corner lies well inside one.
	keep := func(kept []mesh.Point, x mesh.Point) []mesh.Point {
		if ctx.Err() != nil || s.isPlain(m, f, x, 2*radius) {
			return kept
		}
		return append(kept, x)
	}
	var centres []mesh.Point
	for x := low.X + tracer.OffCentre*radius; x < high.X+radius; x += 2 * radius {
		for y := low.Y + tracer.OffCentre*radius; y < high.Y+radius; y += 2 * radius {
			centres = keep(centres, mesh.Point{X: x, Y: y})
		}
	}
	for len(centres) > 0 {
		radius /= 2
		var quarters []mesh.Point
		for _, x := range centres {
			before := len(quarters)
			if len(centres) <= maxSquares && radius > lastRadius*s.Standstill() {
				for _, quarter := range squareAround(x, radius) {
					quarters = keep(quarters, quarter)
				}
			}
			if len(quarters) == before {
				corners = append(corners, boxtree.Near(x, 2*radius))
			}
		}
		centres = quarters
	}
	return corners
}

func squareAround(x mesh.Point, r float64) [4]mesh.Point {
	return [4]mesh.Point{{X: x.X - r, Y: x.Y - r}, {X: x.X + r, Y: x.Y - r}, {X: x.X + r, Y: x.Y + r}, {X: x.X - r, Y: x.Y + r}}
}

// isPlain reports whether f is smooth on a square, or jumps along one line that is too straight
// for the flow to cross it twice.
func (s *Sampler) isPlain(m *field.Medium, f quadrature.Function, centre mesh.Point, radius float64) bool {
	cuts := func(from, to mesh.Point) []float64 {
		return s.appendUnlistedCuts(nil, &mesh.Simplex{Dim: 1, Corners: [4]mesh.Point{from, to}}, f)
	}
	var ends []mesh.Point
	square := squareAround(centre, radius)
	for i, from := range square {
		to := square[(i+1)%4]
		for _, at := range cuts(from, to) {
			ends = append(ends, tracer.Between(from, to, at))
		}
	}
	if len(ends) != 2 {
		return len(ends) < 2
	}
	middle, chord := tracer.Between(ends[0], ends[1], 0.5), ends[1].Sub(ends[0])
	across, bulge := mesh.Point{X: -chord.Y, Y: chord.X}, mostBulge
	if m.Velocity.Mesh == nil {
		if sine := math.Abs(tracer.Unit(m.Velocity.At(middle)).Dot(tracer.Unit(across))); sine < steepness*bulge {
			bulge = max(sine/steepness, leastBulge)
		}
	}
	across = across.Scale(bulge)
	return len(cuts(middle.Sub(across), middle.Add(across))) > 0
}
