// Package age computes the age of a fluid, the time since it entered, up to a cap T:
//
//	b·∇a + c a = f,    a = 0 where the flow enters,    u = min(a, T).
//
// Here f is the porosity, and c the rate at which wells add fresh fluid. There is no diffusion, so a is
// unbounded at no-slip walls and in closed eddies. A scheme therefore solves for v = T (1 − e^(−a/T)),
// which has the same equation with c + f/T for c, and lies between 0 and T everywhere.
package age

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// usualCap is T over volume / flow rate, unless T is given.
const usualCap = 10

// Model is a problem that is one of age.
type Model struct {
	Volume   float64 // of the fluid: ∫ f
	FlowRate float64 // of all that enters
	Max      float64 // T

	fields *field.Set
}

// New measures a problem, and checks that something enters. A cap of 0 means the usual one.
func New(ctx context.Context, fields *field.Set, limit float64) (*Model, error) {
	m, start := &Model{Max: limit, fields: fields}, fields.Mesh
	splitter := quadrature.Splitter{Domain: fields.Diameter}
	for root := range int32(start.NumCells()) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		cell, medium := start.Simplex(int(root)), fields.Medium(root)
		for i, c := range []*transport.Scalar{&medium.Source, &medium.Reaction} {
			rule, sum := ruleFor(&splitter, &cell, c.Regularity, 0), 0.0
			for q, w := range rule.Weights {
				p := cell.At(rule.Points[q])
				value := c.In(root, p)
				if !(value >= 0 && fault.Finite(value)) || i == 0 && value == 0 {
					return nil, fault.Inputf("%s is %g at %s; an age needs a porosity above 0, and no negative reaction, so mend it or cut the place out of the mesh",
						c.Origin, value, p.Text(start.Dim))
				}
				sum += w * value
			}
			*[...]*float64{&m.Volume, &m.FlowRate}[i] += sum * cell.Measure()
		}
	}
	inflow, passing := fields.Inflow(start), 0.0
	for f := range start.OuterFacets() {
		m.onFacet(start, f, f.Cell, 0, func(_ mesh.Barycentric, flux, sweep float64) {
			if passing += sweep; !inflow.Wall(f) {
				m.FlowRate += max(0, -flux)
			}
		})
	}
	if !fault.Finite(passing) {
		return nil, fault.Inputf("%s is NaN or infinite on the boundary; it must be finite there", fields.Media[0].Velocity.Origin)
	}
	if !(m.FlowRate > rounding*passing) {
		return nil, fault.Inputf("the flow has no inlet: nothing enters the domain, so with no diffusion no fluid is ever renewed; " +
			"name the inlet if there is one, or for wells inside the domain give the flow as face fluxes")
	}
	if m.Max == 0 {
		m.Max = usualCap * m.Volume / m.FlowRate
	}
	return m, nil
}

// rounding is the share of a velocity that crosses a wall by rounding alone.
const rounding = 1e-9

// ruleFor returns a rule for a coefficient times a polynomial of a degree.
func ruleFor(splitter *quadrature.Splitter, simplex *mesh.Simplex, r transport.Regularity, degree int) *quadrature.Rule {
	const smoothOrder = 6 // for what is no polynomial
	if degree += r.Degree; !r.Polynomial {
		degree += smoothOrder
	}
	if len(r.Jumps) == 0 {
		return quadrature.Standard(simplex.Dim, min(degree, quadrature.MaxOrder))
	}
	return splitter.Rule(simplex, r.Jumps, nil, min(degree, quadrature.MaxOrder))
}

// onFacet visits the points of a rule for b·n times a polynomial of a degree, on a facet of a cell in
// a root. It gives each point's share of the flux out, and of the flux that there would be head on.
func (m *Model) onFacet(on *mesh.Mesh, f mesh.Facet, root int32, degree int, visit func(at mesh.Barycentric, flux, sweep float64)) {
	cell := on.Simplex(int(f.Cell))
	gradients, measure := cell.Gradients()
	facet, normal := cell.Facet(int(f.Side)), gradients[f.Side].Scale(-float64(cell.Dim)*math.Abs(measure))
	rule := ruleFor(&quadrature.Splitter{Domain: m.fields.Diameter}, &facet, m.fields.Medium(root).Velocity.Regularity, degree)
	for q, w := range rule.Weights {
		b := m.fields.Velocity(root, facet.At(rule.Points[q]))
		visit(basis.Lift(rule.Points[q], int(f.Side)), w*b.Dot(normal), w*b.Norm()*normal.Norm())
	}
}

// Damped returns the problem of v. No region may have a reaction.
func (m *Model) Damped(p transport.Problem) transport.Problem {
	damped := p
	damped.Reaction, damped.Regions = field.Sum(p.Reaction, 1/m.Max, p.Source), slices.Clone(p.Regions)
	for i, r := range p.Regions {
		if r.Source.Given() {
			damped.Regions[i].Reaction = field.Sum(p.Reaction, 1/m.Max, r.Source)
		}
	}
	return damped
}

// capShare is v / T where the age reaches T.
const capShare = 1 - 1/math.E

// fromDamped returns u for a value of v. Below 0, where a scheme has undershot, it goes on straight.
func (m *Model) fromDamped(v float64) float64 {
	switch share := v / m.Max; {
	case share >= capShare:
		return m.Max
	case share > 0:
		return -m.Max * math.Log1p(-share)
	}
	return v
}
