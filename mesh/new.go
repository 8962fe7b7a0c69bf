package mesh

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
)

// CellError is a defect of one cell, for callers that know the cell by another name.
type CellError struct {
	Cell   int    // its position in the list given to New
	Defect string // cause and remedy
}

func (e *CellError) Error() string { return fmt.Sprintf("cell %d %s", e.Cell, e.Defect) }

func cellErrorf(cell int, format string, args ...any) error {
	return fault.Inputf("%w", &CellError{cell, fmt.Sprintf(format, args...)})
}

// New checks vertices and cells (dim+1 vertex numbers each) and finds the neighbours. It keeps
// both slices and their order. Add groups to the result before its first use.
func New(dim int, vertices []Point, cells []int32) (*Mesh, error) {
	m := &Mesh{Dim: dim, Vertices: vertices, Cells: cells}
	if err := m.checkNumbers(); err != nil {
		return nil, err
	}
	for cell := range m.NumCells() {
		s := m.Simplex(cell)
		h := s.Diameter()
		const flat = 1e-13 // a few hundred roundings of the measure
		if !(s.Measure() > flat*math.Pow(h, float64(dim))) {
			return nil, cellErrorf(cell, "at %s is degenerate: it is flat, with no %s; remesh there",
				s.Centre().Text(dim), [...]string{2: "area", 3: "volume"}[dim])
		}
	}
	if err := m.connect(); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Mesh) checkNumbers() error {
	switch {
	case m == nil || len(m.Cells) == 0:
		return fault.Inputf("the mesh has no cells; make one with mesh.Box or mesh.New, or read one from a file")
	case m.Dim != 2 && m.Dim != 3:
		return fault.Inputf("the mesh has dimension %d; use 2 or 3", m.Dim)
	case len(m.Cells)%(m.Dim+1) != 0:
		return fault.Inputf("the mesh lists %d vertex numbers; give %d per cell", len(m.Cells), m.Dim+1)
	case m.NumCells() > MaxCells:
		return fault.Inputf("the mesh has %d cells; it may have at most %d, so choose a coarser one", m.NumCells(), MaxCells)
	}
	for i, v := range m.Vertices {
		if !v.Finite() || m.Dim == 2 && v.Z != 0 {
			return fault.Inputf("vertex %d is %s; coordinates must be finite, and z = 0 in two dimensions", i, v.Text(3))
		}
	}
	for i, v := range m.Cells {
		if v < 0 || int(v) >= len(m.Vertices) {
			return cellErrorf(i/(m.Dim+1), "has vertex %d; the vertices are 0 to %d", v, len(m.Vertices)-1)
		}
	}
	return nil
}

// Validate checks that all numbers in the mesh and its groups are in range, and that Neighbors
// is what New finds for Cells.
func (m *Mesh) Validate() error {
	if err := m.checkNumbers(); err != nil {
		return err
	}
	n := int32(m.NumCells())
	if len(m.Neighbors) != len(m.Cells) || m.Generation != nil && len(m.Generation) != int(n) ||
		slices.ContainsFunc(m.Neighbors, func(c int32) bool { return c < Outside || c >= n }) {
		return fault.Inputf("the mesh's neighbours or generations do not fit its cells; make it with mesh.New")
	}
	if err := m.checkNeighbors(); err != nil {
		return err
	}
	for _, r := range m.Regions {
		if slices.ContainsFunc(r.Cells, func(c int32) bool { return c < 0 || c >= n }) {
			return fault.Inputf("region %q lists a cell outside 0 to %d", r.Label(), n-1)
		}
	}
	for _, b := range m.Boundaries {
		if slices.ContainsFunc(b.Facets, func(f Facet) bool { return f.Cell < 0 || f.Cell >= n || int(f.Side) > m.Dim }) {
			return fault.Inputf("boundary %q lists a facet outside cells 0 to %d and sides 0 to %d", b.Label(), n-1, m.Dim)
		}
	}
	return nil
}

// checkNeighbors finds Neighbors anew, but only if a quick check has failed.
func (m *Mesh) checkNeighbors() error {
	if m.neighborsBalance() {
		return nil
	}
	right := &Mesh{Dim: m.Dim, Vertices: m.Vertices, Cells: m.Cells}
	if err := right.connect(); err != nil {
		return err
	}
	for slot, other := range m.Neighbors {
		if other != right.Neighbors[slot] {
			return cellErrorf(slot/(m.Dim+1), "has the neighbour %d across side %d, where its vertices give %d; make the mesh with mesh.New after any change to its cells",
				other, slot%(m.Dim+1), right.Neighbors[slot])
		}
	}
	return nil
}

// neighborsBalance is a checksum of Neighbors that reads the mesh once, in order. A facet is the
// product of its scrambled vertices, in any order. A link from cell a to cell b adds facet × (a − b),
// which only the link back across the same facet cancels. No facet may be on the boundary twice.
func (m *Mesh) neighborsBalance() bool {
	var (
		sum      uint64
		boundary []uint64
		looped   bool
	)
	link := func(cell, other int32, facet uint64) {
		if other == Outside {
			boundary = append(boundary, facet)
		} else if sum += facet * uint64(cell-other); other == cell {
			looped = true
		}
	}
	sides := m.Dim + 1
	for cell := range int32(m.NumCells()) {
		vertices, others := m.Cells[int(cell)*sides:][:sides], m.Neighbors[int(cell)*sides:][:sides]
		a, b, c, d := scramble(vertices[0]), scramble(vertices[1]), scramble(vertices[2]), uint64(1)
		if sides == 4 {
			d = scramble(vertices[3])
			link(cell, others[3], a*b*c)
		}
		link(cell, others[0], b*(c*d))
		link(cell, others[1], a*(c*d))
		link(cell, others[2], a*b*d)
	}
	slices.Sort(boundary)
	return sum == 0 && !looped && len(slices.Compact(boundary)) == len(boundary)
}

// scramble spreads a number over 64 bits, so that products of different numbers do not agree.
// The result is odd, so that no product loses bits.
func scramble(n int32) uint64 {
	const goldenRatio = 0x9e3779b97f4a7c15 // 2⁶⁴ divided by it: odd, and with no pattern in its bits
	x := (uint64(n) + 1) * goldenRatio
	return (x^x>>32)*x | 1
}

// FacetVertices returns the vertex numbers of a facet in ascending order; an edge ends in −1.
func (m *Mesh) FacetVertices(f Facet) [3]int32 {
	v, k := [3]int32{2: -1}, 0
	for i, vertex := range m.Cell(int(f.Cell)) {
		if i == int(f.Side) {
			continue
		}
		j := k
		for ; j > 0 && v[j-1] > vertex; j-- {
			v[j] = v[j-1]
		}
		v[j] = vertex
		k++
	}
	return v
}

// connect fills Neighbors by sorting the facets into a bucket for their lowest vertex.
func (m *Mesh) connect() error {
	sides := m.Dim + 1
	facet := func(slot int32) Facet { return Facet{slot / int32(sides), uint8(slot % int32(sides))} }
	start := make([]int32, len(m.Vertices)+2)
	for slot := range int32(len(m.Cells)) {
		start[m.FacetVertices(facet(slot))[0]+2]++
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	slots := make([]int32, len(m.Cells))
	for slot := range int32(len(m.Cells)) {
		next := &start[m.FacetVertices(facet(slot))[0]+1]
		slots[*next] = slot
		*next++
	}
	type entry struct {
		key  int64
		slot int32
	}
	var bucket []entry
	m.Neighbors = make([]int32, len(m.Cells))
	for v := range m.Vertices {
		bucket = bucket[:0]
		for _, slot := range slots[start[v]:start[v+1]] {
			others := m.FacetVertices(facet(slot))
			both := int64(others[1])<<32 + int64(others[2]) // one number that sorts as the pair does
			bucket = append(bucket, entry{both, slot})
		}
		slices.SortFunc(bucket, func(a, b entry) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.slot, b.slot)) })
		for i := 0; i < len(bucket); i++ {
			a := bucket[i]
			if i+1 == len(bucket) || bucket[i+1].key != a.key {
				m.Neighbors[a.slot] = Outside
				continue
			}
			i++
			b := bucket[i]
			if i+1 < len(bucket) && bucket[i+1].key == a.key {
				return m.facetError(facet(bucket[i+1].slot), "lies in three cells or more; remove the overlapping cells")
			}
			if m.folded(facet(a.slot), m.Vertices[m.Cells[b.slot]]) {
				return m.facetError(facet(b.slot), "has both of its cells on one side; the mesh is folded there, so remesh")
			}
			m.Neighbors[a.slot], m.Neighbors[b.slot] = facet(b.slot).Cell, facet(a.slot).Cell
		}
	}
	return nil
}

// folded reports whether p lies on the same side of a facet as the facet's cell.
func (m *Mesh) folded(f Facet, p Point) bool {
	s := m.Simplex(int(f.Cell))
	return s.Coordinates(p)[f.Side] > 0
}

func (m *Mesh) facetError(f Facet, defect string) error {
	s := m.FacetSimplex(f)
	return cellErrorf(int(f.Cell), "has %s at %s that %s",
		[...]string{2: "an edge", 3: "a face"}[m.Dim], s.Centre().Text(m.Dim), defect)
}
