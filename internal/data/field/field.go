// Package field binds a problem's coefficients to the cells and facets of its start mesh.
// It leaves the exact solution out, so that nothing which computes with it can read one.
package field

import (
	"cmp"
	"sync"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/groups"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Medium holds b, c and f on a part of the domain. All have an Origin; c and f are given.
// Evaluate them with In(root, p).
type Medium struct {
	Velocity transport.Vector
	Reaction transport.Scalar
	Source   transport.Scalar
}

// ByCell reports whether a coefficient may jump or have a kink from one root to the next.
func (m *Medium) ByCell() bool {
	return m.Velocity.Mesh != nil || m.Reaction.Mesh != nil || m.Source.Mesh != nil
}

// SkewVelocity returns a projection of b in which a jump of any component shows. b must not be given by cell.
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

	peaksOnce sync.Once
	peaks     []Peak
	morePeaks bool // than the search could follow
}

// Bind checks a problem and resolves its groups.
func Bind(p transport.Problem) (*Set, error) {
	if err := p.Mesh.Validate(); err != nil {
		return nil, err
	}
	return BindValid(p)
}

// BindValid is Bind for a mesh that has just been checked.
func BindValid(p transport.Problem) (*Set, error) { return bind(p, p.Mesh.Diameter()) }

// Rebind is Bind for another problem on the same mesh, which it does not check again.
func (s *Set) Rebind(p transport.Problem) (*Set, error) {
	p.Mesh = s.Mesh
	return bind(p, s.Diameter)
}

func bind(p transport.Problem, diameter float64) (*Set, error) {
	s := &Set{Mesh: p.Mesh, Diameter: diameter, Extension: p.Extension, inflow: orZero(p.Inflow, "the inflow data g")}
	s.Extension.InCell, s.inflow.InCell = nil, nil // they are read by point
	s.Extension.Origin = cmp.Or(s.Extension.Origin, "the extension ḡ")
	index := groups.New(p.Mesh)
	for _, b := range p.Boundaries {
		if index.Boundary(b.Group) == nil {
			return nil, fault.Inputf("the mesh has no boundary %q; it has %s", b.Group, fault.List(BoundaryLabels(p.Mesh)))
		}
		if b.Inflow.Given() && b.Wall {
			return nil, fault.Inputf("boundary %q is a wall and has inflow data; nothing enters through a wall, so give one of the two", b.Group)
		}
		if b.Inflow.Given() || b.Wall {
			b.Inflow = orZero(b.Inflow, "the inflow data g on "+b.Group)
			b.Inflow.InCell = nil
			s.boundaries = append(s.boundaries, b)
		}
	}
	if err := s.bindRegions(p, index); err != nil {
		return nil, err
	}
	cells := newCellBinder(p.Mesh)
	for i := range s.Media {
		m := &s.Media[i]
		if m.Velocity.Origin = cmp.Or(m.Velocity.Origin, "the velocity b"); !m.Velocity.Given() {
			return nil, fault.Inputf("the velocity b is missing; give it for the whole domain, or for regions that cover it")
		}
		if err := cells.bind(m); err != nil {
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

func (s *Set) bindRegions(p transport.Problem, index groups.Index) error {
	media := []Medium{{p.Velocity, orZero(p.Reaction, "the reaction c"), orZero(p.Source, "the source f")}}
	if len(p.Regions) == 0 {
		s.Media = media
		return nil
	}
	s.mediumOf = make([]int32, p.Mesh.NumCells())
	for _, r := range p.Regions {
		group := index.Region(r.Group)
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

// MediumIndex returns the place in Media of the coefficients on a root.
func (s *Set) MediumIndex(root int32) int {
	if s.mediumOf == nil {
		return 0
	}
	return int(s.mediumOf[root])
}

// Medium returns the coefficients on a root.
func (s *Set) Medium(root int32) *Medium { return &s.Media[s.MediumIndex(root)] }

// Velocity returns b at p by the formula that holds on a root, even if p lies outside it.
// In two dimensions its Z is to be ignored.
func (s *Set) Velocity(root int32, p mesh.Point) mesh.Point {
	return s.Medium(root).Velocity.In(root, p)
}

// Inflow gives g on the boundary facets of one mesh.
type Inflow struct {
	fallback *transport.Scalar
	byFacet  map[mesh.Facet]*transport.Boundary
}

// Inflow resolves g on the start mesh or a refinement of it. All values are given and have an Origin.
func (s *Set) Inflow(m *mesh.Mesh) Inflow {
	in := Inflow{&s.inflow, map[mesh.Facet]*transport.Boundary{}}
	index := groups.New(m)
	for i := range s.boundaries {
		if group := index.Boundary(s.boundaries[i].Group); group != nil {
			for _, f := range group.Facets {
				in.byFacet[f] = &s.boundaries[i]
			}
		}
	}
	return in
}

// On returns g on a boundary facet.
func (in Inflow) On(f mesh.Facet) *transport.Scalar {
	if b := in.byFacet[f]; b != nil {
		return &b.Inflow
	}
	return in.fallback
}

// Named reports whether a facet has its data from a group.
func (in Inflow) Named(f mesh.Facet) bool { return in.byFacet[f] != nil }

// Wall reports whether a boundary facet is a wall, whose g comes from package wall.
func (in Inflow) Wall(f mesh.Facet) bool {
	b := in.byFacet[f]
	return b != nil && b.Wall
}

// IsZero reports whether a coefficient is known to vanish everywhere.
func IsZero(s *transport.Scalar) bool { return s.Constant() && s.At(mesh.Point{}) == 0 }

// NotFinite is the error for a coefficient that is NaN or infinite at p.
func NotFinite(origin string, p mesh.Point, dim int) error {
	return fault.Inputf("%s is NaN or infinite at %s; it must be finite there, so guard divisions, roots and logarithms",
		origin, p.Text(dim))
}
