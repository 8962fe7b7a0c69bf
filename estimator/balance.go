package estimator

import (
	"context"
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
)

// Balance is the equation integrated over the domain. For the exact u, Inflow + Source = Outflow + Absorbed.
type Balance struct {
	Inflow   float64 `json:"inflow"`   // ∫ |b·n| g where the flow enters
	Outflow  float64 `json:"outflow"`  // ∫ (b·n) u where it leaves, and net through the walls
	Source   float64 `json:"source"`   // ∫ f
	Absorbed float64 `json:"absorbed"` // ∫ (c − div b) u
	// Defect is Inflow + Source − Outflow − Absorbed, over the largest of the four.
	Defect float64 `json:"defect"`
}

// Means are those of u, by the label of a group.
type Means struct {
	// Boundaries weights u by |b·n|. It leaves out walls, and the groups that nothing crosses.
	Boundaries map[string]float64 `json:"boundaries"`
	Regions    map[string]float64 `json:"regions"`
}

// Accounts are the integrals of a solution that an engineer checks first.
type Accounts struct {
	Balance Balance
	Means   Means
	// Turnover is what the terms of the balance would be if nothing in them cancelled: ‖u‖ as a mean,
	// times the flow through the boundary. Where they are far smaller, the defect says little.
	Turnover float64
}

// crossing is what passes a boundary facet.
type crossing struct {
	in, out float64 // of u
	flow    float64 // ∫ |b·n|
}

// Account returns the balance and the means of a solution on a level of a problem's mesh.
// It works on a number of threads; 0 means all cores.
func Account(ctx context.Context, p transport.Problem, u *scheme.Solution, threads int) (Accounts, error) {
	if u == nil {
		return Accounts{}, fault.Inputf("there is no solution to account for; check the error of the run")
	}
	bind := field.Bind
	if p.Mesh == u.Mesh() { // which a solve has checked, and which may be large
		bind = field.BindValid
	}
	fields, err := bind(p)
	if err != nil {
		return Accounts{}, err
	}
	var a Accounts
	b := &a.Balance
	var (
		crossings map[mesh.Facet]crossing
		flow      float64
	)
	// The boundary takes one thread, so the volume is integrated beside it.
	err = parallel.For(ctx, threads, 2, 1, func(_, part, _ int) (err error) {
		if part == 0 {
			b.Source, b.Absorbed, err = integrateVolume(ctx, fields, u, threads)
		} else {
			crossings, flow, err = crossBoundary(ctx, fields, u, b)
		}
		return err
	})
	if err != nil {
		return Accounts{}, err
	}
	a.Means, a.Turnover = meansOf(u, crossings, flow), flow*u.Stats().Norm/math.Sqrt(fields.Mesh.Measure())
	// Terms that are the rounding of the turnover have no defect.
	largest := max(math.Abs(b.Inflow), math.Abs(b.Outflow), math.Abs(b.Source), math.Abs(b.Absorbed))
	if largest > negligible*a.Turnover {
		b.Defect = (b.Inflow + b.Source - b.Outflow - b.Absorbed) / largest
	}
	if !fault.Finite(largest + b.Defect + a.Turnover) {
		return Accounts{}, fault.Inputf("the balance of u is NaN or infinite; check that the data are finite and of sensible size")
	}
	return a, nil
}

// negligible is the share of a sum that is no more than its rounding.
const negligible = 1e-12

// crossBoundary fills in the inflow and outflow of a balance. It returns what crosses each facet
// that is no wall, and ∫ |b·n| over those.
func crossBoundary(ctx context.Context, fields *field.Set, u *scheme.Solution, b *Balance) (crossings map[mesh.Facet]crossing, flow float64, err error) {
	m, inflow := u.Mesh(), fields.Inflow(u.Mesh())
	splitter := quadrature.Splitter{Domain: fields.Diameter}
	crossings = map[mesh.Facet]crossing{}
	for f := range m.OuterFacets() {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		var c crossing
		if c.in, c.out, err = u.Traces().Flux(f); err != nil {
			return nil, 0, err
		}
		if inflow.Wall(f) {
			b.Outflow += c.out - c.in
			continue
		}
		// What enters is taken from the data, so that the defect shows a scheme that misses them.
		side, g := sideOf(fields, u, f), inflow.On(f)
		c.in = 0
		rule := side.rule(&splitter, g)
		for q, w := range rule.Weights {
			p := side.facet.At(rule.Points[q])
			flux := w * side.flux(p)
			if c.flow += math.Abs(flux); flux < 0 {
				c.in -= flux * g.At(p)
			}
		}
		crossings[f], flow, b.Inflow, b.Outflow = c, flow+c.flow, b.Inflow+c.in, b.Outflow+c.out
	}
	return crossings, flow, nil
}

func meansOf(u *scheme.Solution, crossings map[mesh.Facet]crossing, flow float64) Means {
	m, means := u.Mesh(), Means{Boundaries: map[string]float64{}, Regions: map[string]float64{}}
	for _, group := range m.Boundaries {
		var carried, through float64
		for _, f := range group.Facets {
			c := crossings[f]
			carried, through = carried+c.in+c.out, through+c.flow
		}
		if through > negligible*flow {
			means.Boundaries[group.Label()] = carried / through
		}
	}
	size := len(u.Coefficients()) / m.NumCells()
	for _, group := range m.Regions {
		var integral, measure float64
		for _, cell := range group.Cells {
			own := m.CellMeasure(int(cell))
			integral, measure = integral+own*u.Coefficients()[int(cell)*size], measure+own
		}
		if measure > 0 {
			means.Regions[group.Label()] = integral / measure
		}
	}
	return means
}
