package refine

import (
	"cmp"
	"context"
	"slices"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// Red halves every edge, which cuts a triangle into four and a tetrahedron into eight, by
// Freudenthal's rule. Unlike bisection, it turns a grid of mesh.Box into the grid with twice the
// divisions. The result has no Generation. Red does not change m.
//
// The order of a tetrahedron's vertices decides which inner diagonal is cut. Off a grid, the first
// refinement can therefore make worse shapes and less than halve the diameters; later ones repeat
// those shapes.
func (r *Refiner) Red(ctx context.Context, m *mesh.Mesh) (Refinement, error) {
	if err := m.Validate(); err != nil {
		return Refinement{}, err
	}
	if m.NumCells() > mesh.MaxCells/children(m) {
		return Refinement{}, errTooManyCells
	}
	p, n := newRedPattern(m.Dim), m.NumCells()*children(m)
	fine := &mesh.Mesh{Dim: m.Dim, Start: cmp.Or(m.Start, m), Cells: make([]int32, 0, n*(m.Dim+1)), Neighbors: make([]int32, n*(m.Dim+1))}
	p.cut(m, fine)
	parents := make([]int32, n)
	err := parallel.For(ctx, r.Threads, n, grain, func(_, lo, hi int) error {
		for cell := lo; cell < hi; cell++ {
			parents[cell] = int32(cell / children(m))
			for side := range m.Dim + 1 {
				fine.Neighbors[cell*(m.Dim+1)+side] = p.neighbor(m, fine, cell, side)
			}
		}
		return nil
	})
	if err != nil {
		return Refinement{}, err
	}
	p.inheritGroups(m, fine)
	return Refinement{fine, parents}, nil
}

// redPattern describes the children of a cell.
type redPattern struct {
	corners [][4]int // a corner of the parent, or 4 + the edge whose midpoint it is
	onSide  [][4]int // per side of a child, the side of the parent in which it lies, or −1
}

func newRedPattern(dim int) (p redPattern) {
	for _, child := range basis.Subdivide(dim, 1) {
		var corners, onSide [4]int
		for i, at := range child[:dim+1] {
			if corners[i] = slices.Index(at[:], 1); corners[i] < 0 {
				corners[i] = 4 + slices.IndexFunc(edges.Of(dim), func(e [2]int) bool { return at[e[0]]+at[e[1]] == 1 })
			}
			var others mesh.Barycentric
			for k := range dim + 1 {
				others[k] = child[0][k] + child[1][k] + child[2][k] + child[3][k] - at[k]
			}
			onSide[i] = slices.Index(others[:dim+1], 0)
		}
		p.corners, p.onSide = append(p.corners, corners), append(p.onSide, onSide)
	}
	return p
}

// cut fills in the vertices and cells.
func (p redPattern) cut(m, fine *mesh.Mesh) {
	numbers, count := edges.Number(m)
	fine.Vertices = append(make([]mesh.Point, 0, len(m.Vertices)+count), m.Vertices...)
	for cell := range m.NumCells() {
		var points [10]int32
		copy(points[:], m.Cell(cell))
		for k, e := range edges.Of(m.Dim) {
			points[4+k], numbers = int32(len(m.Vertices))+numbers[0], numbers[1:]
			if int(points[4+k]) == len(fine.Vertices) {
				fine.Vertices = append(fine.Vertices, m.Vertices[points[e[0]]].Add(m.Vertices[points[e[1]]]).Scale(0.5))
			}
		}
		for _, corners := range p.corners {
			for _, corner := range corners[:m.Dim+1] {
				fine.Cells = append(fine.Cells, points[corner])
			}
		}
	}
}

// children returns the number of cells that halving every edge makes of one.
func children(m *mesh.Mesh) int { return 1 << m.Dim }

// neighbor finds the cell across a side among the children of the parent, or of its neighbour.
func (p redPattern) neighbor(m, fine *mesh.Mesh, cell, side int) int32 {
	parent := cell / children(m)
	if outer := p.onSide[cell-parent*children(m)][side]; outer >= 0 {
		if parent = int(m.Neighbor(parent, outer)); parent < 0 {
			return mesh.Outside
		}
	}
candidates:
	for other := parent * children(m); other < (parent+1)*children(m); other++ {
		for i, vertex := range fine.Cell(cell) {
			if slices.Contains(fine.Cell(other), vertex) == (i == side) {
				continue candidates
			}
		}
		return int32(other)
	}
	return mesh.Outside
}

func (p redPattern) inheritGroups(m, fine *mesh.Mesh) {
	for _, region := range m.Regions {
		cells := make([]int32, 0, len(region.Cells)*children(m))
		for _, cell := range region.Cells {
			for child := range int32(len(p.corners)) {
				cells = append(cells, cell*int32(children(m))+child)
			}
		}
		fine.Regions = append(fine.Regions, mesh.Region{Group: region.Group, Cells: cells})
	}
	for _, boundary := range m.Boundaries {
		var facets []mesh.Facet
		for _, f := range boundary.Facets {
			for child, onSide := range p.onSide {
				if side := slices.Index(onSide[:m.Dim+1], int(f.Side)); side >= 0 {
					facets = append(facets, mesh.Facet{Cell: f.Cell*int32(children(m)) + int32(child), Side: uint8(side)})
				}
			}
		}
		fine.Boundaries = append(fine.Boundaries, mesh.Boundary{Group: boundary.Group, Facets: facets})
	}
}
