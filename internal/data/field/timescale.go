package field

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// TimeScale returns τ = 1 / (max|b| / diam Ω + min|c|), or given if that is not zero.
//
// The extremes are taken on a lattice in each start cell. On the cell's boundary a coefficient may
// be singular, and is then passed over; inside, a value that is not finite is an error.
func (s *Set) TimeScale(given float64) (float64, error) {
	if given != 0 {
		if !(given > 0 && fault.Finite(given)) {
			return 0, fault.Inputf("the time scale is %g; give a positive number, or leave it out", given)
		}
		return given, nil
	}
	m, cells := s.Mesh, s.Mesh.NumCells()
	points := []mesh.Barycentric{{0.3, 0.33, 0.37}}
	if m.Dim == 3 {
		points[0] = mesh.Barycentric{0.22, 0.24, 0.26, 0.28}
	}
	for _, node := range basis.Lattice(m.Dim, max(1, int(math.Pow(4096/float64(cells), 1/float64(m.Dim))))) {
		points = append(points, basis.Position(node))
	}
	if first := &s.Media[0]; len(s.Media) == 1 && first.Velocity.Constant() && first.Reaction.Constant() {
		cells = 1
	}
	fastest, weakest := 0.0, math.Inf(1)
	for root := range int32(cells) {
		simplex, medium := m.Simplex(int(root)), s.Medium(root)
		for i, at := range points {
			p := simplex.At(at)
			b, c := s.Velocity(root, p), math.Abs(medium.Reaction.In(root, p))
			if m.Dim == 2 {
				b.Z = 0
			}
			switch {
			case i == 0 && !b.Finite():
				return 0, NotFinite(medium.Velocity.Origin, p, m.Dim)
			case i == 0 && !fault.Finite(c):
				return 0, NotFinite(medium.Reaction.Origin, p, m.Dim)
			case b.Finite() && b.Dot(b) > fastest:
				fastest = b.Dot(b)
			}
			if c < weakest {
				weakest = c
			}
		}
	}
	tau := 1 / (math.Sqrt(fastest)/s.Diameter + weakest)
	if !(tau > 0 && fault.Finite(tau)) {
		return 0, fault.Inputf("%s has the largest speed %g, and the reaction c the smallest size %g, so the equation has no time scale; "+
			"give a velocity or a reaction that is neither zero nor huge", s.Media[0].Velocity.Origin, math.Sqrt(fastest), weakest)
	}
	return tau, nil
}

// slowest bounds a cell's time scale, as a multiple of the domain's: a speed below that is rounding.
const slowest = 1e12

// LocalTimeScale returns τ_K = 1 / (max|b| / diam Ω + min|c|) from samples inside a cell of a root,
// or the domain's τ where b and c vanish.
//
// A residual r on a stretch of a streamline changes u by r times the time spent there. One τ for
// the whole domain would therefore let the equation go where the flow is slow.
func (s *Set) LocalTimeScale(root int32, cell *mesh.Simplex, global float64) float64 {
	medium, fastest, weakest := s.Medium(root), 0.0, math.Inf(1)
	points := quadrature.Standard(cell.Dim, 2).Points
	if v, c := &medium.Velocity, &medium.Reaction; v.Polynomial && c.Polynomial && v.Degree+c.Degree+len(v.Jumps)+len(c.Jumps) == 0 {
		points = points[:1]
	}
	for i := range points {
		p := cell.At(points[i])
		b := medium.Velocity.In(root, p)
		if cell.Dim == 2 {
			b.Z = 0
		}
		fastest, weakest = max(fastest, b.Dot(b)), min(weakest, math.Abs(medium.Reaction.In(root, p)))
	}
	if len(medium.Velocity.Jumps) > 0 {
		fastest = slowSide(&medium.Velocity, root, cell, fastest)
	}
	rate := math.Sqrt(fastest)/s.Diameter + weakest
	if !(rate > 0 && fault.Finite(rate)) {
		return global
	}
	return min(1/rate, slowest*global)
}

// slowSide lowers the squared speed of a cell to that beyond a jump of b that crosses it, for the
// error arises on the slow side.
func slowSide(b *transport.Vector, root int32, cell *mesh.Simplex, squared float64) float64 {
	// The points lie just inside the corners. Across a mere kink the speed changes by less than steep.
	const inset, steep = 1e-6, 100
	centre, slow := cell.Centre(), squared
	for _, corner := range cell.Corners[:cell.Dim+1] {
		p := corner.Add(centre.Sub(corner).Scale(inset))
		if slices.ContainsFunc(b.Jumps, func(level transport.LevelSet) bool { return level(p)*level(centre) < 0 }) {
			for _, v := range [2]mesh.Point{b.In(root, p), b.In(root, centre)} {
				if own := v.Dot(v); own > 0 && own*steep < squared {
					slow = min(slow, own)
				}
			}
		}
	}
	return slow
}
