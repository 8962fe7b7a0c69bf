package tracer

import (
	"github.com/afem/afem/internal/quadrature"
	"github.com/afem/afem/mesh"
)

// sampleSteps samples a piecewise constant ḡ on a short segment from the values at its ends, which
// many segments share. It reports whether those agree with the fronts; if not it leaves no result.
func (s *Sampler) sampleSteps(facet *mesh.Simplex, result *sampled) bool {
	from, to := facet.Corners[0], facet.Corners[1]
	if to.Sub(from).Norm() > s.size/32 {
		return false
	}
	cuts, touches := s.crossings(from, to)
	if touches || len(cuts) > 1 {
		return false
	}
	first, last := s.corner(from, to).value, s.corner(to, from).value
	n := len(quadrature.Standard(1, s.order).Weights)
	switch {
	case len(cuts) == 0 && first == last:
		s.repeat(first, n)
	case len(cuts) == 1 && first != last:
		s.cutSegment(cuts)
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
	cuts, _ := s.crossings(from, to)
	rule := quadrature.Standard(1, s.order)
	if len(cuts) == 0 {
		// The values that are wanted anyway also serve to look for a jump that is no known front.
		scouts := quadrature.Standard(1, max(s.order, 4))
		var room [quadrature.MaxOrder/2 + 1]float64
		for i, at := range scouts.Points {
			room[i] = at[1]
		}
		for _, j := range s.searchLine(from, to, room[:len(scouts.Points)]) {
			cuts = append(cuts, j.at())
		}
		if len(cuts) == 0 && len(scouts.Points) == len(rule.Points) {
			for _, p := range s.probes[1 : len(s.probes)-1] {
				s.values = append(s.values, p.value)
			}
			return
		}
	}
	if len(cuts) > 0 {
		s.cutSegment(cuts)
		rule = &s.rule
	}
	for _, at := range rule.Points {
		s.values = append(s.values, s.probe(facet.At(at)).value)
	}
}

// cutSegment puts a Gauss rule between each two cuts.
func (s *Sampler) cutSegment(cuts []float64) {
	gauss, low := quadrature.Standard(1, s.order), 0.0
	for i := range len(cuts) + 1 {
		high := 1.0
		if i < len(cuts) {
			high = cuts[i]
		}
		for q, weight := range gauss.Weights {
			at := low + (high-low)*gauss.Points[q][1]
			s.rule.Add(mesh.Barycentric{1 - at, at}, weight*(high-low))
		}
		low = high
	}
}
