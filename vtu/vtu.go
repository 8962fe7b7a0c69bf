// Package vtu writes functions on meshes as VTK unstructured grids, for ParaView, VTK and meshio.
//
// The file keeps the mesh's cells, in their order, each with positive orientation:
//
//	degree 0       linear cells on the mesh's vertices; u is cell data
//	degree 1       linear cells, each with points of its own; u is point data
//	degree 2       the same with quadratic cells
//	degree 3 to 5  the same with Lagrange cells
//
// So the file holds u exactly, with its jumps. The cell data "indicator" is present if it is
// given. The cell data "region" is present if the mesh has regions: the tag of the first region
// that holds the cell, or 0. Arrays are raw little-endian binary, and are written in small
// pieces, so the memory in use does not grow with the mesh.
package vtu

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/mesh"
)

const (
	maxDegree  = 5
	lengthSize = 8       // bytes of the length that precedes each array
	pieceSize  = 1 << 18 // bytes per write
)

// Write writes u and its mesh. The indicator has one value per cell, or is nil.
func Write(w io.Writer, u mesh.Function, indicator []float64) error {
	if err := check(u, indicator); err != nil {
		return err
	}
	header, arrays := describe(newGrid(u), indicator)
	if _, err := io.WriteString(w, header); err != nil {
		return err
	}
	buffer := make([]byte, 0, pieceSize)
	for _, a := range slices.Backward(arrays) {
		if err := a.write(w, buffer); err != nil {
			return err
		}
	}
	_, err := io.WriteString(w, "\n</AppendedData>\n</VTKFile>\n")
	return err
}

// WriteFile is Write to a file, which appears whole or not at all.
func WriteFile(path string, u mesh.Function, indicator []float64) error {
	return atomicfile.Write(path, func(w io.Writer) error { return Write(w, u, indicator) })
}

func check(u mesh.Function, indicator []float64) error {
	if u == nil || u.Mesh() == nil {
		return fault.Inputf("vtu: there is nothing to write; pass a function on a mesh")
	}
	if err := u.Mesh().Validate(); err != nil {
		return err
	}
	if degree := u.Degree(); degree < 0 || degree > maxDegree {
		return fault.Inputf("vtu: the function has degree %d; use 0 to %d", degree, maxDegree)
	}
	if cells := u.Mesh().NumCells(); indicator != nil && len(indicator) != cells {
		return fault.Inputf("vtu: %d indicators for %d cells; pass one per cell, or nil", len(indicator), cells)
	}
	return nil
}

// array is a DataArray whose bytes are made on demand, for a range of items: cells or vertices.
type array struct {
	name, kind string
	components int
	items      int
	itemSize   int // in bytes
	encode     func(to []byte, lo, hi int) []byte
}

func (a array) size() int64 { return int64(a.items) * int64(a.itemSize) }

func (a array) write(w io.Writer, buffer []byte) error {
	if _, err := w.Write(binary.LittleEndian.AppendUint64(buffer, uint64(a.size()))); err != nil {
		return err
	}
	step := pieceSize / a.itemSize
	for lo := 0; lo < a.items; lo += step {
		if _, err := w.Write(a.encode(buffer, lo, min(lo+step, a.items))); err != nil {
			return err
		}
	}
	return nil
}

type section struct {
	tag, attributes string
	arrays          []array
}

func sections(g *grid, indicator []float64) []section {
	pointData, cellData := section{tag: "PointData"}, section{tag: "CellData"}
	holder := &pointData
	if g.shared {
		holder = &cellData
	}
	holder.attributes, holder.arrays = ` Scalars="u"`, []array{g.values()}
	if indicator != nil {
		cellData.arrays = append(cellData.arrays, indicators(indicator))
	}
	if len(g.mesh.Regions) > 0 {
		cellData.arrays = append(cellData.arrays, g.regions())
	}
	return []section{
		{tag: "Points", arrays: []array{g.points()}},
		{tag: "Cells", arrays: []array{g.connectivity(), g.offsets(), g.types()}},
		pointData, cellData,
	}
}

// describe returns the XML up to the binary data, and the arrays in the order in which it names
// them. Their data follow in the reverse order: meshio renumbers the offsets one by one, looks each
// up from the top, and would otherwise mistake a new offset for an old one of the same value.
func describe(g *grid, indicator []float64) (header string, arrays []array) {
	all := sections(g, indicator)
	var offset int64
	for _, s := range all {
		for _, a := range s.arrays {
			arrays = append(arrays, a)
			offset += lengthSize + a.size()
		}
	}
	var xml strings.Builder
	fmt.Fprintf(&xml, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
`, g.numPoints(), g.cells)
	for _, s := range all {
		fmt.Fprintf(&xml, "<%s%s>\n", s.tag, s.attributes)
		for _, a := range s.arrays {
			offset -= lengthSize + a.size()
			fmt.Fprintf(&xml, `  <DataArray type="%s" Name="%s"`, a.kind, a.name)
			if a.components > 1 { // with an explicit 1, meshio returns a column and not a vector
				fmt.Fprintf(&xml, ` NumberOfComponents="%d"`, a.components)
			}
			fmt.Fprintf(&xml, " format=\"appended\" offset=\"%d\"/>\n", offset)
		}
		fmt.Fprintf(&xml, "</%s>\n", s.tag)
	}
	xml.WriteString("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")
	return xml.String(), arrays
}
