package vtk

import (
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// The cell types that need more than the table below.
const (
	emptyCell  = 0
	polyVertex = 2
	polyLine   = 4
	strip      = 6
	polygon    = 7
	pixel      = 8
	voxel      = 11
	polyhedron = 42
)

// shape describes a cell type. Its corners come first among its points; 0 stands for all of them.
type shape struct{ dim, corners int }

var shapes = func() map[int32]shape {
	table := map[int32]shape{}
	for s, types := range map[shape][]int32{ // linear, then quadratic and cubic, then Lagrange and Bézier
		{0, 0}: {emptyCell, 1, polyVertex},
		{1, 0}: {polyLine},
		{1, 2}: {3, 21, 35, 68, 75},
		{2, 0}: {polygon},
		{2, 3}: {5, 22, 34, 69, 76},
		{2, 4}: {pixel, 9, 23, 28, 30, 70, 77},
		{3, 0}: {polyhedron},
		{3, 4}: {10, 24, 71, 78},
		{3, 5}: {14, 27, 37, 74, 81},
		{3, 6}: {13, 26, 31, 32, 73, 80},
		{3, 8}: {voxel, 12, 25, 29, 33, 72, 79},
	} {
		for _, t := range types {
			table[t] = s
		}
	}
	return table
}()

// check makes sure that every number of a piece is in range.
func (p *piece) check() error {
	if i := slices.IndexFunc(p.points, func(x mesh.Point) bool { return !x.Finite() }); i >= 0 {
		return fault.Inputf("point %d is %s, which is not finite; %s", i, p.points[i].Text(3), damaged)
	}
	if len(p.types) != p.cells.Len() {
		return fault.Inputf("there are %d types for %d cells; %s", len(p.types), p.cells.Len(), damaged)
	}
	var faces polymesh.Lists
	for cell, t := range p.types {
		s, known := shapes[t]
		points := p.cells.At(cell)
		switch {
		case !known:
			return fault.Inputf("cell %d has the type %d, which is not supported; apply ParaView's filter Tetrahedralize, and save the result", cell, t)
		case t == polyhedron:
			if !unpack(points, &faces) {
				return fault.Inputf("the faces of cell %d do not fit their counts; %s", cell, damaged)
			}
			points = faces.Items
		}
		if len(points) < s.corners || slices.ContainsFunc(points, func(i int32) bool { return int(i) >= len(p.points) }) {
			return fault.Inputf("cell %d has too few points, or one outside the %d of the file; %s", cell, len(p.points), damaged)
		}
	}
	for _, a := range p.arrays {
		count := len(p.points)
		if a.place == polymesh.OnCells {
			count = len(p.types)
		}
		if a.components < 1 || len(a.data) != count*a.components {
			return fault.Inputf("the array %q has %d numbers, and needs %d times %d; %s", a.name, len(a.data), count, a.components, damaged)
		}
	}
	return nil
}

// unpack reads a count of lists, and each list after its length.
func unpack(stream []int32, lists *polymesh.Lists) bool {
	lists.Clear()
	return len(stream) > 0 && unpackLists(stream[1:], int(stream[0]), lists)
}

func unpackLists(stream []int32, count int, lists *polymesh.Lists) bool {
	for range count {
		if len(stream) == 0 || int(stream[0]) >= len(stream) {
			return false
		}
		lists.Add(stream[1 : 1+stream[0]]...)
		stream = stream[1+stream[0]:]
	}
	return len(stream) == 0
}

// corners puts the corners of a cell, which is no polyhedron, into a buffer under new numbers.
func (p *piece) corners(cell int, number, buffer []int32) []int32 {
	points, t := p.cells.At(cell), p.types[cell]
	if n := shapes[t].corners; n > 0 {
		points = points[:n]
	}
	buffer = buffer[:0]
	for _, point := range points {
		buffer = append(buffer, number[point])
	}
	for i := 2; (t == pixel || t == voxel) && i < len(buffer); i += 4 { // these go by rows, not round
		buffer[i], buffer[i+1] = buffer[i+1], buffer[i]
	}
	return buffer
}

// addLattice adds the cells of a structured grid with so many points along each axis.
func (p *piece) addLattice(size [3]int) {
	const line, quadrilateral, hexahedron = 3, 9, 12
	offsets, stride, dim := []int32{0}, 1, 0
	for _, n := range size {
		if n > 1 {
			for _, offset := range offsets {
				offsets = append(offsets, offset+int32(stride))
			}
			dim++
		}
		stride *= n
	}
	for i := 2; i < len(offsets); i += 4 {
		offsets[i], offsets[i+1] = offsets[i+1], offsets[i]
	}
	corners := make([]int32, len(offsets))
	for k := range max(1, size[2]-1) {
		for j := range max(1, size[1]-1) {
			for i := range max(1, size[0]-1) {
				for c, offset := range offsets {
					corners[c] = int32(i+size[0]*(j+size[1]*k)) + offset
				}
				p.cells.Add(corners...)
				p.types = append(p.types, [...]int32{polyVertex, line, quadrilateral, hexahedron}[dim])
			}
		}
	}
}
