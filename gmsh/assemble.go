package gmsh

import (
	"errors"
	"math"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// assemble makes the mesh from what the sections said.
func (p *parser) assemble() (*File, error) {
	dim, err := p.cellDimension()
	if err != nil {
		return nil, err
	}
	elements := p.elements[dim].simplices
	vertexOf, vertices := p.usedNodes(elements, dim)
	cells, cellOf := distinctCells(elements, dim, vertexOf)
	if dim == 2 {
		if err := p.flatten(vertices, vertexOf); err != nil {
			return nil, err
		}
	}
	m, err := mesh.New(dim, vertices, cells)
	if err != nil {
		return nil, p.locate(err, dim, cellOf)
	}
	if p.elements[dim].higherOrder {
		p.warnf("the cells are of second or higher order; only their corners are used, so curved sides become straight")
	}
	p.checkJoins(m)
	if err := p.addGroups(m, cellOf, vertexOf); err != nil {
		return nil, err
	}
	views, err := p.denseViews(vertexOf, len(vertices))
	if err != nil {
		return nil, err
	}
	return &File{m, views, p.warnings}, nil
}

// cellDimension returns the highest dimension of an element, if those elements can be cells.
func (p *parser) cellDimension() (int, error) {
	remedy := [...]string{
		2: "only triangles are supported, so remove Recombine from the geometry, set Mesh.RecombineAll = 0 and mesh again",
		3: "only tetrahedra are supported, so remove Recombine from the geometry and its extrusions and mesh again",
	}
	for dim := 3; dim >= 2; dim-- {
		switch list := p.elements[dim]; {
		case list.other != nil:
			return 0, p.errorAt(list.otherOffset, "the mesh has %s; %s", list.other.plural, remedy[dim])
		case len(list.simplices) > mesh.MaxCells:
			return 0, p.errorAt(list.simplices[mesh.MaxCells].offset, "the mesh has more than %d cells; use a coarser one", mesh.MaxCells)
		case len(list.simplices) > 0:
			return dim, nil
		}
	}
	if !p.seen["elements"] {
		return 0, p.errorAt(len(p.data), "the file ends with no $Elements section, so it has no cells; it was saved without a mesh, or %s", truncated)
	}
	offset := len(p.data)
	if lines := p.elements[1].simplices; len(lines) > 0 {
		offset = lines[0].offset
	}
	return 0, p.errorAt(offset, "the file has no cells: no triangles and no tetrahedra; once there is a physical group, Gmsh saves only "+
		"the elements in groups, so add a Physical Surface (in 3D, a Physical Volume), and mesh with -2 (or -3)")
}

// usedNodes numbers the corners of the cells in the order of the nodes. Other nodes get −1.
func (p *parser) usedNodes(elements []element, dim int) (vertexOf []int32, vertices []mesh.Point) {
	vertexOf = make([]int32, len(p.nodes.points))
	count := 0
	for _, e := range elements {
		for _, node := range e.corners[:dim+1] {
			count += int(1 - vertexOf[node])
			vertexOf[node] = 1
		}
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

// sortedVertices identifies a simplex by its n vertices in ascending order, followed by −1.
func sortedVertices(e element, n int, vertexOf []int32) [4]int32 {
	key := [4]int32{-1, -1, -1, -1}
	for i, node := range e.corners[:n] {
		key[i] = vertexOf[node]
		for j := i; j > 0 && key[j-1] > key[j]; j-- {
			key[j-1], key[j] = key[j], key[j-1]
		}
	}
	return key
}

// distinctCells lists each cell once, although MSH 2 repeats it for each of its groups.
func distinctCells(elements []element, dim int, vertexOf []int32) (cells, cellOf []int32) {
	cells, cellOf = make([]int32, 0, len(elements)*(dim+1)), make([]int32, len(elements))
	known := make(map[[4]int32]int32, len(elements))
	for i, e := range elements {
		key := sortedVertices(e, dim+1, vertexOf)
		cell, repeated := known[key]
		if !repeated {
			cell = int32(len(known))
			known[key] = cell
			for _, node := range e.corners[:dim+1] {
				cells = append(cells, vertexOf[node])
			}
		}
		cellOf[i] = cell
	}
	return cells, cellOf
}

// flatten moves triangles from a plane z = const to z = 0.
func (p *parser) flatten(vertices []mesh.Point, vertexOf []int32) error {
	triangles := p.elements[2].simplices
	all := mesh.Mesh{Vertices: vertices}
	plane := vertices[vertexOf[triangles[0].corners[0]]]
	tolerance := 1e-8*all.Diameter() + 1e-14*math.Abs(plane.Z)
	for _, e := range triangles {
		for _, node := range e.corners[:3] {
			if point := p.nodes.points[node]; math.Abs(point.Z-plane.Z) > tolerance {
				return p.errorAt(e.offset, "the triangles form a curved or tilted surface, with z = %g at one node and z = %g at another; "+
					"turn a flat mesh into a plane z = const, or for a solid add a Physical Volume and mesh with -3", plane.Z, point.Z)
			}
			vertices[vertexOf[node]].Z = 0
		}
	}
	if p.hasVolume {
		p.warnf("the geometry has a volume but the file has only triangles, which are read as a 2D mesh; " +
			"for 3D, add a Physical Volume and mesh with -3")
	}
	return nil
}

// locate gives an error of mesh.New its place in the file.
func (p *parser) locate(err error, dim int, cellOf []int32) error {
	if defect, ok := errors.AsType[*mesh.CellError](err); ok {
		for i, e := range p.elements[dim].simplices {
			if int(cellOf[i]) == defect.Cell {
				return p.errorAt(e.offset, "the %s %s", shapes[dim].name, defect.Defect)
			}
		}
	}
	return fault.Inputf("%s: %w", p.name, err)
}
