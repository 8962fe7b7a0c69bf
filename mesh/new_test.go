package mesh

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func TestNewFindsNeighboursInAnyOrder(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		box, _, _, _ := drawBox(t)
		var cells []int32
		for _, vertices := range rapid.Permutation(slices.Collect(slices.Chunk(box.Cells, box.Dim+1))).Draw(t, "cells") {
			cells = append(cells, rapid.Permutation(vertices).Draw(t, "vertices")...)
		}
		m, err := New(box.Dim, box.Vertices, cells)
		if err != nil {
			t.Fatal(err)
		}
		sharing := map[[3]int32][]Facet{}
		for slot := range cells {
			f := Facet{int32(slot / (m.Dim + 1)), uint8(slot % (m.Dim + 1))}
			sharing[m.FacetVertices(f)] = append(sharing[m.FacetVertices(f)], f)
		}
		for _, facets := range sharing {
			for i, f := range facets {
				want := Outside
				if len(facets) == 2 {
					want = facets[1-i].Cell
				}
				if got := m.Neighbor(int(f.Cell), int(f.Side)); got != want {
					t.Fatalf("across %v lies %d, want %d", f, got, want)
				}
			}
		}
	})
}

func TestNewRefusals(t *testing.T) {
	plane := []Point{{}, {X: 1}, {Y: 1}, {Y: -1}, {X: 1, Y: 1}, {X: 2}}
	space := []Point{{}, {X: 1}, {Y: 1}, {Z: 1}, {Z: -1}, {1, 1, 1}, {X: 1, Y: 1}}
	const whole = -1
	for _, c := range []struct {
		dim      int
		vertices []Point
		cells    []int32
		cause    string
		cell     int
	}{
		{2, plane, nil, "no cells", whole},
		{1, plane, []int32{0, 1}, "use 2 or 3", whole},
		{2, plane, []int32{0, 1, 2, 3}, "3 per cell", whole},
		{2, space, []int32{0, 1, 2}, "z = 0", whole},
		{2, []Point{{}, {X: 1}, {Y: math.NaN()}}, []int32{0, 1, 2}, "finite", whole},
		{2, plane, []int32{0, 1, 2, 0, 1, 6}, "vertex 6", 1},
		{2, plane, []int32{0, -1, 2}, "vertex -1", 0},
		{2, plane, []int32{0, 1, 2, 0, 1, 5}, "no area", 1},
		{2, plane, []int32{0, 0, 0}, "no area", 0},
		{3, space, []int32{0, 1, 2, 6}, "no volume", 0},
		{2, plane, []int32{0, 1, 2, 0, 1, 3, 0, 1, 4}, "an edge at (0.5, 0) that lies in three cells", 2},
		{3, space, []int32{0, 1, 2, 3, 0, 1, 2, 4, 0, 1, 2, 5}, "three cells", 2},
		{2, plane, []int32{0, 1, 2, 0, 1, 4}, "folded", 1},
	} {
		_, err := New(c.dim, c.vertices, c.cells)
		wantRefusal(t, err, c.cause)
		cell := whole
		if defect, ok := errors.AsType[*CellError](err); ok {
			cell = defect.Cell
		}
		if cell != c.cell {
			t.Errorf("%v: blames cell %d, want %d", err, cell, c.cell)
		}
	}
}

func TestValidate(t *testing.T) {
	wantRefusal(t, (*Mesh)(nil).Validate(), "no cells")
	for cause, spoil := range map[string]func(*Mesh){
		"neighbours":      func(m *Mesh) { m.Neighbors[0] = 8 },
		"mesh.New":        func(m *Mesh) { m.Neighbors = nil },
		"generations":     func(m *Mesh) { m.Generation = m.Generation[1:] },
		`region "7"`:      func(m *Mesh) { m.Regions = []Region{{Group{Tag: 7}, []int32{8}}} },
		`boundary "left"`: func(m *Mesh) { m.Boundaries[0].Facets[0].Side = 3 },
	} {
		m := UnitSquare(2)
		spoil(m)
		wantRefusal(t, m.Validate(), cause)
	}
}

func TestValidateRefusesEveryEditOfTheNeighbors(t *testing.T) {
	for _, m := range []*Mesh{UnitSquare(2), testkit.Must(Box(Point{}, Point{X: 2, Y: 1, Z: 1}, 2, 1, 1))} {
		for slot, right := range m.Neighbors {
			for wrong := Outside; int(wrong) < m.NumCells(); wrong++ {
				edited := *m
				edited.Neighbors = slices.Clone(m.Neighbors)
				if edited.Neighbors[slot] = wrong; wrong != right {
					wantRefusal(t, edited.Validate(), "mesh.New")
				}
			}
			if right == Outside {
				continue
			}
			// Neither cell knows of the other.
			slit := *m
			slit.Neighbors = slices.Clone(m.Neighbors)
			theirs := slit.Neighbors[int(right)*(m.Dim+1):]
			slit.Neighbors[slot], theirs[slices.Index(theirs, int32(slot/(m.Dim+1)))] = Outside, Outside
			wantRefusal(t, slit.Validate(), "mesh.New")
		}
		// The first cell's vertices change places, and its neighbours do not.
		m.Cells[0], m.Cells[1], m.Cells[2] = m.Cells[1], m.Cells[2], m.Cells[0]
		wantRefusal(t, m.Validate(), "mesh.New")
	}
}
