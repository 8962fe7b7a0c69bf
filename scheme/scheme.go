// Package scheme says what the adaptive loop needs of a discretisation: a mesh goes in, and a
// Solution comes out. All else, from estimates to plots, works on that Solution.
package scheme

import (
	"context"
	"errors"
	"time"

	"github.com/james-bowman/sparse"

	"github.com/afem/afem/mesh"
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

// ErrMemory is the error of a solve that would pass its limit on memory.
var ErrMemory = errors.New("the solve does not fit in the memory limit")

// Method names a linear solver.
type Method string

// Stats holds the figures of one solve.
type Stats struct {
	Unknowns int     // of u and the free θ
	Residual float64 // η = (Σ η_K²)^½
	Norm     float64 // of u, in L2
	Integral float64 // of u
	Min, Max float64 // of u; past degree 2, on a lattice in each cell

	Method     Method // that was used
	Iterations int    // of an iterative method

	Assemble time.Duration // the local systems
	Solve    time.Duration // numbering, ordering, factoring and substitution
	Recover  time.Duration // u and the residuals
}

// Traces is what only the scheme knows of a solution: the values on the facets, and their equations.
type Traces interface {
	// Flux returns the integrals of |b·n| times the trace of u over the parts of a boundary facet
	// where the flow enters and where it leaves.
	Flux(f mesh.Facet) (in, out float64, err error)
	// Matrix returns the global linear system.
	Matrix(ctx context.Context) (*sparse.CSR, []float64, error)
}
