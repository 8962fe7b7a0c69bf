package plots

import (
	"math"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

func newSlice(m *mesh.Mesh, p Plane) (*section, error) {
	low, high := m.Bounds()
	s := &section{mesh: m}
	// Mesh generators miss a plane by some 1e-12 of the domain, and by rounding far from the origin.
	s.tolerance = 1e-10*high.Sub(low).Norm() + 1e-15*max(low.Norm(), high.Norm())
	if p == (Plane{}) {
		p = Plane{directions[2], (low.Z + high.Z) / 2}
		if s.cutWith(p) {
			return s, nil
		}
		p.Offset = nearestLevel(m, p.Offset)
	}
	if p.Normal == (mesh.Point{}) || !p.Normal.Finite() || !fault.Finite(p.Offset) {
		return nil, fault.Inputf("slice %s: that is no plane; give finite numbers, and a normal other than zero", p)
	}
	if s.cutWith(p) {
		return s, nil
	}
	least, most := math.Inf(1), math.Inf(-1)
	for _, v := range m.Vertices {
		least, most = min(least, p.Normal.Dot(v)), max(most, p.Normal.Dot(v))
	}
	return nil, fault.Inputf("slice %s: the plane cuts no cell; choose an offset inside the mesh, which reaches from %.12g to %.12g",
		p, least, most)
}

// nearestLevel returns the height of the cell centre that is closest to z.
func nearestLevel(m *mesh.Mesh, z float64) float64 {
	nearest := math.Inf(1)
	for cell := range m.NumCells() {
		simplex := m.Simplex(cell)
		if level := simplex.Centre().Z; math.Abs(level-z) < math.Abs(nearest-z) {
			nearest = level
		}
	}
	return nearest
}

// The sides of a plane, as bits. A vertex in the plane has neither.
const (
	above = 1 << iota
	beneath
)

// cutWith finds the cells that have a piece in the plane, and reports whether there are any.
func (s *section) cutWith(plane Plane) bool {
	s.plane, s.unit, s.cut, s.extent = plane, plane.unit(), nil, emptyBox()
	s.across, s.up = plane.frame()
	sides := make([]uint8, len(s.mesh.Vertices))
	for i, v := range s.mesh.Vertices {
		if height := s.height(v); height > 0 {
			sides[i] = above
		} else if height < 0 {
			sides[i] = beneath
		}
	}
	var p piece
	for cell := range s.mesh.NumCells() {
		v := s.mesh.Cell(cell)
		if sides[v[0]]&sides[v[1]]&sides[v[2]]&sides[v[3]] != 0 || !s.slice(cell, &p) {
			continue
		}
		s.cut = append(s.cut, int32(cell))
		for _, corner := range p.corners[:p.n] {
			s.extent.include(corner)
		}
	}
	return s.hasArea()
}

func (s *section) height(v mesh.Point) float64 {
	height := s.unit.Normal.Dot(v) - s.unit.Offset
	if math.Abs(height) <= s.tolerance {
		return 0
	}
	return height
}

// slice fills in the piece of a tetrahedron, and reports whether it has one. A face in the
// plane belongs to the cell above it or, if there is none, to the cell beneath.
func (s *section) slice(cell int, p *piece) bool {
	simplex := s.mesh.Simplex(cell)
	var heights [4]float64
	p.cell, p.n = cell, 0
	apex := -1
	for i, v := range simplex.Corners {
		if heights[i] = s.height(v); heights[i] != 0 {
			apex = i
			continue
		}
		p.at[p.n] = mesh.Barycentric{}
		p.at[p.n][i] = 1
		p.n++
	}
	if apex < 0 || p.n == 3 && heights[apex] < 0 && s.mesh.Neighbor(cell, apex) != mesh.Outside {
		return false
	}
	for i, top := range heights {
		for j, bottom := range heights {
			if top > 0 && bottom < 0 {
				p.at[p.n] = mesh.Barycentric{}
				p.at[p.n][i], p.at[p.n][j] = bottom/(bottom-top), top/(top-bottom)
				p.n++
			}
		}
	}
	if p.n == 4 { // the edges came as ac, ad, bc, bd; round the piece they are ac, ad, bd, bc
		p.at[2], p.at[3] = p.at[3], p.at[2]
	}
	for i, at := range p.at[:p.n] {
		point := simplex.At(at)
		p.corners[i] = xy{point.Dot(s.across), point.Dot(s.up)}
	}
	return p.n >= 3
}
