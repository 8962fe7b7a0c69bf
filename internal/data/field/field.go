// Package field binds a problem's coefficients to the cells and facets of its start mesh.
// It leaves the exact solution out, so that nothing which computes with it can read one.
package field

import (
	"cmp"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Medium holds b, c and f on a part of the domain. All have an Origin; c and f are given.
type Medium struct {
	Velocity transport.Vector
	Reaction transport.Scalar
	Source   transport.Scalar
}

// SkewVelocity returns a projection of b in which a jump of any component shows. b must not be nodal.
func (m *Medium) SkewVelocity(p mesh.Point) float64 {
	return m.Velocity.At(p).Dot(mesh.Point{X: 0.8414709848, Y: 0.5403023059, Z: 0.3678794412})
}

// Set is a problem's data in the user's units. A root is a cell of the start mesh.
type Set struct {
	Mesh      *mesh.Mesh       // the start mesh
	Diameter  float64          // of the domain
	Extension transport.Scalar // not given if the problem has none
	Media     []Medium         // each one holds on some root

	mediumOf   []int32 // per root; nil if there is one medium
	inflow     transport.Scalar
	boundaries []transport.Boundary
	slopes     map[*mesh.Point][]affine // per nodal field and root
}

// affine is the field value + Σ columns[i]·(x − origin)ᵢ.
type affine struct {
	origin, value mesh.Point
	columns       [3]mesh.Point
}

// Bind checks a problem and resolves its groups.
func Bind(p transport.Problem) (*Set, error) {
	if err := p.Mesh.Validate(); err != nil {
		return nil, err
	}
	s := &Set{Mesh: p.Mesh, Diameter: p.Mesh.Diameter(), Extension: p.Extension, inflow: orZero(p.Inflow, "the inflow data g")}
	s.Extension.Origin = cmp.Or(s.Extension.Origin, "the extension ḡ")
	for _, b := range p.Boundaries {
		if p.Mesh.Boundary(b.Group) == nil {
			return nil, fault.Inputf("the mesh has no boundary %q; it has %s", b.Group, fault.List(BoundaryLabels(p.Mesh)))
		}
		if b.Inflow.Given() {
			b.Inflow = orZero(b.Inflow, "the inflow data g on "+b.Group)
			s.boundaries = append(s.boundaries, b)
		}
	}
	if err := s.bindRegions(p); err != nil {
		return nil, err
	}
	for i := range s.Media {
		if err := s.bindVelocity(&s.Media[i].Velocity); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// BoundaryLabels returns the labels of a mesh's facet groups.
func BoundaryLabels(m *mesh.Mesh) (labels []string) {
	for _, b := range m.Boundaries {
		labels = append(labels, b.Label())
	}
	return labels
}

// RegionLabels returns the labels of a mesh's cell groups.
func RegionLabels(m *mesh.Mesh) (labels []string) {
	for _, r := range m.Regions {
		labels = append(labels, r.Label())
	}
	return labels
}

func orZero(s transport.Scalar, origin string) transport.Scalar {
	if !s.Given() {
		s = transport.Constant(0)
	}
	s.Origin = cmp.Or(s.Origin, origin)
	return s
}

func (s *Set) bindRegions(p transport.Problem) error {
	media := []Medium{{p.Velocity, orZero(p.Reaction, "the reaction c"), orZero(p.Source, "the source f")}}
	if len(p.Regions) == 0 {
		s.Media = media
		return nil
	}
	s.mediumOf = make([]int32, p.Mesh.NumCells())
	for _, r := range p.Regions {
		group := p.Mesh.Region(r.Group)
		if group == nil {
			return fault.Inputf("the mesh has no region %q; it has %s", r.Group, fault.List(RegionLabels(p.Mesh)))
		}
		overridden := map[int32]int32{}
		for _, cell := range group.Cells {
			under := s.mediumOf[cell]
			if _, seen := overridden[under]; !seen {
				overridden[under] = int32(len(media))
				media = append(media, media[under].with(r))
			}
			s.mediumOf[cell] = overridden[under]
		}
	}
	number := make([]int32, len(media)) // 1 + the place in s.Media
	for cell, medium := range s.mediumOf {
		if number[medium] == 0 {
			s.Media = append(s.Media, media[medium])
			number[medium] = int32(len(s.Media))
		}
		s.mediumOf[cell] = number[medium] - 1
	}
	return nil
}

func (m Medium) with(r transport.Region) Medium {
	if r.Velocity.Given() {
		m.Velocity = r.Velocity
	}
	if r.Reaction.Given() {
		m.Reaction = orZero(r.Reaction, "the reaction c in "+r.Group)
	}
	if r.Source.Given() {
		m.Source = orZero(r.Source, "the source f in "+r.Group)
	}
	return m
}

func (s *Set) bindVelocity(v *transport.Vector) error {
	v.Origin = cmp.Or(v.Origin, "the velocity b")
	switch {
	case !v.Given():
		return fault.Inputf("the velocity b is missing; give it for the whole domain, or for regions that cover it")
	case v.Nodal == nil:
		return nil
	case len(v.Nodal) != len(s.Mesh.Vertices):
		return fault.Inputf("%s has %d nodal values; give one for each of the mesh's %d vertices", v.Origin, len(v.Nodal), len(s.Mesh.Vertices))
	}
	v.At, v.Regularity = nil, transport.Regularity{Polynomial: true, Degree: 1}
	if s.slopes[&v.Nodal[0]] != nil {
		return nil
	}
	slopes := make([]affine, s.Mesh.NumCells())
	for root := range slopes {
		simplex, vertices := s.Mesh.Simplex(root), s.Mesh.Cell(root)
		gradients, _ := simplex.Gradients()
		a := affine{origin: simplex.Corners[0], value: v.Nodal[vertices[0]]}
		for i, vertex := range vertices {
			for axis, slope := range gradients[i].Array() {
				a.columns[axis] = a.columns[axis].Add(v.Nodal[vertex].Sub(a.value).Scale(slope))
			}
		}
		slopes[root] = a
	}
	if s.slopes == nil {
		s.slopes = map[*mesh.Point][]affine{}
	}
	s.slopes[&v.Nodal[0]] = slopes
	return nil
}

// MediumIndex returns the place in Media of the coefficients on a root.
func (s *Set) MediumIndex(root int32) int {
	if s.mediumOf == nil {
		return 0
	}
	return int(s.mediumOf[root])
}

// Medium returns the coefficients on a root.
func (s *Set) Medium(root int32) *Medium { return &s.Media[s.MediumIndex(root)] }

// Velocity returns b at p by the law of a root, which a nodal field continues linearly outside it.
// In two dimensions its Z is to be ignored.
func (s *Set) Velocity(root int32, p mesh.Point) mesh.Point {
	v := &s.Medium(root).Velocity
	if v.At != nil {
		return v.At(p)
	}
	a := &s.slopes[&v.Nodal[0]][root]
	d := p.Sub(a.origin)
	return a.value.Add(a.columns[0].Scale(d.X)).Add(a.columns[1].Scale(d.Y)).Add(a.columns[2].Scale(d.Z))
}

// Inflow gives g on the boundary facets of one mesh.
type Inflow struct {
	fallback *transport.Scalar
	byFacet  map[mesh.Facet]*transport.Scalar
}

// Inflow resolves g on the start mesh or a refinement of it. All values are given and have an Origin.
func (s *Set) Inflow(m *mesh.Mesh) Inflow {
	in := Inflow{&s.inflow, map[mesh.Facet]*transport.Scalar{}}
	for i := range s.boundaries {
		if group := m.Boundary(s.boundaries[i].Group); group != nil {
			for _, f := range group.Facets {
				in.byFacet[f] = &s.boundaries[i].Inflow
			}
		}
	}
	return in
}

// On returns g on a boundary facet.
func (in Inflow) On(f mesh.Facet) *transport.Scalar {
	if g := in.byFacet[f]; g != nil {
		return g
	}
	return in.fallback
}

// IsZero reports whether a coefficient is known to vanish everywhere.
func IsZero(s *transport.Scalar) bool { return s.Constant() && s.At(mesh.Point{}) == 0 }

// NotFinite is the error for a coefficient that is NaN or infinite at p.
func NotFinite(origin string, p mesh.Point, dim int) error {
	return fault.Inputf("%s is NaN or infinite at %s; it must be finite there, so guard divisions, roots and logarithms",
		origin, p.Text(dim))
}
