package dpg

import (
	"sync"
	"time"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// Solution is (u, θ) on one mesh. It is a mesh.Function, never changes, and is safe for concurrent
// use. The slices that it returns are its own: do not write to them.
type Solution struct {
	options   Options
	data      *local.Data
	mesh      *mesh.Mesh
	roots     []int32
	numbering *numbering

	coefficients, theta, residuals []float64
	stats                          Stats

	located sync.Once
	locator *mesh.Locator
}

// Stats holds the figures of one solve.
type Stats struct {
	Unknowns int     // of u and the free θ
	Residual float64 // η = (Σ η_K²)^½
	Norm     float64 // of u, in L2
	Integral float64 // of u
	Min, Max float64 // of u; past degree 2, on a lattice in each cell

	Method     Method // Direct or CG
	Iterations int    // of CG

	Assemble time.Duration // the local systems
	Solve    time.Duration // numbering, ordering, factoring and substitution
	Recover  time.Duration // u and the residuals
}

// Mesh returns the mesh.
func (u *Solution) Mesh() *mesh.Mesh {
	if u == nil { // as in the result of a run that was interrupted before its first solve
		return nil
	}
	return u.mesh
}

// Degree returns the degree of u, which is m − 1.
func (u *Solution) Degree() int { return u.options.Degree - 1 }

// Stats returns the figures of the solve.
func (u *Solution) Stats() Stats { return u.stats }

// Residuals returns η_K² = ‖r̃‖²_{H(b;K)} for each cell, with the inflow term of the weak mode.
func (u *Solution) Residuals() []float64 { return u.residuals }

// Roots returns for each cell the cell of the start mesh in which it lies.
func (u *Solution) Roots() []int32 { return u.roots }

// Coefficients returns those of u, cell after cell. The basis on a cell K is Dubiner's, sorted by
// degree and scaled so that ∫_K φᵢφⱼ = |K| δᵢⱼ; a cell's first coefficient is the mean of u.
func (u *Solution) Coefficients() []float64 { return u.coefficients }

// Value returns u at a point of a cell.
func (u *Solution) Value(cell int, at mesh.Barycentric) float64 {
	if u.options.Degree == 1 {
		return u.coefficients[cell]
	}
	var values [basis.MaxSize]float64
	space, sum := u.data.Space, 0.0
	space.Basis.Eval(&at, values[:])
	for j, c := range u.coefficients[cell*space.NumU:][:space.NumU] {
		sum += c * values[j]
	}
	return sum
}

// At returns u at a point, or false outside the mesh. On a facet, the value is that of either cell.
func (u *Solution) At(p mesh.Point) (value float64, inside bool) {
	u.located.Do(func() { u.locator = mesh.NewLocator(u.mesh) })
	cell, at, inside := u.locator.Locate(p)
	if !inside {
		return 0, false
	}
	return u.Value(cell, at), true
}

// Fluxes returns ∫ (b·n) u over each boundary group, by label. It takes u from the trace, and n
// points out of the domain. Facets inside the domain have no such n and are left out.
func (u *Solution) Fluxes() (map[string]float64, error) {
	space, builder, fluxes := u.data.Space, u.data.NewBuilder(), map[string]float64{}
	var buffer [maxNodes]int32
	theta := make([]float64, len(space.SideNodes))
	for _, group := range u.mesh.Boundaries {
		for _, f := range group.Facets {
			if u.mesh.Neighbor(int(f.Cell), int(f.Side)) != mesh.Outside {
				continue
			}
			unknowns := u.numbering.unknowns(int(f.Cell), buffer[:])
			for a, node := range space.OnSide[f.Side] {
				theta[a] = u.theta[unknowns[node]]
			}
			flux, err := builder.Outflow(u.mesh, f, u.roots[f.Cell], theta)
			if err != nil {
				return nil, err
			}
			fluxes[group.Label()] += flux
		}
	}
	return fluxes, nil
}
