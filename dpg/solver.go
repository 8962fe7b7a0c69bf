package dpg

import (
	"context"
	"errors"
	"time"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/extension"
	"github.com/afem/afem/internal/flow/wall"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

// ErrMemory is the error of a solve that would take more than Options.MaxBytes.
var ErrMemory = errors.New("the solve does not fit in the memory limit")

// Solver solves one problem on one mesh after another, and keeps each cell's local system for as
// long as that cell lasts. It is a scheme.Scheme. One goroutine may use it.
type Solver struct {
	*discretisation
	next     refine.Level // on which Solve works
	cholesky linear.Cholesky
	previous *Solution // the start value of CG
	recalled iterate   // the result of the next CG, if it is known
	cost     cost      // of the last solve
}

// New prepares to solve a problem on its mesh. It never reads the problem's exact solution.
func New(ctx context.Context, problem transport.Problem, options Options) (*Solver, error) {
	fields, err := field.Bind(problem)
	if err != nil {
		return nil, err
	}
	d, err := discretise(ctx, problem, fields, options)
	if err != nil {
		return nil, err
	}
	return &Solver{discretisation: d, next: refine.FirstLevel(problem.Mesh)}, nil
}

// discretise chooses the spaces for a problem, whose fields are bound, and prepares its data.
func discretise(ctx context.Context, problem transport.Problem, fields *field.Set, options Options) (*discretisation, error) {
	options, err := options.Resolve(problem)
	if err != nil {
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
		traced, err := extension.New(ctx, fields, options.Threads)
		if err != nil {
			return nil, err
		}
		data.NewSampler = func() local.Sampler { return traced.NewSampler() }
	}
	data.Local, data.Wall = problem.TimeScale == 0, wall.Inflow(fields, options.Inflow == Traced)
	data.Prepare()
	return newDiscretisation(options, data), nil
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

// TimeScale returns the τ that the problem gives, or else 1 / (max|b| / diam Ω + min|c|) over the
// whole domain. In that case each cell has its own, which is no smaller.
func (s *Solver) TimeScale() float64 { return s.data.TimeScale }

// Refine moves on to a refinement of the mesh of the last Solve. parents gives the old cell of each
// new one, as package refine does: the children stand in a row in the place of their parent.
// The cells whose vertices have moved are computed anew.
func (s *Solver) Refine(m *mesh.Mesh, parents []int32) error {
	if s.level.Mesh != s.next.Mesh {
		return fault.Inputf("the solver has not solved on its mesh yet; call Solve before Refine")
	}
	next, err := s.level.Next(refine.Refinement{Mesh: m, Parents: parents})
	if err == nil {
		s.next = next
	}
	return err
}

// Solve returns the solution on the current mesh. Later calls leave it intact.
func (s *Solver) Solve(ctx context.Context) (*Solution, error) { return s.SolveOn(ctx, s.next) }

// SolveOn moves on to a level of the problem's mesh, and returns the solution there.
func (s *Solver) SolveOn(ctx context.Context, level refine.Level) (*Solution, error) {
	if level.Mesh == nil || len(level.Roots) != level.Mesh.NumCells() {
		return nil, fault.Inputf("the level lacks its mesh or its roots; start with refine.FirstLevel")
	}
	if limit := s.options.MaxBytes; limit > 0 && s.cellBytes(level.Mesh.NumCells()) > limit {
		return nil, ErrMemory
	}
	start := time.Now()
	lap := func() time.Duration {
		last := start
		start = time.Now()
		return start.Sub(last)
	}
	s.next = level
	if err := s.updateBlocks(ctx, level); err != nil {
		return nil, err
	}
	u := Parts{Level: level, Degree: s.options.Degree - 1}
	u.Stats.Assemble = lap()
	s.layOut()
	theta, err := s.solveTraces(ctx, &u)
	if s.recalled = (iterate{}); err != nil {
		return nil, err
	}
	u.Stats.Unknowns, u.Stats.Solve = s.unknowns, lap()
	if err := s.recover(ctx, theta, &u); err != nil {
		return nil, err
	}
	u.Traces = &traces{options: s.options, data: s.data, level: level, numbering: s.numbering, theta: theta}
	u.Stats.Recover = lap()
	s.previous, err = NewSolution(ctx, u, s.options.Threads)
	return s.previous, err
}
