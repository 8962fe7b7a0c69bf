package problemfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/width"

	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
)

// layout lists the keys of a section.
type layout struct {
	header string
	keys   []string
}

var (
	topLayout      = layout{"the top level", []string{"mesh", "constants", "equation", "region", "boundary", "age", "solve", "output", "format"}}
	meshLayout     = layout{"[mesh]", []string{"file", "box", "grid", "time"}}
	equationLayout = layout{"[equation]", []string{"velocity", "velocity_field", "reaction", "source", "inflow", "exact", "extension", "time_scale",
		"reaction_field", "source_field", "conservative", "inlet", "outlet"}}
	regionLayout   = layout{"[region.NAME]", []string{"velocity", "velocity_field", "reaction", "source", "reaction_field", "source_field"}}
	boundaryLayout = layout{"[boundary.NAME]", []string{"inflow", "wall", "where"}}
	ageLayout      = layout{"[age]", []string{"porosity", "max_age"}}
	outputLayout   = layout{"[output]", []string{"probes", "slice"}}
	solveLayout    = layout{"[solve]", append(setting.Keys(), "grid", "mesh", "out", "plots", "export_matrix", "slice")}
)

// synonyms lead from the symbols of the equation, and other names for them, to the keys.
var synonyms = map[string]string{
	"b": "velocity", "c": "reaction", "f": "source", "g": "inflow", "u": "exact", "tau": "time_scale",
	"absorption": "reaction", "rhs": "source", "dirichlet": "inflow", "value": "inflow", "solution": "exact",
	"order": "degree", "path": "file", "parameters": "constants", "boundaries": "boundary", "solver": "solve",
}

// section holds the entries of a table by their canonical keys.
type section map[string]*entry

// group is a [region.NAME] or [boundary.NAME].
type group struct {
	header *entry
	section
}

// document is a file whose keys are all known.
type document struct {
	mesh, equation, solve, output section
	age                           section // nil if the file has none
	constants                     []*entry
	regions, boundaries           []group
}

// canonical is the spelling in which keys are compared.
func canonical(key string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(width.Fold.String(key))), "-", "_")
}

func (l *loader) sections(root *value) (*document, error) {
	top, err := l.section(&entry{value: root}, topLayout)
	if err != nil {
		return nil, err
	}
	for _, e := range root.entries {
		if key := canonical(e.key); key != "format" && e.kind != unstable.Table {
			return nil, l.errorf(e, "this is a section, not a key; write [%s] on a line of its own, with its keys below", key)
		}
	}
	doc := &document{}
	for _, s := range []struct {
		to *section
		layout
	}{{&doc.mesh, meshLayout}, {&doc.equation, equationLayout}, {&doc.solve, solveLayout}, {&doc.output, outputLayout}} {
		if *s.to, err = l.section(top[strings.Trim(s.header, "[]")], s.layout); err != nil {
			return nil, err
		}
	}
	if e := top["age"]; e != nil {
		if doc.age, err = l.section(e, ageLayout); err != nil {
			return nil, err
		}
	}
	if e := top["constants"]; e != nil {
		doc.constants = e.entries
	}
	if doc.regions, err = l.groups(top["region"], regionLayout); err != nil {
		return nil, err
	}
	doc.boundaries, err = l.groups(top["boundary"], boundaryLayout)
	return doc, err
}

// section checks the keys of a table, which may be absent.
func (l *loader) section(table *entry, in layout) (section, error) {
	s := section{}
	if table == nil {
		return s, nil
	}
	for _, e := range table.entries {
		key := canonical(e.key)
		switch {
		case !slices.Contains(in.keys, key):
			return nil, l.unknownKey(e, in)
		case s[key] != nil:
			return nil, l.twice(s[key], e.line)
		}
		s[key], e.label = e, key
	}
	return s, nil
}

func (l *loader) unknownKey(e *entry, in layout) error {
	key := canonical(e.key)
	what := fmt.Sprintf("%s:%d: unknown key %q in %s", l.name, e.line, e.label, in.header)
	if e.kind == unstable.Table && in.header == topLayout.header {
		what = fmt.Sprintf("%s:%d: unknown section [%s]", l.name, e.line, e.label)
	}
	if slices.Contains(in.keys, synonyms[key]) {
		return fault.Inputf("%s; did you mean %q?", what, synonyms[key])
	}
	for _, other := range []layout{equationLayout, meshLayout, outputLayout, solveLayout, ageLayout} {
		if slices.Contains(other.keys, key) && e.kind != unstable.Table {
			return fault.Inputf("%s; move it under %s", what, other.header)
		}
	}
	switch nearest := formula.Nearest(key, in.keys); {
	case key == "format":
		return fault.Inputf("%s; move it above the first section", what)
	case slices.Contains([]string{"json", "log_level", "log_format", "problem"}, key) && in.header == solveLayout.header:
		return fault.Inputf("%s; it has no key, so give it on the command line", what)
	case nearest != "":
		return fault.Inputf("%s; did you mean %q?", what, nearest)
	}
	return fault.Inputf("%s; the known ones are %s", what, fault.List(in.keys))
}

var bareKey = regexp.MustCompile(`^[\w-]+$`)

// groups checks the tables under [region] or [boundary].
func (l *loader) groups(parent *entry, in layout) (groups []group, err error) {
	if parent == nil {
		return nil, nil
	}
	for _, e := range parent.entries {
		if e.kind != unstable.Table {
			return nil, l.errorf(e, "the group has no name; write %s with its name or number, and keys such as %s below", in.header, in.keys[0])
		}
		if !bareKey.MatchString(e.key) {
			e.label = `"` + e.label + `"`
		}
		e.label = "[" + parent.label + "." + e.label + "]"
		g := group{header: e}
		if g.section, err = l.section(e, layout{e.label, in.keys}); err != nil {
			return nil, err
		}
		groups = append(groups, g)
	}
	return groups, nil
}
