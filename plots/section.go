package plots

import (
	"math"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// xy is a point of a picture.
type xy struct{ x, y float64 }

type box struct{ low, high xy }

func emptyBox() box { return box{xy{math.Inf(1), math.Inf(1)}, xy{math.Inf(-1), math.Inf(-1)}} }

func (b *box) empty() bool { return b.low.x > b.high.x }

// include uses comparisons, which cost less than min and max with their care for NaN.
func (b *box) include(p xy) {
	if p.x < b.low.x {
		b.low.x = p.x
	}
	if p.x > b.high.x {
		b.high.x = p.x
	}
	if p.y < b.low.y {
		b.low.y = p.y
	}
	if p.y > b.high.y {
		b.high.y = p.y
	}
}

// piece is the part of a cell in the picture: a triangle or a convex quadrilateral.
type piece struct {
	cell    int
	n       int // of corners
	corners [4]xy
	at      [4]mesh.Barycentric // the corners in the cell
}

// section is what a picture shows: a mesh of triangles, or a slice through one of tetrahedra.
type section struct {
	mesh       *mesh.Mesh
	across, up mesh.Point // the picture's axes in space
	extent     box

	plane     Plane // as the caption gives it
	unit      Plane
	tolerance float64 // vertices this close to the plane lie in it
	cut       []int32 // the tetrahedra that have a piece
}

func newSection(m *mesh.Mesh, p Plane) (*section, error) {
	if m == nil {
		return nil, fault.Inputf("plots: there is nothing to draw; pass a mesh")
	}
	if err := m.Validate(); err != nil {
		return nil, err
	}
	if m.Dim == 3 {
		return newSlice(m, p)
	}
	s := &section{mesh: m, across: directions[0], up: directions[1], extent: emptyBox()}
	for _, v := range m.Vertices {
		s.extent.include(xy{v.X, v.Y})
	}
	if !s.hasArea() {
		return nil, fault.Inputf("plots: the mesh has no area; make it with mesh.New, which checks the cells")
	}
	return s, nil
}

func (s *section) hasArea() bool {
	width, height := s.extent.high.x-s.extent.low.x, s.extent.high.y-s.extent.low.y
	return width > 0 && height > 0 && fault.Finite(width+height)
}

func (s *section) numPieces() int {
	if s.mesh.Dim == 3 {
		return len(s.cut)
	}
	return s.mesh.NumCells()
}

// each visits the pieces, with the extent stretched over the rectangle from the origin to size.
// The piece is valid only during the visit.
func (s *section) each(size xy, visit func(*piece)) {
	m, low := s.mesh, s.extent.low
	scale := xy{size.x / (s.extent.high.x - low.x), size.y / (s.extent.high.y - low.y)}
	p := &piece{n: 3, at: [4]mesh.Barycentric{{0: 1}, {1: 1}, {2: 1}}}
	if m.Dim == 2 {
		for p.cell = range m.NumCells() {
			for i, v := range m.Cells[3*p.cell : 3*p.cell+3] {
				vertex := &m.Vertices[v]
				p.corners[i] = xy{(vertex.X - low.x) * scale.x, (vertex.Y - low.y) * scale.y}
			}
			visit(p)
		}
		return
	}
	for _, cell := range s.cut {
		s.slice(int(cell), p)
		for i, corner := range p.corners[:p.n] {
			p.corners[i] = xy{(corner.x - low.x) * scale.x, (corner.y - low.y) * scale.y}
		}
		visit(p)
	}
}

// share returns the part of the ink for the edge from corner i to the next that falls to a piece.
// Of two triangles the later draws their edge; in a slice both pieces draw half.
func (s *section) share(p *piece, i int) float64 {
	if s.mesh.Dim == 3 {
		return 0.5
	}
	if int(s.mesh.Neighbor(p.cell, (i+2)%3)) < p.cell {
		return 1
	}
	return 0
}

// centre returns a point inside the piece, in its cell.
func (p *piece) centre() (at mesh.Barycentric) {
	for k := range at {
		at[k] = (p.at[0][k] + p.at[1][k] + p.at[2][k]) * (1.0 / 3)
	}
	return at
}
