package age

import (
	"context"
	"math"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// Scheme gives u from a scheme for the Damped problem.
type Scheme struct {
	Model   *Model
	Inner   scheme.Scheme
	Degree  int // of u
	Threads int
}

// PredictBytes adds to the inner scheme's memory that of u: before and after limiting, and from the step before.
func (s Scheme) PredictBytes(cells int) int64 {
	perCell := (3*basis.Size(s.Model.fields.Mesh.Dim, s.Degree) + 2) * memory.Size[float64]()
	return s.Inner.PredictBytes(cells) + int64(cells)*int64(perCell)
}

// traces are those of v, with fluxes of u, and the integrals that need v.
type traces struct {
	scheme.Traces
	model *Model
	v     *scheme.Solution
	sums
}

// sums are integrals with the weight f.
type sums struct{ volume, unflushed, age float64 }

// Flux returns the integrals of |b·n| u. What enters is fresh, unless it comes back through a wall.
func (t *traces) Flux(f mesh.Facet) (in, out float64, err error) {
	t.model.onFacet(t.v.Mesh(), f, t.v.Roots()[f.Cell], ruleOrder(t.v.Degree()), func(at mesh.Barycentric, flux, sweep float64) {
		if flux > rounding*sweep {
			out += flux * t.model.fromDamped(t.v.Value(int(f.Cell), at))
		}
	})
	return 0, out, nil
}

// ruleOrder is the order that projects a polynomial of a degree exactly.
func ruleOrder(degree int) int { return 2 * degree }

// SolveOn returns the projection of u on the polynomials, without its overshoots past 0 and T. A cell
// that lies wholly past the cap has no residual, since refining it would change nothing.
func (s Scheme) SolveOn(ctx context.Context, level refine.Level) (*scheme.Solution, error) {
	v, err := s.Inner.SolveOn(ctx, level)
	if err != nil {
		return nil, err
	}
	const grain = 4096
	m, limit := level.Mesh, s.Model.Max
	space, rule := basis.NewOrthonormal(m.Dim, v.Degree()), quadrature.Standard(m.Dim, ruleOrder(v.Degree()))
	size, table := space.Size(), space.Tabulate(rule.Points)
	t, parts := &traces{Traces: v.Traces(), model: s.Model, v: v}, make([]sums, parallel.Chunks(m.NumCells(), grain))
	p := scheme.Parts{Level: level, Degree: v.Degree(), Traces: t, Stats: v.Stats(),
		Coefficients: memory.Make[float64](size * m.NumCells()), Residuals: memory.Make[float64](m.NumCells())}
	err = parallel.For(ctx, s.Threads, m.NumCells(), grain, func(_, lo, hi int) error {
		var sum sums
		for cell := lo; cell < hi; cell++ {
			from, to := v.Coefficients()[cell*size:][:size], p.Coefficients[cell*size:][:size]
			root, simplex, youngest := level.Roots[cell], m.Simplex(cell), math.Inf(1)
			porosity, measure := &s.Model.fields.Medium(root).Source, simplex.Measure()
			clear(to)
			for q, w := range rule.Weights {
				values, damped := table[q*size:][:size], 0.0
				for j, c := range from {
					damped += c * values[j]
				}
				age, volume := s.Model.fromDamped(damped), w*measure*porosity.In(root, simplex.At(rule.Points[q]))
				for j, value := range values {
					to[j] += w * age * value
				}
				if sum.volume, sum.age, youngest = sum.volume+volume, sum.age+volume*age, min(youngest, age); age == limit {
					sum.unflushed += volume
				}
			}
			if p.Residuals[cell] = v.Residuals()[cell]; youngest == limit {
				clear(to)
				to[0], p.Residuals[cell] = limit, 0
			}
		}
		parts[lo/grain] = sum
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, part := range parts {
		t.sums = sums{t.volume + part.volume, t.unflushed + part.unflushed, t.age + part.age}
	}
	u, err := scheme.NewSolution(ctx, p, s.Threads)
	if err != nil {
		return nil, err
	}
	return u.Limited(ctx, 0, limit, s.Threads)
}
