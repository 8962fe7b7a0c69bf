package quadrature

import (
	"math"
	"slices"

	"github.com/afem/afem/mesh"
)

// fewLevelSets is the number that split takes in their given order. With more, that order can
// multiply the pieces at every cut, and each piece would be held against every level set.
const fewLevelSets = 8

// splitAmong adds a rule for a piece that many level sets may cross. It divides the piece near its
// middle, so that each part meets a share of them, until few are left.
func (s *Splitter) splitAmong(p *piece, levelSets []Function, depth int) {
	var (
		placed    mesh.Simplex
		v, middle samples
		meeting   []Function
		central   = -1 // the place in meeting of the plane nearest to the centre
		offCentre = math.Inf(1)
		planes    int
	)
	s.place(p, &placed)
	size := placed.Diameter()
	for _, f := range levelSets {
		c := s.inspect(f, &placed, size, &v)
		if c == flat {
			planes++
			values := v.corner[:placed.Dim+1]
			low, high := slices.Min(values), slices.Max(values)
			if off := math.Abs(low+high) / (high - low); off < offCentre {
				central, middle, offCentre = len(meeting), v, off
			}
		}
		if c != misses {
			meeting = append(meeting, f)
		}
	}
	switch {
	case central >= 0 && 2*planes >= len(meeting):
		meeting = slices.Delete(meeting, central, central+1)
		for _, part := range s.appendParts(nil, p, middle.corner) {
			s.splitAmong(&part, meeting, depth)
		}
	case len(meeting) > 1 && !s.isDeepest(size, placed.Dim, depth):
		s.halve(p, &placed, func(half piece) { s.splitAmong(&half, meeting, depth+1) }, func(a, b mesh.Point) bool { return parts(meeting, a, b) })
	default:
		all := s.levelSets
		s.levelSets = meeting
		s.split(p, 0, depth)
		s.levelSets = all
	}
}
