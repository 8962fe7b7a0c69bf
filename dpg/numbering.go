package dpg

import (
	"slices"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/mesh"
)

// numbering gives each node of θ its unknown. A node belongs to a vertex, an edge or a facet, and
// within that it is placed by the order of the vertex numbers, on which all cells agree.
type numbering struct {
	mesh          *mesh.Mesh
	size          int     // of the range of unknowns
	nodes         []owner // per node of the space; nil if the nodes are the vertices
	edges, facets []int32 // per cell, the numbers of its edges (in 3D) and facets, if they have nodes
	firstEdge     int32   // unknown
	firstFacet    int32
	perEdge       int32
	perFacet      int32
}

const tetrahedronEdges = 6

// orientation has a bit for each edge of a cell, in the order of edges.Of. It is set if the edge's
// first corner has the higher vertex number. That fixes the order of all the cell's vertex numbers.
type orientation uint8

func orientationOf(vertices []int32) (o orientation) {
	for edge, ends := range edges.Of(len(vertices) - 1) {
		if vertices[ends[0]] > vertices[ends[1]] {
			o |= 1 << edge
		}
	}
	return o
}

// higherCorner returns the end of an edge that has the higher vertex number.
func (o orientation) higherCorner(edge int) int {
	ends := edges.Of(3)[edge] // those of a triangle come first
	if o&(1<<edge) != 0 {
		return ends[0]
	}
	return ends[1]
}

// owner names the vertex, edge or side of a cell to which a node belongs.
type owner struct {
	corners, which int
	place          [1 << tetrahedronEdges]uint8 // within the owner, for each orientation of the cell
}

func newNumbering(space *local.Space, m *mesh.Mesh) *numbering {
	n := &numbering{mesh: m}
	if !space.Broken {
		n.size = len(m.Vertices)
		if space.Degree == 1 {
			return n
		}
	}
	for i, node := range space.Nodes {
		var corners []int
		for k := range m.Dim + 1 {
			if !space.Broken && node[k] > 0 || space.Broken && k != i/len(space.SideNodes) {
				corners = append(corners, k)
			}
		}
		o, count := newOwner(space, node, corners)
		n.nodes = append(n.nodes, o)
		if len(corners) == m.Dim {
			n.perFacet = count
		} else if len(corners) == 2 {
			n.perEdge = count
		}
	}
	if n.firstEdge = int32(n.size); n.perEdge > 0 {
		numbers, count := edges.Number(m)
		n.edges, n.size = numbers, n.size+int(n.perEdge)*count
	}
	if n.firstFacet = int32(n.size); n.perFacet > 0 {
		n.size += int(n.perFacet) * n.numberFacets()
	}
	return n
}

// newOwner places a node within the simplex of the given corners, and counts the nodes there.
func newOwner(space *local.Space, node basis.Node, corners []int) (o owner, count int32) {
	o = owner{corners: len(corners), which: corners[0]}
	if len(corners) == space.Dim {
		for o.which = 0; slices.Contains(corners, o.which); {
			o.which++
		}
	} else if len(corners) == 2 {
		o.which = slices.Index(edges.Of(3), [2]int(corners))
	}
	within := basis.Lattice(len(corners)-1, space.Degree)
	if !space.Broken {
		within = slices.DeleteFunc(within, func(n basis.Node) bool { return slices.Contains(n[:len(corners)], 0) })
	}
	for i := range o.place {
		var rank [4]int // per corner, how many of the others have a lower vertex number
		for edge, e := range edges.Of(3) {
			if slices.Contains(corners, e[0]) && slices.Contains(corners, e[1]) {
				rank[orientation(i).higherCorner(edge)]++
			}
		}
		var sorted basis.Node
		for _, k := range corners {
			sorted[rank[k]] = node[k]
		}
		// Some orientations are circular and belong to no cell. They find no node.
		o.place[i] = uint8(max(0, slices.Index(within, sorted)))
	}
	return o, int32(len(within))
}

func (n *numbering) numberFacets() int {
	m, sides, count := n.mesh, n.mesh.Dim+1, int32(0)
	n.facets = make([]int32, len(m.Neighbors))
	for cell := range m.NumCells() {
		for slot := cell * sides; slot < (cell+1)*sides; slot++ {
			if other := int(m.Neighbors[slot]); other >= 0 && other < cell {
				n.facets[slot] = n.facets[other*sides+slices.Index(m.Neighbors[other*sides:][:sides], int32(cell))]
			} else {
				n.facets[slot] = count
				count++
			}
		}
	}
	return int(count)
}

// unknowns returns those of a cell's nodes, using buffer if need be. The result is read-only.
func (n *numbering) unknowns(cell int, buffer []int32) []int32 {
	if n.nodes == nil {
		return n.mesh.Cell(cell)
	}
	return n.compose(cell, buffer)
}

func (n *numbering) compose(cell int, buffer []int32) []int32 {
	vertices, dim := n.mesh.Cell(cell), n.mesh.Dim
	oriented := orientationOf(vertices)
	buffer = buffer[:len(n.nodes)]
	for i := range n.nodes {
		switch o := &n.nodes[i]; o.corners {
		case 1:
			buffer[i] = vertices[o.which]
		case dim:
			buffer[i] = n.firstFacet + n.perFacet*n.facets[cell*(dim+1)+o.which] + int32(o.place[oriented])
		default:
			buffer[i] = n.firstEdge + n.perEdge*n.edges[tetrahedronEdges*cell+o.which] + int32(o.place[oriented])
		}
	}
	return buffer
}

// maxNodes is the most nodes of θ on a cell: those of the broken trace of degree 4 on a tetrahedron.
const maxNodes = 60
