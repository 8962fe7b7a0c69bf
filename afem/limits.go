package afem

import (
	"context"
	"math"
	"runtime"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
)

// exceeds returns the limit that a step on a number of cells is predicted to pass, if any.
func (l *loop) exceeds(cells int) Stop {
	if cells > mesh.MaxCells || l.scheme.PredictBytes(cells)+l.ownBytes(cells) > l.budget() {
		return StopMaxMemory
	}
	if l.Timeout > 0 {
		const growth = 1.15 // factoring grows a little faster than the mesh
		last := l.result.Last()
		next := last.Times.Total().Seconds() * math.Pow(float64(cells)/float64(last.Cells), growth)
		if time.Since(l.started).Seconds()+next > l.Timeout.Seconds() {
			return StopTimeout
		}
	}
	return ""
}

// withDeadline cuts short a step that takes longer than predicted, unless it is the first.
func (l *loop) withDeadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if l.Timeout == 0 || l.result.Solution == nil {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, l.started.Add(l.Timeout))
}

// withGrace leaves the last measurement the time that is left, or else a twentieth of the timeout.
func (l *loop) withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	if l.Timeout == 0 {
		return ctx, func() {}
	}
	const least = 100 * time.Millisecond // for a few hundred streamlines
	return context.WithTimeout(ctx, max(l.Timeout-time.Since(l.started), l.Timeout/20, least))
}

// programBytes allows for the program itself, its tables and its plots.
const programBytes = 44 << 20

// budget returns the bytes that the data of a step may fill. The rest is for garbage and gaps in the heap.
func (a AFEM) budget() int64 {
	const percent = 85
	return (a.MaxMemory - programBytes) / 100 * percent
}

// schemeBytes returns the part of the budget that is left for the scheme on the start mesh.
func (a AFEM) schemeBytes() int64 { return a.budget() - a.ownBytes(a.Problem.Mesh.NumCells()) }

// ownBytes returns the memory of a step outside the solver: two levels, a third mesh
// for the work of refining, and the projections of the exact solution.
func (a AFEM) ownBytes(cells int) int64 {
	dim := a.Problem.Mesh.Dim
	number, index, depth := memory.Size[float64](), memory.Size[int32](), memory.Size[uint8]()
	// Vertex numbers, neighbours and generation, and a vertex for every two cells.
	cell := 2*(dim+1)*index + depth + memory.Size[mesh.Point]()/2
	// Roots, kept cells, parents and depths.
	level := 3*index + depth
	perCell := 3*cell + 2*level
	if a.Problem.Exact.Given() {
		// The meter has two generations, with room to grow.
		perCell += 3 * number * (2 + basis.Size(dim, a.Degree-1))
	}
	return int64(cells) * int64(perCell)
}

func (a AFEM) refusal() error {
	if a.From != nil && a.From.Solution != nil {
		return fault.Inputf("the solve to go on from, on %d cells, does not fit in the memory limit of %s; raise max-memory",
			a.From.Solution.Mesh().NumCells(), humanize.IBytes(uint64(a.MaxMemory)))
	}
	return fault.Inputf("the first solve, on %d cells at degree %d, does not fit in the memory limit of %s; "+
		"choose a coarser start mesh or a lower degree, or raise max-memory",
		a.Problem.Mesh.NumCells(), a.Degree, humanize.IBytes(uint64(a.MaxMemory)))
}

// collect frees the arrays of the step before, once they are large. Left to itself, Go would let
// them pile up to the size of the live data. They hold no pointers, so this is quick.
func (l *loop) collect(cells int) {
	const large, partsOfLimit = 64 << 20, 32
	if bytes := l.ownBytes(cells); bytes > min(large, l.MaxMemory/partsOfLimit) {
		runtime.GC()
	}
}
