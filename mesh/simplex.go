package mesh

import "math"

// Barycentric holds the weights of a simplex's corners in a point. They sum to 1;
// those past the last corner are zero.
type Barycentric = [4]float64

// Simplex is a segment, a triangle or a tetrahedron in space.
type Simplex struct {
	Dim     int      // 1, 2 or 3
	Corners [4]Point // the first Dim+1 count
}

// At returns the point with the given barycentric coordinates.
func (s *Simplex) At(at Barycentric) Point {
	// Offsets from one corner keep their digits in a small cell far from the origin.
	origin := s.Corners[0]
	offset := s.Corners[1].Sub(origin).Scale(at[1])
	if s.Dim > 1 {
		offset = offset.Add(s.Corners[2].Sub(origin).Scale(at[2]))
	}
	if s.Dim > 2 {
		offset = offset.Add(s.Corners[3].Sub(origin).Scale(at[3]))
	}
	return origin.Add(offset)
}

// Centre returns the centroid.
func (s *Simplex) Centre() Point {
	w := 1 / float64(s.Dim+1)
	return s.At(Barycentric{w, w, w, w})
}

// Measure returns the length, area or volume.
func (s *Simplex) Measure() float64 {
	a := s.Corners[1].Sub(s.Corners[0])
	if s.Dim == 1 {
		return a.Norm()
	}
	normal := a.Cross(s.Corners[2].Sub(s.Corners[0]))
	if s.Dim == 2 {
		return normal.Norm() / 2
	}
	return math.Abs(normal.Dot(s.Corners[3].Sub(s.Corners[0]))) / 6
}

// Diameter returns the length of the longest edge.
func (s *Simplex) Diameter() float64 {
	// Every cell and facet of every step comes here, so there is no loop, and no branch on the lengths.
	square := func(i, j int) float64 {
		edge := s.Corners[i].Sub(s.Corners[j])
		return edge.Dot(edge)
	}
	longest := 0.0
	if s.Dim > 0 {
		longest = square(1, 0)
	}
	if s.Dim > 1 {
		longest = max(longest, square(2, 0), square(2, 1))
	}
	if s.Dim > 2 {
		longest = max(longest, square(3, 0), square(3, 1), square(3, 2))
	}
	return math.Sqrt(longest)
}

// Facet returns the side opposite a corner, with the other corners in their order.
func (s *Simplex) Facet(opposite int) Simplex {
	facet := Simplex{Dim: s.Dim - 1}
	copy(facet.Corners[:], s.Corners[:opposite])
	copy(facet.Corners[opposite:], s.Corners[opposite+1:s.Dim+1])
	return facet
}

// Gradients returns the gradients ∇λᵢ of the barycentric coordinates of a tetrahedron, or of
// a triangle in the plane, and its measure with the sign of its orientation.
// The outward normal of facet i times its measure is −Dim·|measure|·∇λᵢ.
func (s *Simplex) Gradients() (gradients [4]Point, signed float64) {
	a, b := s.Corners[1].Sub(s.Corners[0]), s.Corners[2].Sub(s.Corners[0])
	if s.Dim == 2 {
		det := a.X*b.Y - a.Y*b.X
		r := 1 / det
		gradients[1] = Point{X: b.Y * r, Y: -b.X * r}
		gradients[2] = Point{X: -a.Y * r, Y: a.X * r}
		gradients[0] = Point{X: (a.Y - b.Y) * r, Y: (b.X - a.X) * r}
		return gradients, det / 2
	}
	c := s.Corners[3].Sub(s.Corners[0])
	det := a.Cross(b).Dot(c)
	r := 1 / det
	gradients[1] = b.Cross(c).Scale(r)
	gradients[2] = c.Cross(a).Scale(r)
	gradients[3] = a.Cross(b).Scale(r)
	gradients[0] = c.Sub(a).Cross(b.Sub(a)).Scale(r)
	return gradients, det / 6
}

// Coordinates is the inverse of At, for the simplices that Gradients takes.
func (s *Simplex) Coordinates(p Point) Barycentric {
	gradients, _ := s.Gradients()
	offset := p.Sub(s.Corners[0])
	at := Barycentric{1}
	for i := 1; i <= s.Dim; i++ {
		at[i] = gradients[i].Dot(offset)
		at[0] -= at[i]
	}
	return at
}
