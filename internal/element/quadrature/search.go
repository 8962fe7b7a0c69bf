package quadrature

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/mesh"
)

const (
	// searchDepth bounds the halvings of a simplex, so that noise in a function cannot make the search endless.
	searchDepth = 24
	// lonePieces is the number of pieces across a triangle when no domain gives a size; a tetrahedron stays whole.
	lonePieces = 17
	// Corners move inward by a share that is far above rounding, and far below what changes an integral.
	leastShrink, shrinkRoundings, mostShrink = 1e-9, 1e3, 1e-2
)

// search makes the rule for a triangle or tetrahedron in which an unknown function jumps,
// and reports whether one does.
func (s *Splitter) search() bool {
	s.subdivide(&whole, 0)
	if !s.cut || len(s.levelSets) == 0 {
		return s.cut
	}
	for _, f := range s.levelSets {
		s.unknown = append(s.unknown, func(p mesh.Point) float64 { return math.Copysign(1, f(p)) })
	}
	s.rule.Reset()
	s.subdivide(&whole, 0)
	return true
}

// subdivide halves a piece until it is smooth, or small enough for its jumps to pass as flat.
func (s *Splitter) subdivide(p *piece, depth int) {
	var placed mesh.Simplex
	s.place(p, &placed)
	size, small := placed.Diameter(), s.resolution()
	switch {
	case s.Domain == 0:
		small = s.size / [...]float64{2: lonePieces, 3: 1}[placed.Dim]
	case placed.Dim == 2:
		small /= 4
	}
	switch {
	case size <= s.resolution() && !s.anyRough(&placed):
		s.add(p)
	case size > small && depth < searchDepth:
		s.halve(p, &placed, func(half piece) { s.subdivide(&half, depth+1) }, s.roughMidway)
	default:
		s.clipAtJumps(p, 2*placed.Dim-1)
	}
}

// roughMidway reports whether an unknown function jumps or has a kink halfway between two points.
func (s *Splitter) roughMidway(a, b mesh.Point) bool {
	reach := min(0.5, s.resolution()/8/b.Sub(a).Norm())
	return slices.ContainsFunc(s.unknown, func(f Function) bool {
		var l line
		l.set(f, a, b)
		return rough([5]float64{l.at(0.5 - reach), l.at(0.5 - reach/2), l.at(0.5), l.at(0.5 + reach/2), l.at(0.5 + reach)}, s.noise)
	})
}

// shrink moves the corners a little inward, so that a jump along a side is not seen.
func (s *Splitter) shrink(placed *mesh.Simplex) {
	centre := placed.Centre()
	for i := range placed.Dim + 1 {
		placed.Corners[i] = placed.Corners[i].Add(centre.Sub(placed.Corners[i]).Scale(min(mostShrink, leastShrink+shrinkRoundings*s.noise)))
	}
}

// anyRough samples the unknown functions along the edges and one line through the middle.
func (s *Splitter) anyRough(placed *mesh.Simplex) bool {
	inner := *placed
	s.shrink(&inner)
	across := inner.Facet(0)
	for _, f := range s.unknown {
		var ends [4]float64
		for i := range inner.Dim + 1 {
			ends[i] = f(inner.Corners[i])
		}
		roughBetween := func(from, to mesh.Point, first, last float64) bool {
			var l line
			l.set(f, from, to)
			return rough([5]float64{first, l.at(0.25), l.at(0.5), l.at(0.75), last}, s.noise)
		}
		for _, e := range edges.Of(inner.Dim) {
			if roughBetween(inner.Corners[e[0]], inner.Corners[e[1]], ends[e[0]], ends[e[1]]) {
				return true
			}
		}
		if far := across.Centre(); roughBetween(inner.Corners[0], far, ends[0], f(far)) {
			return true
		}
	}
	return false
}

// clipAtJumps divides a piece at a jump on one of its edges, at most the given number of times over.
func (s *Splitter) clipAtJumps(p *piece, times int) {
	var placed mesh.Simplex
	s.place(p, &placed)
	s.shrink(&placed)
	for _, e := range edges.Of(placed.Dim) {
		for _, f := range s.unknown[:len(s.unknown)*min(times, 1)] {
			var l line
			l.set(f, placed.Corners[e[0]], placed.Corners[e[1]])
			// The ends may be earlier cuts of the same jump.
			const margin = 1e-4
			l.from, l.along = l.from.Add(l.along.Scale(margin)), l.along.Scale(1-2*margin)
			s.breaks = s.breaks[:0]
			if s.findJumps(&l, l.along.Norm()); len(s.breaks) > 0 {
				s.cut = true
				first, second := p.divide(e[0], e[1], margin+(1-2*margin)*s.breaks[0])
				s.clipAtJumps(&first, times-1)
				s.clipAtJumps(&second, times-1)
				return
			}
		}
	}
	s.add(p)
}
