package extension

import (
	"slices"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

const (
	// shortSegment is the share of the diameter on which fronts and ends are trusted to show every jump.
	shortSegment = 1. / 32
	// sameCut is the share of a segment within which two cuts are one.
	sameCut = 1e-12
	// scoutOrder has three points, the fewest that show roughness together with the ends.
	scoutOrder = 4
)

// sampleSteps samples a piecewise constant ḡ on a short segment from the values at its ends, which
// many segments share. It reports whether those agree with the fronts; if not it leaves no result.
func (s *Sampler) sampleSteps(facet *mesh.Simplex, result *sampled) bool {
	from, to := facet.Corners[0], facet.Corners[1]
	if to.Sub(from).Norm() > shortSegment*s.Size {
		return false
	}
	cuts, touches := s.crossings(from, to)
	if touches || len(cuts) > 1 || len(cuts) == 1 && len(s.appendJumpCuts(cuts, facet)) > 1 {
		return false
	}
	first, last := s.corner(from, to).value, s.corner(to, from).value
	n := len(quadrature.Standard(1, s.order).Weights)
	switch {
	case len(cuts) == 0 && first == last:
		s.repeat(first, n)
	case len(cuts) == 1 && first != last:
		s.addGauss(0, cuts[0])
		s.addGauss(cuts[0], 1)
		s.repeat(first, n)
		s.repeat(last, n)
		result.rule = &s.rule
	default:
		return false
	}
	result.values = s.values
	return true
}

// sampleSegment fills s.values, and s.rule if the segment is cut.
func (s *Sampler) sampleSegment(facet *mesh.Simplex) {
	from, to := facet.Corners[0], facet.Corners[1]
	known, _ := s.crossings(from, to)
	known = s.appendJumpCuts(known, facet)
	slices.Sort(known)
	low := 0.0
	for _, high := range append(known, 1) {
		if high-low > sameCut || high == 1 {
			s.samplePiece(from, to, low, high)
			low = high
		}
	}
	if len(s.rule.Weights) == len(quadrature.Standard(1, s.order).Weights) {
		s.rule.Reset()
	}
}

// appendJumpCuts appends the shares of a segment at which b or c jumps. There ḡ has a kink, or
// its flux a jump.
func (s *Sampler) appendJumpCuts(cuts []float64, facet *mesh.Simplex) []float64 {
	m := s.Set.Medium(s.root)
	cuts = s.AppendJumps(cuts, s.root, facet.Corners[0], facet.Corners[1])
	if !m.Velocity.Known() {
		cuts = s.appendUnlistedCuts(cuts, facet, m.SkewVelocity)
	}
	if !m.Reaction.Known() {
		cuts = s.appendUnlistedCuts(cuts, facet, m.Reaction.At)
	}
	return cuts
}

// appendUnlistedCuts appends the shares at which a search finds a coefficient to jump.
func (s *Sampler) appendUnlistedCuts(cuts []float64, facet *mesh.Simplex, f quadrature.Function) []float64 {
	widths, sum := s.splitter.Search(facet, f, 1).Weights, 0.0
	for i, next := range widths[1:] {
		if sum += widths[i]; next > survey.Cluster {
			cuts = append(cuts, sum)
		}
	}
	return cuts
}

// samplePiece adds the part of a segment between two known cuts. The values that are wanted anyway,
// with those at the segment's ends, also serve to look for further jumps.
func (s *Sampler) samplePiece(from, to mesh.Point, low, high float64) {
	scouts := quadrature.Standard(1, max(s.order, scoutOrder))
	var room [quadrature.MaxOrder/2 + 3]float64
	shares := room[:0]
	if low == 0 {
		shares = append(shares, 0)
	}
	first := len(shares)
	for _, at := range scouts.Points {
		shares = append(shares, low+(high-low)*at[1])
	}
	if high == 1 {
		shares = append(shares, 1)
	}
	jumps := s.searchLine(from, to, shares)
	start := len(s.rule.Weights)
	for _, j := range jumps {
		s.addGauss(low, j.at())
		low = j.at()
	}
	s.addGauss(low, high)
	for q, at := range s.rule.Points[start:] {
		if len(jumps) == 0 && s.order >= scoutOrder {
			s.values = append(s.values, s.probes[first+q].value)
		} else {
			s.values = append(s.values, s.probe(tracer.Between(from, to, at[1])).value)
		}
	}
}

func (s *Sampler) addGauss(low, high float64) {
	gauss := quadrature.Standard(1, s.order)
	for q, weight := range gauss.Weights {
		at := low + (high-low)*gauss.Points[q][1]
		s.rule.Add(mesh.Barycentric{1 - at, at}, weight*(high-low))
	}
}
