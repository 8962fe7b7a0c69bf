package gmsh

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
)

func TestViewsThatGmshWrites(t *testing.T) {
	for _, name := range []string{"field-22.msh", "field-41-binary.msh"} {
		file := testkit.Must(readText(fixture(name)))
		if len(file.Views) != 1 || file.Views[0].Name != "U" || file.Views[0].Components != 3 || file.Warnings != nil {
			t.Fatalf("%s: views %v, warnings %q", name, file.Views, file.Warnings)
		}
		for v, p := range file.Mesh.Vertices {
			if got := file.Views[0].Values[3*v : 3*v+3]; !slices.EqualFunc(got, []float64{p.X, 2 * p.Y, 0}, near) {
				t.Errorf("%s: U = %v at %v", name, got, p)
			}
		}
	}
}

func nodeData(name string, step, components int, rows ...string) string {
	return fmt.Sprintf("$NodeData\n1\n%q\n1\n%d.5\n3\n%[2]d\n%d\n%d\n%s\n$EndNodeData\n", name, step, components, len(rows), strings.Join(rows, "\n"))
}

func TestStepsPartsAndGaps(t *testing.T) {
	file := testkit.Must(readText(square +
		nodeData("flow speed", 0, 1, "10 1", "2 1", "4 1", "9000000000 1") +
		nodeData("other", 0, 2, "2 5 -nan", "2 5 6") +
		"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n" +
		nodeData("flow speed", 2, 1, "4 30", "7 99", "12345 99") +
		nodeData("flow speed", 1, 1, "2 99") +
		nodeData("flow speed", 2, 1, "10 20")))
	nan := math.NaN()
	want := []View{{"flow speed", 1, []float64{20, nan, nan, 30}}, {"other", 2, []float64{nan, nan, 5, 6, nan, nan, nan, nan}}}
	if fmt.Sprint(file.Views) != fmt.Sprint(want) || file.Mesh.Boundary("wall") == nil {
		t.Errorf("got %v, want %v", file.Views, want)
	}
	wantWarning(t, file, `"flow speed" has several time steps; the last is used (step 2, time 2.5)`)
	wantWarning(t, file, `"other" gives some nodes different values`)
}
