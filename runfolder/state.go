package runfolder

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// StateFormat is the version of state.zip that this package writes. docs/runs.md describes it.
const StateFormat = 1

const stateName, headerName = "state.zip", "run.json"

// Origin says how to set up a run's problem again.
type Origin struct {
	Command []string // the arguments of afem, without those that say where to write
	Inputs  *Inputs
}

// State is what a run folder keeps for resuming and sampling.
type State struct {
	Origin               // zero if a program has made the run
	Stop       afem.Stop // empty if it was saved on the way
	Checkpoint *afem.Checkpoint
}

// header is run.json.
type header struct {
	Format     int             `json:"format"`
	Command    []string        `json:"command"`
	Inputs     []input         `json:"inputs"`
	Stop       afem.Stop       `json:"stop"`
	Settings   afem.Settings   `json:"settings"`
	Steps      []Step          `json:"steps"`
	Memory     json.RawMessage `json:"memory"`
	Dim        int             `json:"dim"`
	Regions    []group         `json:"regions"`
	Boundaries []group         `json:"boundaries"`
	Cut        bool            `json:"cut"`    // there is a background
	Degree     int             `json:"degree"` // of u
	Low        *float64        `json:"low"`
	High       *float64        `json:"high"`
}

// group is a mesh.Group as it is stored.
type group struct {
	Tag  int    `json:"tag"`
	Name string `json:"name"`
}

// Save replaces the state in a folder that exists, whole or not at all.
func (s State) Save(dir string) error {
	c := s.Checkpoint
	if c == nil || c.Solution == nil {
		return errNoResult
	}
	u, m := c.Solution, c.Solution.Mesh()
	low, high := u.Limits()
	h := header{
		Format: StateFormat, Command: s.Command, Inputs: s.Inputs.sorted(), Stop: s.Stop, Settings: c.Settings, Steps: Steps(c.History), Memory: c.Memory,
		Dim: m.Dim, Cut: u.Level().Background != nil, Degree: u.Degree(), Low: optional(low, fault.Finite(low)), High: optional(high, fault.Finite(high)),
	}
	for i := range h.Inputs {
		if in := &h.Inputs[i]; !in.Folder {
			in.Member = fmt.Sprintf("inputs/%d/%s", i+1, path.Base(in.Path))
		}
	}
	for _, r := range m.Regions {
		h.Regions = append(h.Regions, group(r.Group))
	}
	for _, b := range m.Boundaries {
		h.Boundaries = append(h.Boundaries, group(b.Group))
	}
	for i := range h.Steps {
		keepFinite(reflect.ValueOf(&h.Steps[i]).Elem(), "", new([]string))
	}
	return atomicfile.Write(filepath.Join(dir, stateName), func(w io.Writer) error {
		a := &archive{writer: zip.NewWriter(w)}
		var text []byte
		text, a.err = json.MarshalIndent(h, "", " ")
		numbers(a, headerName, &text)
		h.arrays(a, &dpg.Parts{Level: u.Level(), Coefficients: u.Coefficients(), Residuals: u.Residuals()}, &c.Iterate)
		return errors.Join(a.err, a.writer.Close())
	})
}

// arrays writes or reads all that follows the header.
func (h *header) arrays(a *archive, u *dpg.Parts, iterate *[]float64) {
	for i := range h.Inputs {
		if in := &h.Inputs[i]; !in.Folder {
			numbers(a, in.Member, &in.data)
		}
	}
	level := &u.Level
	meshArrays(a, "mesh/", level.Mesh)
	numbers(a, "mesh/roots.i32", &level.Roots)
	numbers(a, "mesh/depths.u8", &level.Depths)
	numbers(a, "u/coefficients.f64", &u.Coefficients)
	numbers(a, "u/residuals.f64", &u.Residuals)
	numbers(a, "u/iterate.f64", iterate)
	b := level.Background
	if b == nil {
		return
	}
	meshArrays(a, "background/", b.Mesh)
	numbers(a, "background/roots.i32", &b.Roots)
	numbers(a, "background/hosts.i32", &b.Hosts)
	records(a, "background/seed-roots.i32", &b.Streamlines, 1, func(s *refine.Seed, n []int32) { n[0] = s.Root }, func(s *refine.Seed, n []int32) { s.Root = n[0] })
	records(a, "background/seed-points.f64", &b.Streamlines, 3,
		func(s *refine.Seed, x []float64) { putPoint(&s.At, x) }, func(s *refine.Seed, x []float64) { getPoint(&s.At, x) })
	records(a, "background/seams.i32", &b.Seams, 3, func(s *refine.Seam, n []int32) {
		if putFacet(&s.Facet, n); s.Front {
			n[2] = 1
		}
	}, func(s *refine.Seam, n []int32) {
		getFacet(&s.Facet, n)
		s.Front = n[2] != 0
	})
	records(a, "background/bulges.f64", &b.Seams, 1, func(s *refine.Seam, x []float64) { x[0] = s.Bulge }, func(s *refine.Seam, x []float64) { s.Bulge = x[0] })
}

// Open reads the state of a run folder, and tests every part of it against its checksum.
// The solution has no traces, and so gives neither fluxes nor a matrix.
func Open(ctx context.Context, dir string) (*State, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, fault.Inputf("%s: %w; name a run folder, or start the run again if nothing was saved yet", dir, fault.WithoutPath(err))
	} else if !info.IsDir() {
		return nil, fault.Inputf("%s is a file; name the run folder", dir)
	}
	summary, unread := Read(dir)
	if unread != nil && !errors.Is(unread, fs.ErrNotExist) {
		return nil, unread
	}
	name := filepath.Join(dir, stateName)
	file, err := zip.OpenReader(name)
	switch {
	case errors.Is(err, fs.ErrNotExist) && len(summary.Steps) > 0:
		return nil, fault.Inputf("%s has no %s with the problem, its mesh and the state of the loop: afem 0.1 saved none, or it was removed; "+
			"the folder can be plotted, but to resume or sample it, run the problem again", dir, stateName)
	case errors.Is(err, fs.ErrNotExist):
		return nil, fault.Inputf("nothing was saved yet in %s, which has no %s; name a run folder, or start the run again", dir, stateName)
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.Inputf("%w; check the permissions", err)
	}
	var s *State
	if err == nil {
		defer file.Close()
		s, err = readState(ctx, file.File)
	}
	if later, is := errors.AsType[laterFormat](err); is {
		return nil, fault.Inputf("%s has format %d, and this afem reads up to format %d; use a newer afem", name, int(later), StateFormat)
	} else if err != nil && ctx.Err() == nil {
		return nil, fault.Inputf("%s is damaged (%w); copy the folder again, or run the problem again", name, err)
	}
	return s, err
}

type laterFormat int

func (laterFormat) Error() string { return "a later format" }

func readState(ctx context.Context, members []*zip.File) (*State, error) {
	a := &archive{members: map[string]*zip.File{}}
	for _, member := range members {
		a.members[member.Name] = member
	}
	var (
		text []byte
		h    header
	)
	if numbers(a, headerName, &text); a.err != nil {
		return nil, a.err
	}
	switch err := json.Unmarshal(text, &h); {
	case h.Format > StateFormat:
		return nil, laterFormat(h.Format)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", headerName, err)
	case h.Format < 1 || len(h.Steps) == 0 || h.Degree > maxDegree:
		return nil, errors.New(headerName + " lacks its format, its steps or its degree")
	}
	c := &afem.Checkpoint{Settings: h.Settings, History: history(h.Steps), Memory: h.Memory}
	parts := dpg.Parts{Level: refine.Level{Mesh: h.emptyMesh()}, Degree: h.Degree, Traces: noTraces{}}
	if h.Cut {
		parts.Level.Background = &refine.Background{Mesh: h.emptyMesh()}
	}
	if h.arrays(a, &parts, &c.Iterate); a.err != nil {
		return nil, a.err
	}
	if !consistent(parts.Level) {
		return nil, errors.New("its arrays do not fit together")
	}
	u, err := dpg.NewSolution(ctx, parts, 0)
	if err != nil {
		return nil, err
	}
	c.Solution = u.Clipped(valueOr(h.Low, math.Inf(-1)), valueOr(h.High, math.Inf(1)))
	s := &State{Origin{h.Command, &Inputs{kept: map[string]*input{}, sealed: true}}, h.Stop, c}
	for _, in := range h.Inputs {
		s.Inputs.kept[in.Path] = &in
	}
	return s, nil
}

// maxDegree is the highest of u.
const maxDegree = 5

func (h *header) emptyMesh() *mesh.Mesh {
	m := &mesh.Mesh{Dim: h.Dim}
	for _, g := range h.Regions {
		m.Regions = append(m.Regions, mesh.Region{Group: mesh.Group(g)})
	}
	for _, g := range h.Boundaries {
		m.Boundaries = append(m.Boundaries, mesh.Boundary{Group: mesh.Group(g)})
	}
	return m
}

// consistent reports whether the numbers of a level, whose meshes are valid, lie in their ranges.
func consistent(l refine.Level) bool {
	cells, b := l.Mesh.NumCells(), l.Background
	if len(l.Roots) != cells || l.Depths != nil && len(l.Depths) != cells {
		return false
	}
	if b == nil {
		return true
	}
	if len(b.Hosts) != cells || len(b.Roots) != b.Mesh.NumCells() || !slices.IsSorted(b.Hosts) || b.Hosts[0] != 0 || int(b.Hosts[cells-1]) != len(b.Roots)-1 {
		return false
	}
	for cell, host := range b.Hosts {
		if b.Roots[host] != l.Roots[cell] {
			return false
		}
	}
	return !slices.ContainsFunc(b.Seams, func(s refine.Seam) bool { return s.Cell < 0 || int(s.Cell) >= cells || int(s.Side) > l.Mesh.Dim }) &&
		!slices.ContainsFunc(b.Streamlines, func(s refine.Seed) bool { return s.Root < 0 || s.Root > l.Roots[cells-1] })
}

// noTraces stands in for those of a solution that was read.
type noTraces struct{}

var errNoTraces = fault.Inputf("a saved solution has no traces; resume the run to compute them")

func (noTraces) Flux(mesh.Facet) (in, out float64, err error) { return 0, 0, errNoTraces }

func (noTraces) Matrix(context.Context) (*sparse.CSR, []float64, error) { return nil, nil, errNoTraces }
