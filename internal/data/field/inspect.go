package field

import (
	"cmp"
	"math"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// inflowPoints calls visit, until it returns false, at sample points of a facet of the start mesh
// where the flow enters the domain.
func (s *Set) inflowPoints(f mesh.Facet, visit func(mesh.Point) bool) {
	if s.Mesh.Neighbor(int(f.Cell), int(f.Side)) != mesh.Outside {
		return
	}
	cell := s.Mesh.Simplex(int(f.Cell))
	facet := cell.Facet(int(f.Side))
	gradients, _ := cell.Gradients()
	inward, speed := gradients[f.Side].Scale(1/gradients[f.Side].Norm()), s.Velocity(f.Cell, cell.Centre()).Norm()
	const order, grazing = 9, 1e-9 // five points on an edge; a share of the speed that is above rounding
	for _, at := range quadrature.Standard(facet.Dim, order).Points {
		p := facet.At(at)
		if s.Velocity(f.Cell, p).Dot(inward) > grazing*speed && !visit(p) {
			return
		}
	}
}

// Enters reports whether the flow enters the domain through any of some facets of the start mesh.
func (s *Set) Enters(facets []mesh.Facet) (enters bool) {
	for i := 0; i < len(facets) && !enters; i++ {
		s.inflowPoints(facets[i], func(mesh.Point) bool {
			enters = true
			return false
		})
	}
	return enters
}

// CheckFinite samples each coefficient, and one more function, where the solver would.
func (s *Set) CheckFinite(exact transport.Scalar) (err error) {
	m, inflow := s.Mesh, s.Inflow(s.Mesh)
	exact.Origin = cmp.Or(exact.Origin, "the exact solution")
	check := func(c *transport.Scalar, value float64, p mesh.Point) bool {
		if err == nil && !fault.Finite(value) {
			err = NotFinite(c.Origin, p, m.Dim)
		}
		return err == nil
	}
	// The order falls from 9 on few cells to 2 on very many, so that a coarse mesh is sampled finely too.
	rule := quadrature.Standard(m.Dim, 2+int(8/math.Sqrt(1+float64(m.NumCells())/1000)))
	for root := int32(0); int(root) < m.NumCells() && err == nil; root++ {
		cell, medium := m.Simplex(int(root)), s.Medium(root)
		for _, at := range rule.Points {
			p := cell.At(at)
			if !s.Velocity(root, p).Finite() {
				return NotFinite(medium.Velocity.Origin, p, m.Dim)
			}
			check(&medium.Reaction, medium.Reaction.In(root, p), p)
			check(&medium.Source, medium.Source.In(root, p), p)
			for _, c := range []*transport.Scalar{&s.Extension, &exact} {
				if c.Given() {
					check(c, c.At(p), p)
				}
			}
		}
		for side := range uint8(m.Dim + 1) {
			f := mesh.Facet{Cell: root, Side: side}
			s.inflowPoints(f, func(p mesh.Point) bool { return check(inflow.On(f), inflow.On(f).At(p), p) })
		}
	}
	return err
}
