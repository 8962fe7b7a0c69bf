package gmsh

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"
	"unicode/utf8"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func wantRefusal(t *testing.T, err error, pattern string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !regexp.MustCompile(pattern).MatchString(err.Error()) {
		t.Errorf("got %v, want an input error like %q", err, pattern)
	}
}

func TestRefusals(t *testing.T) {
	solid := func(elements ...string) string {
		return edit(withElements(elements...), "$Nodes\n5\n", "$Nodes\n8\n21 0 0 1\n22 0 0 -1\n23 1 1 1\n")
	}
	plate := fixture("plate-41.msh")
	for pattern, text := range map[string]string{
		`:1: the file is empty`:                       " \n",
		`:2: MSH version 3 is not supported`:          edit(square, "2.2", "3"),
		`:2: "2,2" has a comma.*decimal comma`:        edit(square, "2.2", "2,2"),
		`:12: "2,5" has a comma.*decimal comma`:       edit(square, "7 2 0 0", "7 2,5 0 0"),
		`:12: the line ends where \$Nodes needs`:      edit(square, "7 2 0 0", "7 2 0"),
		`:12: found "1" .* the end of the line`:       edit(square, "7 2 0 0", "7 2 0 0 1"),
		`:12: found "two" .* needs a number`:          edit(square, "7 2 0 0", "7 two 0 0"),
		`:12: node 7 .* not finite`:                   edit(square, "7 2 0 0", "7 nan 0 0"),
		`:12: node 2 is listed twice`:                 edit(square, "7 2 0 0", "2 2 0 0"),
		`:15: .* holds less than its counts`:          edit(square, "$Nodes\n5", "$Nodes\n6"),
		`:14: .* holds more than its counts`:          edit(square, "$Nodes\n5", "$Nodes\n4"),
		`:9: \$Nodes announces -5 nodes`:              edit(square, "$Nodes\n5", "$Nodes\n-5"),
		`:9: .* 999999999999 nodes, more than`:        edit(square, "$Nodes\n5", "$Nodes\n999999999999"),
		`:17: .* 2000000000 elements, more than`:      edit(square, "$Elements\n3", "$Elements\n2000000000"),
		`:6: .* a name between two quotes`:            edit(square, `"wall"`, `"wall`),
		`:6: .* dimension 4`:                          edit(square, `1 5 "`, `4 5 "`),
		`:22: .*"\$Mine" has no line "\$EndMine"`:     square + "$Mine\n1\n",
		`:21: a triangle has node 8`:                  withElements("4 2 0 2 4 8"),
		`:21: element type 200`:                       withElements("4 200 0 2 4 7"),
		`:21: the quadrilateral .* overlaps`:          withElements("4 3 0 10 2 7 4"),
		`:21: the triangle at .* is degenerate`:       withElements("4 2 0 10 2 7"),
		`:21: the triangle has an edge .* three cel`:  withElements("4 2 0 10 7 9000000000"),
		`:21: the triangle has an edge .* folded`:     withElements("4 2 0 10 2 4"),
		`:20: .* curved or tilted surface`:            edit(square, "4 0 1 0", "4 0 1 0.01"),
		`:18: the file has no cells.*Physical Surf`:   edit(square, "2 2 2 6 1 10", "2 1 2 6 1", "3 2 2 6 1 10", "3 1 2 6 1"),
		`:15: .* no \$Elements section`:               square[:strings.Index(square, "$Elements")],
		`:24: the tetrahedron at .* no volume`:        solid("4 4 0 10 2 4 9000000000"),
		`:26: the tetrahedron has a face .* three c`:  solid("4 4 0 10 2 4 21", "5 4 0 10 2 4 22", "6 4 0 10 2 4 23"),
		`:31: the line ends where \$NodeData needs`:   square + nodeData("U", 0, 3, "10 1.0 2.0"),
		`:33: two views are named "U"`:                square + nodeData("U", 0, 1, "10 1") + nodeData("U", 0, 2, "10 1 2"),
		`:\d+: .* announces 32 nodes, but .* hold 31`: edit(plate, " 31 1 31\n", " 32 1 31\n"),
		`:\d+: the blocks .* more than the 30 nodes`:  edit(plate, " 31 1 31\n", " 30 1 31\n"),
		`: byte \d+: .* byte order is missing`:        edit(square, "2.2 0 8", "2.2 1 8"),
		`: byte \d+: binary MSH 4.0`:                  edit(fixture("plate-41-binary.msh"), "4.1 1 8", "4 1 8"),
		`: byte \d+: `:                                edit(fixture("plate-41-binary.msh"), "\n", "\r\n"),
	} {
		_, err := readText(text)
		wantRefusal(t, err, `^a\.msh`+pattern)
	}
}

func TestOtherFormats(t *testing.T) {
	for pattern, text := range map[string]string{
		"version 1.*gmsh FILE":      "$NOD\n1\n1 0 0 0\n$ENDNOD\n",
		"Medit.*meshio convert":     "# made here\r\nMeshVersionFormatted 2\r\nDimension 2\r\n",
		"a VTK file.*gmsh FILE":     "# vtk DataFile Version 2.0\nBINARY\n\x00\x00\x00\x01",
		"VTK XML.*meshio convert":   `<?xml version="1.0"?>` + "\n<VTKFile type=\"UnstructuredGrid\">",
		"Abaqus.*meshio convert":    "*HEADING\n*NODE\n1, 0, 0\n",
		"Fluent.*--input-format":    "(0 \"grid\")\n(2 2)\n",
		"a FreeFEM mesh.*iovtk":     "MeshVersionFormatted 1\n\nDimension\n2\n\nIdentifier\n",
		"FreeFEM.*savevtk":          "4 2 4\n0 0 4\n1 0 2\n",
		"STL.*gmsh FILE":            "solid part\nfacet normal 0 0 1\n",
		"geometry script.*-2":       fixture("plate.geo"),
		"gzip.*unpack":              "\x1f\x8b\x08\x00",
		"HDF5":                      "\x89HDF\r\n\x1a\n\x00",
		"Git LFS":                   "version https://git-lfs.example/spec/v1\n",
		`not start with \$MeshForm`: "x,y\n1,2\n",
	} {
		_, err := readText(text)
		wantRefusal(t, err, `^a\.msh:1: .*`+pattern)
	}
}

func TestUnreadable(t *testing.T) {
	folder := t.TempDir()
	for _, path := range []string{folder, filepath.Join(folder, "absent.msh")} {
		_, err := ReadFile(path)
		wantRefusal(t, err, "^"+regexp.QuoteMeta(path)+": cannot read")
	}
	_, err := Read(io.MultiReader(strings.NewReader(square), iotest.ErrReader(io.ErrClosedPipe)), "pipe")
	wantRefusal(t, err, "closed pipe")
	_, err = Read(rand.NewChaCha8([32]byte{}), "endless noise")
	wantRefusal(t, err, `\$MeshFormat`)
}

// hugeFile starts like a mesh, and claims a size that no machine holds.
type hugeFile struct {
	io.ReadCloser
	fs.FileInfo
}

func (f hugeFile) Stat() (fs.FileInfo, error) { return f, nil }
func (hugeFile) Mode() fs.FileMode            { return 0 }
func (hugeFile) Size() int64                  { return 1 << 60 }

func TestAnOpenFileTooLargeIsRefusedUnread(t *testing.T) {
	_, err := Read(hugeFile{ReadCloser: io.NopCloser(strings.NewReader(square))}, "huge")
	wantRefusal(t, err, "free memory")
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, name := range []string{"plate-22.msh", "plate-41.msh", "plate-22-binary.msh", "plate-41-binary.msh"} {
		text := strings.TrimSpace(fixture(name))
		for end := 1; end < len(text); end++ {
			if _, err := readText(text[:end]); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "truncated") {
				t.Fatalf("%s, cut to %d bytes: %v", name, end, err)
			}
		}
	}
}

func TestSmallFilesCannotClaimMuchMemory(t *testing.T) {
	if n := allocated([]byte(edit(square, "$Nodes\n5", "$Nodes\n200000000"))); n > 1e6 {
		t.Errorf("a false count took %g bytes", n)
	}
	text := textGrid(mesh.UnitSquare(50))
	for i := range 1000 {
		text = append(text, nodeData(fmt.Sprint(i), 0, 1, "1 1")...)
	}
	_, err := readText(string(text))
	wantRefusal(t, err, "values per byte")
}

func FuzzRead(f *testing.F) {
	f.Add(square + nodeData("U", 0, 2, "10 1 2"))
	f.Add(string(binaryGrid(mesh.UnitSquare(1), binary.BigEndian, 4)))
	for _, path := range testkit.Must(filepath.Glob("testdata/*.msh")) {
		f.Add(fixture(filepath.Base(path)))
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := readText(text)
		if err != nil {
			if message := err.Error(); !errors.Is(err, fault.ErrInput) || !strings.HasPrefix(message, "a.msh:") ||
				!utf8.ValidString(message) || len(message) > 1000 || strings.ContainsFunc(message, unicode.IsControl) {
				t.Fatalf("the message %q is not fit to show", message)
			}
			return
		}
		if err := file.Mesh.Validate(); err != nil || !fault.Finite(file.Mesh.Measure()) {
			t.Fatalf("an invalid mesh (%v)", err)
		}
		for _, view := range file.Views {
			if view.Components < 1 || len(view.Values) != view.Components*len(file.Mesh.Vertices) {
				t.Fatalf("the view %q has %d values", view.Name, len(view.Values))
			}
		}
	})
}
