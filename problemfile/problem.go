package problemfile

import (
	"fmt"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/groups"
	"github.com/afem/afem/transport"
)

func (l *loader) readProblem(doc *document) (err error) {
	p := &l.AFEM.Problem
	p.Mesh = l.mesh
	if err := l.addSelectedBoundaries(doc); err != nil {
		return err
	}
	l.index = groups.New(l.mesh)
	// A flow is balanced once its walls are known.
	if p.Boundaries, err = each(doc.boundaries, l.boundary); err != nil {
		return err
	}
	if p.Velocity, err = l.velocity(doc.equation, doc); err != nil {
		return err
	}
	err = l.scalars(doc.equation, []slot{
		{"reaction", &p.Reaction}, {"source", &p.Source}, {"inflow", &p.Inflow}, {"exact", &p.Exact}, {"extension", &p.Extension},
	})
	if err != nil {
		return err
	}
	if exact, extension := doc.equation["exact"], doc.equation["extension"]; exact != nil && extension != nil && exact.text == extension.text {
		p.ExtensionNote = "This run uses an extension ḡ that equals the exact solution."
	}
	if e := doc.equation["time_scale"]; e != nil {
		if p.TimeScale, err = l.positive(e); err != nil {
			return err
		}
	}
	p.Regions, err = each(doc.regions, func(g group) (transport.Region, error) { return l.region(g, doc) })
	if err != nil {
		return err
	}
	if doc.age != nil && !p.Velocity.Given() && !slices.ContainsFunc(p.Regions, func(r transport.Region) bool { return r.Velocity.Given() }) {
		if p.Velocity, err = l.arrayVelocity(nil, doc); err != nil {
			return err
		}
	}
	if err := l.readPorosity(doc); err != nil {
		return err
	}
	if err := l.applyFlow(doc); err != nil {
		return err
	}
	return l.checkVelocityCovers()
}

func each[T any](groups []group, read func(group) (T, error)) (list []T, err error) {
	for _, g := range groups {
		item, err := read(g)
		if err != nil {
			return nil, err
		}
		list = append(list, item)
	}
	return list, nil
}

func (l *loader) region(g group, doc *document) (r transport.Region, err error) {
	if r.Group = g.header.key; l.index.Region(r.Group) == nil {
		if r.Group, err = l.findGroup(g.header, "region"); err != nil {
			return r, err
		}
	}
	if r.Velocity, err = l.velocity(g.section, doc); err != nil {
		return r, err
	}
	err = l.scalars(g.section, []slot{{"reaction", &r.Reaction}, {"source", &r.Source}})
	return r, err
}

func (l *loader) boundary(g group) (b transport.Boundary, err error) {
	if b.Group = g.header.key; l.index.Boundary(b.Group) == nil {
		if b.Group, err = l.findGroup(g.header, "boundary"); err != nil {
			return b, err
		}
	}
	if wall := g.section["wall"]; wall != nil {
		if b.Wall, err = l.boolean(wall); err != nil {
			return b, err
		}
		if inflow := g.section["inflow"]; b.Wall && inflow != nil {
			return b, l.errorf(wall, "nothing enters through a wall, and line %d gives it inflow data; keep one", inflow.line)
		}
	}
	err = l.scalars(g.section, []slot{{"inflow", &b.Inflow}})
	return b, err
}

// findGroup returns the one label that a header gives in another case or with other spaces.
func (l *loader) findGroup(header *entry, kind string) (string, error) {
	alike, list := l.index.RegionsLike, field.RegionLabels
	if kind == "boundary" {
		alike, list = l.index.BoundariesLike, field.BoundaryLabels
	}
	if found := alike(header.key); len(found) == 1 {
		return found[0], nil
	}
	labels := list(l.mesh)
	remedy := "it has " + fault.List(labels)
	switch nearest := formula.Nearest(header.key, labels); {
	case kind == "region" && l.mesh.Boundary(header.key) != nil:
		remedy += ", and this name is a boundary's"
	case kind == "boundary" && l.mesh.Region(header.key) != nil:
		remedy += ", and this name is a region's"
	case len(labels) == 0 && kind == "boundary":
		remedy += `, so use a mesh with Gmsh's physical groups, or select facets by a formula such as where = "x < 1e-6"`
	case len(labels) == 0:
		remedy += `, so use a mesh with Gmsh's physical groups, or a formula such as "x < 1 ? 10 : 0"`
	case nearest != "":
		remedy += fmt.Sprintf("; did you mean %q?", nearest)
	}
	return "", l.errorf(header, "%s has no such %s; %s", l.source.Name, kind, remedy)
}

// slot is a key, with the place for its coefficient.
type slot struct {
	key string
	to  *transport.Scalar
}

func (l *loader) scalars(s section, slots []slot) (err error) {
	for _, slot := range slots {
		switch e, array := s[slot.key], s[slot.key+"_field"]; {
		case e != nil && array != nil:
			return l.errorf(array, "line %d gives a %s too; keep one", e.line, slot.key)
		case array != nil:
			if *slot.to, err = l.arrayScalar(array); err != nil {
				return err
			}
		case e != nil:
			parsed, err := l.coefficient(e)
			if err != nil {
				return err
			}
			*slot.to = parsed.Scalar()
			slot.to.Origin = l.origin(e)
		}
	}
	return nil
}

func (l *loader) coefficient(e *entry) (formula.Expr, error) {
	parsed, err := l.formula(e)
	if err == nil && parsed.UsesZ() && l.mesh.Dim == 2 {
		l.warnf(e, "z is taken as 0, since the mesh is two-dimensional; its coordinates are x and y")
	}
	return parsed, err
}

// velocity reads the field of a section, which may have none.
func (l *loader) velocity(s section, doc *document) (v transport.Vector, err error) {
	e, view, dim := s["velocity"], s["velocity_field"], l.mesh.Dim
	example := [...]string{2: `["y", "-x"]`, 3: `["y", "-x", 1]`}[dim]
	switch {
	case e != nil && view != nil:
		return v, l.errorf(view, "line %d gives a velocity too; keep one", e.line)
	case view != nil:
		return l.arrayVelocity(view, doc)
	case e == nil:
		return v, nil
	case e.kind != unstable.Array:
		return v, l.errorf(e, "this is %s; give a list of %d components, such as %s, or name an array with velocity_field", e.describe(), dim, example)
	case len(e.items) != dim:
		return v, l.errorf(e, "the mesh is %dD, so give %d components, not %d, such as %s%s", dim, dim, len(e.items), example, e.commaHint(dim))
	}
	components := make([]formula.Expr, dim)
	for i := range components {
		if components[i], err = l.coefficient(e.item(i)); err != nil {
			return v, err
		}
	}
	v = formula.Vector(components...)
	v.Origin = l.origin(e)
	return v, nil
}
