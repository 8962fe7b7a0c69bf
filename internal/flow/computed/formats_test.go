package computed_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
)

// fixtures returns the files that testdata/generate.sh writes, to be changed at will.
func fixtures() fstest.MapFS {
	files, disk := fstest.MapFS{}, os.DirFS("testdata")
	_ = fs.WalkDir(disk, ".", func(name string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			files[name] = &fstest.MapFile{Data: testkit.Must(fs.ReadFile(disk, name))}
		}
		return nil
	})
	return files
}

// flows names each of them as a user would.
func flows() []string {
	return append(testkit.Must(fs.Glob(os.DirFS("testdata"), "vtk/*")),
		"foam/text", "foam/binary", "foam/plane", "foam/polyhedra", "foam/blocks/text_0.vtm", "quads.msh")
}

func loadAge(files fs.FS, flow problemfile.Flow) (*problemfile.File, error) {
	return problemfile.LoadAge(flow, problemfile.Options{Files: files})
}

// checkDuct solves for the age in a fixture, which is porosity · x / 2.
func checkDuct(t *testing.T, files fs.FS, flow problemfile.Flow, porosity float64) *afem.Result {
	t.Helper()
	file, err := loadAge(files, flow)
	if err != nil {
		t.Fatal(err)
	}
	file.AFEM.MaxSteps = 1
	r := testkit.Must(file.AFEM.Run(t.Context()))
	u, _ := r.At(mesh.Point{X: 2.7, Y: 0.4, Z: 0.3})
	got := []float64{r.Age.Volume / porosity, r.Age.FlowRate, u / porosity, r.Age.Mean / porosity, r.Age.OutletMean / porosity, r.Age.Residence[0] / porosity}
	if want := []float64{4, 2, 1.35, 1, 2, 2}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-4 }) || len(file.Warnings) > 0 {
		t.Errorf("%+v: got %v, want %v; warnings %q", flow, got, want, file.Warnings)
	}
	return r
}

func TestEveryFormatGivesTheAge(t *testing.T) {
	files := fixtures()
	for _, name := range flows() {
		t.Run(name, func(t *testing.T) {
			m := checkDuct(t, files, problemfile.Flow{File: name}, 1).Mesh
			if _, err := mesh.New(m.Dim, m.Vertices, m.Cells); err != nil || (m.Dim == 2) != (name == "foam/plane" || name == "quads.msh") {
				t.Errorf("%d dimensions: %v", m.Dim, err)
			}
			if strings.HasPrefix(name, "foam") && (m.Boundary("inlet") == nil || m.Boundary("walls") == nil) {
				t.Error("the patches are lost")
			}
		})
	}
	if checkDuct(t, files, problemfile.Flow{File: "foam/binary", Field: "U", Time: "7", Porosity: "0.5"}, 0.5).Mesh.Region("filter") == nil {
		t.Error("the cell zone is lost")
	}
	checkDuct(t, files, problemfile.Flow{File: "vtk/text.vtu", Porosity: "porosity", Inlets: []string{"x < 1e-6"}, Outlets: []string{"x > 3.9999"}}, 0.25)
}

func TestLabelsOf64Bits(t *testing.T) {
	files, list := fixtures(), regexp.MustCompile(`\n(\d+)\n\(`)
	for _, name := range []string{"owner", "neighbour", "faces", "cellZones"} {
		file := files["foam/binary/constant/polyMesh/"+name]
		var wide []byte
		rest := bytes.Replace(file.Data, []byte("label=32"), []byte("label=64"), 1)
		for at := list.FindSubmatchIndex(rest); at != nil; at = list.FindSubmatchIndex(rest) {
			var count int
			testkit.Must(fmt.Sscan(string(rest[at[2]:at[3]]), &count))
			if wide, rest = append(wide, rest[:at[1]]...), rest[at[1]:]; rest[4*count] != ')' {
				continue // the list of the zones
			}
			for range count {
				wide, rest = binary.LittleEndian.AppendUint64(wide, uint64(binary.LittleEndian.Uint32(rest))), rest[4:]
			}
		}
		file.Data = slices.Concat(wide, rest)
	}
	checkDuct(t, files, problemfile.Flow{File: "foam/binary"}, 1)
}

func TestBadFlowsAreRefusedWithCauseAndRemedy(t *testing.T) {
	type files = fstest.MapFS
	edit := func(name, old, text string) func(files) {
		return func(f files) { f[name].Data = regexp.MustCompile(old).ReplaceAll(f[name].Data, []byte(text)) }
	}
	const boundary, phi = "foam/text/constant/polyMesh/boundary", "foam/text/7/phi"
	for _, c := range []struct {
		want   string
		flow   problemfile.Flow
		change func(files)
	}{
		{`"speed".*"phi"`, problemfile.Flow{File: "foam/text", Field: "speed"}, nil},
		{`no time "3".*"7"`, problemfile.Flow{File: "foam/text", Time: "3"}, nil},
		{`does not enter`, problemfile.Flow{File: "foam/text", Inlets: []string{"outlet"}}, nil},
		{`"U" and "V"`, problemfile.Flow{File: "foam/text"}, func(f files) { delete(f, phi); f["foam/text/7/V"] = f["foam/text/7/U"] }},
		{`decomposed.*reconstructPar`, problemfile.Flow{File: "foam/text"}, func(f files) { f["foam/text/processor0/9/phi"] = f[phi] }},
		{`cyclic.*to patch`, problemfile.Flow{File: "foam/text"}, edit(boundary, `patch;`, "cyclic;")},
		{`wedge.*to symmetry`, problemfile.Flow{File: "foam/text"}, edit(boundary, `wall;`, "wedge;")},
		{`mass.*no density`, problemfile.Flow{File: "foam/text"}, edit(phi, `\[0 3 -1`, "[1 0 -1")},
		{`NaN`, problemfile.Flow{File: "foam/text"}, edit(phi, `\(\n0.5`, "(\nnan")},
		{`faces.*(truncated|damaged)`, problemfile.Flow{File: "foam/text"}, edit("foam/text/constant/polyMesh/faces", `\n\d+\n\(`, "\n2000000000\n(")},
		{`truncated|damaged`, problemfile.Flow{File: "vtk/raw-zlib.vtu"}, edit("vtk/raw-zlib.vtu", `NumberOfPoints="21"`, `NumberOfPoints="2000000000"`)},
		{`truncated|damaged`, problemfile.Flow{File: "vtk/binary-51.vtk"}, edit("vtk/binary-51.vtk", `POINTS 21`, `POINTS 2000000000`)},
		{`pieces_0.vtu.*all its files`, problemfile.Flow{File: "vtk/pieces.pvtu"}, func(f files) { delete(f, "vtk/pieces_0.vtu") }},
		{`tilted`, problemfile.Flow{File: "a.vtk"}, func(f files) {
			f["a.vtk"] = &fstest.MapFile{Data: []byte("# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\n" +
				"POINTS 3 float\n0 0 0 1 0 1 0 1 1\nCELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n5\nCELL_DATA 1\nVECTORS U float\n1 0 1\n")}
		}},
	} {
		f := fixtures()
		if c.change != nil {
			c.change(f)
		}
		if _, err := loadAge(f, c.flow); !errors.Is(err, fault.ErrInput) || !regexp.MustCompile(c.want).MatchString(err.Error()) {
			t.Errorf("want %s, got %v", c.want, err)
		}
	}
}

// owner returns the flow that a fixture is part of.
func owner(name string) string {
	switch parts := strings.Split(name, "/"); {
	case strings.HasPrefix(name, "foam/blocks"):
		return "foam/blocks/text_0.vtm"
	case parts[0] == "foam":
		return "foam/" + parts[1]
	}
	return name
}

// A file that is cut short is refused, unless all that is used of it remains.
func TestATruncatedFileIsNeverMisread(t *testing.T) {
	files := fixtures()
	for name, file := range files {
		if !slices.Contains(flows(), owner(name)) {
			continue
		}
		whole := file.Data
		for size := 0; size < len(whole); size += 1 + len(whole)/23 {
			file.Data = whole[:size]
			if _, err := loadAge(files, problemfile.Flow{File: owner(name)}); err != nil && !errors.Is(err, fault.ErrInput) {
				t.Fatalf("%s, cut to %d bytes: %v", name, size, err)
			} else if err == nil && size > len(whole)/10*9 {
				checkDuct(t, files, problemfile.Flow{File: owner(name)}, 1)
			}
		}
		file.Data = whole
	}
}

// FuzzRead replaces one file of a flow.
func FuzzRead(f *testing.F) {
	files := fixtures()
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool {
		return !slices.Contains(flows(), owner(name)) || strings.HasSuffix(filepath.Base(name), "Zones")
	})
	for i, name := range names {
		f.Add(uint8(i), files[name].Data)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		name, changed := names[int(which)%len(names)], maps.Clone(files)
		changed[name] = &fstest.MapFile{Data: data}
		file, err := loadAge(changed, problemfile.Flow{File: owner(name)})
		if err != nil && !errors.Is(err, fault.ErrInput) {
			t.Fatalf("%v is not called bad input", err)
		}
		if err == nil && (file.AFEM.Problem.Mesh.Validate() != nil || !fault.Finite(file.AFEM.Problem.Mesh.Measure())) {
			t.Fatal("the mesh is not valid")
		}
	})
}
