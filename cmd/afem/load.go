package main

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/gmsh"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
)

// load returns the named problem with the flags applied and its settings checked. A setting that
// neither the file nor a flag gives stays zero, for the library to choose.
func (a *app) load(ctx context.Context, name string, f *flags) (*problemfile.File, error) {
	if err := f.checkGiven(); err != nil {
		return nil, err
	}
	// The limit must be known before the start mesh is built.
	var given afem.AFEM
	if err := f.override(&given); err != nil {
		return nil, err
	}
	f.start.MaxMemory, f.start.Files, f.start.Context = given.MaxMemory, a.files, ctx
	file, err := f.open(name)
	if err != nil {
		return nil, err
	}
	for _, note := range file.Notes {
		a.log.Info().Msg(note)
	}
	for _, warning := range file.Warnings {
		a.log.Warn().Msg(warning)
	}
	withoutFlags := file.AFEM
	if err := f.override(&file.AFEM); err != nil {
		return nil, err
	}
	file.AFEM.Logger = &a.log
	if _, err = file.AFEM.WithDefaults(); err != nil {
		if _, own := withoutFlags.WithDefaults(); own != nil && own.Error() == err.Error() {
			err = fmt.Errorf("%s: [solve]: %w", name, err)
		}
	}
	return file, err
}

func names(entries ...[]experiments.Entry) (list []string) {
	for _, entry := range slices.Concat(entries...) {
		list = append(list, entry.Name)
	}
	return list
}

func isBuiltIn(name string) bool {
	return slices.Contains(names(experiments.Paper(), experiments.Gallery()), strings.ToLower(name))
}

func unknownProblem(name string) error {
	return fault.Inputf("there is no problem %q; the built-in ones are %s, and a problem file ends in .toml",
		name, fault.List(names(experiments.Paper(), experiments.Gallery())))
}

func (f *flags) open(name string) (*problemfile.File, error) {
	builtIn := strings.ToLower(name)
	options, err := f.options()
	switch {
	case err != nil:
		return nil, err
	case f.flow != nil:
		f.flow.File = name
		return problemfile.LoadAge(*f.flow, options)
	case len(f.constants) > 0 && slices.Contains(names(experiments.Paper()), builtIn):
		return nil, fault.Inputf("--set does not change the paper's problems, whose exact solutions would cease to hold; "+
			"start from the file that `afem show %s` prints", builtIn)
	case f.velocity != "" && builtIn != "kink" && builtIn != "jump":
		return nil, fault.Inputf("--velocity is for kink and jump only; %s has its own, which a problem file can change", name)
	case f.start.Grid != 0 && f.start.Mesh != "":
		return nil, fault.Inputf("--grid and --mesh both choose the start mesh; give one of them")
	case slices.Contains(names(experiments.Paper()), builtIn):
		return f.openPaper(builtIn)
	case slices.Contains(names(experiments.Gallery()), builtIn):
		return experiments.Load(builtIn, options)
	}
	file, err := problemfile.Load(name, options)
	if _, missing := os.Stat(name); err != nil && missing != nil && filepath.Ext(name) == "" {
		return nil, unknownProblem(name)
	}
	return file, err
}

func (f *flags) openPaper(name string) (*problemfile.File, error) {
	file, b := &problemfile.File{}, experiments.DefaultVelocity()
	var err error
	if f.velocity != "" {
		if b, err = parseVelocity(f.velocity); err != nil {
			return nil, err
		}
	}
	problem := &file.AFEM.Problem
	switch name {
	case "kink":
		*problem, err = experiments.Kink(b)
	case "jump":
		*problem, err = experiments.Jump(b)
	default:
		*problem = experiments.Rotating()
	}
	switch n := f.start.Grid; {
	case err != nil:
	case n != 0:
		if err = memory.CheckGrid([]int{n, n}, f.start.MaxMemory); err == nil {
			problem.Mesh, err = mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1}, n, n)
		}
	case f.start.Mesh != "":
		problem.Mesh, file.Warnings, err = readSquare(name, f.start.Files, f.start.Mesh)
	}
	return file, err
}

// squareTolerance allows for coordinates that a mesh generator has rounded.
const squareTolerance = 1e-8

func readSquare(problem string, files fs.FS, path string) (*mesh.Mesh, []string, error) {
	opened, err := files.Open(path)
	if err != nil {
		return nil, nil, fault.Inputf("%s: cannot open the mesh: %w; check the path", path, fault.WithoutPath(err))
	}
	defer opened.Close()
	file, err := gmsh.Read(opened, path)
	if err != nil {
		return nil, nil, err
	}
	low, high := file.Mesh.Bounds()
	if file.Mesh.Dim != 2 || low.Norm()+high.Sub(mesh.Point{X: 1, Y: 1}).Norm()+math.Abs(file.Mesh.Measure()-1) > squareTolerance {
		return nil, nil, fault.Inputf("%s is not a mesh of the unit square, where the exact solution of %s holds; "+
			"for another domain start from the problem file that `afem show %[2]s` prints", path, problem)
	}
	return file.Mesh, file.Warnings, nil
}

// parseVelocity reads "B1,B2", where each may be a fraction such as 1/16.
func parseVelocity(text string) (mesh.Point, error) {
	var b []float64
	bad := fault.Inputf("--velocity %q is not two numbers; write B1,B2 with decimal points, such as 1,0.0625", text)
	for part := range strings.SplitSeq(text, ",") {
		over, under, _ := strings.Cut(part, "/")
		x, errX := strconv.ParseFloat(strings.TrimSpace(over), 64)
		y, errY := strconv.ParseFloat(cmp.Or(strings.TrimSpace(under), "1"), 64)
		if errX != nil || errY != nil {
			return mesh.Point{}, bad
		}
		b = append(b, x/y)
	}
	if len(b) != 2 {
		return mesh.Point{}, bad
	}
	return mesh.Point{X: b[0], Y: b[1]}, nil
}
