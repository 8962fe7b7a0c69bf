package estimator

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
)

// integrator is one thread's means of integrating the terms of the balance over cells.
type integrator struct {
	fields   *field.Set
	u        *scheme.Solution
	splitter quadrature.Splitter
	space    *basis.Orthonormal
	slopes   [3][]float64 // of the basis, along each barycentric coordinate past the first

	cell    int
	root    int32
	simplex mesh.Simplex
	points  []mesh.Point
}

// integrateVolume returns ∫ f and ∫ (c − div b) u.
func integrateVolume(ctx context.Context, fields *field.Set, u *scheme.Solution, threads int) (source, absorbed float64, err error) {
	m := u.Mesh()
	if first := &fields.Media[0]; len(fields.Media) == 1 && !first.ByCell() && first.Reaction.Constant() && first.Source.Polynomial {
		if divergence, constant := constantDivergence(fields); constant { // then nothing needs the cells of u
			source, err = integrateSource(ctx, fields, threads)
			return source, (first.Reaction.At(fields.Mesh.Vertices[fields.Mesh.Cells[0]]) - divergence) * u.Stats().Integral, err
		}
	}
	space := basis.NewOrthonormal(m.Dim, u.Degree())
	var slopes [3][]float64
	for k := range m.Dim {
		slopes[k] = space.Derivative(k + 1)
	}
	return sumCells(ctx, integrator{fields: fields, u: u, space: space, slopes: slopes}, m, threads, func(in *integrator) (float64, float64) {
		in.root = u.Roots()[in.cell]
		medium := fields.Medium(in.root)
		return in.integrate(&medium.Source, false), in.integrate(&medium.Reaction, true) - in.spreading() - in.acrossFacets()
	})
}

// sumCells adds up two terms over the cells of a mesh, with copies of an integrator.
func sumCells(ctx context.Context, model integrator, m *mesh.Mesh, threads int, terms func(*integrator) (float64, float64)) (first, second float64, err error) {
	const grain = 1024
	parts := make([][2]float64, parallel.Chunks(m.NumCells(), grain))
	err = parallel.For(ctx, threads, m.NumCells(), grain, func(_, lo, hi int) error {
		in, sums := model, [2]float64{}
		in.splitter.Domain = in.fields.Diameter
		for in.cell = lo; in.cell < hi && ctx.Err() == nil; in.cell++ {
			in.simplex = m.Simplex(in.cell)
			a, b := terms(&in)
			sums = [2]float64{sums[0] + a, sums[1] + b}
		}
		parts[lo/grain] = sums
		return ctx.Err()
	})
	for _, part := range parts {
		first, second = first+part[0], second+part[1]
	}
	return first, second, err
}

func affine(r transport.Regularity) bool { return r.Polynomial && r.Degree <= 1 && len(r.Jumps) == 0 }

// orderFor returns the order of a rule for a coefficient times a polynomial, on a simplex in a domain.
func orderFor(r transport.Regularity, degree int, simplex *mesh.Simplex, fields *field.Set) int {
	if r.Polynomial {
		return r.Degree + degree
	}
	return 2*degree + 3 + quadrature.ExtraOrder(fields.Mesh.Dim, simplex.Diameter(), fields.Diameter)
}

// mean returns that of u on the cell.
func (in *integrator) mean() float64 { return in.u.Coefficients()[in.cell*in.space.Size()] }

// integrate returns the integral over the cell of a coefficient, or of that times u.
func (in *integrator) integrate(c *transport.Scalar, timesU bool) (sum float64) {
	if c.Polynomial && c.Degree == 0 && len(c.Jumps) == 0 {
		if sum = c.In(in.root, in.simplex.Centre()); timesU {
			sum *= in.mean()
		}
		return sum * in.simplex.Measure()
	}
	degree := 0
	if timesU || !c.Polynomial {
		degree = in.u.Degree()
	}
	rule := in.splitter.Rule(&in.simplex, c.Jumps, field.JumpsOf(c.Regularity, c.At).Unknown, orderFor(c.Regularity, degree, &in.simplex, in.fields))
	in.points = rule.Positions(&in.simplex, in.points)
	for q, w := range rule.Weights {
		if w *= c.In(in.root, in.points[q]); timesU && w != 0 {
			w *= in.u.Value(in.cell, rule.Points[q])
		}
		sum += w
	}
	return sum * in.simplex.Measure()
}

// divergence returns that of an affine b.
func (in *integrator) divergence() (sum float64) {
	gradients, _ := in.simplex.Gradients()
	first := in.fields.Velocity(in.root, in.simplex.Corners[0])
	for k := 1; k <= in.simplex.Dim; k++ {
		sum += gradients[k].Dot(in.fields.Velocity(in.root, in.simplex.Corners[k]).Sub(first))
	}
	return sum
}

// spreading returns ∫ (div b) u over the cell. As ∮ (b·n) u − ∫ b·∇u it needs no derivative of b,
// and counts the jumps of b inside.
func (in *integrator) spreading() (sum float64) {
	medium := in.fields.Medium(in.root)
	b := &medium.Velocity
	switch {
	case affine(b.Regularity) && b.Degree == 0:
		return 0
	case affine(b.Regularity):
		return in.divergence() * in.mean() * in.simplex.Measure()
	}
	for k := range uint8(in.simplex.Dim + 1) {
		side := sideOf(in.fields, in.u, mesh.Facet{Cell: int32(in.cell), Side: k})
		sum += in.along(&side, side.flux)
	}
	if in.u.Degree() == 0 {
		return sum
	}
	// The coefficients of ∂u/∂λₖ.
	var slopes [3][basis.MaxSize]float64
	n := in.space.Size()
	for j, c := range in.u.Coefficients()[in.cell*n:][:n] {
		for k := range in.simplex.Dim {
			for i, d := range in.slopes[k][j*n:][:j] {
				slopes[k][i] += c * d
			}
		}
	}
	gradients, measure := in.simplex.Gradients()
	rule := in.splitter.Rule(&in.simplex, b.Jumps, field.JumpsOf(b.Regularity, medium.SkewVelocity).Unknown, orderFor(b.Regularity, in.u.Degree()-1, &in.simplex, in.fields))
	var values [basis.MaxSize]float64
	for q, w := range rule.Weights {
		in.space.Eval(&rule.Points[q], values[:])
		velocity := b.In(in.root, in.simplex.At(rule.Points[q])).Scale(w * math.Abs(measure))
		for k := range in.simplex.Dim {
			rate := velocity.Dot(gradients[k+1])
			for i, value := range values[:n] {
				sum -= rate * slopes[k][i] * value
			}
		}
	}
	return sum
}

// acrossFacets returns the cell's half of ∫ (div b) u on those of its facets where b·n jumps.
func (in *integrator) acrossFacets() (sum float64) {
	m, b := in.u.Mesh(), &in.fields.Medium(in.root).Velocity
	var gradients [4]mesh.Point
	if b.Mesh != nil {
		gradients, _ = in.simplex.Gradients()
	}
	for k := range m.Dim + 1 {
		other := m.Neighbor(in.cell, k)
		if other == mesh.Outside {
			continue
		}
		root := in.u.Roots()[other]
		byCell := b.Mesh != nil && root != in.root
		if !byCell && in.fields.MediumIndex(root) == in.fields.MediumIndex(in.root) && b.Known() && len(b.Jumps) == 0 {
			continue
		}
		if byCell && in.passesOn(root, k, gradients[k]) {
			continue
		}
		own := sideOf(in.fields, in.u, mesh.Facet{Cell: int32(in.cell), Side: uint8(k)})
		beyond := own
		beyond.root, beyond.inward = root, own.inward.Scale(-1)
		jump := func(p mesh.Point) float64 { return (beyond.flux(p) - own.flux(p)) / 2 }
		// A jump may change its sign at the centre.
		if p := own.facet.At(quadrature.Standard(own.facet.Dim, 2).Points[0]); math.Abs(jump(p)) > negligible*math.Abs(own.flux(p)) {
			sum += in.along(&own, jump)
		}
	}
	return sum
}

// passesOn reports whether b·n is the same on both sides of a facet of a computed flow, but for the
// rounding of b. Then no more of the facet's geometry is needed than the direction of its normal.
func (in *integrator) passesOn(other int32, side int, normal mesh.Point) bool {
	own, beyond := &in.fields.Medium(in.root).Velocity, &in.fields.Medium(other).Velocity
	if !affine(own.Regularity) || !affine(beyond.Regularity) {
		return false
	}
	corners := in.simplex.Dim
	if own.Degree+beyond.Degree == 0 {
		corners = 1
	}
	for k := range corners {
		p := in.simplex.Corners[(side+1+k)%(in.simplex.Dim+1)]
		b := own.In(in.root, p)
		if !(math.Abs(beyond.In(other, p).Sub(b).Dot(normal)) <= negligible*field.Norm1(b)*field.Norm1(normal)) {
			return false
		}
	}
	return true
}

// along returns the mean of u times a function over a side of the cell.
func (in *integrator) along(s *side, f func(mesh.Point) float64) (sum float64) {
	rule := s.rule(&in.splitter, nil)
	for q, w := range rule.Weights {
		sum += w * f(s.facet.At(rule.Points[q])) * in.u.Value(in.cell, basis.Lift(rule.Points[q], s.number))
	}
	return sum
}

// side is a facet as one of its cells sees it.
type side struct {
	fields *field.Set
	root   int32
	number int
	degree int // of u
	facet  mesh.Simplex
	normal mesh.Point // outward, times the facet's measure
	inward mesh.Point // a few roundings into the cell, where b has the cell's own value
}

func sideOf(fields *field.Set, u *scheme.Solution, f mesh.Facet) side {
	cell := u.Mesh().Simplex(int(f.Cell))
	gradients, measure := cell.Gradients()
	s := side{fields: fields, root: u.Roots()[f.Cell], number: int(f.Side), degree: u.Degree(), facet: cell.Facet(int(f.Side))}
	s.normal = gradients[f.Side].Scale(-float64(cell.Dim) * math.Abs(measure))
	if b := &fields.Medium(s.root).Velocity; !b.Known() || len(b.Jumps) > 0 {
		const roundings = 64 * 0x1p-52
		s.inward = s.normal.Scale(-roundings * (cell.Corners[0].Norm() + cell.Diameter()) / s.normal.Norm())
	}
	return s
}

// flux returns b·n times the facet's measure.
func (s *side) flux(p mesh.Point) float64 {
	return s.fields.Velocity(s.root, p.Add(s.inward)).Dot(s.normal)
}

// rule returns one for b·n times u or, if g is given, for |b·n| g.
func (s *side) rule(splitter *quadrature.Splitter, g *transport.Scalar) *quadrature.Rule {
	medium := s.fields.Medium(s.root)
	b := medium.Velocity.Regularity
	levels, unknown, order := b.Jumps, field.JumpsOf(b, medium.SkewVelocity).Unknown, orderFor(b, s.degree, &s.facet, s.fields)
	if g != nil {
		levels, unknown = slices.Concat(levels, g.Jumps), append(unknown, field.JumpsOf(g.Regularity, g.At).Unknown...)
		order += orderFor(g.Regularity, s.degree, &s.facet, s.fields)
		if s.turns() {
			own := *s
			levels = append(levels, own.flux)
		}
	}
	if len(levels)+len(unknown) == 0 {
		return quadrature.Standard(s.facet.Dim, order) // spares the copy below, which is on the heap
	}
	facet := s.facet
	return splitter.Rule(&facet, levels, unknown, order)
}

// turns reports whether b·n clearly has both signs near the corners.
func (s *side) turns() bool {
	centre, least, most := s.facet.Centre(), 0.0, 0.0
	for _, corner := range s.facet.Corners[:s.facet.Dim+1] {
		flux := s.flux(centre.Add(corner.Sub(centre).Scale(0.999)))
		least, most = min(least, flux), max(most, flux)
	}
	return min(-least, most) > negligible*s.normal.Norm()*s.fields.Velocity(s.root, centre).Norm()
}
