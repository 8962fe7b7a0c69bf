package dpg

import (
	"context"
	"errors"
	"time"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// ErrMemory is the error of a solve that would take more than Options.MaxBytes.
var ErrMemory = errors.New("the solve does not fit in the memory limit")

// Solver solves one problem on its start mesh and on successive refinements. It keeps each cell's
// local system until that cell is refined. One goroutine may use it.
type Solver struct {
	options  Options
	data     *local.Data
	builders []*local.Builder // one per thread, made when needed

	mesh    *mesh.Mesh
	parents []int32 // into the mesh of the cells below, until they are brought up to date
	cells   cells
	broken  bool // an update of the cells failed half way

	dissection dissection
	system     traceSystem
	cholesky   linear.Cholesky
	previous   *Solution // the start value of CG
	cost       cost      // of the last solve
}

// New prepares to solve a problem on its mesh. It never reads the problem's exact solution.
func New(ctx context.Context, problem transport.Problem, options Options) (*Solver, error) {
	fields, err := field.Bind(problem)
	if err != nil {
		return nil, err
	}
	if options, err = options.Resolve(problem); err != nil {
		return nil, err
	}
	data := &local.Data{
		Space:  local.NewSpace(problem.Mesh.Dim, options.Degree, options.Subgrid, options.Trace == Broken),
		Fields: fields, Weak: options.Inflow == Weak,
	}
	if data.TimeScale, err = fields.TimeScale(problem.TimeScale); err != nil {
		return nil, err
	}
	if options.Inflow != Extension {
		fields.Extension = transport.Scalar{}
	}
	if options.Inflow == Traced && !homogeneous(problem) {
		extension, err := tracer.NewExtension(ctx, fields, options.Threads)
		if err != nil {
			return nil, err
		}
		data.NewSampler = func() local.Sampler { return extension.NewSampler() }
	}
	data.Prepare()
	return newSolver(options, data, problem.Mesh), nil
}

func newSolver(options Options, data *local.Data, m *mesh.Mesh) *Solver {
	s := &Solver{options: options, data: data, mesh: m, builders: make([]*local.Builder, options.Threads)}
	s.cells.blocks = newBlockStore(data.Space.BlockSize())
	return s
}

// Solve solves a problem once, on its mesh.
func Solve(ctx context.Context, problem transport.Problem, options Options) (*Solution, error) {
	s, err := New(ctx, problem, options)
	if err != nil {
		return nil, err
	}
	return s.Solve(ctx)
}

// Options returns the options with their defaults filled in.
func (s *Solver) Options() Options { return s.options }

// TimeScale returns τ.
func (s *Solver) TimeScale() float64 { return s.data.TimeScale }

// Refine moves on to a refinement of the mesh of the last Solve. parents gives the old cell of each
// new one, as package refine does: the children stand in a row in the place of their parent.
func (s *Solver) Refine(m *mesh.Mesh, parents []int32) error {
	if s.cells.mesh != s.mesh {
		return fault.Inputf("the solver has not solved on its mesh yet; call Solve before Refine")
	}
	ordered := m != nil && m.Dim == s.mesh.Dim && len(parents) == m.NumCells() && len(parents) > 0 &&
		parents[0] == 0 && int(parents[len(parents)-1]) == s.mesh.NumCells()-1
	for i := 1; ordered && i < len(parents); i++ {
		ordered = uint32(parents[i]-parents[i-1]) <= 1
	}
	if !ordered {
		return fault.Inputf("the parents do not map the new cells, in order, onto those of the last solve; pass what package refine returned")
	}
	s.mesh, s.parents = m, parents
	s.dissection.anew = s.dissection.anew || m.Generation == nil
	return nil
}

// Solve returns the solution on the current mesh. Later calls leave it intact.
// After an error the Solver is of no further use.
func (s *Solver) Solve(ctx context.Context) (*Solution, error) {
	if s.broken {
		return nil, errors.New("the solver has failed or was interrupted; make a new one")
	}
	if limit := s.options.MaxBytes; limit > 0 && s.cellBytes(s.mesh.NumCells()) > limit {
		return nil, ErrMemory
	}
	start := time.Now()
	lap := func() time.Duration {
		last := start
		start = time.Now()
		return start.Sub(last)
	}
	parents := s.parents
	if err := s.updateCells(ctx); err != nil {
		return nil, err
	}
	u := &Solution{options: s.options, data: s.data, mesh: s.mesh, roots: s.cells.roots}
	u.stats.Assemble = lap()
	s.gather(u)
	if err := s.solveTraces(ctx, u, parents); err != nil {
		return nil, err
	}
	u.stats.Solve = lap()
	if err := s.recover(ctx, u); err != nil {
		return nil, err
	}
	u.stats.Recover = lap()
	s.previous = u
	return u, nil
}

func (s *Solver) builder(worker int) *local.Builder {
	if s.builders[worker] == nil {
		s.builders[worker] = s.data.NewBuilder()
	}
	return s.builders[worker]
}
