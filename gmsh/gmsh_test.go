package gmsh

import (
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func fixture(name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join("testdata", name))))
}

func readText(text string) (*File, error) { return Read(strings.NewReader(text), "a.msh") }

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(b) }

// geometries has the measures that follow from the .geo files.
var geometries = map[string]mesh.Summary{
	"plate": {
		Dim: 2, Measure: 2.75, Regions: map[string]float64{"Porous block": 1, "all": 2.75},
		Boundaries: map[string]float64{"entrée": 1, "outer wall": 6, "bottom": 3, "interface": 1, "17": 2},
	},
	"blocks": {
		Dim: 3, Measure: 1.5, Regions: map[string]float64{"cube": 1, "all": 1.5},
		Boundaries: map[string]float64{"inlet": 1, "interface": 1, "skin": 8},
	},
}

func checkGeometry(t *testing.T, path, geometry string, higherOrder bool) {
	t.Helper()
	file, err := ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	m, want := file.Mesh, geometries[geometry]
	if got := m.Summary(); got.Dim != want.Dim || !near(got.Measure, want.Measure) ||
		!maps.EqualFunc(got.Regions, want.Regions, near) || !maps.EqualFunc(got.Boundaries, want.Boundaries, near) {
		t.Errorf("%s: got %v, want %v", path, got, want)
	}
	if used := slices.Compact(slices.Sorted(slices.Values(m.Cells))); len(used) != len(m.Vertices) || m.Generation != nil || m.Validate() != nil {
		t.Errorf("%s: unused vertices, generations, or an invalid mesh", path)
	}
	for _, f := range m.Boundary("interface").Facets {
		if s := m.FacetSimplex(f); !near(s.Centre().X, 1) || m.Neighbor(int(f.Cell), int(f.Side)) == mesh.Outside {
			t.Errorf("%s: the interface has a facet at %v", path, s.Centre())
		}
	}
	if warnings := strings.Join(file.Warnings, "\n"); higherOrder != strings.Contains(warnings, "only their corners") || !higherOrder && warnings != "" {
		t.Errorf("%s: warnings %q", path, warnings)
	}
}

func TestFixtures(t *testing.T) {
	for geometry := range geometries {
		for _, path := range testkit.Must(filepath.Glob("testdata/" + geometry + "-*.msh")) {
			checkGeometry(t, path, geometry, strings.Contains(path, "order"))
		}
	}
}

// runGmsh meshes a geometry, given as text, and returns the folder with the result.
func runGmsh(t *testing.T, geometry, options string) string {
	t.Helper()
	if _, err := exec.LookPath("gmsh"); err != nil {
		t.Skip("gmsh is not installed")
	}
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "a.geo"), []byte(geometry), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.Command("gmsh", strings.Fields("a.geo -v 1 -o a.msh "+options)...)
	command.Dir = folder
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return folder
}

func TestOptionsOfGmsh(t *testing.T) {
	for _, options := range []string{
		"-order 4 -bin -save_all -save_parametric", "-order 3 -format msh22 -bin -part 3", "-save_parametric -format msh22",
		"-part 3 -part_ghosts -bin",
	} {
		folder := runGmsh(t, fixture("blocks.geo"), "-3 "+options)
		checkGeometry(t, filepath.Join(folder, "a.msh"), "blocks", strings.Contains(options, "order"))
	}
	wantWarning(t, testkit.Must(ReadFile(runGmsh(t, fixture("plate.geo"), "-2 -save_all -format msh22")+"/a.msh")), "Mesh.SaveAll")
	wantWarning(t, testkit.Must(ReadFile(runGmsh(t, fixture("plate.geo"), "-2 -part 2 -part_split -part_ghosts")+"/a_1.msh")), "1 of 2 partitions")
}

func wantWarning(t *testing.T, file *File, cause string) {
	t.Helper()
	if !slices.ContainsFunc(file.Warnings, func(w string) bool { return strings.Contains(w, cause) }) {
		t.Errorf("warnings %q, want %q", file.Warnings, cause)
	}
}

func TestTextAsPeopleSaveIt(t *testing.T) {
	encode := func(e encoding.Encoding) func(string) string {
		return func(s string) string { return testkit.Must(e.NewEncoder().String(s)) }
	}
	for _, name := range []string{"plate-22.msh", "plate-41.msh"} {
		want := testkit.Must(readText(fixture(name)))
		for variant, change := range map[string]func(string) string{
			"byte-order mark": encode(unicode.UTF8BOM),
			"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
			"UTF-16, no mark": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
			"Windows-1252":    encode(charmap.Windows1252),
			"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
			"blank lines":     strings.NewReplacer("\n", " \t\n\n  ").Replace,
			"decomposed":      strings.NewReplacer("é", "e\u0301").Replace,
			"letter case":     strings.NewReplacer("Nodes", "NODES", "MeshFormat", "meshformat").Replace,
			"Fortran":         strings.NewReplacer(" 1.75 ", " +0.175D+001 ").Replace,
			"no last newline": strings.TrimSpace,
			"comments": func(s string) string {
				return "$Comments\n$Nodes\n$EndComments\n\n" + s + "$Mine\n1 2\n$EndMine\nbye\x1a"
			},
		} {
			if got, err := readText(change(fixture(name))); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s: differs from the clean file (%v)", name, variant, err)
			}
		}
	}
}

// square is the unit square in two triangles, for tests to edit.
const square = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 5 "wall"
$EndPhysicalNames
$Nodes
5
10 0 0 0
2 1 0 0
7 2 0 0
9000000000 1 1 0
4 0 1 0
$EndNodes
$Elements
3
1 1 2 5 1 10 2
2 2 2 6 1 10 2 9000000000
3 2 2 6 1 10 4 9000000000
$EndElements
`

func edit(text string, oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(text) }

// withElements adds lines to the elements of square.
func withElements(lines ...string) string {
	return edit(square, "$Elements\n3", fmt.Sprint("$Elements\n", 3+len(lines)), "$EndElements", strings.Join(lines, "\n")+"\n$EndElements")
}

func TestSparseUnusedAndRepeated(t *testing.T) {
	file := testkit.Must(readText(withElements("4 2 2 6 1 9000000000 2 10", "5 2 2 -8 1 4 10 9000000000", "6 1 2 5 1 2 10", "7 15 0 7")))
	want := &mesh.Mesh{
		Dim: 2, Vertices: []mesh.Point{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}},
		Cells: []int32{0, 1, 2, 0, 3, 2}, Neighbors: []int32{-1, 1, -1, -1, 0, -1},
		Regions:    []mesh.Region{{Group: mesh.Group{Tag: 6}, Cells: []int32{0, 1}}, {Group: mesh.Group{Tag: 8}, Cells: []int32{1}}},
		Boundaries: []mesh.Boundary{{Group: mesh.Group{Tag: 5, Name: "wall"}, Facets: []mesh.Facet{{Cell: 0, Side: 2}}}},
	}
	if !reflect.DeepEqual(file.Mesh, want) || file.Warnings != nil {
		t.Errorf("got %+v with %q", file.Mesh, file.Warnings)
	}
}

func TestPlanesInAnyUnits(t *testing.T) {
	for _, scale := range []float64{1e-9, 1, 1e9} {
		for _, z := range []float64{0, -3, 1e5} {
			for tilt, flat := range map[float64]bool{0: true, 1e-12: true, 1e-6: false} {
				node := func(x, y float64) string { return fmt.Sprintf(" %g %g %g\n", scale*x, scale*y, scale*(z+tilt*x)) }
				file, err := readText(edit(square, " 0 0 0\n", node(0, 0), " 1 0 0\n", node(1, 0), " 1 1 0\n", node(1, 1), " 0 1 0\n", node(0, 1)))
				if (err == nil) != flat || flat && !near(file.Mesh.Measure(), scale*scale) {
					t.Errorf("scale %g, z %g, tilt %g: %v", scale, z, tilt, err)
				}
			}
		}
	}
}

func TestWarnings(t *testing.T) {
	for cause, text := range map[string]string{
		`1 of the 2 lines in the group "wall"`:   withElements("4 1 2 5 1 2 7"),
		`"wall" has no lines`:                    edit(square, "1 1 2 5", "1 1 2 3"),
		"two nodes lie at (1, 1)":                edit(square, "7 2 0 0", "7 1 1 0", "4 9000000000", "4 7"),
		`5 and 8 are both named "wall"`:          edit(withElements("4 1 2 8 1 4 10"), "1\n1 5 ", "2\n1 8 wall\n1 5 "),
		"overlap or touch without":               edit(withElements("4 2 0 7 8 9"), "$Nodes\n5\n", "$Nodes\n7\n8 0.5 0.3 0\n9 0.5 0.6 0\n"),
		"touch without being joined at (1, 0.5)": edit(withElements("4 2 0 2 7 8", "5 2 0 8 7 9000000000"), "$Nodes\n5\n", "$Nodes\n6\n8 1 0.4 0\n"),
		"$ElementData":                           square + "$ElementData\n$EndElementData\n",
		"the geometry has a volume":              edit(fixture("plate-41.msh"), "10 11 2 0", "10 11 2 1", "$EndEntities", "1 0 0 0 1 1 1 0 0\n$EndEntities"),
	} {
		wantWarning(t, testkit.Must(readText(text)), cause)
	}
}
