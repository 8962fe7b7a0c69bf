package polymesh

import (
	"cmp"
	"context"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// MaxCorners bounds the corners of a face and the faces of a cell, since the work for one cell
// grows with their cube. Real cells have some tens.
const MaxCorners = 500

// solids gives the faces of the tetrahedron, the pyramid, the wedge and the hexahedron by their
// number of corners. VTK and Gmsh number the corners alike, up to a reflection.
var solids = [...][][]int{
	4: {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}},
	5: {{0, 3, 2, 1}, {0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}},
	6: {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}},
	8: {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}},
}

// Builder makes a grid from cells of either orientation. Their points must be in range.
type Builder struct {
	dim    int
	points []mesh.Point
	sides  Lists   // the faces of each cell in turn, pointing out of it
	cellOf []int32 // by side
	cells  int

	cell Lists // the faces of the one being added
	loop []int32
	err  error
}

// NewBuilder starts a grid. In two dimensions, z does not count.
func NewBuilder(dim int, points []mesh.Point) *Builder { return &Builder{dim: dim, points: points} }

// Add adds a polygon or, in three dimensions, a solid with 4, 5, 6 or 8 corners. Corners may
// repeat, as they do in a hexahedron that stands for a wedge.
func (b *Builder) Add(corners []int32) {
	b.cell.Clear()
	if b.dim == 2 {
		for i, p := range corners {
			b.addFace([]int32{p, corners[(i+1)%len(corners)]})
		}
	} else {
		for _, face := range solids[len(corners)] {
			b.loop = b.loop[:0]
			for _, i := range face {
				b.loop = append(b.loop, corners[i])
			}
			b.addFace(b.loop)
		}
	}
	b.finishCell()
}

// AddPolyhedron adds a cell by its faces, each in either orientation.
func (b *Builder) AddPolyhedron(faces *Lists) {
	b.cell.Clear()
	for i := range faces.Len() {
		b.loop = append(b.loop[:0], faces.At(i)...)
		b.addFace(b.loop)
	}
	if !orientAlike(&b.cell) {
		b.fail(b.cells, "has faces that do not close up; write the file again")
	}
	b.finishCell()
}

// withoutRepeats removes from a loop the points that follow themselves.
func withoutRepeats(loop []int32) []int32 {
	if loop = slices.Compact(loop); len(loop) > 1 && loop[0] == loop[len(loop)-1] {
		return loop[:len(loop)-1]
	}
	return loop
}

func (b *Builder) addFace(loop []int32) {
	if loop = withoutRepeats(loop); len(loop) >= b.dim {
		b.cell.Add(loop...)
	}
}

func (b *Builder) fail(cell int, defect string) {
	if b.err == nil {
		b.err = cellError(cell, defect)
	}
}

func cellError(cell int, defect string) error {
	return fault.Inputf("%w", &mesh.CellError{Cell: cell, Defect: defect})
}

// finishCell turns the cell's faces outwards.
func (b *Builder) finishCell() {
	if b.cell.Len() <= b.dim {
		b.fail(b.cells, "is degenerate: it has too few distinct corners; remesh there")
	}
	volume := 0.0
	for i := range b.cell.Len() {
		loop := b.cell.At(i)
		volume += area(b.points, loop).Dot(mean(b.points, loop).Sub(b.points[b.cell.Items[0]]))
	}
	for i := range b.cell.Len() {
		if volume < 0 {
			slices.Reverse(b.cell.At(i))
		}
		b.sides.Add(b.cell.At(i)...)
		b.cellOf = append(b.cellOf, int32(b.cells))
	}
	b.cells++
}

// orientAlike reverses faces until each edge is passed once in each direction, if that can be.
func orientAlike(faces *Lists) bool {
	type passage struct {
		low, high int32
		face      int
		rising    bool
	}
	passages := make([]passage, 0, len(faces.Items))
	for f := range faces.Len() {
		loop := faces.At(f)
		for i, p := range loop {
			q := loop[(i+1)%len(loop)]
			passages = append(passages, passage{min(p, q), max(p, q), f, p < q})
		}
	}
	if len(passages) == 0 || len(passages)%2 != 0 || faces.Len() > MaxCorners {
		return false
	}
	slices.SortFunc(passages, func(a, b passage) int { return cmp.Or(cmp.Compare(a.low, b.low), cmp.Compare(a.high, b.high)) })
	known, reverse := make([]bool, faces.Len()), make([]bool, faces.Len())
	known[0] = true
	for spread := true; spread; {
		spread = false
		for pair := range slices.Chunk(passages, 2) {
			a, b := pair[0], pair[1]
			if a.low != b.low || a.high != b.high {
				return false
			}
			if known[b.face] {
				a, b = b, a
			}
			if known[a.face] && !known[b.face] {
				known[b.face], reverse[b.face], spread = true, reverse[a.face] != (a.rising == b.rising), true
			}
		}
	}
	for f, wrong := range reverse {
		if wrong {
			slices.Reverse(faces.At(f))
		}
	}
	return !slices.Contains(known, false)
}

// Grid joins the cells at the faces that they share. An error matches *mesh.CellError.
func (b *Builder) Grid(ctx context.Context) (*Grid, error) {
	if b.err != nil {
		return nil, b.err
	}
	const none, taken = -1, -2
	partner := slices.Repeat([]int32{none}, b.sides.Len())
	index := NewFaceIndex(&b.sides, len(b.points))
	for point := range b.points {
		if point%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		bucket := index.bucket(int32(point))
		for i := 1; i < len(bucket); i++ {
			if first, second := bucket[i-1], bucket[i]; index.keys[first] == index.keys[second] {
				if partner[first] == taken {
					return nil, cellError(int(b.cellOf[second]), "has a side at "+mean(b.points, b.sides.At(int(second))).Text(b.dim)+
						" that lies in three cells or more; remove the overlapping cells")
				}
				partner[first], partner[second] = second, taken
			}
		}
	}
	g := &Grid{Dim: b.dim, Points: b.points, Cells: b.cells}
	for side, other := range partner {
		if other == taken {
			continue
		}
		neighbor := mesh.Outside
		if other != none {
			neighbor = b.cellOf[other]
		}
		g.Faces.Add(b.sides.At(side)...)
		g.Owner, g.Neighbor = append(g.Owner, b.cellOf[side]), append(g.Neighbor, neighbor)
	}
	return g, nil
}

// pollEvery is the number of points or cells between two looks at the context.
const pollEvery = 1024

// FromMesh returns a mesh of simplices as a grid that is split already. It has no groups.
func FromMesh(m *mesh.Mesh) *Split {
	g := &Grid{Dim: m.Dim, Points: m.Vertices, Cells: m.NumCells()}
	faces := (len(m.Cells) + len(outerFacets(m))) / 2
	g.Faces = Lists{make([]int32, 0, faces), make([]int32, 0, m.Dim*faces)}
	g.Owner, g.Neighbor = make([]int32, 0, faces), make([]int32, 0, faces)
	s := &Split{Grid: g, Mesh: m, First: make([]int32, g.Cells+1), FaceOf: make([]int32, len(m.Cells))}
	for cell := range int32(g.Cells) {
		s.First[cell+1] = cell + 1
		for side, opposite := range m.Cell(int(cell)) {
			slot, neighbor := int(cell)*(m.Dim+1)+side, m.Neighbor(int(cell), side)
			if neighbor != mesh.Outside && neighbor < cell {
				across := int(neighbor) * (m.Dim + 1)
				s.FaceOf[slot] = s.FaceOf[across+slices.Index(m.Neighbors[across:], cell)]
				continue
			}
			vertices := m.FacetVertices(mesh.Facet{Cell: cell, Side: uint8(side)})
			loop := vertices[:m.Dim]
			if area(g.Points, loop).Dot(g.Points[opposite].Sub(g.Points[loop[0]])) > 0 {
				slices.Reverse(loop)
			}
			s.FaceOf[slot] = int32(g.Faces.Len())
			g.Faces.Add(loop...)
			g.Owner, g.Neighbor = append(g.Owner, cell), append(g.Neighbor, neighbor)
		}
	}
	return s
}
