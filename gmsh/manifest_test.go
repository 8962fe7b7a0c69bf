package gmsh

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/afem/afem/mesh"
)

// collection has a manifest of what meshio and NumPy find in its meshes.
const collection = "testdata/hard"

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

func TestMeshesAgreeWithMeshio(t *testing.T) {
	data, err := os.ReadFile(filepath.Join(collection, "manifest.json"))
	if err != nil {
		t.Fatal(err)
	}
	var manifest []struct {
		File                 string
		Dim, Cells, Vertices int
		Measure              float64
		Regions, Boundaries  []groupCounts
	}
	if err := json.Unmarshal(data, &manifest); err != nil || len(manifest) == 0 {
		t.Fatal("the manifest lists no mesh: ", err)
	}
	for _, want := range manifest {
		t.Run(want.File, func(t *testing.T) {
			file, err := ReadFile(filepath.Join(collection, want.File))
			if err != nil {
				t.Fatal(err)
			}
			if got := file.Mesh.Summary(); got.Dim != want.Dim || got.Cells != want.Cells || got.Vertices != want.Vertices || !near(got.Measure, want.Measure) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			if regions, boundaries := countGroups(file.Mesh); !slices.Equal(regions, want.Regions) || !slices.Equal(boundaries, want.Boundaries) {
				t.Errorf("got the groups %v and %v, want %v and %v", regions, boundaries, want.Regions, want.Boundaries)
			}
		})
	}
}
