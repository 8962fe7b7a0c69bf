package gmsh

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// layout relates what the file lists to the mesh.
type layout struct {
	*polymesh.Split
	vertexOf []int32 // by node; −1 if it is no corner of a cell
	cellOf   []int32 // by element of the highest dimension: its cell before the split
}

// assemble makes the mesh from what the sections said.
func (p *parser) assemble(ctx context.Context) (*File, error) {
	dim, err := p.cellDimension()
	if err != nil {
		return nil, err
	}
	elements := &p.elements[dim]
	vertexOf, vertices := p.usedNodes(elements.corners.Items)
	cells, cellOf := distinctCells(&elements.corners, vertexOf)
	if dim == 2 {
		if err := p.flatten(vertices, vertexOf); err != nil {
			return nil, err
		}
	}
	split, err := simplices(ctx, dim, vertices, cells)
	if err != nil {
		return nil, p.locate(err, dim, cellOf)
	}
	if elements.higherOrder {
		p.warnf("the cells are of second or higher order; only their corners are used, so curved sides become straight")
	}
	for _, warning := range split.Grid.Warnings {
		p.warnf("%s", warning)
	}
	if defect := polymesh.Unjoined(split.Mesh); defect != "" {
		p.warnf("%s; unless that is meant, join the parts in Gmsh with BooleanFragments or Coherence", defect)
	}
	if p.seen["periodic"] {
		p.warnf("$Periodic is ignored: periodic sides are ordinary boundary, so what leaves through one does not come back " +
			"through its twin; give inflow data there")
	}
	l := layout{split, vertexOf, cellOf}
	if err := p.addGroups(l); err != nil {
		return nil, err
	}
	file := &File{Mesh: split.Mesh}
	if err := p.addViews(file, l); err != nil {
		return nil, err
	}
	file.Warnings = p.warnings
	return file, nil
}

// simplices keeps a mesh of simplices as it is, and splits any other.
func simplices(ctx context.Context, dim int, vertices []mesh.Point, cells polymesh.Lists) (*polymesh.Split, error) {
	if len(cells.Items) == (dim+1)*cells.Len() {
		m, err := mesh.New(dim, vertices, cells.Items)
		if err != nil {
			return nil, err
		}
		return polymesh.FromMesh(m), nil
	}
	b := polymesh.NewBuilder(dim, vertices)
	for cell := range cells.Len() {
		b.Add(cells.At(cell))
	}
	g, err := b.Grid(ctx)
	if err != nil {
		return nil, err
	}
	return g.Split(ctx)
}

// cellDimension returns the highest dimension of an element, if those elements can be cells.
func (p *parser) cellDimension() (int, error) {
	for dim := 3; dim >= 2; dim-- {
		switch records := p.elements[dim].records; {
		case len(records) > mesh.MaxCells:
			return 0, p.errorAt(records[mesh.MaxCells].offset, "the mesh has more than %d cells; use a coarser one", mesh.MaxCells)
		case len(records) > 0:
			return dim, nil
		}
	}
	if !p.seen["elements"] {
		return 0, p.errorAt(len(p.data), "the file ends with no $Elements section, so it has no cells; it was saved without a mesh, or %s", truncated)
	}
	offset := len(p.data)
	if lines := p.elements[1].records; len(lines) > 0 {
		offset = lines[0].offset
	}
	return 0, p.errorAt(offset, "the file has no cells: no elements of two or three dimensions; once there is a physical group, Gmsh saves only "+
		"the elements in groups, so add a Physical Surface (in 3D, a Physical Volume), and mesh with -2 (or -3); "+
		"for a problem in 1D, mesh a thin strip")
}

// usedNodes numbers the corners of the cells in the order of the nodes. Other nodes get −1.
func (p *parser) usedNodes(corners []int32) (vertexOf []int32, vertices []mesh.Point) {
	vertexOf = make([]int32, len(p.nodes.points))
	count := 0
	for _, node := range corners {
		count += int(1 - vertexOf[node])
		vertexOf[node] = 1
	}
	vertices = make([]mesh.Point, 0, count)
	for node, used := range vertexOf {
		vertexOf[node] = -1
		if used == 1 {
			vertexOf[node] = int32(len(vertices))
			vertices = append(vertices, p.nodes.points[node])
		}
	}
	return vertexOf, vertices
}

// distinctCells lists each cell once, although MSH 2 repeats it for each of its groups.
func distinctCells(elements *polymesh.Lists, vertexOf []int32) (cells polymesh.Lists, cellOf []int32) {
	cells = polymesh.Lists{Ends: make([]int32, 0, elements.Len()), Items: make([]int32, 0, len(elements.Items))}
	cellOf = make([]int32, elements.Len())
	index := polymesh.NewFaceIndex(elements, len(vertexOf))
	for i := range cellOf {
		if first := index.First(i); int(first) < i {
			cellOf[i] = cellOf[first]
			continue
		}
		cellOf[i] = int32(cells.Len())
		cells.Add(elements.At(i)...)
	}
	for i, node := range cells.Items {
		cells.Items[i] = vertexOf[node]
	}
	return cells, cellOf
}

// flatten moves cells from a plane z = const to z = 0.
func (p *parser) flatten(vertices []mesh.Point, vertexOf []int32) error {
	elements := &p.elements[2]
	all := mesh.Mesh{Vertices: vertices}
	plane := vertices[vertexOf[elements.corners.Items[0]]]
	tolerance := 1e-8*all.Diameter() + 1e-14*math.Abs(plane.Z)
	for i, e := range elements.records {
		for _, node := range elements.corners.At(i) {
			if point := p.nodes.points[node]; math.Abs(point.Z-plane.Z) > tolerance {
				return p.errorAt(e.offset, "the cells form a curved or tilted surface, with z = %g at one node and z = %g at another; "+
					"turn a flat mesh into a plane z = const, or for a solid add a Physical Volume and mesh with -3", plane.Z, point.Z)
			}
			vertices[vertexOf[node]].Z = 0
		}
	}
	if p.hasVolume {
		p.warnf("the geometry has a volume but the file has only surface elements, which are read as a 2D mesh; " +
			"for 3D, add a Physical Volume and mesh with -3")
	}
	return nil
}

// locate gives the error of a cell its place in the file.
func (p *parser) locate(err error, dim int, cellOf []int32) error {
	if defect, ok := errors.AsType[*mesh.CellError](err); ok {
		i, elements := slices.Index(cellOf, int32(defect.Cell)), &p.elements[dim]
		kind := slices.IndexFunc(shapes, func(s shape) bool { return s.dim == dim && s.corners == len(elements.corners.At(i)) })
		return p.errorAt(elements.records[i].offset, "the %s %s", shapes[kind].name, defect.Defect)
	}
	return fmt.Errorf("%s: %w", p.name, err)
}
