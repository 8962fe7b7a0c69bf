// Package scheme says what the adaptive loop needs of a discretisation: a mesh goes in, and a
// Solution comes out. All else, from estimates to plots, works on that Solution.
package scheme

import (
	"context"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/refine"
)

// Scheme solves one problem on one level after another.
type Scheme interface {
	// SolveOn returns the solution on a level of the problem's mesh. It may reuse what it computed
	// on the cells that the level keeps. Later calls leave the solution intact.
	SolveOn(ctx context.Context, level refine.Level) (*Solution, error)
	// PredictBytes estimates the memory that a solve on so many cells will hold.
	PredictBytes(cells int) int64
}

// Iterative is a Scheme whose solves start from the one before, so that a run can only be resumed
// exactly if it is told their last result.
type Iterative interface {
	Scheme
	// Recall hands the next solve the Solution.Iterate and the number of iterations that it had before.
	Recall(iterate []float64, iterations int)
}

var _ Iterative = (*dpg.Solver)(nil)

// The types of a solution are the same for every scheme. Package dpg declares them, as programs
// name them by it.
type (
	// Solution is a polynomial u on each cell of a mesh.
	Solution = dpg.Solution
	// Parts are what a scheme hands to NewSolution.
	Parts = dpg.Parts
	// Traces is what only the scheme knows of a solution.
	Traces = dpg.Traces
	// Stats holds the figures of one solve.
	Stats = dpg.Stats
	// Method names a linear solver.
	Method = dpg.Method
)

// ErrMemory is the error of a solve that would pass its limit on memory.
var ErrMemory = dpg.ErrMemory

// NewSolution takes over the parts, and completes their Stats on a number of threads (0 means all cores).
func NewSolution(ctx context.Context, p Parts, threads int) (*Solution, error) {
	return dpg.NewSolution(ctx, p, threads)
}
