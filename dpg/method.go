package dpg

import (
	"context"
	"errors"
	"math"

	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/flow/extension"
	"github.com/afem/afem/internal/system/memory"
)

// cost is the memory that the linear solver took on a number of cells.
type cost struct {
	cells  int
	bytes  int64
	direct bool
}

// solveTraces solves the trace system by the chosen method, or by the cheaper one.
func (s *Solver) solveTraces(ctx context.Context, u *Parts) (theta []float64, err error) {
	system, cells := &s.system.System, s.level.Mesh.NumCells()
	if system.Unknowns > math.MaxInt32 {
		return nil, ErrMemory
	}
	fits := func(bytes int64) bool {
		return s.options.MaxBytes <= 0 || s.cellBytes(cells)+bytes <= s.options.MaxBytes
	}
	var factor linear.Cost
	if s.options.Method != CG {
		if factor, err = s.cholesky.Analyze(ctx, system, s.options.Threads); err != nil {
			return nil, err
		}
	}
	canFactor := s.options.Method != CG && fits(factor.Bytes)
	iterate := s.options.Method == CG
	if s.options.Method == Auto && s.options.Trace == Conforming && s.level.Mesh.Dim == 3 {
		iterate = !canFactor || factor.Flops > s.iterationFlops()
	}
	if iterate && fits(linear.CGBytes(system)) {
		s.cost = cost{cells, linear.CGBytes(system), false}
		if !canFactor {
			s.cholesky = linear.Cholesky{}
		}
		theta, err = s.iterate(ctx, u)
		if err == nil || !canFactor || errors.Is(err, ctx.Err()) {
			return theta, err
		}
	}
	if !iterate {
		if factor, err = s.betterOrder(ctx, factor); err != nil {
			return nil, err
		}
		canFactor = fits(factor.Bytes)
	}
	if !canFactor {
		return nil, ErrMemory
	}
	s.cost = cost{cells, factor.Bytes, true}
	theta, u.Stats.Method, u.Stats.Iterations = memory.Make[float64](system.Unknowns), Direct, 0
	return theta, s.cholesky.Solve(ctx, theta)
}

// betterOrder tries a new dissection where the order of the bisections gives a dear factor, and leaves
// the cheaper of the two analysed. That order is poor if the refinement crowds one of the start
// mesh's separators, as at a front through the middle of a box.
func (s *Solver) betterOrder(ctx context.Context, inherited linear.Cost) (linear.Cost, error) {
	// Flops for each node of each cell, from which the trial takes under a tenth of the factorisation's time.
	const dear = 1e5
	refined := !s.dissection.anew && s.level.Mesh != s.data.Fields.Mesh
	if !refined || inherited.Flops < dear*float64(len(s.system.Dofs)) {
		return inherited, nil
	}
	s.arrange(true)
	factor, err := s.cholesky.Analyze(ctx, &s.system.System, s.options.Threads)
	if err != nil || factor.Flops < inherited.Flops {
		return factor, err
	}
	s.arrange(false)
	return s.cholesky.Analyze(ctx, &s.system.System, s.options.Threads)
}

// iterationFlops returns the size of a factorisation that takes as long as CG is expected to.
// CG needs about as many steps as there are nodes along a streamline, and its sparse operations
// run far below the speed of the dense ones.
func (s *Solver) iterationFlops() float64 {
	const slowdown, fewestSteps = 12, 20 // measured on the cube
	width := float64(s.system.Width)
	steps := fewestSteps + 2*math.Cbrt(float64(s.numbering.size))*float64(s.options.Degree)
	return slowdown * steps * float64(s.level.Mesh.NumCells()) * width * width
}

// cellBytes returns the memory for a number of cells, without that of the linear solver.
func (s *Solver) cellBytes(cells int) int64 {
	space := s.data.Space
	width, number, index := len(space.Nodes), memory.Size[float64](), memory.Size[int32]()
	// Two generations of records; the slot, cut and unknowns in the trace system; and room to grow.
	layout := (2*memory.Size[record]() + index + memory.Size[uint8]() + width*index) * 3 / 2
	// u and η_K; θ, of which two cells share each value; and its numbering. Two solutions are alive.
	solution := (space.NumU+1)*number + width*number/2 + width*index
	bytes := int64(cells) * int64(space.BlockSize()*number+layout+2*solution)
	if s.options.Inflow == Traced {
		bytes += extension.MemoBytes(space.Dim, cells)
	}
	return bytes
}

// PredictBytes estimates the memory that a solve on a refinement with the given number of cells
// will hold, from the last solve. Fill grows a little faster than the mesh.
func (s *Solver) PredictBytes(cells int) int64 {
	if s.cost.cells == 0 {
		return s.cellBytes(cells)
	}
	dim, exponent := s.data.Space.Dim, 1.0
	if s.cost.direct && (dim == 2 || s.options.Method == Direct || s.options.Trace == Broken) {
		exponent = [...]float64{2: 1.1, 3: 4. / 3}[dim] // nested dissection fills n log n and n^(4/3) entries
	}
	const smallSystem = 1000 // cells; below that it is mostly fixed scratch, which does not grow
	growth := math.Pow(float64(cells)/float64(max(s.cost.cells, smallSystem)), exponent)
	return s.cellBytes(cells) + int64(float64(s.cost.bytes)*max(1, growth))
}
