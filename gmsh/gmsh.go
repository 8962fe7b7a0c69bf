// Package gmsh reads meshes, with their physical groups and views,
// from Gmsh's MSH files: versions 2.2 and 4.1 as text or binary, and 4.0 as text.
//
// The elements of the highest dimension become the cells, and their physical groups the regions.
// Quadrilaterals, hexahedra, prisms and pyramids are split into triangles or tetrahedra.
// The groups of one dimension less become the boundaries. docs/meshes.md has the details.
package gmsh

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/textfile"
	"github.com/afem/afem/mesh"
)

// File is the content of an MSH file.
type File struct {
	// Mesh has the cells and their corner nodes in the order of the file, and its groups in the
	// order of their numbers. Triangles in a plane z = const are moved to z = 0.
	Mesh      *mesh.Mesh
	Views     []View   // from $NodeData
	Warnings  []string // each starts with the file's name
	CellViews []View   // from $ElementData
}

// View is a field on the vertices or on the cells. Of several time steps, it is the last.
type View struct {
	Name       string
	Components int
	Values     []float64 // Components per vertex or cell of the mesh; NaN where the file gives none
}

// headSize is how much of a file is read before it must have shown to be an MSH file.
const headSize = 1 << 16

// ReadFile is Read for a file on disk.
func ReadFile(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	return Read(file, path)
}

// sizeOf returns the size of a reader that is a regular file, and else 0.
func sizeOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

// Read reads an MSH file. An error has the form "name:line: cause; remedy", with a byte offset
// in place of the line in a binary file.
func Read(r io.Reader, name string) (*File, error) { return ReadContext(context.Background(), r, name) }

// ReadContext is Read that ends early once ctx is done.
func ReadContext(ctx context.Context, r io.Reader, name string) (*File, error) {
	var buffer bytes.Buffer
	if _, err := buffer.ReadFrom(io.LimitReader(r, headSize)); err != nil {
		return nil, unreadable(name, err)
	}
	binary, err := recognise(buffer.Bytes(), name)
	if err != nil {
		return nil, err
	}
	if expectedSize := sizeOf(r); expectedSize > headSize {
		if free := memory.Available(); expectedSize > min(free/2, math.MaxInt/2) {
			return nil, fault.Inputf("%s: the file has %s, more than half of the %s of free memory; use a coarser mesh, which the solver refines where needed",
				name, humanize.IBytes(uint64(expectedSize)), humanize.IBytes(uint64(free)))
		}
		buffer.Grow(int(expectedSize) - buffer.Len() + bytes.MinRead)
	}
	if _, err := buffer.ReadFrom(r); err != nil {
		return nil, unreadable(name, err)
	}
	data := buffer.Bytes()
	if binary = binary || hasBinaryView(data); !binary {
		if data, err = textfile.Decode(data); err != nil {
			return nil, fault.Inputf("%s: %w", name, err)
		}
	}
	p := newParser(ctx, name, data, binary)
	if p.sections(); p.err != nil {
		return nil, p.err
	}
	return p.assemble(ctx)
}

func unreadable(name string, err error) error {
	return fault.Inputf("%s: cannot read the mesh: %w; give the path of a readable .msh file", name, fault.WithoutPath(err))
}
