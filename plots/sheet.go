package plots

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// sheet is a section as the explorer's script reads it.
type sheet struct {
	sheetHead
	// data holds, little-endian: x and y of each vertex, as float64, so that thin cells keep their
	// shape; three uint32 for the corners of each triangle; its values at the nodes, as float32; and
	// log₁₀ of its indicator, as float32.
	data []byte
}

type sheetHead struct {
	Vertices  int        `json:"vertices"`
	Triangles int        `json:"triangles"`
	Extent    [4]float64 `json:"extent"`
	// u is Base + Scale times a stored value, which keeps its digits whatever its size.
	Base  float64 `json:"base"`
	Scale float64 `json:"scale"`

	Across string  `json:"across"`
	Up     string  `json:"up"`
	Plane  string  `json:"plane,omitempty"`
	Normal string  `json:"normal,omitempty"`
	Offset float64 `json:"offset"`
	Remark string  `json:"remark"`
	Loss   string  `json:"loss"`
}

// pictureNodes returns the nodes of a triangle at which a sheet lists a function.
func pictureNodes(degree int) []basis.Node { return basis.Lattice(2, degree) }

// triangles is a section cut into triangles that share their vertices.
type triangles struct {
	vertices []xy
	corners  []int32 // three each
	// Only for a slice: each triangle's cell, its corners there, and which side is a piece's diagonal.
	cells  []int32
	places [][3]mesh.Barycentric
	sides  []uint8
}

// diagonal is the bit, in a stored corner, that says that the opposite side is no edge of the mesh.
const diagonal = 1 << 31

func (s *section) triangles() (t triangles) {
	if s.mesh.Dim == 2 {
		t.vertices, t.corners = make([]xy, len(s.mesh.Vertices)), s.mesh.Cells
		for i, v := range s.mesh.Vertices {
			t.vertices[i] = xy{v.X, v.Y}
		}
		return t
	}
	// A corner of a piece lies on a vertex or an edge of the mesh, which names it.
	numbers := make(map[[2]int32]int32, len(s.cut))
	var p piece
	for _, cell := range s.cut {
		s.slice(int(cell), &p)
		var corners [4]int32
		for i, at := range p.at[:p.n] {
			edge := [2]int32{math.MaxInt32, -1}
			for j, v := range s.mesh.Cell(int(cell)) {
				if at[j] != 0 {
					edge = [2]int32{min(edge[0], v), max(edge[1], v)}
				}
			}
			number, known := numbers[edge]
			if !known {
				number, t.vertices = int32(len(t.vertices)), append(t.vertices, p.corners[i])
				numbers[edge] = number
			}
			corners[i] = number
		}
		for last := 2; last < p.n; last++ {
			t.corners, t.cells = append(t.corners, corners[0], corners[last-1], corners[last]), append(t.cells, cell)
			t.places = append(t.places, [3]mesh.Barycentric{p.at[0], p.at[last-1], p.at[last]})
			t.sides = append(t.sides, uint8(p.n-3)<<(last-1))
		}
	}
	return t
}

// thinning leaves out small triangles without opening holes. It lays a grid over the picture and
// merges the vertices in each square; a triangle stays if its corners lie in three squares.
type thinning struct {
	squares [][2]uint32 // of each vertex, on the finest grid
	levels  []uint8     // of each triangle: it stays if the squares are less than 2^level fine ones wide
	staying [gridBits + 2]int
}

// gridBits gives the finest grid 2³⁰ squares a side.
const gridBits = 30

func newThinning(t *triangles, extent box) *thinning {
	th := &thinning{squares: make([][2]uint32, len(t.vertices)), levels: make([]uint8, len(t.corners)/3)}
	const last = 1<<gridBits - 1
	size := xy{extent.high.x - extent.low.x, extent.high.y - extent.low.y}
	// The squares are square on the screen, where a long domain is stretched.
	size = xy{min(max(size.x, size.y), size.x*maxAspect), min(max(size.x, size.y), size.y*maxAspect)}
	for i, v := range t.vertices {
		th.squares[i] = [2]uint32{uint32((v.x - extent.low.x) / size.x * last), uint32((v.y - extent.low.y) / size.y * last)}
	}
	apart := func(a, b [2]uint32) uint32 { return (a[0] ^ b[0]) | (a[1] ^ b[1]) }
	for i := range th.levels {
		a, b, c := th.squares[t.corners[3*i]], th.squares[t.corners[3*i+1]], th.squares[t.corners[3*i+2]]
		th.levels[i] = uint8(bits.Len32(min(apart(a, b), apart(b, c), apart(c, a))))
		th.staying[th.levels[i]]++
	}
	for level := gridBits; level >= 0; level-- {
		th.staying[level] += th.staying[level+1]
	}
	return th
}

// merge returns the triangles that stay on a grid, their corners, and the vertices that these name.
func (th *thinning) merge(t *triangles, level int) (kept, corners []int32, vertices []xy) {
	count := th.staying[level+1]
	kept, corners = make([]int32, 0, count), make([]int32, 0, 3*count)
	bySquare, byVertex := make(map[[2]uint32]int32, count/2), make([]int32, len(t.vertices)) // numbers from 1
	for i, own := range th.levels {
		if int(own) <= level {
			continue
		}
		kept = append(kept, int32(i))
		for _, v := range t.corners[3*i : 3*i+3] {
			if byVertex[v] == 0 {
				square := [2]uint32{th.squares[v][0] >> level, th.squares[v][1] >> level}
				if byVertex[v] = bySquare[square]; byVertex[v] == 0 {
					vertices = append(vertices, t.vertices[v])
					byVertex[v], bySquare[square] = int32(len(vertices)), int32(len(vertices))
				}
			}
			corners = append(corners, byVertex[v]-1)
		}
	}
	return kept, corners, vertices
}

// newSheet packs a section into at most so many bytes.
func (e Explorer) newSheet(s *section, room int) sheet {
	t, nodes := s.triangles(), pictureNodes(e.U.Degree())
	size := func(triangles, vertices int) int { return triangles*4*(3+len(nodes)+1) + vertices*2*8 }
	all, corners, vertices, merged := len(t.corners)/3, t.corners, t.vertices, 0.0
	var kept []int32 // nil for all
	if size(all, len(vertices)) > room {
		th := newThinning(&t, s.extent)
		for level := 0; size(len(corners)/3, len(vertices)) > room; level++ {
			if staying := th.staying[level+1]; size(staying, staying/2) <= room {
				kept, corners, vertices = th.merge(&t, level)
				merged = math.Ldexp(1, level-gridBits)
			}
		}
	}
	out := sheet{sheetHead{Vertices: len(vertices), Triangles: len(corners) / 3}, make([]byte, 0, size(len(corners)/3, len(vertices)))}
	out.describe(s, all, merged)
	for _, v := range vertices {
		out.data = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(out.data, math.Float64bits(v.x)), math.Float64bits(v.y))
	}
	values, indicators := make([]float64, 0, out.Triangles*len(nodes)), make([]float64, out.Triangles)
	for i := range out.Triangles {
		source := i
		if kept != nil {
			source = int(kept[i])
		}
		values, indicators[i] = e.appendTriangle(&out, &t, source, corners[3*i:3*i+3], nodes, values)
	}
	low, high := valueRange(values)
	out.Base = min(max(0, low), high)
	out.Scale = max(high-out.Base, out.Base-low)
	for _, value := range values {
		out.data = binary.LittleEndian.AppendUint32(out.data, math.Float32bits(float32((value-out.Base)/out.Scale)))
	}
	for _, squared := range indicators {
		out.data = binary.LittleEndian.AppendUint32(out.data, math.Float32bits(float32(math.Log10(squared)/2)))
	}
	return out
}

// appendTriangle adds the corners of triangle i to a sheet and its values to a list, and returns its indicator.
func (e Explorer) appendTriangle(out *sheet, t *triangles, i int, corners []int32, nodes []basis.Node, values []float64) (_ []float64, squared float64) {
	cell, place, sides := i, &[3]mesh.Barycentric{{0: 1}, {1: 1}, {2: 1}}, uint8(0)
	if t.cells != nil {
		cell, place, sides = int(t.cells[i]), &t.places[i], t.sides[i]
	}
	for j, v := range corners {
		out.data = binary.LittleEndian.AppendUint32(out.data, uint32(v)|uint32(sides>>j&1)*diagonal)
	}
	for _, node := range nodes {
		weights := mesh.Barycentric{1. / 3, 1. / 3, 1. / 3}
		if len(nodes) > 1 {
			weights = basis.Position(node)
		}
		var at mesh.Barycentric
		for k := range at {
			at[k] = weights[0]*place[0][k] + weights[1]*place[1][k] + weights[2]*place[2][k]
		}
		values = append(values, e.U.Value(cell, at))
	}
	if e.Indicators != nil {
		squared = e.Indicators[cell]
	}
	return values, squared
}
