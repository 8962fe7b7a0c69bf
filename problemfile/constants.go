package problemfile

import (
	"errors"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
)

// replacement is a new value for a constant. The earlier ones are linked, which keeps Options comparable.
type replacement struct {
	name, text string
	earlier    *replacement
}

// WithConstant returns options that give a constant of the file another value: a number or a formula.
// The file must define the name under [constants]. Of two values for one name, the later wins.
func (o Options) WithConstant(name, value string) Options {
	o.constants = &replacement{name, value, o.constants}
	return o
}

func (l *loader) replace(constants []*entry, r *replacement) error {
	if r == nil {
		return nil
	}
	if err := l.replace(constants, r.earlier); err != nil {
		return err
	}
	var names []string
	for _, e := range constants {
		if names = append(names, e.key); e.key == r.name {
			e.value, e.label = &value{kind: unstable.String, line: e.line, text: r.text}, "the new value of "+e.key
			return nil
		}
	}
	return fault.Inputf("%s: there is no constant %q to replace; [constants] has %s", l.name, r.name, fault.List(names))
}

func (l *loader) readConstants(constants []*entry, replaced *replacement) error {
	if err := l.replace(constants, replaced); err != nil {
		return err
	}
	for _, e := range constants {
		l.Constants = append(l.Constants, e.key)
		text, err := l.formulaText(e)
		if err != nil {
			return err
		}
		if err := l.scope.Define(e.key, text); err != nil {
			return l.errorf(e, "%w", err)
		}
	}
	for _, e := range constants {
		parsed, err := l.scope.Parse(e.key)
		if mistake, ok := errors.AsType[*formula.Error](err); ok {
			if i := slices.IndexFunc(constants, func(c *entry) bool { return c.key == mistake.Constant }); i >= 0 {
				e = constants[i]
			}
			return l.errorf(e, "%w", err)
		}
		if err := l.checkFinite(e, parsed); err != nil {
			return err
		}
	}
	return nil
}
