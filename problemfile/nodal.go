package problemfile

import (
	"math"
	"slices"
	"strings"

	"github.com/afem/afem/gmsh"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// planeTolerance is the share of a vector that may leave the plane unremarked: about what is lost
// where a solver saves in single precision.
const planeTolerance = 1e-6

// nodalVelocity reads the view of the mesh file that a velocity_field names.
func (l *loader) nodalVelocity(e *entry) (transport.Vector, error) {
	view, err := l.findView(e)
	if err != nil {
		return transport.Vector{}, err
	}
	if view.Components != 3 && view.Components != l.mesh.Dim {
		return transport.Vector{}, l.errorf(e, "a velocity has 3 components per node, and the view %q has %d; name a vector view", view.Name, view.Components)
	}
	if l.nodal[view] == nil {
		l.nodal[view] = l.vectors(e, view)
	}
	return transport.Vector{Nodal: l.nodal[view], Regularity: transport.Regularity{Mesh: l.mesh}, Origin: l.origin(e)}, nil
}

func (l *loader) findView(e *entry) (*gmsh.View, error) {
	name, err := l.text(e, "U")
	if err != nil {
		return nil, err
	}
	var names, alike []string
	for _, view := range l.views {
		if names = append(names, view.Name); strings.EqualFold(view.Name, name) {
			alike = append(alike, view.Name)
		}
	}
	if len(alike) == 1 {
		name = alike[0]
	}
	switch i := slices.Index(names, name); {
	case i >= 0:
		return &l.views[i], nil
	case len(names) == 0:
		return nil, l.errorf(e, "%s has no $NodeData view; save one with the mesh in Gmsh, or give velocity as formulas", l.meshName)
	}
	return nil, l.errorf(e, "%s has no $NodeData view %q; it has %s", l.meshName, name, fault.List(names))
}

func (l *loader) vectors(e *entry, view *gmsh.View) []mesh.Point {
	vectors, acrossPlane := make([]mesh.Point, 0, len(l.mesh.Vertices)), false
	for values := range slices.Chunk(view.Values, view.Components) {
		v := mesh.Point{X: values[0], Y: values[1]}
		switch {
		case l.mesh.Dim == 3:
			v.Z = values[2]
		case len(values) == 3 && math.Abs(values[2]) > planeTolerance*v.Norm():
			acrossPlane = true
		}
		vectors = append(vectors, v)
	}
	if acrossPlane {
		l.warnf(e, "the view %q has a z component, which is ignored on a two-dimensional mesh", view.Name)
	}
	return vectors
}

// checkVelocityCovers refuses a problem that has no velocity on some cell.
func (l *loader) checkVelocityCovers() error {
	p := &l.AFEM.Problem
	var overrides []*transport.Vector
	for i, r := range p.Regions {
		if !r.Velocity.Given() {
			continue
		}
		if overrides == nil {
			overrides = make([]*transport.Vector, l.mesh.NumCells())
		}
		for _, cell := range l.mesh.Region(r.Group).Cells {
			overrides[cell] = &p.Regions[i].Velocity
		}
	}
	if overrides == nil && !p.Velocity.Given() {
		return fault.Inputf("%s: there is no velocity; under [equation], give velocity = %s or velocity_field = \"NAME\"",
			l.name, [...]string{2: "[bx, by]", 3: "[bx, by, bz]"}[l.mesh.Dim])
	}
	for cell := range l.mesh.NumCells() {
		v := &p.Velocity
		if overrides != nil && overrides[cell] != nil {
			v = overrides[cell]
		}
		if err := l.checkVelocity(v, cell); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) checkVelocity(v *transport.Vector, cell int) error {
	if !v.Given() {
		s := l.mesh.Simplex(cell)
		return fault.Inputf("%s: there is no velocity at %s; give one under [equation], or for regions that cover the mesh", l.name, s.Centre().Text(l.mesh.Dim))
	}
	for _, vertex := range l.mesh.Cell(cell) {
		if v.Nodal != nil && !v.Nodal[vertex].Finite() {
			return fault.Inputf("%s: the view's value at the node %s is missing, NaN or infinite; give a finite one at every node",
				v.Origin, l.mesh.Vertices[vertex].Text(l.mesh.Dim))
		}
	}
	return nil
}
