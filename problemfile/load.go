// Package problemfile reads a transport problem and its settings from a TOML file:
//
//	[mesh]
//	box = [[0, 0], [2, 1]]        # or file = "channel.msh"
//	grid = [16, 8]
//
//	[equation]
//	velocity = ["4*y*(1 - y)", 0]
//	reaction = 0.1
//	inflow = "y >= 0.25"
//
//	[solve]
//	degree = 2
//
// docs/problem-files.md is the reference of the format. Every error names the file and, where
// there is one, the line.
package problemfile

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/computed"
	"github.com/afem/afem/internal/flow/formats/vtk"
	"github.com/afem/afem/internal/groups"
	"github.com/afem/afem/internal/system/textfile"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

const (
	maxBytes = 1 << 20 // of a problem file
	format   = 1       // the latest that this package reads
)

// File is the content of a problem file. A field is zero where the file is silent.
type File struct {
	// AFEM holds the problem, the settings of [solve] and the probes, ready to run.
	// The problem's name is that of the file, without .toml.
	AFEM afem.AFEM

	// The keys that only the command uses, in the form of its flags.
	Out, Plots, ExportMatrix, Slice string

	// Constants are the names under [constants].
	Constants []string

	// Warnings name what was read but may not be what was meant, in the file and in its mesh.
	Warnings []string
	// Notes say what was made of a computed flow: its inlets and outlets, and how much balancing changed it.
	Notes []string
}

// Options override a file's start mesh, the memory for it, and its constants. The zero value overrides nothing.
type Options struct {
	// Grid is the number of divisions of a box. If the file gives one per axis, it replaces the
	// largest, and the others keep their ratio to it. With a mesh file it is an error.
	Grid int
	// Mesh is the path of a mesh or a flow, from the working directory, to use in place of [mesh].
	Mesh string
	// MaxMemory, in bytes, replaces the file's max_memory. A box too fine for it is refused before
	// it is built.
	MaxMemory int64
	// Files, if set, opens every file and folder in place of os.Open. It gets the paths of the
	// operating system.
	Files fs.FS

	// Context, if set, ends the reading of a large mesh early.
	Context context.Context

	constants *replacement
}

// Load reads a problem file, and the mesh file that it names.
func Load(path string, o Options) (*File, error) { return load(disk{o.Files}, path, o) }

// LoadFS is Load for a file in fsys. The mesh that the file names lies in fsys too; o.Mesh does not.
func LoadFS(fsys fs.FS, name string, o Options) (*File, error) { return load(subtree{fsys}, name, o) }

// store is where a problem file and its mesh lie.
type store interface {
	fs.FS
	// beside resolves a name that a file gives.
	beside(file, name string) string
}

// disk is the operating system's files, or Options.Files.
type disk struct{ files fs.FS }

func (d disk) Open(name string) (fs.File, error) {
	if d.files != nil {
		return d.files.Open(name)
	}
	return os.Open(name)
}

func (disk) beside(file, name string) string {
	if name = filepath.FromSlash(name); filepath.IsAbs(name) {
		return name
	}
	// Cleaning the path would be wrong for ".." after a symbolic link.
	dir, _ := filepath.Split(file)
	return dir + name
}

type subtree struct{ fs.FS }

func (subtree) beside(file, name string) string { return path.Join(path.Dir(file), name) }

// loader holds what is known of a file so far.
type loader struct {
	File
	store  store
	name   string // of the file, as given
	scope  *formula.Scope
	mesh   *mesh.Mesh
	source *computed.File // of the mesh
	index  groups.Index
	ctx    context.Context

	velocities   map[*computed.Array]transport.Vector // made so far
	balancedFlow bool                                 // one of them is
	flow         *computed.Flow                       // one with wells or a density
}

func newLoader(s store, name string, o Options) *loader {
	return &loader{store: s, name: name, scope: formula.NewScope(), ctx: cmp.Or(o.Context, context.Background()),
		velocities: map[*computed.Array]transport.Vector{}}
}

func load(s store, name string, o Options) (*File, error) {
	l := newLoader(s, name, o)
	text, err := l.readText()
	if err != nil {
		return nil, err
	}
	root, err := l.parse(text)
	if err != nil {
		return nil, err
	}
	if err := l.checkFormat(root); err != nil {
		return nil, err
	}
	doc, err := l.sections(root)
	if err != nil {
		return nil, err
	}
	if err := l.read(doc, o); err != nil {
		return nil, err
	}
	l.AFEM.Problem.Name = problemName(name)
	file := l.File
	return &file, nil
}

// read takes what is quick to check before the mesh, which may be large.
func (l *loader) read(doc *document, o Options) error {
	if err := l.readConstants(doc.constants, o.constants); err != nil {
		return err
	}
	if err := l.readSettings(doc); err != nil {
		return err
	}
	l.AFEM.MaxMemory = cmp.Or(o.MaxMemory, l.AFEM.MaxMemory)
	if err := l.readAge(doc); err != nil {
		return err
	}
	if err := l.readMesh(doc, o); err != nil {
		return err
	}
	if err := l.readProblem(doc); err != nil {
		return err
	}
	l.Notes, l.Warnings = l.source.Notes, append(l.source.Warnings, l.Warnings...)
	return l.readProbes(doc.output["probes"])
}

func problemName(file string) string {
	name := filepath.Base(file)
	if extension := filepath.Ext(name); strings.EqualFold(extension, ".toml") && extension != name {
		return strings.TrimSuffix(name, extension)
	}
	return name
}

func (l *loader) readText() ([]byte, error) {
	f, err := l.store.Open(l.name)
	if err != nil {
		return nil, fault.Inputf("%s: cannot open the problem file: %w; check the path", l.name, fault.WithoutPath(err))
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	switch {
	case err != nil:
		return nil, fault.Inputf("%s: cannot read the problem file: %w; give the path of a TOML file", l.name, fault.WithoutPath(err))
	case bytes.HasPrefix(data, []byte("$MeshFormat")):
		return nil, fault.Inputf("%s: this is a Gmsh mesh, not a problem file; name it in one, with file = %q under [mesh]", l.name, filepath.Base(l.name))
	case vtk.Recognise(data[:min(len(data), 256)]):
		return nil, fault.Inputf("%s: this is a VTK file, not a problem file; name it in one, with file = %q under [mesh], or ask for its age", l.name, filepath.Base(l.name))
	case len(data) > maxBytes:
		return nil, fault.Inputf("%s: a problem file holds at most 1 MB; keep meshes and nodal data in a Gmsh file", l.name)
	}
	text, err := textfile.DecodeAsWritten(data)
	if err != nil {
		return nil, fault.Inputf("%s: %w", l.name, err)
	}
	return text, nil
}

// checkFormat comes before all other checks, since a later format may have other keys.
func (l *loader) checkFormat(root *value) error {
	for _, e := range root.entries {
		if canonical(e.key) != "format" {
			continue
		}
		version, err := l.integer(e, 1, 1<<30)
		if err == nil && version > format {
			return l.errorf(e, "this afem reads format %d, not %d; install a newer afem", format, version)
		}
		return err
	}
	return nil
}
