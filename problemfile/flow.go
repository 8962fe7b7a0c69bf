package problemfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/computed"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// This file reads the keys that concern the arrays and the boundary of a computed flow.

// addSelectedBoundaries makes a group for each section with a where.
func (l *loader) addSelectedBoundaries(doc *document) error {
	tag := 0
	for _, b := range l.mesh.Boundaries {
		tag = max(tag, b.Tag)
	}
	known, taken := l.mesh.Boundaries, map[string]bool{}
	for _, b := range known {
		taken[b.Label()] = true
	}
	for _, g := range doc.boundaries {
		where := g.section["where"]
		if where == nil {
			continue
		}
		if taken[g.header.key] {
			return l.errorf(where, "%s has a boundary %q already; give the section another name, or remove this key", l.source.Name, g.header.key)
		}
		facets, err := l.selected(where)
		if err != nil {
			return err
		}
		tag++
		known = append(known, mesh.Boundary{Group: mesh.Group{Tag: tag, Name: g.header.key}, Facets: facets})
	}
	l.mesh.Boundaries = known
	return nil
}

// selected returns the boundary facets whose centres satisfy a formula.
func (l *loader) selected(e *entry) ([]mesh.Facet, error) {
	condition, err := l.coefficient(e)
	if err != nil {
		return nil, err
	}
	at, truthful := condition.Scalar().At, true
	facets := l.source.Select(func(p mesh.Point) bool {
		value := at(p)
		truthful = truthful && (value == 0 || value == 1)
		return value == 1
	})
	low, high := l.mesh.Bounds()
	switch {
	case !truthful:
		return nil, l.errorf(e, `%s is no condition; compare something, as in "x < 1e-9 and y > 0"`, e.describe())
	case len(facets) == 0:
		return nil, l.errorf(e, "%s holds at the centre of no boundary facet; the mesh reaches from %s to %s, and a comparison must allow for rounding, "+
			`as "x < 1e-6" does`, e.describe(), low.Text(l.mesh.Dim), high.Text(l.mesh.Dim))
	}
	// Faces that were split go by their own centres, so only the whole is compared.
	if taken, meant := measureWhere(l.mesh, facets, at); math.Abs(taken-meant) > whereSlack*max(taken, meant) {
		l.warnf(e, "%s selects whole facets that measure %.3g, but holds on about %.3g of the boundary; "+
			"use a mesh that has the edge of this part, or write the condition into the inflow data", e.describe(), taken, meant)
	}
	return facets, nil
}

// whereSlack is the share by which the facets that a condition selects may miss its measure unremarked.
const whereSlack = 0.1

// measureWhere returns the measure of some facets, and that of the boundary where a condition holds.
func measureWhere(m *mesh.Mesh, facets []mesh.Facet, holds func(mesh.Point) float64) (taken, meant float64) {
	for _, f := range facets {
		side := m.FacetSimplex(f)
		taken += side.Measure()
	}
	const order = 19 // ten points along an edge
	rule := quadrature.Standard(m.Dim-1, order/(m.Dim-1))
	for f := range m.OuterFacets() {
		side := m.FacetSimplex(f)
		for q, w := range rule.Weights {
			meant += w * side.Measure() * holds(side.At(rule.Points[q]))
		}
	}
	return taken, meant
}

// openings returns where the file lets the flow cross the boundary.
func (l *loader) openings(doc *document) (o computed.Openings, err error) {
	for _, b := range l.AFEM.Problem.Boundaries {
		if facets := l.index.Boundary(b.Group).Facets; b.Wall {
			o.Walls = append(o.Walls, facets...)
		} else if b.Inflow.Given() {
			o.Open = append(o.Open, facets...)
		}
	}
	if o.Inlets, err = l.opening(doc.equation["inlet"]); err == nil {
		o.Outlets, err = l.opening(doc.equation["outlet"])
	}
	return o, err
}

// comparison tells a formula from the name of a group.
var comparison = regexp.MustCompile(`[<>=≤≥]`)

// opening returns the facets of a group or a formula, or of a list of them.
func (l *loader) opening(e *entry) (facets []mesh.Facet, err error) {
	if e == nil {
		return nil, nil
	}
	items := []*entry{e}
	if e.kind == unstable.Array {
		items = nil
		for i := range e.items {
			items = append(items, e.item(i))
		}
	}
	for _, item := range items {
		var more []mesh.Facet
		switch group := l.index.Boundary(item.text); {
		case group != nil:
			more = group.Facets
		case comparison.MatchString(item.text):
			more, err = l.selected(item)
		default:
			var label string
			if label, err = l.findGroup(&entry{item.text, e.label, item.value}, "boundary"); err == nil {
				more = l.index.Boundary(label).Facets
			}
		}
		if err != nil {
			return nil, err
		}
		facets = append(facets, more...)
	}
	return facets, nil
}

// arrayVelocity returns the velocity that a velocity_field names. With e nil, it takes the file's own choice.
func (l *loader) arrayVelocity(e *entry, doc *document) (v transport.Vector, err error) {
	name, given := "", doc.equation["conservative"]
	if e != nil {
		if name, err = l.text(e, "U"); err != nil {
			return v, err
		}
	}
	// Gmsh's $NodeData stays as it is unless more is asked for.
	asked := l.AFEM.Age != nil || doc.equation["inlet"] != nil || doc.equation["outlet"] != nil
	conservative := asked || !l.source.Gmsh
	if given != nil {
		if conservative, err = l.boolean(given); err != nil {
			return v, err
		}
	}
	array, err := l.source.FindVelocity(name, !conservative)
	if err != nil {
		return v, l.at(e, err)
	}
	v, known := l.velocities[array]
	switch {
	case known:
	case conservative || given == nil && array.Place != polymesh.OnPoints:
		v, err = l.balanced(array, e, doc)
	default:
		v, err = l.source.Plain(l.ctx, array)
		err = l.at(e, err)
	}
	if l.velocities[array], v.Origin = v, l.source.Name+": "+array.Name; e != nil {
		v.Origin = l.origin(e)
	}
	return v, err
}

func (l *loader) balanced(array *computed.Array, e *entry, doc *document) (transport.Vector, error) {
	o, err := l.openings(doc)
	if err != nil {
		return transport.Vector{}, err
	}
	flow, err := l.source.Conservative(l.ctx, array, o)
	if err != nil {
		return transport.Vector{}, l.at(e, err)
	}
	if l.balancedFlow = true; flow.Injection.Given() || flow.Density.Given() {
		l.flow = flow
	}
	return flow.Velocity, nil
}

// at gives an error the place of an entry, if there is one.
func (l *loader) at(e *entry, err error) error {
	if err == nil || e == nil || l.ctx.Err() != nil {
		return err
	}
	return l.errorf(e, "%w", err)
}

// applyFlow completes the equation of a balanced flow: its walls are exact, its wells add fresh
// fluid, and its density weights c and f.
func (l *loader) applyFlow(doc *document) error {
	p := &l.AFEM.Problem
	if e := cmp.Or(doc.equation["inlet"], doc.equation["outlet"]); e != nil && !l.balancedFlow {
		return l.errorf(e, "this key is for a velocity_field that is made conservative; remove it, and mark walls with wall = true")
	}
	if l.flow == nil {
		return nil
	}
	if slices.ContainsFunc(p.Regions, func(r transport.Region) bool { return r.Velocity.Given() }) {
		return l.errorf(doc.regions[0].header, "the face fluxes have wells or a density, and hold for the whole mesh; give no region a velocity of its own")
	}
	adjust := func(c, f *transport.Scalar, always bool) {
		if l.flow.Density.Given() {
			for _, s := range []*transport.Scalar{c, f} {
				if s.Given() {
					*s = field.Product(*s, l.flow.Density)
				}
			}
		}
		if l.flow.Injection.Given() && (always || c.Given()) {
			*c = field.Sum(*c, 1, l.flow.Injection)
		}
	}
	adjust(&p.Reaction, &p.Source, true)
	for i := range p.Regions {
		adjust(&p.Regions[i].Reaction, &p.Regions[i].Source, false)
	}
	return nil
}

// arrayScalar returns the coefficient that a key such as source_field names.
func (l *loader) arrayScalar(e *entry) (transport.Scalar, error) {
	name, err := l.text(e, "porosity")
	if err != nil {
		return transport.Scalar{}, err
	}
	s, err := l.source.Scalar(l.ctx, name)
	s.Origin = l.origin(e)
	return s, l.at(e, err)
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
		for _, cell := range l.index.Region(r.Group).Cells {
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
