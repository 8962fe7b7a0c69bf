package dpg

import (
	"context"
	"slices"
	"time"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Load is the part of a problem that the matrix does not depend on. The fields are those of
// transport.Problem, and what is not given is zero.
type Load struct {
	Source    transport.Scalar // f
	Inflow    transport.Scalar // g
	Extension transport.Scalar // ḡ, for the inflow mode Extension

	Regions    []transport.Region   // each gives a Source, and nothing else
	Boundaries []transport.Boundary // each gives an Inflow; the walls are those of the problem
}

// Operator is b·∇ + c on one mesh, factored once and then solved for any load. It keeps the
// factors of each cell too, so it takes two to three times the memory of a Solver. With a subgrid it keeps
// only the global factor. One goroutine may use it.
type Operator struct {
	solver  *Solver
	problem transport.Problem // without its load
	batches [][]int32         // of cells
	factors []local.Factors   // per batch
	loads   []float64         // per cell, its right-hand side in the trace system
}

// NewOperator factors the matrix of a problem on its mesh, always by the direct method. It reads
// the problem's b, c, time scale and walls, and not its f, g or ḡ.
func NewOperator(ctx context.Context, problem transport.Problem, options Options) (*Operator, error) {
	if options.Method == CG {
		return nil, fault.Inputf("an operator keeps a factor, and solver cg makes none; choose solver direct")
	}
	o := &Operator{problem: withoutLoad(problem)}
	s, err := New(ctx, o.problem, options)
	if err != nil {
		return nil, err
	}
	o.solver = s
	cells, size := problem.Mesh.NumCells(), s.data.Space.FactorsSize()
	o.batches = batchesByKind(s.builder(0), problem.Mesh)
	batches := len(o.batches)
	held := s.cellBytes(cells) + int64(batches)*int64(size*memory.Size[lanes.V]()+memory.Size[local.Factors]()) +
		int64(cells)*int64(len(s.data.Space.Nodes)*memory.Size[float64]())
	if options.MaxBytes > 0 && held > options.MaxBytes {
		return nil, ErrMemory
	}
	s.assignSlots(s.next)
	s.level, o.factors = s.next, make([]local.Factors, batches)
	storage, inflow := memory.Make[lanes.V](batches*size), s.data.Fields.Inflow(problem.Mesh)
	err = o.eachBatch(ctx, func(worker, i int, batch []local.Cell) error {
		b := s.builder(worker)
		if err := b.Build(ctx, problem.Mesh, inflow, batch); err != nil {
			return err
		}
		for _, built := range batch {
			r := &s.records[built.Number]
			r.fixed, r.alongFlow = built.Fixed, built.AlongFlow
		}
		o.factors[i] = b.Keep(problem.Mesh, batch, storage[i*size:][:size])
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.layOut()
	factor, err := s.cholesky.Analyze(ctx, &s.system.System, s.options.Threads)
	if err != nil {
		return nil, err
	}
	if options.MaxBytes > 0 && held+factor.Bytes > options.MaxBytes {
		return nil, ErrMemory
	}
	o.loads = memory.Make[float64](len(s.system.Dofs))
	if err := s.cholesky.Factor(ctx); err != nil {
		return nil, err
	}
	return o, nil
}

func withoutLoad(p transport.Problem) transport.Problem {
	var none transport.Scalar
	p.Source, p.Inflow, p.Extension, p.Exact = none, none, none, none
	p.Boundaries = slices.DeleteFunc(slices.Clone(p.Boundaries), func(b transport.Boundary) bool { return !b.Wall })
	p.Regions = slices.Clone(p.Regions)
	for i := range p.Regions {
		p.Regions[i].Source = none
	}
	return p
}

// batchesByKind groups the cells of a start mesh as a Solver would. A load can make the order of
// quadrature depend on a cell's size where b and c do not.
func batchesByKind(b *local.Builder, m *mesh.Mesh) (batches [][]int32) {
	var groups [local.Kinds][local.Kinds][]int32
	for cell := range int32(m.NumCells()) {
		kind, size := b.Kind(m, cell, cell), 0
		if kind > 0 {
			simplex := m.Simplex(int(cell))
			size = quadrature.ExtraOrder(m.Dim, simplex.Diameter(), b.Fields.Diameter) / 2
		}
		groups[kind][size] = append(groups[kind][size], cell)
	}
	for _, bySize := range groups {
		for _, cells := range bySize {
			batches = slices.AppendSeq(batches, slices.Chunk(cells, local.BatchSize))
		}
	}
	return batches
}

// eachBatch hands out the cells in the same batches at every call.
func (o *Operator) eachBatch(ctx context.Context, do func(worker, i int, batch []local.Cell) error) error {
	const batchesPerJob = 16
	s := o.solver
	return parallel.For(ctx, s.options.Threads, len(o.factors), batchesPerJob, func(worker, lo, hi int) error {
		var storage [local.BatchSize]local.Cell
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			batch := storage[:0]
			for _, cell := range o.batches[i] {
				r := s.records[cell]
				batch = append(batch, local.Cell{Number: cell, Root: s.level.Roots[cell], Block: s.blocks.at(r.slot), AlongFlow: r.alongFlow})
			}
			if err := do(worker, i, batch); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
}

// Solve returns what the function Solve would for the problem with this load, up to rounding and
// the error of quadrature. Later calls leave the solution intact.
func (o *Operator) Solve(ctx context.Context, load Load) (*Solution, error) {
	s, start := o.solver, time.Now()
	loaded, err := o.bind(ctx, load)
	if err != nil {
		return nil, err
	}
	m, space, width := s.level.Mesh, s.data.Space, s.system.Width
	inflow := loaded.data.Fields.Inflow(m)
	err = o.eachBatch(ctx, func(worker, i int, batch []local.Cell) error {
		err := loaded.builder(worker).Reload(ctx, m, inflow, batch, &o.factors[i])
		for _, cell := range batch {
			space.TraceLoad(cell.Block, o.loads[int(cell.Number)*width:])
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	u := Parts{Level: s.level, Degree: s.options.Degree - 1}
	u.Stats = Stats{Unknowns: s.unknowns, Method: Direct, Assemble: time.Since(start)}

	theta := memory.Make[float64](s.system.Unknowns)
	for e, cell := range s.system.slots { // on a start mesh, slots are cell numbers
		for i, unknown := range s.system.Dofs[e*width:][:width] {
			if unknown >= 0 {
				theta[unknown] += o.loads[int(cell)*width+i]
			}
		}
	}
	if err := s.cholesky.SolveFor(ctx, theta, theta); err != nil {
		return nil, err
	}
	u.Stats.Solve = time.Since(start) - u.Stats.Assemble

	if err := s.recover(ctx, theta, &u); err != nil {
		return nil, err
	}
	u.Traces = &traces{options: s.options, data: loaded.data, level: s.level, numbering: s.numbering, theta: theta}
	u.Stats.Recover = time.Since(start) - u.Stats.Assemble - u.Stats.Solve
	return NewSolution(ctx, u, s.options.Threads)
}

// bind returns the data and the builders of the problem with a load. The blocks stay those of the solver.
func (o *Operator) bind(ctx context.Context, load Load) (*discretisation, error) {
	for _, r := range load.Regions {
		if r.Velocity.Given() || r.Reaction.Given() {
			return nil, fault.Inputf("the load gives b or c in region %q, which would change the matrix; give them in the problem of a new operator", r.Group)
		}
	}
	for _, b := range load.Boundaries {
		if b.Wall {
			return nil, fault.Inputf("the load makes boundary %q a wall; say that in the problem of a new operator", b.Group)
		}
	}
	p := o.problem
	p.Source, p.Inflow, p.Extension = load.Source, load.Inflow, load.Extension
	p.Regions, p.Boundaries = slices.Concat(p.Regions, load.Regions), slices.Concat(p.Boundaries, load.Boundaries)
	p.TimeScale = o.solver.TimeScale() // spares the search for it
	fields, err := o.solver.data.Fields.Rebind(p)
	if err != nil {
		return nil, err
	}
	loaded, err := discretise(ctx, p, fields, o.solver.options)
	if err != nil {
		return nil, err
	}
	loaded.data.Space, loaded.data.Local = o.solver.data.Space, o.solver.data.Local
	return loaded, nil
}
