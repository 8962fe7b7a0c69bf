// Package mesh holds conforming meshes of triangles or tetrahedra, with named groups.
//
// Cells, vertices and facets are numbers into flat slices. Side i of a cell is the facet
// opposite its vertex i. Cells may have either orientation. Nothing in this module changes
// a mesh once it is made, so meshes may share their slices.
package mesh

import "math"

import "iter"

// Outside is the neighbour across a boundary facet.
const Outside int32 = -1

// Mesh is a conforming simplicial mesh. Make one with New or Box, and treat it as read-only.
type Mesh struct {
	Dim      int     // 2 or 3
	Vertices []Point // each belongs to a cell
	Cells    []int32 // Dim+1 vertex numbers per cell

	// Neighbors has Dim+1 entries per cell: the cell across each side, or Outside.
	Neighbors []int32

	// Generation counts the bisections that led to each cell. If it is set, the order of each
	// cell's vertices is that of Maubach's rule: the edge to bisect joins vertex 0 and vertex
	// Dim − Generation mod Dim. It is nil while no such order has been chosen.
	Generation []uint8

	Regions    []Region
	Boundaries []Boundary

	// Start is the unrefined mesh from which package refine has made this one; else nil.
	Start *Mesh
}

// NumCells returns the number of cells.
func (m *Mesh) NumCells() int { return len(m.Cells) / (m.Dim + 1) }

// Cell returns the vertex numbers of a cell.
func (m *Mesh) Cell(cell int) []int32 { return m.Cells[cell*(m.Dim+1) : (cell+1)*(m.Dim+1)] }

// Neighbor returns the cell across a side, or Outside.
func (m *Mesh) Neighbor(cell, side int) int32 { return m.Neighbors[cell*(m.Dim+1)+side] }

// Simplex returns the geometry of a cell.
func (m *Mesh) Simplex(cell int) Simplex {
	s := Simplex{Dim: m.Dim}
	for i, v := range m.Cell(cell) {
		s.Corners[i] = m.Vertices[v]
	}
	return s
}

// CellMeasure returns the area or volume of a cell.
func (m *Mesh) CellMeasure(cell int) float64 {
	if m.Dim == 2 { // every solve sums over all cells, and filling in a Simplex would take most of that time
		v := m.Cells[3*cell:][:3]
		a, b, c := &m.Vertices[v[0]], &m.Vertices[v[1]], &m.Vertices[v[2]]
		return math.Abs((b.X-a.X)*(c.Y-a.Y)-(b.Y-a.Y)*(c.X-a.X)) / 2
	}
	s := m.Simplex(cell)
	return s.Measure()
}

// FacetSimplex returns the geometry of a facet.
func (m *Mesh) FacetSimplex(f Facet) Simplex {
	s := m.Simplex(int(f.Cell))
	return s.Facet(int(f.Side))
}

// OuterFacets yields the facets that bound the domain, in the order of their cells.
func (m *Mesh) OuterFacets() iter.Seq[Facet] {
	return func(yield func(Facet) bool) {
		for slot, neighbor := range m.Neighbors {
			if neighbor == Outside && !yield(Facet{int32(slot / (m.Dim + 1)), uint8(slot % (m.Dim + 1))}) {
				return
			}
		}
	}
}

// Measure returns the area or volume of the domain.
func (m *Mesh) Measure() float64 {
	sum := 0.0
	for cell := range m.NumCells() {
		sum += m.CellMeasure(cell)
	}
	return sum
}

// Bounds returns the corners of the smallest box along the axes that holds the mesh.
func (m *Mesh) Bounds() (low, high Point) {
	if len(m.Vertices) == 0 {
		return low, high
	}
	low, high = m.Vertices[0], m.Vertices[0]
	for _, v := range m.Vertices {
		low, high = low.Min(v), high.Max(v)
	}
	return low, high
}

// Diameter returns the length of the diagonal of Bounds.
func (m *Mesh) Diameter() float64 {
	low, high := m.Bounds()
	return high.Sub(low).Norm()
}
