package polymesh

import (
	"context"
	"errors"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Inner is the face of a facet that lies inside a cell of the grid.
const Inner int32 = -1

// Split is a grid with the simplices that fill its cells.
type Split struct {
	Grid *Grid
	// Mesh has the grid's groups. Its vertices are the grid's points, then those that were added.
	Mesh   *mesh.Mesh
	First  []int32 // the simplices of a cell are First[cell] to First[cell+1] − 1
	FaceOf []int32 // the face, or Inner, for each entry of Mesh.Neighbors
	Added  Lists   // for each added vertex, the vertices of which it is the mean
}

// splitter is a Split in the making. Its simplices have a positive orientation.
type splitter struct {
	Split
	vertices  []mesh.Point
	simplices []int32
	cellFaces Lists
}

// Split cuts the cells into simplices. Every point must be in use; a few may be moved, where no
// other split of a cell can be found. An error matches *mesh.CellError, with a cell of the grid.
func (g *Grid) Split(ctx context.Context) (*Split, error) {
	if i := slices.IndexFunc(g.Points, func(p mesh.Point) bool { return !p.Finite() }); i >= 0 {
		return nil, fault.Inputf("a point is at %s, which is not finite; write the mesh again", g.Points[i].Text(3))
	}
	s := &splitter{Split: Split{Grid: g, First: make([]int32, 1, g.Cells+1)}, vertices: slices.Clip(g.Points), cellFaces: g.CellFaces()}
	for cell := range g.Cells {
		faces := s.cellFaces.At(cell)
		if len(faces) <= g.Dim || len(faces) > MaxCorners ||
			slices.ContainsFunc(faces, func(face int32) bool { return len(g.Faces.At(int(face))) > MaxCorners }) {
			return nil, cellError(cell, "has too few sides to be closed, or too many sides or corners to be split; remesh there")
		}
	}
	split := s.splitPolyhedra
	if g.Dim == 2 {
		split = s.splitPolygons
	}
	if err := split(ctx); err != nil {
		return nil, err
	}
	var err error
	if s.Mesh, err = mesh.New(g.Dim, s.vertices, s.simplices); err != nil {
		if defect, ok := errors.AsType[*mesh.CellError](err); ok {
			return nil, cellError(s.CellOf(defect.Cell), defect.Defect)
		}
		return nil, err
	}
	g.Points = s.vertices[:len(g.Points):len(g.Points)]
	s.addGroups()
	result := s.Split
	return &result, ctx.Err()
}

// CellOf returns the cell of the grid that holds a simplex.
func (s *Split) CellOf(simplex int) int {
	next, _ := slices.BinarySearch(s.First, int32(simplex)+1)
	return next - 1
}

// Face returns the face in which a facet lies, or Inner.
func (s *Split) Face(f mesh.Facet) int32 { return s.FaceOf[int(f.Cell)*(s.Mesh.Dim+1)+int(f.Side)] }

// Facets returns the facets that make up faces, as sides of simplices in their owners.
func (s *Split) Facets(faces []int32) []mesh.Facet {
	var facets []mesh.Facet
	sides := int32(s.Mesh.Dim + 1)
	for _, face := range faces {
		owner := s.Grid.Owner[face]
		for slot := s.First[owner] * sides; slot < s.First[owner+1]*sides; slot++ {
			if s.FaceOf[slot] == face {
				facets = append(facets, mesh.Facet{Cell: slot / sides, Side: uint8(slot % sides)})
			}
		}
	}
	return facets
}

// Simplices returns those that make up cells.
func (s *Split) Simplices(cells []int32) []int32 {
	simplices := make([]int32, 0, len(cells))
	for _, cell := range cells {
		for simplex := s.First[cell]; simplex < s.First[cell+1]; simplex++ {
			simplices = append(simplices, simplex)
		}
	}
	return simplices
}

func (s *splitter) addGroups() {
	for _, r := range s.Grid.Regions {
		s.Mesh.Regions = append(s.Mesh.Regions, mesh.Region{Group: r.Group, Cells: s.Simplices(r.Cells)})
	}
	for _, patch := range s.Grid.Patches {
		s.Mesh.Boundaries = append(s.Mesh.Boundaries, mesh.Boundary{Group: patch.Group, Facets: s.Facets(patch.Faces)})
	}
}

// AtVertices extends values on the grid's points to the added vertices.
func (s *Split) AtVertices(values []float64, components int) []float64 {
	values = slices.Clip(values)
	for i := range s.Added.Len() {
		around := s.Added.At(i)
		for k := range components {
			sum := 0.0
			for _, v := range around {
				sum += values[int(v)*components+k]
			}
			values = append(values, sum/float64(len(around)))
		}
	}
	return values
}

// InSimplices repeats the value of each cell for its simplices.
func (s *Split) InSimplices(values []float64, components int) []float64 {
	repeated := make([]float64, 0, components*s.Mesh.NumCells())
	for cell := range s.Grid.Cells {
		for range s.First[cell+1] - s.First[cell] {
			repeated = append(repeated, values[cell*components:][:components]...)
		}
	}
	return repeated
}

// corner is a corner of a polygon, with the edge that leaves it counterclockwise.
type corner struct{ point, next, edge int32 }

// splitPolygons cuts off ears, which needs no new vertices and works for any simple polygon.
func (s *splitter) splitPolygons(ctx context.Context) error {
	var ring []corner
	for cell := range s.Grid.Cells {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if ring = s.ring(cell, ring[:0]); ring == nil {
			return cellError(cell, "has edges that do not close up, or overlaps its neighbour; remesh there")
		}
		for len(ring) >= 3 {
			tip := s.bestEar(ring)
			if tip < 0 {
				return cellError(cell, "at "+s.vertices[ring[0].point].Text(2)+" is degenerate: it is flat, or its edges cross; remesh there")
			}
			before, after := &ring[(tip+len(ring)-1)%len(ring)], ring[(tip+1)%len(ring)]
			base := Inner
			if len(ring) == 3 {
				base = after.edge
			}
			s.simplices = append(s.simplices, before.point, ring[tip].point, after.point)
			s.FaceOf = append(s.FaceOf, ring[tip].edge, base, before.edge)
			before.edge = Inner
			ring = slices.Delete(ring, tip, tip+1)
		}
		s.First = append(s.First, int32(len(s.simplices)/3))
	}
	return nil
}

// ring chains the edges of a cell, from its lowest point. It returns nil if they make no loop.
func (s *splitter) ring(cell int, ring []corner) []corner {
	for _, edge := range s.cellFaces.At(cell) {
		ends := s.Grid.Faces.At(int(edge))
		c := corner{ends[0], ends[1], edge}
		if int(s.Grid.Owner[edge]) != cell {
			c.point, c.next = c.next, c.point
		}
		if ring = append(ring, c); c.point < ring[0].point {
			ring[0], ring[len(ring)-1] = c, ring[0]
		}
	}
	for i := 1; i < len(ring); i++ {
		j := slices.IndexFunc(ring[i:], func(c corner) bool { return c.point == ring[i-1].next })
		if j < 0 {
			return nil
		}
		ring[i], ring[i+j] = ring[i+j], ring[i]
	}
	if ring[len(ring)-1].next != ring[0].point {
		return nil
	}
	return ring
}

// bestEar returns the corner to cut off, or −1. It takes the first whose triangle is not much worse
// than the best, so that the diagonals of a structured grid all run one way.
func (s *splitter) bestEar(ring []corner) int {
	const muchBetter = 2
	at := func(i int) mesh.Point { return s.vertices[ring[i%len(ring)].point] }
	best, quality := -1, 0.0
	for tip := 1; tip <= len(ring); tip++ {
		a, b, c := at(tip-1), at(tip), at(tip+1)
		q := shape(a, b, c)
		if len(ring) == 4 {
			q = min(q, shape(c, at(tip+2), a))
		}
		for other := tip + 2; other < tip+len(ring)-1 && q > muchBetter*quality; other++ {
			// A corner on the new diagonal, to rounding, is in the way too.
			if p := at(other); min(shape(a, b, p), shape(b, c, p), shape(c, a, p)) >= -levelShare*q {
				q = 0
			}
		}
		if q > muchBetter*quality {
			best, quality = tip%len(ring), q
		}
	}
	return best
}

// shape is a plane triangle's signed area over the squares of its edges.
func shape(a, b, c mesh.Point) float64 {
	u, v, w := b.Sub(a), c.Sub(a), c.Sub(b)
	return u.Cross(v).Z / (u.Dot(u) + v.Dot(v) + w.Dot(w))
}
