// Package upwind solves b·∇u + c u = f by the discontinuous Galerkin method with upwind fluxes.
//
// On each cell K, u is the polynomial of degree m − 1 with
//
//	∫_K (b·∇u + c u − f) v + ∫_∂K max(−b·n, 0)(u − u⁻) v = 0
//
// for all v of that degree, where u⁻ is the neighbour's u, or g. A cell needs only the cells
// upstream of it, so one sweep along the flow solves them all, with no global matrix. Cells that
// depend on each other, as those of an eddy do, are solved together.
package upwind

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
	"github.com/afem/afem/upwind/internal/local"
	"github.com/afem/afem/upwind/internal/order"
)

// The methods that a solution's Stats name.
const (
	Sweep scheme.Method = "sweep" // one sweep, with small cycles solved directly
	GMRES scheme.Method = "gmres" // and large ones by iteration; Iterations is the most sweeps that one took
)

// Options choose the discretisation. A zero field means its default.
type Options struct {
	// Degree is m, from 1 to 6, or to 4 on tetrahedra; u has degree m − 1, as with DPG. The default is 1.
	Degree int
	// Threads is by default the number of cores. The results do not depend on it.
	Threads int
	// MaxBytes, if set, bounds the memory of a Solver and its newest Solution.
	MaxBytes int64
}

// Resolve checks the options against a problem, and returns them with the defaults filled in.
func (o Options) Resolve(p transport.Problem) (Options, error) {
	if p.Mesh == nil {
		return o, p.Mesh.Validate()
	}
	o.Degree = cmp.Or(o.Degree, 1)
	if err := cmp.Or(basis.CheckDegree(p.Mesh.Dim, o.Degree), parallel.CheckThreads(o.Threads)); err != nil {
		return o, err
	}
	o.Threads = parallel.Threads(o.Threads)
	return o, nil
}

// Solver solves one problem on one mesh after another. It is a scheme.Scheme, and no result depends
// on the solves before it. One goroutine may use it.
type Solver struct {
	options Options
	data    *local.Data
	workers []*worker     // one per thread, made when needed
	eddy    local.Updates // of the large cycle in hand
	// eddyShare is the share of the last solve's cells in its largest cycle.
	eddyShare float64
}

// New prepares to solve a problem. It reads neither its exact solution nor its extension.
func New(problem transport.Problem, options Options) (*Solver, error) {
	fields, err := field.Bind(problem)
	if err != nil {
		return nil, err
	}
	if options, err = options.Resolve(problem); err != nil {
		return nil, err
	}
	timeScale, err := fields.TimeScale(problem.TimeScale)
	if err != nil {
		return nil, err
	}
	data := local.NewData(local.NewSpace(problem.Mesh.Dim, options.Degree-1), fields, timeScale)
	return &Solver{options: options, data: data, workers: make([]*worker, options.Threads)}, nil
}

// Solve solves a problem once, on its mesh.
func Solve(ctx context.Context, problem transport.Problem, options Options) (*scheme.Solution, error) {
	s, err := New(problem, options)
	if err != nil {
		return nil, err
	}
	return s.SolveOn(ctx, refine.FirstLevel(problem.Mesh))
}

// SolveOn returns the solution on a level of the problem's mesh.
func (s *Solver) SolveOn(ctx context.Context, level refine.Level) (*scheme.Solution, error) {
	if level.Mesh == nil || len(level.Roots) != level.Mesh.NumCells() {
		return nil, fault.Inputf("the level lacks its mesh or its roots; start with refine.FirstLevel")
	}
	cells := level.Mesh.NumCells()
	unknowns := cells * s.data.Space.Size
	if unknowns >= math.MaxInt32 || !s.fits(cells, 0) {
		return nil, scheme.ErrMemory
	}
	defer s.release()
	start := time.Now()
	l := s.data.On(level.Mesh, level.Roots)
	if err := s.eachCell(ctx, l, (*local.Builder).Survey); err != nil {
		return nil, err
	}
	o, err := order.Sort(ctx, order.Graph{Mesh: l.Mesh, Upstream: l.Upstream, Flow: s.worker(0, l).builder.Flow})
	if err != nil {
		return nil, err
	}
	largest := 0
	for _, cycle := range o.Cycles {
		largest = max(largest, cycle.Len())
	}
	if s.eddyShare = float64(largest) / float64(cells); !s.fits(cells, largest) {
		return nil, scheme.ErrMemory
	}
	u := scheme.Parts{Level: level, Degree: s.options.Degree - 1, Stats: scheme.Stats{Unknowns: unknowns, Method: Sweep}}
	u.Stats.Assemble, start = time.Since(start), time.Now()

	l.Place(o.Places)
	if u.Stats.Iterations, err = s.sweep(ctx, l, o); err != nil {
		return nil, err
	} else if u.Stats.Iterations > 0 {
		u.Stats.Method = GMRES
	}
	u.Stats.Solve, start = time.Since(start), time.Now()

	u.Coefficients, u.Residuals = memory.Make[float64](unknowns), l.Indicators
	if err := s.eachCell(ctx, l, func(b *local.Builder, lo, hi int) error { return b.Finish(u.Coefficients, lo, hi) }); err != nil {
		return nil, err
	}
	l.Carry(o.Cells)
	t := &traces{level: l}
	u.Traces, u.Stats.Recover = t, time.Since(start)
	t.u, err = scheme.NewSolution(ctx, u, s.options.Threads)
	return t.u, err
}

// eachCell calls a method of the builders on all cells, in parallel.
func (s *Solver) eachCell(ctx context.Context, l *local.Level, do func(b *local.Builder, lo, hi int) error) error {
	n := l.Mesh.NumCells()
	return parallel.For(ctx, len(s.workers), n, grain(n), func(worker, lo, hi int) error {
		return do(&s.worker(worker, l).builder, lo, hi)
	})
}

// grain returns the cells in one piece of a parallel loop. Some 32 pieces keep the threads busy on a small mesh.
func grain(cells int) int { return min(4096, cells/32+64) }

func (s *Solver) worker(i int, l *local.Level) *worker {
	if s.workers[i] == nil {
		s.workers[i] = &worker{}
	}
	s.workers[i].builder.MoveTo(l)
	return s.workers[i]
}

// release lets go of the arrays of a solve.
func (s *Solver) release() {
	s.eddy = local.Updates{}
	for _, w := range s.workers {
		if w != nil {
			w.updates.Cells, w.cycles, w.sweeps = nil, cycleSolver{}, 0
		}
	}
}
