package refine

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func TestPrepareKeepsNumbersAndGroups(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m, _ := drawMesh(t, rapid.IntRange(2, 3).Draw(t, "dim"))
		prepared := testkit.Must(Prepare(m))
		if (prepared == m) != (m.Generation != nil) || testkit.Must(Prepare(prepared)) != prepared {
			t.Fatal("exactly the meshes with generations must come back as they are")
		}
		checkConforming(t, prepared)
		for cell := range m.NumCells() {
			if !slices.Equal(slices.Sorted(slices.Values(m.Cell(cell))), slices.Sorted(slices.Values(prepared.Cell(cell)))) {
				t.Fatalf("cell %d has other vertices", cell)
			}
			if s := prepared.Simplex(cell); m.Dim == 2 && s.Corners[2].Sub(s.Corners[0]).Norm() < 0.998*s.Diameter() {
				t.Fatalf("cell %d is not cut at its longest edge", cell)
			}
		}
		for b, boundary := range m.Boundaries {
			for i, f := range boundary.Facets {
				if m.FacetVertices(f) != prepared.FacetVertices(prepared.Boundaries[b].Facets[i]) {
					t.Fatalf("facet %v has moved", f)
				}
			}
		}
	})
}

// wheel has n triangles round the origin, whose spokes are equal up to rounding.
func wheel(n int) *mesh.Mesh {
	vertices, cells := []mesh.Point{{}}, []int32(nil)
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
		vertices, cells = append(vertices, mesh.Point{X: cos, Y: sin}), append(cells, 0, int32(1+i), int32(1+(i+1)%n))
	}
	return testkit.Must(mesh.New(2, vertices, cells))
}

func TestEqualEdgesFormNoRing(t *testing.T) {
	for n := 3; n < 30; n++ {
		for cell := range int32(n) {
			checkConforming(t, testkit.Must(Bisect(wheel(n), []int32{cell})).Mesh)
		}
	}
}

func TestLabelsDoNotDependOnUnits(t *testing.T) {
	for _, m := range []*mesh.Mesh{wheel(6), wheel(17), fixture("plate-41.msh"), fixture("blocks-41.msh")} {
		want := testkit.Must(Prepare(m)).Cells
		for _, scale := range []float64{1e-6, 1, 25.4, 1e6} {
			for _, shift := range []float64{0, 1e5 * m.Diameter()} {
				moved := *m
				moved.Vertices = nil
				for _, v := range m.Vertices {
					moved.Vertices = append(moved.Vertices, v.Add(mesh.Point{X: shift, Y: -shift}).Scale(scale))
				}
				if !slices.Equal(testkit.Must(Prepare(&moved)).Cells, want) {
					t.Errorf("scale %g and shift %g change the labels", scale, shift)
				}
			}
		}
	}
}
