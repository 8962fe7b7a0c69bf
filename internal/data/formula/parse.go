package formula

import (
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/parser"

	"github.com/afem/afem/internal/fault"
)

// tooIntricate stands for any refusal by expr's parser of what checkSyntax has passed.
const tooIntricate = "the formula is too intricate to parse; name its parts in [constants]"

// reader turns the tree of expr's parser into nodes.
type reader struct {
	*Scope
	tokens []token
	owner  map[int]int // the token at each offset in the parser's input
	// done keeps the middle of a < b < c, which the parser shares, from being read twice.
	done map[ast.Node]*node
}

func (s *Scope) parse(text string) (*node, error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	if err := checkSyntax(tokens); err != nil {
		return nil, err
	}
	r := reader{Scope: s, tokens: tokens, owner: map[int]int{}, done: map[ast.Node]*node{}}
	tree, err := parser.ParseWithConfig(r.skeleton(), &conf.Config{})
	if err != nil {
		return nil, errorAt(1, tooIntricate)
	}
	return r.read(tree.Node)
}

// skeleton writes the tokens for expr's parser. Every name and number becomes "a", which keeps
// that language's keywords, builtins and integers out. Its "not" binds tighter than a comparison
// and looser than a product, so it is written as a sign, with parentheses round a comparison.
func (r *reader) skeleton() string {
	var text strings.Builder
	closings := make([]int, len(r.tokens))
	ends := comparisonEnds(r.tokens)
	for i, t := range r.tokens {
		text.WriteString(strings.Repeat(")", closings[i]))
		r.owner[text.Len()] = i
		switch {
		case t.kind == numberToken || t.kind == nameToken:
			text.WriteString("a")
		case t.is("not") && ends[i] > 0:
			text.WriteString("+(")
			closings[ends[i]]++
		case t.is("not"):
			text.WriteString("+")
		default:
			text.WriteString(t.text)
		}
		text.WriteString(" ")
	}
	return text.String()
}

// comparisonEnds returns, for each token that a comparison follows before the next separator,
// the place of that separator; else 0.
func comparisonEnds(tokens []token) []int {
	type stretch struct {
		end      int
		compares bool
	}
	ends, stack := make([]int, len(tokens)), []stretch{{end: len(tokens) - 1}}
	for i, t := range slices.Backward(tokens) {
		switch top := &stack[len(stack)-1]; {
		case t.is(")"):
			stack = append(stack, stretch{end: i})
		case t.is("("):
			stack = stack[:len(stack)-1]
		case t.is(separators...):
			*top = stretch{end: i}
		case t.is(comparisons...):
			top.compares = true
		case top.compares:
			ends[i] = top.end
		}
	}
	return ends
}

func (r *reader) read(tree ast.Node) (*node, error) {
	if n := r.done[tree]; n != nil {
		return n, nil
	}
	var err error
	place := r.owner[tree.Location().From]
	branches := children(tree)
	args := make([]*node, len(branches))
	for i, branch := range branches {
		if args[i], err = r.read(branch); err != nil {
			return nil, err
		}
	}
	var n *node
	switch t := tree.(type) {
	case *ast.UnaryNode:
		n = r.prefix(r.tokens[place].text, args[0])
	case *ast.BinaryNode:
		n = r.infix(t.Operator, args[0], args[1])
	case *ast.ConditionalNode:
		n = r.apply(opChoose, args...)
	case *ast.CallNode:
		n, err = r.callAt(place, args)
	default:
		n, err = r.atom(r.tokens[place])
	}
	if err != nil {
		return nil, err
	}
	if n.size > MaxSize {
		return nil, tooLarge(r.tokens[place].column)
	}
	r.done[tree] = n
	return n, nil
}

func children(tree ast.Node) []ast.Node {
	switch t := tree.(type) {
	case *ast.UnaryNode:
		return []ast.Node{t.Node}
	case *ast.BinaryNode:
		return []ast.Node{t.Left, t.Right}
	case *ast.ConditionalNode:
		return []ast.Node{t.Cond, t.Exp1, t.Exp2}
	case *ast.CallNode:
		return t.Arguments
	}
	return nil
}

func (r *reader) prefix(symbol string, a *node) *node {
	switch symbol {
	case "-":
		return r.negate(a)
	case "not":
		return r.apply(opEqual, a, r.number(0))
	}
	return a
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
	case "and", "&&":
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
