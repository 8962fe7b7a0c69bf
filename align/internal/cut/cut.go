// Package cut divides the cells of a mesh along level sets and curves, and keeps it conforming.
//
// A cut puts a new vertex wherever it crosses an edge, and joins those vertices by flat facets.
// It never moves a vertex, so each piece lies in one cell of the background mesh, its host.
// A crossing is moved to a vertex, or to another crossing, only where rounding would spoil the piece between them.
package cut

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

const (
	// resolution is the distance, relative to the domain, below which two places are one.
	// Streamlines are traced a little more exactly than this.
	resolution = 1e-10
	// leastShare is the shortest part of an edge that is cut off.
	leastShare = 1e-8
	// leastShape is the least measure of a piece over a power of its diameter: ten times what mesh.New asks.
	leastShape = 1e-12
	// rounding, times the distance from the origin, is the least height that coordinates resolve well.
	rounding = 0x1p-44
)

// inner marks a side of a piece that lies on no side of its host.
const inner = -1

// piece is a simplex within a host.
type piece struct {
	vertices [4]int32
	host     int32
	sides    [4]int8  // for each side, the side of the host on which it lies, or inner
	seams    [4]int32 // for each side, a place in cutter.seams; 0 for none
}

// seam is what a side follows: a level set, or else a curve that rises to a height above it.
type seam struct {
	level  LevelSet
	height float64
	front  bool
}

// cutter holds the pieces so far, in the order of their hosts.
type cutter struct {
	background *mesh.Mesh
	vertices   []mesh.Point
	pieces     []piece
	seams      []seam
	near       float64 // the distance below which two places are one
	thinnest   float64 // the least height of a piece
}

// Along cuts a mesh along jumps and sheets, one after another, and then, in two dimensions, along all
// curves at once. roots gives the root of each cell, and never decreases. The groups are inherited.
func Along(ctx context.Context, m *mesh.Mesh, roots []int32, jumps []LevelSet, sheets []Sheet, curves []Curve, threads int) (*mesh.Mesh, *refine.Background, error) {
	c := newCutter(m)
	for i := range len(jumps) + len(sheets) {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if k := i - len(jumps); k < 0 {
			c.cutAlong(seam{level: jumps[i]}, nil)
		} else {
			c.cutAlong(seam{level: sheets[k].Level, front: true}, sheets[k].Bounds)
		}
	}
	if len(curves) > 0 {
		triangles, err := c.connect()
		if err != nil {
			return nil, nil, err
		}
		if err := c.cutStrips(ctx, triangles, roots, curves, threads); err != nil {
			return nil, nil, err
		}
	}
	result, err := c.connect()
	if err != nil {
		return nil, nil, err
	}
	background := &refine.Background{Mesh: m, Hosts: make([]int32, len(c.pieces)), Seams: c.listSeams(result)}
	for cell := range c.pieces {
		background.Hosts[cell] = c.pieces[cell].host
	}
	if result != m {
		c.inheritGroups(result)
	}
	return result, background, nil
}

// tolerances returns the fields of a cutter that have those names.
func tolerances(m *mesh.Mesh) (near, thinnest float64) {
	low, high := cmp.Or(m.Start, m).Bounds()
	thinnest = rounding * max(low.Norm(), high.Norm())
	return resolution*high.Sub(low).Norm() + thinnest, thinnest
}

func newCutter(m *mesh.Mesh) *cutter {
	c := &cutter{background: m, vertices: slices.Clip(m.Vertices), pieces: make([]piece, m.NumCells()), seams: make([]seam, 1)}
	c.near, c.thinnest = tolerances(m)
	for host := range c.pieces {
		p := &c.pieces[host]
		p.host, p.sides = int32(host), [4]int8{0, 1, 2, 3}
		copy(p.vertices[:], m.Cell(host))
	}
	return c
}

func (c *cutter) simplex(p *piece) mesh.Simplex {
	s := mesh.Simplex{Dim: c.background.Dim}
	for i := range s.Dim + 1 {
		s.Corners[i] = c.vertices[p.vertices[i]]
	}
	return s
}

// room returns how many times thinner a piece could be without being flat.
func (c *cutter) room(p *piece) float64 {
	s := c.simplex(p)
	diameter := s.Diameter()
	least := max(leastShape*diameter, c.thinnest) * diameter
	if s.Dim == 3 {
		least *= diameter
	}
	return s.Measure() / least
}

// before orders points by their coordinates, which unlike their numbers stay the same from level to level.
func before(a, b mesh.Point) bool {
	return a.X < b.X || a.X == b.X && (a.Y < b.Y || a.Y == b.Y && a.Z < b.Z)
}

// connect makes a mesh, without groups, of the pieces.
func (c *cutter) connect() (*mesh.Mesh, error) {
	m := c.background
	if len(c.pieces) == m.NumCells() {
		return m, nil
	}
	if len(c.pieces) > mesh.MaxCells {
		return nil, refine.ErrLimit
	}
	cells := make([]int32, 0, len(c.pieces)*(m.Dim+1))
	for i := range c.pieces {
		cells = append(cells, c.pieces[i].vertices[:m.Dim+1]...)
	}
	result, err := mesh.New(m.Dim, c.vertices, cells)
	if err != nil {
		return nil, fmt.Errorf("%w: after cutting, %s", refine.ErrLimit, err.Error())
	}
	result.Start = cmp.Or(m.Start, m)
	return result, nil
}

func (c *cutter) inheritGroups(result *mesh.Mesh) {
	first := make([]int32, c.background.NumCells()+1)
	for cell := range c.pieces {
		first[c.pieces[cell].host+1] = int32(cell + 1)
	}
	for _, r := range c.background.Regions {
		region := mesh.Region{Group: r.Group}
		for _, host := range r.Cells {
			for cell := first[host]; cell < first[host+1]; cell++ {
				region.Cells = append(region.Cells, cell)
			}
		}
		result.Regions = append(result.Regions, region)
	}
	for _, b := range c.background.Boundaries {
		boundary := mesh.Boundary{Group: b.Group}
		for _, f := range b.Facets {
			for cell := first[f.Cell]; cell < first[f.Cell+1]; cell++ {
				if side := slices.Index(c.pieces[cell].sides[:result.Dim+1], int8(f.Side)); side >= 0 {
					boundary.Facets = append(boundary.Facets, mesh.Facet{Cell: cell, Side: uint8(side)})
				}
			}
		}
		result.Boundaries = append(result.Boundaries, boundary)
	}
}

// listSeams returns the sides that follow a front or a level set. A curved one is listed from the
// cell into which it bulges.
func (c *cutter) listSeams(m *mesh.Mesh) (seams []refine.Seam) {
	for cell := range c.pieces {
		p := &c.pieces[cell]
		for side, number := range p.seams {
			if number == 0 || m.Neighbor(cell, side) == mesh.Outside {
				continue
			}
			simplex, followed := c.simplex(p), c.seams[number]
			facet := simplex.Facet(side)
			height := float64(simplex.Dim) * simplex.Measure() / facet.Measure()
			s := refine.Seam{Facet: mesh.Facet{Cell: int32(cell), Side: uint8(side)}, Front: followed.front, Bulge: followed.height / height}
			if followed.level != nil {
				middle, apex := followed.level(facet.Centre()), followed.level(simplex.Corners[side])
				s.Bulge = middle / (middle - apex)
			}
			if math.Abs(s.Bulge)*height <= c.thinnest {
				s.Bulge = 0
			}
			if s.Bulge >= 0 && (followed.level == nil || s.Bulge < 1) {
				seams = append(seams, s)
			}
		}
	}
	return seams
}
