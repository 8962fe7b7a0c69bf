package mesh

import (
	"slices"
	"strconv"
)

// Group identifies a set of cells or facets by a number and, if it has one, a name.
type Group struct {
	Tag  int
	Name string
}

// Label returns the name, or the number where there is none.
func (g Group) Label() string {
	if g.Name != "" {
		return g.Name
	}
	return strconv.Itoa(g.Tag)
}

// Region is a group of cells. A cell may lie in several regions.
type Region struct {
	Group
	Cells []int32 // ascending
}

// Facet is a side of a cell.
type Facet struct {
	Cell int32
	Side uint8
}

// Boundary is a group of facets. A facet may lie in several groups, and inside the domain:
// then it is listed once, from either of its cells.
type Boundary struct {
	Group
	Facets []Facet
}

// Region returns the region with the given name or, failing that, number; nil if there is none.
func (m *Mesh) Region(label string) *Region {
	return find(m.Regions, label, func(r Region) Group { return r.Group })
}

// Boundary returns the facet group with the given name or, failing that, number; nil if there is none.
func (m *Mesh) Boundary(label string) *Boundary {
	return find(m.Boundaries, label, func(b Boundary) Group { return b.Group })
}

func find[T Region | Boundary](list []T, label string, group func(T) Group) *T {
	i := slices.IndexFunc(list, func(g T) bool { return group(g).Label() == label })
	if i < 0 {
		i = slices.IndexFunc(list, func(g T) bool { return strconv.Itoa(group(g).Tag) == label })
	}
	if i < 0 {
		return nil
	}
	return &list[i]
}

// Summary describes a mesh. The maps give each group's length, area or volume by its label.
type Summary struct {
	Dim        int                `json:"dim"`
	Cells      int                `json:"cells"`
	Vertices   int                `json:"vertices"`
	Measure    float64            `json:"measure"`
	Boundaries map[string]float64 `json:"boundaries"`
	Regions    map[string]float64 `json:"regions"`
}

// Summary counts and measures the mesh and its groups.
func (m *Mesh) Summary() Summary {
	s := Summary{
		Dim: m.Dim, Cells: m.NumCells(), Vertices: len(m.Vertices), Measure: m.Measure(),
		Boundaries: map[string]float64{}, Regions: map[string]float64{},
	}
	for _, b := range m.Boundaries {
		sum := 0.0
		for _, f := range b.Facets {
			facet := m.FacetSimplex(f)
			sum += facet.Measure()
		}
		s.Boundaries[b.Label()] += sum
	}
	for _, r := range m.Regions {
		sum := 0.0
		for _, cell := range r.Cells {
			sum += m.CellMeasure(int(cell))
		}
		s.Regions[r.Label()] += sum
	}
	return s
}
