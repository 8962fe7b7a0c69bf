package refine_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

func TestRedTurnsAGridIntoTheNext(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		grid := func(n int) *mesh.Mesh {
			m, err := mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 2, Z: 4}, []int{n, n, n}[:dim]...)
			if err != nil {
				t.Fatal(err)
			}
			return m
		}
		m, want := grid(2), grid(8)
		m.Regions = []mesh.Region{{Group: mesh.Group{Tag: 7}, Cells: []int32{1, 4}}}
		region := m.Summary().Regions["7"]
		for range 2 {
			r, err := new(refine.Refiner).Red(t.Context(), m)
			if err != nil {
				t.Fatal(err)
			}
			m = r.Mesh
		}
		cells := func(m *mesh.Mesh) map[mesh.Simplex]bool {
			set := map[mesh.Simplex]bool{}
			for cell := range m.NumCells() {
				set[m.Simplex(cell)] = true
			}
			return set
		}
		if !maps.Equal(cells(m), cells(want)) || len(m.Vertices) != len(want.Vertices) {
			t.Errorf("dimension %d: the cells are not those of the finer grid", dim)
		}
		if fresh, err := mesh.New(dim, m.Vertices, m.Cells); err != nil || !slices.Equal(fresh.Neighbors, m.Neighbors) {
			t.Errorf("dimension %d: wrong neighbours; error: %v", dim, err)
		}
		if s := m.Summary(); !maps.Equal(s.Boundaries, want.Summary().Boundaries) || math.Abs(s.Regions["7"]-region) > 1e-14 {
			t.Errorf("dimension %d: the groups changed: %v", dim, s)
		}
	}
}
