// Package align makes meshes that follow the flow.
//
// Bisection alone resolves a jump of u at the rate cells^−½. But u is smooth along the streamlines,
// and a discrete u may jump at a facet. So an Aligner keeps a background mesh, which it bisects as
// usual, and cuts it for each solve along
//
//   - the jumps of b, c and f that their level sets name,
//   - the fronts: the streamlines across which u jumps or has a kink, found from the data, and
//   - further streamlines, where the error lies across the flow.
//
// In three dimensions it cuts along the level sets, and along the plane fronts of a constant b.
// Use a scheme that lets the trace jump too: for DPG, the broken trace with weak inflow.
package align

import (
	"context"
	"fmt"
	"math/bits"
	"slices"
	"weak"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/align/internal/front"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
)

// The most fronts and level sets that a mesh is cut along, by dimension. Each surface also cuts the
// facets that those before it have made, so their cells grow quickly in number.
var (
	maxFronts = [...]int{2: 128, 3: 12}
	maxJumps  = [...]int{2: 64, 3: 18}
)

// Aligner makes the levels of one problem. A level holds all that the next one depends on.
// One goroutine may use it.
type Aligner struct {
	finder      *front.Finder
	threads     int
	refiner     refine.Refiner
	curves      []cut.Curve               // the fronts in two dimensions
	planes      []cut.Sheet               // and in three
	streamlines map[refine.Seed]cut.Curve // those traced so far
	notes       []string
}

// New finds the fronts of a problem, on a number of threads (0 means all cores). It never reads the
// problem's exact solution. The problem's mesh must come from mesh.Box or refine.Prepare.
func New(ctx context.Context, problem transport.Problem, threads int) (*Aligner, error) {
	fields, err := field.Bind(problem)
	if err != nil {
		return nil, err
	}
	if problem.Mesh.Generation == nil {
		return nil, fault.Inputf("the mesh has no refinement edges yet; give the problem the mesh that refine.Prepare returns")
	}
	a := &Aligner{finder: front.New(fields, threads), threads: threads, refiner: refine.Refiner{Threads: threads}, streamlines: map[refine.Seed]cut.Curve{}}
	dim, named := problem.Mesh.Dim, len(a.finder.Jumps)
	if err := a.finder.LimitJumps(ctx, maxJumps[dim]); err != nil {
		return nil, err
	}
	if a.Jumps() < named {
		a.notef("the data name %d jumps and kinks; the mesh is cut along the %d largest, and bisected at the others", named, a.Jumps())
	}
	var found int
	var curved bool
	if dim == 2 {
		a.curves, found, err = a.finder.Curves(ctx, maxFronts[dim])
	} else {
		a.planes, found, curved, err = a.finder.Planes(ctx, maxFronts[dim])
	}
	if err != nil {
		return nil, err
	}
	if a.Fronts() < found {
		a.notef("the data start %d fronts; the mesh is cut along the %d strongest, and bisected at the others", found, a.Fronts())
	}
	if curved {
		a.notef("in three dimensions only the plane fronts of a constant velocity are cut along; for curved fronts, bisection is used")
	}
	return a, nil
}

func (a *Aligner) notef(format string, args ...any) {
	a.notes = append(a.notes, fmt.Sprintf(format, args...))
}

// Fronts returns the number of fronts along which the meshes are cut.
func (a *Aligner) Fronts() int { return len(a.curves) + len(a.planes) }

// Jumps returns the number of level sets of b, c and f along which the meshes are cut.
func (a *Aligner) Jumps() int { return len(a.finder.Jumps) }

// Notes says which fronts are left to bisection, in sentences for the user.
func (a *Aligner) Notes() []string { return a.notes }

// First returns the level of the problem's own mesh.
func (a *Aligner) First(ctx context.Context) (refine.Level, error) {
	start := refine.FirstLevel(a.finder.Set.Mesh)
	return a.Cut(ctx, start.Mesh, start.Roots, nil)
}

// Cut returns the level of a background: a bisection of the problem's mesh, with the root of each
// cell, and the seeds of further streamlines. Given the fields of a level's Background, it makes that level again.
func (a *Aligner) Cut(ctx context.Context, background *mesh.Mesh, roots []int32, streamlines []refine.Seed) (refine.Level, error) {
	if err := background.Validate(); err != nil {
		return refine.Level{}, err
	}
	start := a.finder.Set.Mesh
	stray := func(s refine.Seed) bool {
		return s.Root < 0 || int(s.Root) >= start.NumCells() || !s.At.Finite() || start.Dim != 2
	}
	if background.Dim != start.Dim || background.Generation == nil || len(roots) != background.NumCells() || !slices.IsSorted(roots) ||
		roots[0] != 0 || int(roots[len(roots)-1]) != start.NumCells()-1 || slices.ContainsFunc(streamlines, stray) {
		return refine.Level{}, fault.Inputf("the background, its roots or its streamlines do not belong to the problem's mesh; pass those of a level")
	}
	return a.cut(ctx, background, roots, streamlines)
}

// Next returns the level to follow that of u. squared has an indicator for each cell, and marked
// lists cells of the level's HostMesh. Each of those is bisected, or gets streamlines. If squared
// is nil, all are bisected.
func (a *Aligner) Next(ctx context.Context, u *scheme.Solution, squared []float64, marked []int32) (refine.Level, error) {
	old := u.Level()
	if old.Background == nil {
		return refine.Level{}, fault.Inputf("the solution's level has no background; solve on what First, Cut or Next returned")
	}
	hosts, streamlines := old.Background.Mesh.NumCells(), old.Background.Streamlines
	if squared != nil && len(squared) != old.Mesh.NumCells() || slices.ContainsFunc(marked, func(host int32) bool { return host < 0 || int(host) >= hosts }) {
		return refine.Level{}, fault.Inputf("the indicators or the marks do not fit the level; give one indicator for each of its %d cells, and mark among its %d hosts",
			old.Mesh.NumCells(), hosts)
	}
	if squared != nil && old.Mesh.Dim == 2 {
		var err error
		if marked, streamlines, err = a.plan(ctx, u, squared, marked); err != nil {
			return refine.Level{}, err
		}
	}
	r, err := a.refiner.Bisect(ctx, old.Background.Mesh, marked)
	if err != nil {
		return refine.Level{}, err
	}
	roots := make([]int32, len(r.Parents))
	for host, parent := range r.Parents {
		roots[host] = old.Background.Roots[parent]
	}
	level, err := a.cut(ctx, r.Mesh, roots, streamlines)
	if err == nil {
		level.Before, level.Kept = weak.Make(old.Mesh), keptCells(old, level, r.Parents)
	}
	return level, err
}

func (a *Aligner) cut(ctx context.Context, background *mesh.Mesh, roots []int32, streamlines []refine.Seed) (refine.Level, error) {
	curves, err := a.trace(ctx, streamlines)
	if err != nil {
		return refine.Level{}, err
	}
	curves = slices.DeleteFunc(slices.Concat(a.curves, curves), func(c cut.Curve) bool { return len(c.Arcs) == 0 })
	m, b, err := cut.Along(ctx, background, roots, a.finder.Jumps, a.planes, curves, a.threads)
	if err != nil {
		return refine.Level{}, err
	}
	b.Roots, b.Streamlines = roots, streamlines
	level := refine.Level{Mesh: m, Background: b, Roots: make([]int32, m.NumCells()), Depths: make([]uint8, m.NumCells())}
	depths, first := refine.Depths(background, roots), 0
	for cell, host := range b.Hosts {
		level.Roots[cell] = roots[host]
		if cell == 0 || host != b.Hosts[cell-1] {
			first, level.Depths[cell] = cell, depths[host]
			continue
		}
		// The pieces of a host come strip by strip, so halving their list continues the bisections.
		const tallest = 12
		level.Depths[cell] = uint8(min(255, int(background.Generation[host])+max(0, tallest-bits.TrailingZeros(uint(cell-first)))))
	}
	return level, nil
}

// trace returns the streamlines through some seeds.
func (a *Aligner) trace(ctx context.Context, seeds []refine.Seed) ([]cut.Curve, error) {
	curves := make([]cut.Curve, len(seeds))
	err := parallel.For(ctx, a.threads, len(seeds), 4, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			var known bool
			if curves[i], known = a.streamlines[seeds[i]]; !known {
				curves[i] = a.finder.Streamline(seeds[i])
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, seed := range seeds {
		a.streamlines[seed] = curves[i]
	}
	return curves, nil
}

// keptCells returns Level.Kept. parents gives the old host of each new one.
func keptCells(old, level refine.Level, parents []int32) []int32 {
	kept, hosts := make([]int32, level.Mesh.NumCells()), old.Background.Hosts
	same := func(cell, other int) bool {
		for i, vertex := range level.Mesh.Cell(cell) {
			if level.Mesh.Vertices[vertex] != old.Mesh.Vertices[old.Mesh.Cell(other)[i]] {
				return false
			}
		}
		return true
	}
	first, end, next := 0, 0, 0 // the old cells of the parent, and the likeliest of them
	for cell, host := range level.Background.Hosts {
		if end == 0 || hosts[first] != parents[host] {
			for first, next = end, end; end < len(hosts) && hosts[end] == parents[host]; {
				end++
			}
		}
		kept[cell] = refine.Fresh
		if level.Background.Mesh.Generation[host] != old.Background.Mesh.Generation[parents[host]] {
			continue
		}
		for i := range end - first {
			if other := first + (next-first+i)%(end-first); same(cell, other) {
				kept[cell], next = int32(other), other+1
				break
			}
		}
	}
	return kept
}
