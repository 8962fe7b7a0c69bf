package vtk

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// labelNames are the arrays in which programs keep the numbers of groups, in lower case.
var labelNames = []string{
	"label", "gmsh:physical", "medit:ref", "cellentityids", "materialids", "material_id", "attribute", "region_id", "modelfaceid",
}

// part is a piece with its place in the grid.
type part struct {
	*piece
	number []int32 // by point: the grid's, or −1
	kept   []int32 // the cells that are cells of the grid
	first  int32   // the grid's number of kept[0]
}

// assembler joins pieces into a grid. Cells of the highest dimension become its cells, and those
// of one less mark its faces.
type assembler struct {
	dim    int
	parts  []*part
	solid  []*part // those with cells of the grid
	points []mesh.Point
	grid   *polymesh.Grid
}

func assemble(ctx context.Context, pieces []*piece) (*polymesh.Grid, error) {
	a := &assembler{}
	a.selectCells(pieces)
	if a.dim < 2 {
		return nil, fault.Inputf("the file has no cells of two or three dimensions; save the mesh of the flow with its arrays")
	}
	a.numberPoints()
	points, axis := a.points, 2
	if a.dim == 2 {
		var err error
		if axis, err = polymesh.PlaneAxis(points); err != nil {
			return nil, err
		}
		points = polymesh.Flatten(points, axis)
	}
	if err := a.build(ctx, points); err != nil {
		return nil, err
	}
	a.addRegions()
	a.addArrays(a.addPatches())
	a.grid.TurnVectors(axis)
	a.grid.DropUnusedPoints()
	if a.dim == 3 && len(a.solid) < len(a.parts) {
		// foamToVTK writes a plane case as a layer of cells, with every patch but the empty ones.
		empty := slices.Repeat([]bool{true}, a.grid.Faces.Len())
		for _, patch := range a.grid.Patches {
			for _, face := range patch.Faces {
				empty[face] = false
			}
		}
		if flat := a.grid.Collapse(empty); flat != nil {
			return flat, nil
		}
	}
	return a.grid, nil
}

func (a *assembler) selectCells(pieces []*piece) {
	for _, p := range pieces {
		for _, t := range p.types {
			a.dim = max(a.dim, shapes[t].dim)
		}
	}
	cells := int32(0)
	for _, p := range pieces {
		this := &part{piece: p, first: cells}
		ghosts, levels := p.array("vtkGhostType", polymesh.OnCells), p.array("vtkGhostLevels", polymesh.OnCells)
		const duplicate, refined, hidden = 1, 8, 32 // bits of vtkGhostType
		for cell, t := range p.types {
			ghost := ghosts != nil && int(ghosts.data[cell])&(duplicate|refined|hidden) != 0 || levels != nil && levels.data[cell] > 0
			if shapes[t].dim == a.dim && !ghost {
				this.kept = append(this.kept, int32(cell))
			}
		}
		if a.parts = append(a.parts, this); len(this.kept) > 0 {
			a.solid, cells = append(a.solid, this), cells+int32(len(this.kept))
		}
	}
}

// numberPoints joins the points that lie in one place, across pieces. Within a single piece it
// does so only if they are many, as where each cell has its own: a few mark a slit.
func (a *assembler) numberPoints() {
	const manyRepeats = 0.25
	at := map[mesh.Point]int32{}
	for _, p := range a.solid {
		p.number = make([]int32, len(p.points))
		for i, point := range p.points {
			n, known := at[point]
			if !known {
				n = int32(len(a.points))
				at[point], a.points = n, append(a.points, point)
			}
			p.number[i] = n
		}
	}
	if len(a.solid) == 1 && float64(len(a.points)) > (1-manyRepeats)*float64(len(a.solid[0].points)) {
		only := a.solid[0]
		a.points = only.points
		for i, point := range only.points {
			only.number[i], at[point] = int32(i), int32(i)
		}
	}
	for _, p := range a.parts {
		if p.number != nil {
			continue
		}
		p.number = slices.Repeat([]int32{-1}, len(p.points))
		for i, point := range p.points {
			if n, known := at[point]; known {
				p.number[i] = n
			}
		}
	}
}

func (a *assembler) build(ctx context.Context, points []mesh.Point) (err error) {
	b, curved := polymesh.NewBuilder(a.dim, points), false
	var corners []int32
	var faces polymesh.Lists
	for _, p := range a.solid {
		for _, cell := range p.kept {
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case p.types[cell] == polyhedron:
				unpack(p.cells.At(int(cell)), &faces)
				for i, point := range faces.Items {
					faces.Items[i] = p.number[point]
				}
				b.AddPolyhedron(&faces)
			default:
				corners = p.corners(int(cell), p.number, corners)
				curved = curved || len(corners) < len(p.cells.At(int(cell)))
				b.Add(corners)
			}
		}
	}
	if a.grid, err = b.Grid(ctx); err == nil && curved {
		a.grid.Warnf("the cells are of second or higher order; only their corners are used, so curved sides become straight")
	}
	return err
}

// labels returns the array with the numbers of a piece's groups, or nil.
func (p *piece) labels() *array {
	for _, name := range labelNames {
		for i, a := range p.arrays {
			if a.place == polymesh.OnCells && a.components == 1 && strings.EqualFold(a.name, name) &&
				!slices.ContainsFunc(a.data, func(x float64) bool { return x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 }) {
				return &p.arrays[i]
			}
		}
	}
	return nil
}

// members collects groups that have a number, and groups that have a name.
type members struct {
	byNumber map[int][]int32
	byName   map[string][]int32
	names    []string
}

func newMembers() *members {
	return &members{byNumber: map[int][]int32{}, byName: map[string][]int32{}}
}

func (m *members) add(member int32, name string, labels *array, cell int) {
	if labels != nil {
		m.byNumber[int(labels.data[cell])] = append(m.byNumber[int(labels.data[cell])], member)
	}
	if name != "" {
		if m.byName[name] == nil {
			m.names = append(m.names, name)
		}
		m.byName[name] = append(m.byName[name], member)
	}
}

// each visits the groups. Those with names take the numbers after the others.
func (m *members) each(visit func(mesh.Group, []int32)) {
	tag := 0
	for _, tag = range slices.Sorted(maps.Keys(m.byNumber)) {
		visit(mesh.Group{Tag: tag}, slices.Compact(slices.Sorted(slices.Values(m.byNumber[tag]))))
	}
	for i, name := range m.names {
		visit(mesh.Group{Tag: tag + 1 + i, Name: name}, slices.Compact(slices.Sorted(slices.Values(m.byName[name]))))
	}
}

func (a *assembler) addRegions() {
	groups := newMembers()
	for _, p := range a.solid {
		labels := p.labels()
		for i, cell := range p.kept {
			groups.add(p.first+int32(i), p.block, labels, int(cell))
		}
	}
	groups.each(func(g mesh.Group, cells []int32) {
		a.grid.Regions = append(a.grid.Regions, mesh.Region{Group: g, Cells: cells})
	})
}

// match is a piece of a boundary, with those of its cells that are faces of the grid.
type match struct {
	*piece
	cells, faces []int32
}

func (a *assembler) addPatches() (boundaries []match) {
	var index *polymesh.FaceIndex
	var corners []int32
	groups, strays := newMembers(), 0
	for _, p := range a.parts {
		m, labels, name := match{piece: p.piece}, p.labels(), p.block
		if len(p.kept) > 0 {
			name = "" // that is the name of its region
		}
		for cell, t := range p.types {
			if shapes[t].dim != a.dim-1 {
				continue
			}
			if index == nil {
				index = polymesh.NewFaceIndex(&a.grid.Faces, len(a.grid.Points))
			}
			corners = p.corners(cell, p.number, corners)
			sides := [][]int32{corners}
			if t == polyLine {
				sides = nil
				for i := 1; i < len(corners); i++ {
					sides = append(sides, []int32{corners[i-1], corners[i]})
				}
			}
			for _, side := range sides {
				face, found := index.Find(side)
				if !found {
					strays++
					continue
				}
				groups.add(face, name, labels, cell)
				m.cells, m.faces = append(m.cells, int32(cell)), append(m.faces, face)
			}
		}
		if len(p.kept) == 0 {
			boundaries = append(boundaries, m)
		}
	}
	if strays > 0 {
		a.grid.Warnf("%d cells of lower dimension are no side of a cell and are ignored, so a boundary may be incomplete", strays)
	}
	groups.each(func(g mesh.Group, faces []int32) {
		a.grid.Patches = append(a.grid.Patches, polymesh.Patch{Group: g, Faces: faces})
	})
	return boundaries
}

// addArrays adds the arrays that all pieces have, with their values on the pieces of the boundary.
func (a *assembler) addArrays(boundaries []match) {
	for _, first := range a.solid[0].arrays {
		n := first.components
		in := func(p *piece) []float64 {
			if found := p.array(first.name, first.place); found != nil && found.components == n {
				return found.data
			}
			return nil
		}
		if n > 3 || slices.ContainsFunc(a.solid, func(p *part) bool { return in(p.piece) == nil }) {
			continue
		}
		var v polymesh.Values
		if first.place == polymesh.OnPoints {
			v.Data = make([]float64, n*len(a.points))
		}
		for _, p := range a.solid {
			data := in(p.piece)
			if first.place == polymesh.OnCells {
				v.Data = append(v.Data, polymesh.Pick(data, n, p.kept)...)
				continue
			}
			for i, point := range p.number {
				copy(v.Data[int(point)*n:], data[i*n:][:n])
			}
		}
		for _, m := range boundaries {
			if data := in(m.piece); data != nil && first.place == polymesh.OnCells {
				v.Faces, v.FaceData = append(v.Faces, m.faces...), append(v.FaceData, polymesh.Pick(data, n, m.cells)...)
			}
		}
		a.grid.Arrays = append(a.grid.Arrays, polymesh.Array{Name: first.name, Place: first.place, Components: n, Read: polymesh.Stored(v)})
	}
}
