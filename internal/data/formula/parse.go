package formula

import (
	"math"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
)

// How tightly the operators bind.
const (
	levelOr = 1 + iota
	levelAnd
	levelComparison
	levelSum
	levelProduct
	levelPower
)

var levels = map[string]int{
	"or": levelOr, "and": levelAnd, "+": levelSum, "-": levelSum, "*": levelProduct, "/": levelProduct, "^": levelPower,
	"<": levelComparison, "<=": levelComparison, ">": levelComparison, ">=": levelComparison, "==": levelComparison, "!=": levelComparison,
}

// reader makes nodes of tokens that checkSyntax has passed, by precedence climbing.
type reader struct {
	*Scope
	tokens          []token
	next            int
	comparisonAhead []bool
	err             error // the first; after it, the tokens are only passed over
}

func (s *Scope) parse(text string) (*node, error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	if err := checkSyntax(tokens); err != nil {
		return nil, err
	}
	r := reader{Scope: s, tokens: tokens, comparisonAhead: comparisonAhead(tokens)}
	root := r.conditional()
	return root, r.err
}

// comparisonAhead tells for each token whether a comparison follows it before the next separator.
func comparisonAhead(tokens []token) []bool {
	ahead, inGroup := make([]bool, len(tokens)), []bool{false}
	for i, t := range slices.Backward(tokens) {
		switch top := len(inGroup) - 1; {
		case t.is(")"):
			inGroup = append(inGroup, false)
		case t.is("("):
			inGroup = inGroup[:top]
		case t.is(separators...) || t.is(comparisons...):
			inGroup[top] = t.is(comparisons...)
		default:
			ahead[i] = inGroup[top]
		}
	}
	return ahead
}

// take passes over the next token if it is the given symbol.
func (r *reader) take(symbol string) bool {
	found := r.tokens[r.next].is(symbol)
	if found {
		r.next++
	}
	return found
}

// build makes the node of a token, unless there has been an error.
func (r *reader) build(t token, construct func() (*node, error)) (n *node) {
	if r.err == nil {
		n, r.err = construct()
	}
	if r.err == nil && n.size > MaxSize {
		n, r.err = nil, tooLarge(t.column)
	}
	return n
}

// conditional reads a whole formula, an argument or a branch.
func (r *reader) conditional() *node {
	condition := r.binary(levelOr)
	t := r.tokens[r.next]
	if !r.take("?") {
		return condition
	}
	yes := r.conditional()
	r.take(":")
	no := r.conditional()
	return r.build(t, func() (*node, error) { return r.apply(opChoose, condition, yes, no), nil })
}

// binary reads operands and the operators between them that bind at least as tightly as a level.
func (r *reader) binary(lowest int) *node {
	left := r.operand()
	var compared *node // the b of a < b, which a further "< c" shares
	for {
		t := r.tokens[r.next]
		level := levels[t.text]
		if level < lowest {
			return left
		}
		r.next++
		right := r.binary(min(level+1, levelPower)) // only powers group to the right
		left = r.build(t, func() (*node, error) {
			if level == levelComparison && compared != nil {
				return r.infix("and", left, r.infix(t.text, compared, right)), nil
			}
			return r.infix(t.text, left, right), nil
		})
		compared = right
		if level != levelComparison {
			compared = nil
		}
	}
}

func (r *reader) operand() *node {
	place, t := r.next, r.tokens[r.next]
	r.next++
	switch {
	case t.is("("):
		n := r.conditional()
		r.take(")")
		return n
	case t.is("+"):
		return r.binary(levelPower)
	case t.is("-"):
		a := r.binary(levelPower)
		return r.build(t, func() (*node, error) { return r.negate(a), nil })
	case t.is("not"):
		level := levelPower // like a sign, unless it has a comparison to take
		if r.comparisonAhead[place] {
			level = levelComparison
		}
		a := r.binary(level)
		return r.build(t, func() (*node, error) { return r.apply(opEqual, a, r.number(0)), nil })
	case r.take("("):
		args := []*node{r.conditional()}
		for r.take(",") {
			args = append(args, r.conditional())
		}
		r.take(")")
		return r.build(t, func() (*node, error) { return r.callAt(place, args) })
	}
	return r.build(t, func() (*node, error) { return r.atom(t) })
}

var plainOperators = map[string]op{
	"+": opAdd, "-": opSub, "*": opMul, "/": opDiv, "^": opPow, "<": opLess, "<=": opAtMost, "==": opEqual, "!=": opUnequal,
}

func (r *reader) infix(symbol string, a, b *node) *node {
	switch symbol {
	case ">":
		return r.apply(opLess, b, a)
	case ">=":
		return r.apply(opAtMost, b, a)
	case "and":
		return r.apply(opChoose, a, r.truth(b), r.number(0))
	case "or":
		return r.apply(opChoose, a, r.number(1), r.truth(b))
	}
	return r.apply(plainOperators[symbol], a, b)
}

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
