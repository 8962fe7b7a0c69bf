// Package vtk reads VTK's files: unstructured grids and polygons as XML or in the legacy format,
// their parallel pieces, and multiblock sets.
package vtk

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"path"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

const damaged = "the file is damaged, so write it again"

// Recognise reports whether the first bytes of a file are those of a VTK file.
func Recognise(head []byte) bool { return isLegacy(head) || bytes.Contains(head, []byte("<VTKFile")) }

func isLegacy(head []byte) bool {
	const mark = "# vtk datafile"
	head = bytes.TrimLeft(head, "\ufeff \r\n")
	return len(head) >= len(mark) && bytes.EqualFold(head[:len(mark)], []byte(mark))
}

// piece is a set of cells with their own points.
type piece struct {
	block  string // its name in a multiblock set
	points []mesh.Point
	types  []int32
	// cells lists each cell's points. A polyhedron has the number of its faces, and for each the
	// number of its points and those.
	cells  polymesh.Lists
	arrays []array
}

// array has values for all points or all cells of a piece.
type array struct {
	name       string
	place      polymesh.Place
	components int
	data       []float64
}

func (p *piece) array(name string, place polymesh.Place) *array {
	for i, a := range p.arrays {
		if a.name == name && a.place == place {
			return &p.arrays[i]
		}
	}
	return nil
}

// reader collects the pieces of a file and of those that it names.
type reader struct {
	ctx    context.Context
	fsys   fs.FS
	budget *formats.Budget
	seen   map[string]bool
	pieces []*piece
}

// Read reads a file and those that it names.
func Read(ctx context.Context, fsys fs.FS, name string) (*polymesh.Grid, error) {
	r := &reader{ctx: ctx, fsys: fsys, budget: formats.NewBudget(), seen: map[string]bool{}}
	if err := r.readFile(name, "", 0); err != nil {
		return nil, err
	}
	g, err := assemble(ctx, r.pieces)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return g, nil
}

// reference is a file that another names.
type reference struct{ file, block string }

func (r *reader) readFile(name, block string, depth int) error {
	const maxDepth = 8 // real files go two deep: a multiblock set of parallel grids
	if r.seen[name] || depth > maxDepth {
		return fault.Inputf("%s: the file is named twice, or by itself; list each piece once", name)
	}
	r.seen[name] = true
	var pieces []*piece
	var others []reference
	data, err := r.budget.ReadFile(r.ctx, r.fsys, name)
	switch {
	case err != nil:
	case isLegacy(data):
		pieces, err = r.readLegacy(data)
	default:
		pieces, others, err = r.readXML(data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	for _, p := range pieces {
		if err := p.check(); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		p.block, r.pieces = block, append(r.pieces, p)
	}
	for _, other := range others {
		file := strings.ReplaceAll(other.file, `\`, "/")
		if !path.IsAbs(file) {
			file = path.Join(path.Dir(name), file)
		}
		if err := r.readFile(file, cmp.Or(other.block, block), depth+1); err != nil {
			return err
		}
	}
	return nil
}
