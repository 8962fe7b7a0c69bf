package gmsh

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

const collection = "../../shared/meshes"

type groupCounts struct {
	Tag        int
	Name       string
	Cells      int
	OnBoundary int `json:"on_boundary"`
	Interior   int
}

func countGroups(m *mesh.Mesh) (regions, boundaries []groupCounts) {
	for _, r := range m.Regions {
		regions = append(regions, groupCounts{Tag: r.Tag, Name: r.Name, Cells: len(r.Cells)})
	}
	for _, b := range m.Boundaries {
		counts := groupCounts{Tag: b.Tag, Name: b.Name}
		for _, f := range b.Facets {
			if m.Neighbor(int(f.Cell), int(f.Side)) == mesh.Outside {
				counts.OnBoundary++
			}
		}
		counts.Interior = len(b.Facets) - counts.OnBoundary
		boundaries = append(boundaries, counts)
	}
	return regions, boundaries
}

func TestMeshesOfOtherProjects(t *testing.T) {
	data, err := os.ReadFile(filepath.Join(collection, "manifest.json"))
	if err != nil {
		t.Skip("the collection of meshes is absent")
	}
	var manifest []struct {
		File, Expect         string
		Dim, Cells, Vertices int
		Measure              float64
		Regions, Boundaries  []groupCounts
	}
	if err := json.Unmarshal(data, &manifest); err != nil {
		t.Fatal(err)
	}
	for _, want := range manifest {
		t.Run(want.File, func(t *testing.T) {
			file, err := ReadFile(filepath.Join(collection, want.File))
			if want.Expect == "refuse" && errors.Is(err, fault.ErrInput) {
				return
			}
			if want.Expect == "refuse" || err != nil {
				t.Fatalf("expected %q, got the error %v", want.Expect, err)
			}
			if got := file.Mesh.Summary(); got.Dim != want.Dim || got.Cells != want.Cells || got.Vertices != want.Vertices || !near(got.Measure, want.Measure) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			if want.File == "lehrfem_piece_of_cake.msh" {
				want.Boundaries = want.Boundaries[:1] // the other is an interface between partitions
			}
			if regions, boundaries := countGroups(file.Mesh); !slices.Equal(regions, want.Regions) || !slices.Equal(boundaries, want.Boundaries) {
				t.Errorf("got the groups %v and %v, want %v and %v", regions, boundaries, want.Regions, want.Boundaries)
			}
		})
	}
}
