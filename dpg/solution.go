package dpg

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/james-bowman/sparse"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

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

// Parts are what a scheme hands to NewSolution.
type Parts struct {
	Level        refine.Level
	Degree       int       // of u
	Coefficients []float64 // as Solution.Coefficients returns them
	Residuals    []float64 // η_K² for each cell
	Traces       Traces
	Stats        Stats // without the figures that follow from the coefficients and residuals
}

// Solution is a polynomial u on each cell of a mesh, from this scheme or another.
// It is a mesh.Function, never changes, and is
// safe for concurrent use. The slices that it returns are its own: do not write to them.
type Solution struct {
	parts     Parts
	basis     *basis.Orthonormal
	low, high float64 // see Limited

	located sync.Once
	locator *mesh.Locator
}

// NewSolution takes over the parts, and completes their Stats on a number of threads (0 means all cores).
func NewSolution(ctx context.Context, p Parts, threads int) (*Solution, error) {
	m := p.Level.Mesh
	if m == nil || p.Traces == nil || p.Degree < 0 || basis.Size(m.Dim, p.Degree) > basis.MaxSize || len(p.Level.Roots) != m.NumCells() ||
		len(p.Residuals) != m.NumCells() || len(p.Coefficients) != m.NumCells()*basis.Size(m.Dim, p.Degree) {
		return nil, fault.Inputf("the parts of the solution do not fit together; give a level, its traces, and for each cell a residual and the coefficients of u")
	}
	u := &Solution{parts: p, basis: basis.NewOrthonormal(m.Dim, p.Degree), low: math.Inf(-1), high: math.Inf(1)}
	if err := u.sumUp(ctx, threads); err != nil {
		return nil, err
	}
	return u, nil
}

// Mesh returns the mesh.
func (u *Solution) Mesh() *mesh.Mesh {
	if u == nil { // as in the result of a run that was interrupted before its first solve
		return nil
	}
	return u.parts.Level.Mesh
}

// Level returns the mesh with its place in the sequence.
func (u *Solution) Level() refine.Level { return u.parts.Level }

// Degree returns the degree of u, which is m − 1.
func (u *Solution) Degree() int { return u.parts.Degree }

// Stats returns the figures of the solve.
func (u *Solution) Stats() Stats { return u.parts.Stats }

// Residuals returns the scheme's own η_K² for each cell. For DPG that is ‖r̃‖²_{H(b;K)}, with the
// inflow term of the weak mode.
func (u *Solution) Residuals() []float64 { return u.parts.Residuals }

// Roots returns for each cell the cell of the start mesh in which it lies.
func (u *Solution) Roots() []int32 { return u.parts.Level.Roots }

// Coefficients returns those of u, cell after cell. The basis on a cell K is Dubiner's, sorted by
// degree and scaled so that ∫_K φᵢφⱼ = |K| δᵢⱼ; a cell's first coefficient is the mean of u.
func (u *Solution) Coefficients() []float64 { return u.parts.Coefficients }

// Traces returns the scheme's own part of the solution.
func (u *Solution) Traces() Traces { return u.parts.Traces }

// Value returns u at a point of a cell.
func (u *Solution) Value(cell int, at mesh.Barycentric) float64 {
	if u.parts.Degree == 0 {
		return u.parts.Coefficients[cell]
	}
	var values [basis.MaxSize]float64
	u.basis.Eval(&at, values[:])
	n, sum := u.basis.Size(), 0.0
	for j, c := range u.parts.Coefficients[cell*n:][:n] {
		sum += c * values[j]
	}
	return min(max(sum, u.low), u.high)
}

// At returns u at a point, or false outside the mesh. On a facet, the value is that of either cell.
func (u *Solution) At(p mesh.Point) (value float64, inside bool) {
	u.located.Do(func() { u.locator = mesh.NewLocator(u.Mesh()) })
	cell, at, inside := u.locator.Locate(p)
	if !inside {
		return 0, false
	}
	return u.Value(cell, at), true
}

// Fluxes returns ∫ (b·n) u over each boundary group, by label. It takes u from the trace, and n
// points out of the domain. Facets inside the domain have no such n and are left out.
func (u *Solution) Fluxes() (map[string]float64, error) {
	m, fluxes := u.Mesh(), map[string]float64{}
	for _, group := range m.Boundaries {
		for _, f := range group.Facets {
			if m.Neighbor(int(f.Cell), int(f.Side)) != mesh.Outside {
				continue
			}
			in, out, err := u.parts.Traces.Flux(f)
			if err != nil {
				return nil, err
			}
			fluxes[group.Label()] += out - in
		}
	}
	return fluxes, nil
}

// Matrix returns the scheme's global system with its right-hand side: for DPG the trace system, in
// the free unknowns of θ. A Solution keeps no local systems, so this computes them again.
func (u *Solution) Matrix(ctx context.Context) (*sparse.CSR, []float64, error) {
	return u.parts.Traces.Matrix(ctx)
}
