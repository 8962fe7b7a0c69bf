package formula

import (
	"math"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
)

func (r *reader) atom(t token) (*node, error) {
	if t.kind == numberToken {
		return r.number(t.value), nil
	}
	if r.constants[t.text] != nil {
		return r.resolve(t.text, t.column)
	}
	switch lower := strings.ToLower(t.text); {
	case lower == "x" || lower == "y" || lower == "z":
		return r.coordinate(int(lower[0] - 'x')), nil
	case lower == "pi" || t.text == "π" || t.text == "M_PI":
		return r.number(math.Pi), nil
	case t.text == "e":
		return r.number(math.E), nil
	case functions[lower] != nil && !functions[lower].bessel:
		return nil, errorAt(t.column, "%s is a function; write %[1]s(…), or define a constant of this name", t.text)
	case len(lower) > 1 && len(lower) < 4 && strings.Trim(lower, "xyz") == "":
		return nil, errorAt(t.column, "unknown name %q; for a product write %s", t.text, strings.Join(strings.Split(lower, ""), "*"))
	}
	known := append(slices.Clone(r.names), "x", "y", "z", "pi")
	if nearest := Nearest(t.text, known); nearest != "" {
		return nil, errorAt(t.column, "unknown name %q; did you mean %q? If not, define it in [constants]", t.text, nearest)
	}
	return nil, errorAt(t.column, "unknown name %q; define it in [constants], or use %s", excerpt(t.text, 1), fault.List(known))
}

// callAt applies the function that the token at a place names.
func (r *reader) callAt(place int, args []*node) (*node, error) {
	t := r.tokens[place]
	lower := strings.ToLower(t.text)
	f := functions[lower]
	isValue := r.constants[t.text] != nil || slices.Contains([]string{"x", "y", "z", "pi", "π"}, lower)
	switch {
	case isValue && (f == nil || f.bessel):
		return nil, errorAt(t.column, "%s is not a function; for a product write %[1]s*(…)", t.text)
	case f == nil:
		return nil, errorAt(t.column, "unknown function %q; %s", excerpt(t.text, 1), functionRemedy(lower))
	}
	fits := len(args) == f.arity || f.variadic && len(args) > f.arity
	if comma, doubtful := r.decimalArgument(place); comma != nil && (!fits || doubtful && len(args) > f.arity) {
		return nil, decimalComma(*comma)
	}
	if !fits {
		return nil, errorAt(t.column, "%s takes %s, not %d", t.text, f.arguments(), len(args))
	}
	return f.build(&r.graph, args), nil
}

// decimalArgument finds, in the call at a place, a comma between digits. It is doubtful if the
// call's other commas have a space after them, or if it parts two bare numbers.
func (r *reader) decimalArgument(place int) (comma *token, doubtful bool) {
	for i, depth := place+2, 1; depth > 0; i++ {
		switch t := &r.tokens[i]; {
		case t.is("("):
			depth++
		case t.is(")"):
			depth--
		case depth == 1 && t.decimal:
			comma = t
			doubtful = doubtful || r.tokens[i-2].is("(", ",", "-") && r.tokens[i+2].is(")", ",")
		case depth == 1 && t.is(","):
			doubtful = doubtful || r.tokens[i+1].column > t.column+1
		}
	}
	return comma, doubtful
}

func decimalComma(t token) error {
	return errorAt(t.column, "this looks like a decimal comma; write numbers with a point, such as 0.5, and put a space after a comma between arguments")
}

func missingOperator(t, previous token) error {
	before, after := excerpt(previous.text, 1), excerpt(t.text, 1)
	switch {
	case strings.EqualFold(before, "if") || strings.EqualFold(after, "if"):
		return errorAt(t.column, "formulas have no \"if\"; write condition ? a : b")
	case t.is("not"):
		return errorAt(t.column, "\"not\" and ! stand before a condition; put \"and\" or \"or\" before them, and write tgamma(n + 1) for n!")
	case previous.kind == nameToken && functions[strings.ToLower(before)] != nil:
		return errorAt(t.column, "%s needs parentheses; write %[1]s(…)", before)
	case previous.kind == numberToken && t.kind == numberToken:
		return errorAt(t.column, "an operator is missing between %s and %s; write each number without spaces", before, after)
	}
	return errorAt(t.column, "an operator is missing between %q and %q; for a product write %s*%s", before, after, before, after)
}
