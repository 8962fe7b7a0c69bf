package problemfile

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/transport"
)

// Flow names a computed flow, and says what its files do not. The fields are the keys of a problem
// file; all but File may be left out.
type Flow struct {
	// File is an OpenFOAM case, by its folder or its .foam file, or a VTK or Gmsh file.
	File string
	// Field names the velocity or the face fluxes. The default is the face fluxes, else the only vector.
	Field string
	// Time is one of an OpenFOAM case; by default the last.
	Time string
	// Inlets and Outlets are groups, or formulas that select boundary facets. By default they are found from the fluxes.
	Inlets, Outlets []string
	// Porosity is a number, a formula or the name of an array; by default 1.
	Porosity string
	// MaxAge is the cap on the age, a number; by default 10 × volume / flow rate.
	MaxAge string
}

// LoadAge returns the problem of the age of the fluid in a computed flow, as a problem file with an
// [age] section would. It is named after the flow's file or folder.
func LoadAge(flow Flow, o Options) (*File, error) {
	if o.Grid != 0 || o.Mesh != "" {
		return nil, fault.Inputf("a computed flow has its own mesh; give no grid and no other mesh")
	}
	l := newLoader(disk{o.Files}, "", o)
	keys := func(pairs ...string) section {
		s := section{}
		for pair := range slices.Chunk(pairs, 2) {
			if pair[1] != "" {
				s[pair[0]] = &entry{pair[0], strings.TrimPrefix(pair[0], "velocity_"), &value{kind: unstable.String, text: pair[1]}}
			}
		}
		return s
	}
	doc := &document{mesh: keys("time", flow.Time), equation: keys("velocity_field", flow.Field), age: keys("porosity", flow.Porosity, "max_age", flow.MaxAge)}
	for key, texts := range map[string][]string{"inlet": flow.Inlets, "outlet": flow.Outlets} {
		list := &value{kind: unstable.Array}
		for _, text := range texts {
			list.items = append(list.items, &value{kind: unstable.String, text: strings.TrimSpace(text)})
		}
		if len(texts) > 0 {
			doc.equation[key] = &entry{key, key, list}
		}
	}
	o.Mesh = cmp.Or(flow.File, ".")
	if err := l.read(doc, o); err != nil {
		return nil, err
	}
	l.AFEM.Problem.Name = flowName(o.Mesh)
	file := l.File
	return &file, nil
}

// flowName returns the name of a file without its extension, or of the folder of a case.
func flowName(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	switch extension := filepath.Ext(path); strings.ToLower(extension) {
	case ".foam", ".openfoam":
		path = filepath.Dir(path)
	case ".vtu", ".pvtu", ".vtm", ".vtk", ".vtp", ".msh":
		path = strings.TrimSuffix(path, extension)
	}
	return cmp.Or(strings.Trim(filepath.Base(path), `./\`), "flow")
}

// readAge takes what the section [age] says before the mesh is read.
func (l *loader) readAge(doc *document) (err error) {
	if doc.age == nil {
		return nil
	}
	l.AFEM.Age = &afem.Age{}
	sections := []section{doc.equation}
	for _, g := range slices.Concat(doc.regions, doc.boundaries) {
		sections = append(sections, g.section)
	}
	for _, s := range sections {
		if e := cmp.Or(s["source"], s["source_field"], s["reaction"], s["reaction_field"], s["inflow"], s["extension"]); e != nil {
			return l.errorf(e, "the section [age] sets the equation, and the fluid enters fresh; remove this key, and give a porosity under [age]")
		}
	}
	if e := doc.age["max_age"]; e != nil {
		l.AFEM.Age.Max, err = l.positive(e)
	}
	return err
}

// readPorosity makes the porosity the source of an age.
func (l *loader) readPorosity(doc *document) (err error) {
	p, e := &l.AFEM.Problem, doc.age["porosity"]
	switch {
	case doc.age == nil:
	case e == nil:
		p.Source = transport.Constant(1)
	case l.source.HasScalar(e.text):
		p.Source, err = l.arrayScalar(e)
	default:
		var parsed formula.Expr
		if parsed, err = l.coefficient(e); err != nil {
			return fault.Inputf("%w; or name an array, of which %s has %s", err, l.source.Name, fault.List(l.source.Scalars()))
		}
		p.Source = parsed.Scalar()
		p.Source.Origin = l.origin(e)
	}
	return err
}
