package quadrature

import (
	"math/rand/v2"

	"slices"

	"github.com/afem/afem/mesh"
)

// Positions returns the rule's points in a simplex, in the storage of buffer. It is Simplex.At for
// each, at a third of the cost.
func (r *Rule) Positions(s *mesh.Simplex, buffer []mesh.Point) []mesh.Point {
	buffer = slices.Grow(buffer[:0], len(r.Points))[:len(r.Points)]
	origin := s.Corners[0]
	var a, b, c mesh.Point
	switch s.Dim {
	case 3:
		c = s.Corners[3].Sub(origin)
		fallthrough
	case 2:
		b = s.Corners[2].Sub(origin)
		fallthrough
	default:
		a = s.Corners[1].Sub(origin)
	}
	for q := range buffer {
		at := &r.Points[q]
		buffer[q] = origin.Add(a.Scale(at[1]).Add(b.Scale(at[2])).Add(c.Scale(at[3])))
	}
	return buffer
}

// Random returns a point that is uniform on a simplex: exponential variates, scaled to sum to 1.
func Random(dim int, random *rand.Rand) (at mesh.Barycentric) {
	sum := 0.0
	for k := range dim + 1 {
		at[k] = random.ExpFloat64()
		sum += at[k]
	}
	for k := range at {
		at[k] /= sum
	}
	return at
}
