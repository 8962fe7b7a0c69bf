package local

import (
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
)

// cell is a cell with its corners sorted. Its sides are numbered by those corners.
type cell struct {
	field.Reader
	number   int32
	medium   *medium
	vertices [4]int32
	inMesh   [4]uint8      // the mesh's number of each corner, and so of each side
	gradient [4]mesh.Point // τ ∇λₖ
	measure  float64

	// The next two are set by gauge.
	rounding field.Rounding
	noise    [4]float64 // per side, the β that is no more than rounding
}

// look points c at a cell of the mesh.
func (l *Level) look(c *cell, number int32) {
	m := l.Mesh
	c.number, c.Root, c.Bad = number, l.roots[number], nil
	c.medium = &l.media[l.fields.MediumIndex(c.Root)]
	// The place of a corner rides in the last two bits of its key through a sorting network.
	vertices := m.Cell(int(number))
	k0, k1, k2, k3 := int64(vertices[0])<<2, int64(vertices[1])<<2|1, int64(vertices[2])<<2|2, int64(math.MaxInt64-3)
	if len(vertices) > 3 {
		k3 = int64(vertices[3])<<2 | 3
	}
	k0, k1, k2, k3 = min(k0, k1), max(k0, k1), min(k2, k3), max(k2, k3)
	k0, k2, k1, k3 = min(k0, k2), max(k0, k2), min(k1, k3), max(k1, k3)
	k1, k2 = min(k1, k2), max(k1, k2)
	c.vertices = [4]int32{int32(k0 >> 2), int32(k1 >> 2), int32(k2 >> 2), int32(k3 >> 2)}
	c.inMesh = [4]uint8{uint8(k0 & 3), uint8(k1 & 3), uint8(k2 & 3), uint8(k3 & 3)}
	c.Simplex.Dim = m.Dim
	for k := range vertices {
		c.Simplex.Corners[k&3] = m.Vertices[c.vertices[k&3]]
	}
	c.gradient, c.measure = c.Simplex.Gradients()
	c.measure = math.Abs(c.measure)
	for k := range c.gradient {
		c.gradient[k] = c.gradient[k].Scale(l.timeScale)
	}
}

// orderCode names the order in which the mesh lists the corners.
func (c *cell) orderCode() uint8 {
	return c.inMesh[0] | c.inMesh[1]<<2 | c.inMesh[2]<<4 | c.inMesh[3]<<6
}

// has reports whether a set of sides, in the mesh's numbering, has a side.
func (c *cell) has(sides uint8, side int) bool { return sides>>(c.inMesh[side&3]&3)&1 != 0 }

// gauge sets the rounding and the noise, and returns b at the centre.
func (c *cell) gauge(constant bool) mesh.Point {
	corners := c.Simplex.Corners[:c.Simplex.Dim+1]
	size := 0.0
	for _, p := range corners[1:] {
		size += field.Norm1(p.Sub(corners[0]))
	}
	c.rounding = field.RoundingIn(corners[0], size/float64(len(corners)))
	b := c.velocity(c.Simplex.Centre())
	speed := field.Norm1(b)
	if !constant {
		// The centre may be a stagnation point.
		speed += field.Norm1(c.velocity(c.Simplex.At(offCentre[c.Simplex.Dim])))
	}
	for side := range corners {
		c.noise[side&3] = c.rounding.Noise(speed, c.gradient[side&3])
	}
	return b
}

// offCentre is a point of a cell that no symmetry singles out, by dimension.
var offCentre = [4]mesh.Barycentric{2: {0.13, 0.29, 0.58}, 3: {0.09, 0.17, 0.28, 0.46}}

// velocity returns b at p.
func (c *cell) velocity(p mesh.Point) mesh.Point { return c.Vector(&c.medium.Velocity, p) }

// rates returns each βₖ for a velocity.
func (c *cell) rates(b mesh.Point) [4]float64 {
	return [4]float64{b.Dot(c.gradient[0]), b.Dot(c.gradient[1]), b.Dot(c.gradient[2]), b.Dot(c.gradient[3])}
}

// rateOn returns β at a point of a side, as this cell sees it. It is positive where the flow enters.
func (c *cell) rateOn(side int, p mesh.Point) float64 {
	if !c.medium.velocity.None() {
		p = c.rounding.Inside(&c.Simplex, p)
	}
	if beta := c.velocity(p).Dot(c.gradient[side]); math.Abs(beta) > c.noise[side] {
		return beta
	}
	return 0
}

// across returns where the values of the neighbour across a side start, and its nodes on that side.
func (l *Level) across(c *cell, side int) (start int, nodes []int) {
	m, s := l.Mesh, l.Space
	neighbor := int(m.Neighbor(int(c.number), int(c.inMesh[side&3])))
	// The vertices of the facet cancel, and leave the neighbour's other one.
	other := c.vertices[side&3]
	for k, vertex := range m.Cell(neighbor) {
		other ^= vertex ^ c.vertices[k&3]
	}
	rank := int32(0)
	for _, vertex := range m.Cell(neighbor) {
		rank -= (vertex - other) >> 31
	}
	return int(l.Places[neighbor]) * s.Size, s.onSide[rank&3]
}
