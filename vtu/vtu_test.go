package vtu

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"testing"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// jumpy has full degree in every variable, and jumps by 1 from cell to cell.
type jumpy struct {
	mesh   *mesh.Mesh
	degree int
}

func (f jumpy) Mesh() *mesh.Mesh { return f.mesh }
func (f jumpy) Degree() int      { return f.degree }

func (f jumpy) Value(cell int, at mesh.Barycentric) float64 {
	simplex := f.mesh.Simplex(cell)
	return f.at(cell, simplex.At(at))
}

func (f jumpy) at(cell int, p mesh.Point) float64 {
	return float64(cell) + math.Pow(0.3+p.X-0.7*p.Y+0.4*p.Z, float64(f.degree))
}

// mixedBox has cells of both orientations.
func mixedBox(t *testing.T, dim int) *mesh.Mesh {
	box, err := mesh.Box(mesh.Point{X: -1}, mesh.Point{X: 1, Y: 1.5, Z: float64(dim - 2)}, []int{2, 3, 1}[:dim]...)
	if err != nil {
		t.Fatal(err)
	}
	for cell := 0; cell < box.NumCells(); cell += 3 {
		v := box.Cell(cell)
		v[1], v[2] = v[2], v[1]
	}
	m, err := mesh.New(dim, box.Vertices, box.Cells)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func pythonWithReaders(t *testing.T) string {
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(python, "-c", "import meshio, vtkmodules.vtkIOXML").Run() == nil {
			return python
		}
	}
	if os.Getenv("AFEM_REQUIRE_TOOLS") != "" {
		t.Fatal("no Python has both vtk and meshio")
	}
	t.Skip("no Python has both vtk and meshio")
	return ""
}

// seenCell is what testdata/read.py reports.
type seenCell struct {
	Measure float64
	Points  []mesh.Point
	Values  []float64
	Data    map[string]float64
}

func TestReaders(t *testing.T) {
	command := exec.Command(pythonWithReaders(t), filepath.Join("testdata", "read.py"))
	functions, dir := map[string]jumpy{}, t.TempDir()
	for dim := 2; dim <= 3; dim++ {
		for variant := range 2 * (maxDegree + 1) {
			u := jumpy{mixedBox(t, dim), variant / 2}
			var indicator []float64
			if variant%2 == 1 {
				u.mesh.Regions = []mesh.Region{
					{Group: mesh.Group{Tag: 7}, Cells: []int32{1, 2}}, {Group: mesh.Group{Tag: 9}, Cells: []int32{2, 5}},
				}
				for cell := range u.mesh.NumCells() {
					indicator = append(indicator, float64(cell)/4)
				}
			}
			path := filepath.Join(dir, fmt.Sprintf("dim%d-degree%d-%d.vtu", dim, u.degree, variant%2))
			if err := WriteFile(path, u, indicator); err != nil {
				t.Fatal(err)
			}
			functions[path], command.Args = u, append(command.Args, path)
		}
	}
	var complaints bytes.Buffer
	command.Stderr = &complaints
	output, err := command.Output()
	if err != nil || bytes.Contains(complaints.Bytes(), []byte("ERR")) {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	var seen map[string]map[string][]seenCell
	if err := json.Unmarshal(output, &seen); err != nil {
		t.Fatal(err)
	}
	for path, u := range functions {
		for _, reader := range []string{"VTK", "meshio"} {
			t.Run(reader+"/"+filepath.Base(path), func(t *testing.T) { compare(t, u, seen[path][reader]) })
		}
	}
}

func compare(t *testing.T, u jumpy, cells []seenCell) {
	total := 0.0
	for cell, seen := range cells {
		total += seen.Measure
		if want := u.mesh.CellMeasure(cell); math.Abs(seen.Measure-want) > 1e-13 {
			t.Errorf("cell %d has signed measure %g, want %g", cell, seen.Measure, want)
		}
		for i, p := range seen.Points {
			if want := u.at(cell, p); math.Abs(seen.Values[i]-want) > 1e-11 {
				t.Errorf("cell %d: u%v = %g, want %g", cell, p, seen.Values[i], want)
			}
		}
		data := map[string]float64{}
		if u.mesh.Regions != nil {
			data["indicator"], data["region"] = float64(cell)/4, map[int]float64{1: 7, 2: 7, 5: 9}[cell]
		}
		if !maps.Equal(seen.Data, data) {
			t.Errorf("cell %d has data %v, want %v", cell, seen.Data, data)
		}
	}
	if math.Abs(total-3) > 1e-12 {
		t.Errorf("the total measure is %g, want 3", total)
	}
}

// payload returns the bytes of a named array.
func payload(t *testing.T, file []byte, name string) []byte {
	header, data, _ := bytes.Cut(file, []byte("\n_"))
	match := regexp.MustCompile(`Name="` + name + `".* offset="(\d+)"`).FindSubmatch(header)
	if match == nil {
		t.Fatalf("no array %q", name)
	}
	offset, _ := strconv.Atoi(string(match[1]))
	return data[offset+lengthSize:][:binary.LittleEndian.Uint64(data[offset:])]
}

func TestArraysContinueAcrossPieces(t *testing.T) {
	m := mesh.UnitSquare(200)
	m.Regions = []mesh.Region{{Group: mesh.Group{Tag: 1}}}
	for cell := 1; cell < m.NumCells(); cell += 2 {
		m.Regions[0].Cells = append(m.Regions[0].Cells, int32(cell))
	}
	var file bytes.Buffer
	if err := Write(&file, jumpy{m, 1}, nil); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]func(int) int{
		"region":       func(i int) int { return i % 2 },
		"offsets":      func(i int) int { return 3 * (i + 1) },
		"connectivity": func(i int) int { return i },
	} {
		data := payload(t, file.Bytes(), name)
		if len(data) <= pieceSize {
			t.Fatalf("%s has only %d bytes", name, len(data))
		}
		for i := range len(data) / 4 {
			if got := int(binary.LittleEndian.Uint32(data[4*i:])); got != want(i) {
				t.Fatalf("%s[%d] = %d, want %d", name, i, got, want(i))
			}
		}
	}
}

func TestOffsetsPast32Bits(t *testing.T) {
	g := grid{cells: 50_000_000, nodes: nodes(3, 5)}
	a := g.offsets()
	if last := a.encode(nil, g.cells-1, g.cells); a.kind != "Int64" || binary.LittleEndian.Uint64(last) != 56*50_000_000 {
		t.Errorf("the last offset is the %s %v", a.kind, last)
	}
}

func TestMemoryDoesNotGrow(t *testing.T) {
	u := jumpy{mesh.UnitSquare(200), 2}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if err := Write(io.Discard, u, nil); err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 2*pieceSize {
		t.Errorf("allocated %d bytes", used)
	}
}

func TestBadInputLeavesNoFile(t *testing.T) {
	m, dir := mesh.UnitSquare(1), t.TempDir()
	path := filepath.Join(dir, "u.vtu")
	for name, err := range map[string]error{
		"no function":    WriteFile(path, nil, nil),
		"no mesh":        WriteFile(path, jumpy{}, nil),
		"empty mesh":     WriteFile(path, jumpy{mesh: &mesh.Mesh{}}, nil),
		"high degree":    WriteFile(path, jumpy{m, 6}, nil),
		"few indicators": WriteFile(path, jumpy{m, 0}, []float64{1}),
	} {
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("left %v", files)
	}
}

type fullDisk struct{ room int }

func (d *fullDisk) Write(data []byte) (int, error) {
	if d.room -= len(data); d.room < 0 {
		return 0, io.ErrShortWrite
	}
	return len(data), nil
}

func TestWriteErrorsAreReturned(t *testing.T) {
	u := jumpy{mesh.UnitSquare(1), 0}
	var file bytes.Buffer
	if err := Write(&file, u, nil); err != nil {
		t.Fatal(err)
	}
	for room := range file.Len() {
		if err := Write(&fullDisk{room}, u, nil); !errors.Is(err, io.ErrShortWrite) {
			t.Fatalf("with room for %d bytes: got %v", room, err)
		}
	}
}
