// Package formula compiles a user's formulas in x, y and z to coefficients.
//
// A formula is scanned into tokens, and parsed into shared nodes that know their polynomial form.
// A mistake gets a message that names its column. From the nodes come closures, which neither
// allocate nor write, the level sets of the formula's jumps and kinks, and its bounds on a box.
//
// Products of sums are never multiplied out, so (x − 1e5)² keeps its digits.
package formula

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/transport"
)

// The limits of one formula.
const (
	MaxNesting = 200     // parentheses, signs, powers and conditions inside each other
	MaxSize    = 100_000 // operands and operations, with the constants written out
)

// Error is a mistake in a formula.
type Error struct {
	Constant string // whose formula it is; empty for the one given to Parse
	Column   int    // in characters, from 1
	Excerpt  string // the formula, or its part round the column
	Cause    string // with the remedy
}

func (e *Error) Error() string {
	return fmt.Sprintf("column %d of %q: %s", e.Column, e.Excerpt, e.Cause)
}

// Is makes every Error match fault.ErrInput.
func (e *Error) Is(target error) bool { return target == fault.ErrInput }

func errorAt(column int, format string, args ...any) error {
	return &Error{Column: column, Cause: fmt.Sprintf(format, args...)}
}

// Scope holds named constants. The zero value is not usable, and one goroutine may use a Scope;
// the coefficients that come from it are safe for any number.
type Scope struct {
	graph
	constants map[string]*constant
	names     []string // of the constants, in the order of their definition
	open      []string // the constants being parsed, outermost first
}

type constant struct {
	text string
	root *node
	open bool
}

// NewScope returns a scope without constants.
func NewScope() *Scope {
	return &Scope{graph: graph{nodes: map[identity]*node{}}, constants: map[string]*constant{}}
}

// Define gives a formula a name. It is parsed when first used, so it may use later definitions.
func (s *Scope) Define(name, text string) error {
	tokens, err := scan(name)
	switch {
	case slices.Contains([]string{"x", "y", "z", "pi", "π"}, name) || keywords[strings.ToLower(name)] != "":
		return fault.Inputf("%s has a meaning of its own in formulas; choose another name", name)
	case err != nil || len(tokens) != 2 || tokens[0].kind != nameToken || tokens[0].text != name:
		return fault.Inputf("formulas cannot use the name %q; use letters, digits and underscores, and start with a letter", name)
	case s.constants[name] != nil:
		return fault.Inputf("%s is defined twice; remove one", name)
	}
	s.constants[name] = &constant{text: text}
	s.names = append(s.names, name)
	return nil
}

// Expr is a parsed formula.
type Expr struct {
	graph *graph
	root  *node
}

// Parse reads a formula. Its errors are of type *Error.
func (s *Scope) Parse(text string) (Expr, error) {
	root, err := s.parse(text)
	if mistake, ok := errors.AsType[*Error](err); ok && mistake.Constant == "" {
		mistake.Excerpt = excerpt(text, mistake.Column)
		if len(s.open) > 0 {
			mistake.Constant = s.open[len(s.open)-1]
		}
	}
	return Expr{&s.graph, root}, err
}

// resolve returns the tree of a constant that is named in the given column.
func (s *Scope) resolve(name string, column int) (*node, error) {
	c := s.constants[name]
	switch {
	case c.root != nil:
		return c.root, nil
	case c.open:
		circle := append(slices.Clone(s.open[slices.Index(s.open, name):]), name)
		return nil, errorAt(column, "%s is defined in terms of itself (%s); give one of these a value", name, strings.Join(circle, " → "))
	case len(s.open) >= MaxNesting:
		return nil, errorAt(column, "constants are nested more than %d deep; define each before those that use it", MaxNesting)
	}
	c.open, s.open = true, append(s.open, name)
	e, err := s.Parse(c.text)
	c.open, s.open = false, s.open[:len(s.open)-1]
	c.root = e.root
	return c.root, err
}

// excerpt returns a short text whole, and of a long one the part round a column.
func excerpt(text string, column int) string {
	const longest, reach = 72, 30 // characters: a message should fit a line or two
	runes := []rune(text)
	if len(runes) <= longest {
		return text
	}
	from, to := max(0, column-reach), min(len(runes), column+reach)
	part := string(runes[from:to])
	if from > 0 {
		part = "…" + part
	}
	if to < len(runes) {
		part += "…"
	}
	return part
}

// Constant returns the formula's value, if that does not depend on the position.
func (e Expr) Constant() (value float64, ok bool) { return e.root.value, e.root.op == opNumber }

// UsesZ reports whether the formula depends on z.
func (e Expr) UsesZ() bool { return e.root.traits&usesZ != 0 }

// Scalar compiles the formula.
func (e Expr) Scalar() transport.Scalar {
	return transport.Scalar{At: e.root.compiled(), Bounds: e.root.bounds, Regularity: e.graph.regularity(e.root)}
}

// Vector compiles a field from two or three formulas of one Scope.
func Vector(components ...Expr) transport.Vector {
	roots := make([]*node, len(components))
	for i, c := range components {
		roots[i] = c.root
	}
	return transport.Vector{At: compileVector(roots), Bounds: vectorBounds(roots), Regularity: components[0].graph.regularity(roots...)}
}
