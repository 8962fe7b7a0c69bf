// Package computed turns the files of a flow solver into the data of a problem: a mesh of simplices,
// coefficients from its arrays, and a velocity that conserves the volume.
package computed

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/afem/afem/gmsh"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats/openfoam"
	"github.com/afem/afem/internal/flow/formats/vtk"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// File is a mesh with its arrays.
type File struct {
	Name     string // for messages
	Mesh     *mesh.Mesh
	Gmsh     bool     // the file is in that format
	Notes    []string // say what was read, and what was made of it
	Warnings []string

	arrays []polymesh.Array
	split  *polymesh.Split // nil for a mesh of simplices, until its faces are needed
}

// FromMesh returns a mesh that has no arrays.
func FromMesh(name string, m *mesh.Mesh) *File { return &File{Name: name, Mesh: m} }

// Read reads an OpenFOAM case, given by its folder or its .foam file, or a VTK or Gmsh file, which
// it tells by their content. A time is for OpenFOAM alone; "" is the last.
func Read(ctx context.Context, fsys fs.FS, name, time string) (*File, error) {
	name = filepath.ToSlash(name)
	info, err := fs.Stat(fsys, name)
	if err != nil {
		return nil, fault.Inputf("%s: cannot open it: %w; check the path", name, fault.WithoutPath(err))
	}
	var g *polymesh.Grid
	switch extension := strings.ToLower(path.Ext(name)); {
	case info.IsDir():
		g, err = openfoam.Read(ctx, fsys, path.Clean(name), time)
	case extension == ".foam" || extension == ".openfoam":
		g, err = openfoam.Read(ctx, fsys, path.Dir(name), time)
	case time != "":
		return nil, fault.Inputf("%s: a time can be chosen only in an OpenFOAM case; name the file of the time %s, and leave the time out", name, time)
	case extension == ".series":
		return nil, fault.Inputf("%s: this is a list of files, one for each time; name one of the files that it lists", name)
	default:
		return readFile(ctx, fsys, name)
	}
	if err != nil {
		return nil, err
	}
	return FromGrid(ctx, name, g)
}

func readFile(ctx context.Context, fsys fs.FS, name string) (*File, error) {
	file, err := fsys.Open(name)
	if err != nil {
		return nil, fault.Inputf("%s: cannot open it: %w; check its permissions", name, fault.WithoutPath(err))
	}
	defer file.Close()
	const headSize = 4096                                 // holds the comments before <VTKFile
	head, _ := io.ReadAll(io.LimitReader(file, headSize)) // the reader meets the error again
	if vtk.Recognise(head) {
		g, err := vtk.Read(ctx, fsys, name)
		if err != nil {
			return nil, err
		}
		f, err := FromGrid(ctx, name, g)
		if err != nil {
			return nil, err
		}
		if defect := polymesh.Unjoined(f.Mesh); defect != "" {
			f.warnf("%s; unless they are a thin wall, merge the points, as ParaView's filter Clean to Grid does", defect)
		}
		return f, nil
	}
	read, err := gmsh.ReadContext(ctx, &rewound{file, head}, name)
	if err != nil {
		return nil, err
	}
	f := &File{Name: path.Base(name), Mesh: read.Mesh, Gmsh: true, Warnings: read.Warnings}
	for place, views := range [...][]gmsh.View{polymesh.OnPoints: read.Views, polymesh.OnCells: read.CellViews} {
		for _, v := range views {
			f.arrays = append(f.arrays, polymesh.Array{
				Name: v.Name, Place: polymesh.Place(place), Components: v.Components, Read: polymesh.Stored(polymesh.Values{Data: v.Values}),
			})
		}
	}
	return f, nil
}

// rewound is a file, or a pipe, that gives its head a second time.
type rewound struct {
	fs.File
	head []byte
}

func (r *rewound) Read(to []byte) (int, error) {
	if len(r.head) == 0 {
		return r.File.Read(to)
	}
	n := copy(to, r.head)
	r.head = r.head[n:]
	return n, nil
}

// FromGrid splits a grid into simplices.
func FromGrid(ctx context.Context, name string, g *polymesh.Grid) (*File, error) {
	split, err := g.Split(ctx)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &File{Name: path.Base(name), Mesh: split.Mesh, arrays: g.Arrays, split: split}
	if f.Name == "." || f.Name == ".." {
		f.Name = "the case"
	}
	for _, warning := range g.Warnings {
		f.warnf("%s", warning)
	}
	if cells := split.Mesh.NumCells(); cells != g.Cells {
		f.notef("%d cells are split into %d %s", g.Cells, cells, [...]string{2: "triangles", 3: "tetrahedra"}[g.Dim])
	}
	if g.Thickness > 0 {
		f.notef("the one layer of cells, %.6g thick, is read in 2D; volumes and flow rates are per unit of thickness", g.Thickness)
	}
	return f, nil
}

func (f *File) notef(format string, args ...any) {
	f.Notes = append(f.Notes, fmt.Sprintf(format, args...))
}

func (f *File) warnf(format string, args ...any) {
	f.Warnings = append(f.Warnings, f.Name+": "+fmt.Sprintf(format, args...))
}

// faces returns the mesh with the faces of the file's own cells.
func (f *File) faces() *polymesh.Split {
	if f.split == nil {
		f.split = polymesh.FromMesh(f.Mesh)
	}
	return f.split
}

// Select returns the boundary facets whose centres satisfy a condition. The parts of a face that
// was split go by the centre of that face, so they stay together.
func (f *File) Select(holds func(mesh.Point) bool) []mesh.Facet {
	return slices.DeleteFunc(slices.Collect(f.Mesh.OuterFacets()), func(facet mesh.Facet) bool {
		if f.split != nil {
			return !holds(f.split.Grid.Middle(int(f.split.Face(facet))))
		}
		side := f.Mesh.FacetSimplex(facet)
		return !holds(side.Centre())
	})
}
