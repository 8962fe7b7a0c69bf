package local

import (
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// view is a cell or subcell with its coefficients.
type view struct {
	field.Reader
	tau      float64       // the time scale
	gradient [4]mesh.Point // τ ∇λₖ
	measure  float64
	size     float64
	rounding field.Rounding
	extra    int // order of quadrature that the size deserves
	medium   *medium

	speed     float64       // about the largest |b|
	corner    [4][4]float64 // βₖ at each corner, if affine
	affine    bool
	cut       bool // b or c jumps inside
	alongFlow Sides
}

// look points a view at a cell of its root.
func (b *Builder) look(v *view, m *mesh.Mesh, cell int32) {
	v.Simplex.Dim, v.Bad = m.Dim, nil
	for i, vertex := range m.Cell(int(cell)) {
		v.Simplex.Corners[i] = m.Vertices[vertex]
	}
	if v.tau = b.TimeScale; b.Local {
		v.tau = b.Fields.LocalTimeScale(v.Root, &v.Simplex, b.TimeScale)
	}
	b.measure(v)
}

// measure derives a view's geometry from its corners.
func (b *Builder) measure(v *view) {
	if c := &v.Simplex.Corners; v.Simplex.Dim == 2 { // as Gradients, whose result takes longer to copy than to compute
		a, b := c[1].Sub(c[0]), c[2].Sub(c[0])
		det := a.X*b.Y - a.Y*b.X
		r := 1 / det
		v.gradient[0] = mesh.Point{X: (a.Y - b.Y) * r, Y: (b.X - a.X) * r}
		v.gradient[1], v.gradient[2], v.measure = mesh.Point{X: b.Y * r, Y: -b.X * r}, mesh.Point{X: -a.Y * r, Y: a.X * r}, det/2
	} else {
		v.gradient, v.measure = v.Simplex.Gradients()
	}
	for k := range v.Simplex.Dim + 1 {
		v.gradient[k] = v.gradient[k].Scale(v.tau)
	}
	v.measure, v.size = math.Abs(v.measure), v.Simplex.Diameter()
	v.rounding = field.RoundingIn(v.Simplex.Corners[0], v.size)
	v.extra, v.affine = quadrature.ExtraOrder(v.Simplex.Dim, v.size, b.Fields.Diameter), false
}

// facetInto is Simplex.Facet without the copies, which would stall the loads that follow.
func (v *view) facetInto(facet *mesh.Simplex, side int) {
	facet.Dim = v.Simplex.Dim - 1
	for i, corner := range cornersOfSide[side] {
		facet.Corners[i] = v.Simplex.Corners[corner]
	}
}

var cornersOfSide = [4][3]int{{1, 2, 3}, {0, 2, 3}, {0, 1, 3}, {0, 1, 2}}

// velocity returns b at p.
func (v *view) velocity(p mesh.Point) mesh.Point { return v.Vector(&v.medium.Velocity, p) }

// inside moves a point on the cell's boundary a few roundings inward if b may jump along it,
// so that each cell sees its own side.
func (v *view) inside(p mesh.Point) mesh.Point {
	if v.medium.velocity.None() {
		return p
	}
	return v.rounding.Inside(&v.Simplex, p)
}

// snap returns a flux β through a side, or zero if it is no more than rounding. A column of
// noise would let θ grow without bound and carry a flux that is not there.
func (v *view) snap(beta float64, side int) float64 {
	if math.Abs(beta) <= v.rounding.Noise(v.speed, v.gradient[side]) {
		return 0
	}
	return beta
}

// flux returns βₛᵢₔₑ at a point p of that side.
func (b *Builder) flux(v *view, side int, p mesh.Point) float64 {
	return v.snap(v.velocity(v.inside(p)).Dot(v.gradient[side]), side)
}

// sampleCorners fills a lane of the parameters of the affine tables.
func (b *Builder) sampleCorners(v *view, lane int) {
	s := b.Space
	var at [4]mesh.Point
	v.speed, v.affine, v.alongFlow = 0, true, 0
	for i := range s.Dim + 1 {
		at[i] = v.velocity(v.inside(v.Simplex.Corners[i]))
		if speed := field.Norm1(at[i]); speed > v.speed {
			v.speed = speed
		}
	}
	for k := range s.Dim + 1 {
		parameters, flows := b.parameters[s.parameter(k, 0):][:s.Dim+1], false
		for i := range parameters {
			beta := v.snap(at[i].Dot(v.gradient[k]), k)
			v.corner[k][i], parameters[i][lane] = beta, beta
			flows = flows || i != k && beta != 0
		}
		if !flows {
			v.alongFlow.Add(k)
		}
	}
	p := v.Simplex.Corners[0]
	if len(v.medium.Reaction.Jumps) > 0 {
		p = v.Simplex.Centre()
	}
	b.parameters[s.Dim*(s.Dim+1)][lane] = v.tau * v.Scalar(&v.medium.Reaction, p)
}

// samplePoints fills a lane of the coefficients at the quadrature points.
func (b *Builder) samplePoints(v *view, lane int, t *tables, in *samples) {
	dim := b.Space.Dim
	v.speed, v.alongFlow = 0, 0
	for q := range t.volume.Points {
		p, to := v.Simplex.At(t.volume.Points[q]), in.volume[q*(dim+1):][:dim+1]
		velocity := v.velocity(p)
		if speed := field.Norm1(velocity); speed > v.speed {
			v.speed = speed
		}
		for k := range dim {
			to[k][lane] = velocity.Dot(v.gradient[k+1])
		}
		to[dim][lane] = v.tau * v.Scalar(&v.medium.Reaction, p)
	}
	for side := range dim + 1 {
		v.facetInto(&b.facet, side)
		facet, to, flows := &b.facet, in.flux[side*len(t.facet.Points):], false
		for q := range t.facet.Points {
			beta := b.flux(v, side, facet.At(t.facet.Points[q]))
			to[q][lane], flows = beta, flows || beta != 0
		}
		if !flows && !v.cut {
			v.alongFlow.Add(side)
		}
	}
}
