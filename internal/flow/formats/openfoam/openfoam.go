// Package openfoam reads the mesh of an OpenFOAM case, and its fields at one time.
package openfoam

import (
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
	"github.com/afem/afem/internal/flow/polymesh"
)

// reader reads one case.
type reader struct {
	fsys    fs.FS
	folder  string
	budget  *formats.Budget
	grid    *polymesh.Grid
	patches []patch
}

// instant is a folder whose name is a time.
type instant struct {
	name string
	time float64
}

// Read reads the case in a folder at a time; "" is the last. The fields are read on demand.
func Read(ctx context.Context, fsys fs.FS, folder, time string) (*polymesh.Grid, error) {
	r := &reader{fsys: fsys, folder: folder, budget: formats.NewBudget(), grid: &polymesh.Grid{Dim: 3}}
	times, err := r.timesUpTo(time)
	if err != nil {
		return nil, err
	}
	// A mesh that has moved or changed lies in the latest time that has it.
	find := func(file string) string {
		for _, t := range slices.Backward(times) {
			if name := path.Join(t.name, "polyMesh", file); r.has(name) {
				return name
			}
		}
		return path.Join("constant/polyMesh", file)
	}
	if !r.has(find("faces")) {
		return nil, r.noMesh()
	}
	if err := r.readMesh(ctx, find); err != nil {
		return nil, err
	}
	if len(times) > 0 {
		r.grid.Time = times[len(times)-1].name
		if err := r.listFields(ctx); err != nil {
			return nil, err
		}
		if r.has(path.Join(r.grid.Time, "meshPhi")) {
			r.grid.Warnf("the mesh moves, so the flow is not steady; it is frozen at this time, and a cell that shrinks or grows counts as a well")
		}
		if time == "" && times[len(times)-1].time == 0 {
			r.grid.Warnf("the last time is 0, whose fields may be only the initial guess; run the solver first")
		}
	}
	return r.withoutEmptyDirection()
}

// timesUpTo returns the case's times in order, of which the last is the one to read.
func (r *reader) timesUpTo(wanted string) ([]instant, error) {
	times, parallel := r.timesIn(r.folder), r.parallelTimes()
	decomposed := func(t instant, option string) error {
		return fault.Inputf("%s: the time %s is still decomposed into processor folders; run `reconstructPar %s` in the case", r.folder, t.name, option)
	}
	if wanted == "" {
		if n := len(parallel); n > 0 && (len(times) == 0 || times[len(times)-1].time < parallel[n-1].time) {
			return nil, decomposed(parallel[n-1], "-latestTime")
		}
		return times, nil
	}
	time, err := strconv.ParseFloat(wanted, 64)
	matches := func(t instant) bool { return err == nil && t.time == time }
	if i := slices.IndexFunc(times, matches); i >= 0 {
		return times[:i+1], nil
	}
	if i := slices.IndexFunc(parallel, matches); i >= 0 {
		return nil, decomposed(parallel[i], "-time "+parallel[i].name)
	}
	var names []string
	for _, t := range slices.Backward(times) {
		names = append(names, t.name)
	}
	return nil, fault.Inputf("%s: the case has no time %q; it has %s", r.folder, wanted, fault.List(names))
}

func (r *reader) timesIn(folder string) (times []instant) {
	entries, _ := fs.ReadDir(r.fsys, folder) // what cannot be listed has no times
	for _, e := range entries {
		if time, err := strconv.ParseFloat(e.Name(), 64); err == nil && fault.Finite(time) && !e.Type().IsRegular() {
			times = append(times, instant{e.Name(), time})
		}
	}
	slices.SortStableFunc(times, func(a, b instant) int { return cmp.Compare(a.time, b.time) })
	return times
}

// firstProcessor returns the folder processor0, or processors4 and the like of a collated case; else "".
func (r *reader) firstProcessor() string {
	entries, _ := fs.ReadDir(r.fsys, r.folder)
	for _, e := range entries {
		if e.Name() == "processor0" || strings.HasPrefix(e.Name(), "processors") {
			return path.Join(r.folder, e.Name())
		}
	}
	return ""
}

func (r *reader) parallelTimes() []instant {
	if folder := r.firstProcessor(); folder != "" {
		return r.timesIn(folder)
	}
	return nil
}

func (r *reader) noMesh() error {
	if r.firstProcessor() != "" {
		return fault.Inputf("%s: the mesh is still decomposed into processor folders; run `reconstructParMesh -constant` and `reconstructPar` in the case", r.folder)
	}
	var regions []string
	entries, err := fs.ReadDir(r.fsys, path.Join(r.folder, "constant"))
	for _, e := range entries {
		if r.has(path.Join("constant", e.Name(), "polyMesh/faces")) {
			regions = append(regions, e.Name())
		}
	}
	switch {
	case err != nil:
		return fault.Inputf("%s: this folder is no OpenFOAM case, as it has no constant/polyMesh; name the folder that has, or a VTK or Gmsh file", r.folder)
	case len(regions) > 0:
		return fault.Inputf("%s: the case has the regions %s, each with its own mesh; run `foamToVTK -region NAME` for the fluid, and name its .vtm file",
			r.folder, fault.List(regions))
	}
	return fault.Inputf("%s: the case has no mesh in constant/polyMesh; run blockMesh or its other mesher, and the solver", r.folder)
}

// locate returns the path of a file of the case, which may have gained ".gz".
func (r *reader) locate(file string) (name string, found bool) {
	name = path.Join(r.folder, file)
	for _, suffix := range []string{"", ".gz"} {
		if _, err := fs.Stat(r.fsys, name+suffix); err == nil {
			return name + suffix, true
		}
	}
	return name, false
}

func (r *reader) has(file string) bool {
	_, found := r.locate(file)
	return found
}

// open reads a file, or only its first bytes if head is positive, and scans its header.
func (r *reader) open(ctx context.Context, file string, head int64) *scanner {
	name, _ := r.locate(file)
	s := &scanner{ctx: ctx, budget: r.budget, name: name}
	if s.data, s.err = r.content(ctx, name, head); s.err != nil {
		s.err = fmt.Errorf("%s: %w", name, s.err)
	}
	s.header()
	return s
}

func (r *reader) content(ctx context.Context, name string, head int64) ([]byte, error) {
	file, size, err := formats.Open(r.fsys, name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(name, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			return nil, fault.Inputf("cannot unpack the file: %w; it is damaged, or %s", err, formats.Truncated)
		}
	}
	if head > 0 {
		text, size = io.LimitReader(text, head), min(size, head)
	}
	// A file's text is dropped once it is scanned, so each has the whole budget.
	budget := *r.budget
	return budget.ReadAll(ctx, text, size)
}
