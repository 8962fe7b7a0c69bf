package polymesh

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/mesh"
)

// Each face is cut into a fan of triangles round a hub, and each cell into the cone from an apex
// over those triangles. Both cells of a face see the same fan, so the split is conforming. Hub and
// apex are the lowest corner where that gives good simplices, so that a hexahedron makes six
// tetrahedra; else they are another corner, or a new vertex in the middle.

const (
	// fanShare and coneShare are the least size of a triangle or a tetrahedron, as a share of the
	// mean in its face or cell. Less marks corners in a line, or faces in a plane.
	fanShare  = 0.2
	coneShare = 0.1
	// warpShare is the distance from a plane, over the face's width, past which a boundary face
	// gets its hub in the middle. Flow solvers measure the domain by such fans.
	warpShare = 0.02
)

// triangle is part of a face, and points out of the cell at hand.
type triangle struct {
	corners [3]int32
	face    int32
}

// cones splits polyhedra.
type cones struct {
	*splitter
	hubs    []int32 // by face
	surface []triangle
	corners []int32
	edges   []halfEdge
}

func (s *splitter) splitPolyhedra(ctx context.Context) error {
	g := s.Grid
	c := cones{splitter: s, hubs: make([]int32, g.Faces.Len())}
	for face := range c.hubs {
		if face%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		c.chooseHub(face)
	}
	// A cell that is a cone over no point may become one with hubs in the middle.
	for cell := range g.Cells {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if c.load(cell); c.cornerApex() < 0 && c.coneQuality(mean(c.vertices, c.corners), -1) < coneShare {
			for _, face := range c.cellFaces.At(cell) {
				if loop := g.Faces.At(int(face)); len(loop) > 3 && slices.Contains(loop, c.hubs[face]) &&
					c.fanQuality(loop, mean(c.vertices, loop), -1) > 0 {
					c.hubs[face] = c.addMean(loop)
				}
			}
		}
	}
	const perHexahedron = 6 * 4
	expected := min(perHexahedron*g.Cells, 4*len(g.Faces.Items))
	s.simplices, s.FaceOf = make([]int32, 0, expected), make([]int32, 0, expected)
	for cell := range g.Cells {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := c.addCone(cell); err != nil {
			return err
		}
	}
	return s.untangle(ctx)
}

func (s *splitter) addMean(of []int32) int32 {
	s.vertices = append(s.vertices, mean(s.vertices, of))
	s.Added.Add(of...)
	return int32(len(s.vertices) - 1)
}

func (c *cones) chooseHub(face int) {
	loop := c.Grid.Faces.At(face)
	lowest := slices.Index(loop, slices.Min(loop))
	if c.hubs[face] = loop[lowest]; len(loop) == 3 {
		return
	}
	middle, best := mean(c.vertices, loop), math.Inf(-1)
	warped := c.Grid.Neighbor[face] == mesh.Outside && c.warp(loop, middle) > warpShare
	for i := range loop {
		hub := loop[(lowest+i)%len(loop)]
		if q := c.fanQuality(loop, c.vertices[hub], hub); q > best {
			if c.hubs[face], best = hub, q; q >= fanShare && !warped {
				return
			}
		}
	}
	if c.fanQuality(loop, middle, -1) > min(best, fanShare) {
		c.hubs[face] = c.addMean(loop)
	}
}

func (c *cones) warp(loop []int32, middle mesh.Point) (share float64) {
	normal := area(c.vertices, loop)
	size := normal.Norm()
	for _, p := range loop {
		share = max(share, math.Abs(c.vertices[p].Sub(middle).Dot(normal))/(size*math.Sqrt(size)))
	}
	return share
}

// fanQuality is the least area of a fan's triangles, along the face's normal, over their mean.
// The hub is at a point, and is a corner or else −1.
func (c *cones) fanQuality(loop []int32, at mesh.Point, hub int32) float64 {
	normal, least, count := area(c.vertices, loop), math.Inf(1), 0.0
	for i, p := range loop {
		if q := loop[(i+1)%len(loop)]; p != hub && q != hub {
			least = min(least, c.vertices[p].Sub(at).Cross(c.vertices[q].Sub(at)).Dot(normal)/2)
			count++
		}
	}
	return least * count / normal.Dot(normal)
}

// load lists the triangles and the corners of a cell.
func (c *cones) load(cell int) {
	c.surface, c.corners = c.surface[:0], c.corners[:0]
	for _, face := range c.cellFaces.At(cell) {
		loop, hub := c.Grid.Faces.At(int(face)), c.hubs[face]
		c.corners = append(c.corners, loop...)
		for i, p := range loop {
			q := loop[(i+1)%len(loop)]
			if int(c.Grid.Owner[face]) != cell {
				p, q = q, p
			}
			if p != hub && q != hub {
				c.surface = append(c.surface, triangle{[3]int32{hub, p, q}, face})
			}
		}
	}
	slices.Sort(c.corners)
	c.corners = slices.Compact(c.corners)
}

func (t *triangle) has(vertex int32) bool {
	return t.corners[0] == vertex || t.corners[1] == vertex || t.corners[2] == vertex
}

// sixVolumes is six times the signed volume of the tetrahedron from apex to a triangle.
func sixVolumes(apex, a, b, c mesh.Point) float64 {
	return a.Sub(apex).Cross(b.Sub(apex)).Dot(c.Sub(apex))
}

// coneQuality is the least volume of a cone's tetrahedra over their mean; −∞ for a cell that is
// inside out. The apex is at a point, and is a corner or else −1.
func (c *cones) coneQuality(at mesh.Point, apex int32) float64 {
	least, sum, count := math.Inf(1), 0.0, 0.0
	for i := range c.surface {
		if t := &c.surface[i]; !t.has(apex) {
			volume := sixVolumes(at, c.vertices[t.corners[0]], c.vertices[t.corners[1]], c.vertices[t.corners[2]])
			least, sum, count = min(least, volume), sum+volume, count+1
		}
	}
	if !(sum > 0) {
		return math.Inf(-1)
	}
	return least * count / sum
}

// cornerApex returns the lowest corner that makes a good cone, or −1. A corner does not serve if
// one of its faces has a triangle without it: the neighbour might lay the same tetrahedron there.
func (c *cones) cornerApex() int32 {
	for _, apex := range c.corners {
		if c.coneQuality(c.vertices[apex], apex) >= coneShare && !slices.ContainsFunc(c.surface, func(t triangle) bool {
			return !t.has(apex) && slices.Contains(c.Grid.Faces.At(int(t.face)), apex)
		}) {
			return apex
		}
	}
	return -1
}

// halfEdge is the edge opposite the apex in a triangle at the apex.
type halfEdge struct{ from, to, face int32 }

func (c *cones) addCone(cell int) error {
	c.load(cell)
	apex := c.cornerApex()
	if apex < 0 {
		if apex = c.addMean(c.corners); math.IsInf(c.coneQuality(c.vertices[apex], -1), -1) {
			return cellError(cell, "at "+c.vertices[apex].Text(3)+" is degenerate: it has no volume, or is inside out; remesh there")
		}
	}
	c.edges = c.edges[:0]
	for _, t := range c.surface {
		if i := slices.Index(t.corners[:], apex); i >= 0 {
			c.edges = append(c.edges, halfEdge{t.corners[(i+1)%3], t.corners[(i+2)%3], t.face})
		}
	}
	for _, t := range c.surface {
		if t.has(apex) {
			continue
		}
		faces := [4]int32{t.face, Inner, Inner, Inner}
		for i := range t.corners {
			for _, e := range c.edges {
				if e.to == t.corners[(i+1)%3] && e.from == t.corners[(i+2)%3] {
					faces[i+1] = e.face
				}
			}
		}
		c.simplices = append(c.simplices, apex, t.corners[0], t.corners[1], t.corners[2])
		c.FaceOf = append(c.FaceOf, faces[:]...)
	}
	if len(c.simplices)/4 > mesh.MaxCells {
		return cellError(cell, "takes the mesh past the most tetrahedra that can be numbered; use a coarser mesh")
	}
	c.First = append(c.First, int32(len(c.simplices)/4))
	return nil
}
