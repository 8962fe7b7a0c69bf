package mesh

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
)

// MaxCells is the largest number of cells in a mesh: all sides are numbered in 32 bits.
const MaxCells = math.MaxInt32 / 4

// kuhnPaths lists, per dimension, the orders in which a simplex of a cube steps along the axes.
var kuhnPaths = [4][][]int{
	2: {{0, 1}, {1, 0}},
	3: {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}},
}

// Box meshes the box from low to high with the given number of divisions along each of two or
// three axes. Squares are cut along (1,1), cubes into six Kuhn tetrahedra round (1,1,1); those
// diagonals are bisected first. The boundaries are left and right (x), bottom and top (y),
// back and front (z), numbered from 1.
func Box(low, high Point, divisions ...int) (*Mesh, error) {
	dim := len(divisions)
	if dim != 2 && dim != 3 {
		return nil, fault.Inputf("a box has %d numbers of divisions; give 2 or 3", dim)
	}
	n, count := [3]int{1, 1, 1}, float64(len(kuhnPaths[dim]))
	from, to := low.Array(), high.Array()
	for axis, d := range divisions {
		if d < 1 {
			return nil, fault.Inputf("the grid has %d divisions; give at least 1", d)
		}
		width := to[axis] - from[axis]
		if !(width > 1e-100 && width < 1e100 && width/float64(d) > 1e-13*math.Abs(from[axis])) {
			return nil, fault.Inputf("the box from %s to %s has no usable extent along %c; give the lower corner first, then the upper",
				low.Text(dim), high.Text(dim), "xyz"[axis])
		}
		n[axis] = d
		count *= float64(d)
	}
	if count > MaxCells {
		return nil, fault.Inputf("the grid has %.3g cells; a mesh holds at most %d, so choose a coarser one", count, MaxCells)
	}
	m := &Mesh{Dim: dim, Generation: make([]uint8, int(count))}
	m.Vertices = gridPoints(dim, from, to, n)
	for tag, name := range []string{"left", "right", "bottom", "top", "back", "front"}[:2*dim] {
		m.Boundaries = append(m.Boundaries, Boundary{Group: Group{tag + 1, name}})
	}
	m.fillGrid(n)
	return m, nil
}

// UnitSquare is Box for (0,1)² with n × n squares. It panics unless n is a valid grid size.
func UnitSquare(n int) *Mesh {
	m, err := Box(Point{}, Point{X: 1, Y: 1}, n, n)
	if err != nil {
		panic(err)
	}
	return m
}

func gridPoints(dim int, from, to [3]float64, n [3]int) []Point {
	ticks := [3][]float64{2: {0}}
	for axis := range dim {
		ticks[axis] = make([]float64, n[axis]+1)
		for i := range n[axis] {
			ticks[axis][i] = from[axis] + (to[axis]-from[axis])*float64(i)/float64(n[axis])
		}
		ticks[axis][n[axis]] = to[axis]
	}
	points := make([]Point, 0, len(ticks[0])*len(ticks[1])*len(ticks[2]))
	for _, z := range ticks[2] {
		for _, y := range ticks[1] {
			for _, x := range ticks[0] {
				points = append(points, Point{x, y, z})
			}
		}
	}
	return points
}

// fillGrid lists the cells cube by cube. Across an inner side of a Kuhn simplex two steps of
// its path are exchanged; across the first or last side the path is rotated, in the next cube.
func (m *Mesh) fillGrid(n [3]int) {
	dim, paths := m.Dim, kuhnPaths[m.Dim]
	across := make([][4]int, len(paths))
	for p, path := range paths {
		for side := range dim + 1 {
			other := slices.Clone(path)
			switch side {
			case 0:
				other = append(other[1:], path[0])
			case dim:
				other = append([]int{path[dim-1]}, path[:dim-1]...)
			default:
				other[side-1], other[side] = other[side], other[side-1]
			}
			across[p][side] = slices.IndexFunc(paths, func(q []int) bool { return slices.Equal(q, other) })
		}
	}
	vertexStride := [3]int{1, n[0] + 1, (n[0] + 1) * (n[1] + 1)}
	cubeStride := [3]int{1, n[0], n[0] * n[1]}
	m.Cells = memory.Make[int32](len(m.Generation) * (dim + 1))[:0]
	m.Neighbors = memory.Make[int32](cap(m.Cells))[:0]
	for cube := range n[0] * n[1] * n[2] {
		at := [3]int{cube % n[0], cube / n[0] % n[1], cube / cubeStride[2]}
		if at[0] > 1 && at[0] < n[0]-1 && at[1] > 0 && at[1] < n[1]-1 && (dim == 2 || at[2] > 0 && at[2] < n[2]-1) {
			m.repeatCube(len(paths))
			continue
		}
		for p, path := range paths {
			vertex := at[0] + at[1]*vertexStride[1] + at[2]*vertexStride[2]
			first, last := path[0], path[dim-1]
			for side := range dim + 1 {
				m.Cells = append(m.Cells, int32(vertex))
				if side < dim {
					vertex += vertexStride[path[side]]
				}
				other, wall := cube, -1
				switch {
				case side == 0 && at[first] == n[first]-1:
					wall = 2*first + 1
				case side == 0:
					other += cubeStride[first]
				case side == dim && at[last] == 0:
					wall = 2 * last
				case side == dim:
					other -= cubeStride[last]
				}
				neighbor := int32(other*len(paths) + across[p][side])
				if wall >= 0 {
					neighbor = Outside
					b := &m.Boundaries[wall]
					b.Facets = append(b.Facets, Facet{int32(cube*len(paths) + p), uint8(side)})
				}
				m.Neighbors = append(m.Neighbors, neighbor)
			}
		}
	}
}

// repeatCube appends the cells of the next cube along x, where neither it nor the last touches the boundary.
func (m *Mesh) repeatCube(cells int) {
	end, slots := len(m.Cells), cells*(m.Dim+1)
	vertices, neighbors := m.Cells[:end+slots], m.Neighbors[:end+slots]
	for slot := end; slot < len(vertices); slot++ {
		vertices[slot], neighbors[slot] = vertices[slot-slots]+1, neighbors[slot-slots]+int32(cells)
	}
	m.Cells, m.Neighbors = vertices, neighbors
}
