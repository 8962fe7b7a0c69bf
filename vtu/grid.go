package vtu

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/afem/afem/mesh"
)

// grid makes the arrays of a function.
type grid struct {
	u      mesh.Function
	mesh   *mesh.Mesh
	cells  int
	shared bool // the cells share the mesh's vertices, and u is cell data

	// nodes holds a cell's points in VTK's order; mirrored has corners 0 and 1 exchanged.
	nodes, mirrored []mesh.Barycentric
}

func newGrid(u mesh.Function) *grid {
	m := u.Mesh()
	g := &grid{u: u, mesh: m, cells: m.NumCells(), shared: u.Degree() == 0}
	g.nodes = nodes(m.Dim, max(u.Degree(), 1))
	for _, at := range g.nodes {
		at[0], at[1] = at[1], at[0]
		g.mirrored = append(g.mirrored, at)
	}
	return g
}

func (g *grid) numPoints() int64 {
	if g.shared {
		return int64(len(g.mesh.Vertices))
	}
	return g.numNodes()
}

func (g *grid) numNodes() int64 { return int64(g.cells) * int64(len(g.nodes)) }

// negative reports whether the cell with these vertices has negative orientation.
func (g *grid) negative(cell []int32) bool {
	vertices := g.mesh.Vertices
	origin := vertices[cell[0]]
	a, b := vertices[cell[1]].Sub(origin), vertices[cell[2]].Sub(origin)
	if len(cell) == 3 {
		return a.X*b.Y < a.Y*b.X
	}
	return a.Cross(b).Dot(vertices[cell[3]].Sub(origin)) < 0
}

func (g *grid) orientedNodes(cell int) []mesh.Barycentric {
	if g.negative(g.mesh.Cell(cell)) {
		return g.mirrored
	}
	return g.nodes
}

func (g *grid) points() array {
	if g.shared {
		return array{"Points", "Float64", 3, len(g.mesh.Vertices), 24, func(to []byte, lo, hi int) []byte {
			for _, p := range g.mesh.Vertices[lo:hi] {
				to = appendFloat(appendFloat(appendFloat(to, p.X), p.Y), p.Z)
			}
			return to
		}}
	}
	return array{"Points", "Float64", 3, g.cells, 24 * len(g.nodes), func(to []byte, lo, hi int) []byte {
		for cell := lo; cell < hi; cell++ {
			simplex := g.mesh.Simplex(cell)
			for i, at := range g.orientedNodes(cell) {
				var p mesh.Point
				if i <= simplex.Dim { // copied, so that neighbours' corners agree to the last bit
					p = simplex.Corners[slices.Index(at[:], 1)]
				} else {
					p = simplex.At(at)
				}
				to = appendFloat(appendFloat(appendFloat(to, p.X), p.Y), p.Z)
			}
		}
		return to
	}}
}

func (g *grid) connectivity() array {
	n := len(g.nodes)
	if !g.shared {
		return g.progression("connectivity", n, 0, 1)
	}
	return array{"connectivity", "Int32", 1, g.cells, 4 * n, func(to []byte, lo, hi int) []byte {
		for at := lo * n; at < hi*n; at += n {
			cell := g.mesh.Cells[at : at+n]
			first, second := cell[0], cell[1]
			if g.negative(cell) {
				first, second = second, first
			}
			to = appendInt(appendInt(to, first), second)
			for _, v := range cell[2:] {
				to = appendInt(to, v)
			}
		}
		return to
	}}
}

func (g *grid) offsets() array {
	n := int64(len(g.nodes))
	return g.progression("offsets", 1, n, n)
}

// progression is the array first, first+step, …, in 64 bits only where the grid needs them.
func (g *grid) progression(name string, perCell int, first, step int64) array {
	kind, size := "Int32", 4
	if g.numNodes() > math.MaxInt32 {
		kind, size = "Int64", 8
	}
	return array{name, kind, 1, g.cells, size * perCell, func(to []byte, lo, hi int) []byte {
		value := first + step*int64(lo)*int64(perCell)
		for range (hi - lo) * perCell {
			if size == 8 {
				to = binary.LittleEndian.AppendUint64(to, uint64(value))
			} else {
				to = appendInt(to, int32(value))
			}
			value += step
		}
		return to
	}}
}

func (g *grid) types() array {
	code := cellType(g.mesh.Dim, g.u.Degree())
	return array{"types", "UInt8", 1, g.cells, 1, func(to []byte, lo, hi int) []byte {
		for range hi - lo {
			to = append(to, code)
		}
		return to
	}}
}

func (g *grid) values() array {
	if g.shared {
		var centre mesh.Barycentric
		for i := range g.nodes {
			centre[i] = 1 / float64(len(g.nodes))
		}
		return array{"u", "Float64", 1, g.cells, 8, func(to []byte, lo, hi int) []byte {
			for cell := lo; cell < hi; cell++ {
				to = appendFloat(to, g.u.Value(cell, centre))
			}
			return to
		}}
	}
	return array{"u", "Float64", 1, g.cells, 8 * len(g.nodes), func(to []byte, lo, hi int) []byte {
		for cell := lo; cell < hi; cell++ {
			for _, at := range g.orientedNodes(cell) {
				to = appendFloat(to, g.u.Value(cell, at))
			}
		}
		return to
	}}
}

func indicators(values []float64) array {
	return array{"indicator", "Float64", 1, len(values), 8, func(to []byte, lo, hi int) []byte {
		for _, x := range values[lo:hi] {
			to = appendFloat(to, x)
		}
		return to
	}}
}

func (g *grid) regions() array {
	return array{"region", "Int32", 1, g.cells, 4, func(to []byte, lo, hi int) []byte {
		start := len(to)
		to = append(to, make([]byte, 4*(hi-lo))...)
		for _, region := range slices.Backward(g.mesh.Regions) {
			first, _ := slices.BinarySearch(region.Cells, int32(lo))
			for _, cell := range region.Cells[first:] {
				if int(cell) < lo || int(cell) >= hi {
					break
				}
				binary.LittleEndian.PutUint32(to[start+4*(int(cell)-lo):], uint32(region.Tag))
			}
		}
		return to
	}}
}

func appendFloat(to []byte, x float64) []byte {
	return binary.LittleEndian.AppendUint64(to, math.Float64bits(x))
}

func appendInt(to []byte, i int32) []byte { return binary.LittleEndian.AppendUint32(to, uint32(i)) }
