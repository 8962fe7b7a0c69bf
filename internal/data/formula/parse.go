package formula

import (
	"cmp"
	"slices"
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

// level is 0 for a token that is no operator between two operands.
func (t token) level() int { return levels[t.text] }

// reader makes nodes of tokens, by precedence climbing. After an error it goes on with zeros.
type reader struct {
	*Scope
	tokens          []token
	next            int
	comparisonAhead []bool
	part
	syntaxErr, meaningErr error // the first of each; one of syntax is reported first
}

// part is the state within an argument, a pair of parentheses or the whole formula.
type part struct {
	depth      int    // of nesting, at the next token
	base       int    // the same without the signs and powers that wait for their operand
	comparison string // the last one in this condition or branch
	question   int    // the column of a ? that lacks its :
}

func (s *Scope) parse(text string) (*node, error) {
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, errorAt(1, "the formula is empty; give a number or an expression such as 1 + x")
	}
	r := reader{Scope: s, tokens: tokens, comparisonAhead: comparisonAhead(tokens)}
	root := r.readPart(false)
	if t := r.peek(); t.is(")") {
		r.refuse(errorAt(t.column, "the ) closes nothing; remove it or add a ("))
	}
	if err := cmp.Or(r.syntaxErr, r.meaningErr); err != nil {
		return nil, err
	}
	return root, nil
}

// comparisonAhead tells for each token whether a comparison follows it within its condition, branch or argument.
func comparisonAhead(tokens []token) []bool {
	ahead, inGroup := make([]bool, len(tokens)), []bool{false}
	for i, t := range slices.Backward(tokens) {
		switch top := len(inGroup) - 1; {
		case t.is(")"):
			inGroup = append(inGroup, false)
		case t.is("(") && top > 0:
			inGroup = inGroup[:top]
		case t.is("and", "or", "?", ":", ",") || t.level() == levelComparison:
			inGroup[top] = t.level() == levelComparison
		default:
			ahead[i] = inGroup[top]
		}
	}
	return ahead
}

func (r *reader) peek() token { return r.tokens[r.next] }

// take passes over the next token if it is the given symbol.
func (r *reader) take(symbol string) bool {
	found := r.peek().is(symbol)
	if found {
		r.next++
	}
	return found
}

// refuse notes an error of syntax, and skips the rest of the formula.
func (r *reader) refuse(err error) { r.syntaxErr, r.next = cmp.Or(r.syntaxErr, err), len(r.tokens)-1 }

func (r *reader) nest(t token) {
	if r.depth++; r.depth > MaxNesting {
		r.refuse(errorAt(t.column, "the formula is nested more than %d deep; name its parts in [constants]", MaxNesting))
	}
}

// checked returns the node of a token, or zero after an error.
func (r *reader) checked(t token, n *node) *node {
	if r.meaningErr == nil && n.size > MaxSize {
		r.meaningErr = tooLarge(t.column)
	}
	if r.meaningErr != nil {
		return r.number(0)
	}
	return n
}

// readPart reads up to a comma between arguments, a ) or the end.
func (r *reader) readPart(inCall bool) *node {
	outer := r.part
	r.part = part{depth: r.depth, base: r.depth}
	n := r.conditional()
	switch t := r.peek(); {
	case t.is(":"):
		r.refuse(errorAt(t.column, "the : has no ? before it; write condition ? a : b"))
	case t.decimal && (!inCall || r.question > 0):
		r.refuse(decimalComma(t))
	case t.is(",") && !inCall:
		r.refuse(errorAt(t.column, "unexpected \",\"; a formula is one number, and commas only part a function's arguments"))
	case r.question > 0:
		r.refuse(errorAt(r.question, "the ? has no : after it; write condition ? a : b"))
	}
	r.part = outer
	return n
}

// group reads what follows a (, and its ).
func (r *reader) group(open token, inCall bool) []*node {
	r.nest(open)
	parts := []*node{r.readPart(inCall)}
	for r.take(",") {
		parts = append(parts, r.readPart(inCall))
	}
	if r.depth--; !r.take(")") {
		r.refuse(errorAt(open.column, "the ( is never closed; add a )"))
	}
	return parts
}

func (r *reader) conditional() *node {
	r.depth, r.comparison = r.base, ""
	condition := r.binary(levelOr)
	t := r.peek()
	if !r.take("?") {
		return condition
	}
	r.depth = r.base
	r.nest(t)
	r.base++
	yes := r.conditional()
	if !r.take(":") {
		r.question = t.column
		return yes
	}
	return r.checked(t, r.apply(opChoose, condition, yes, r.conditional()))
}

// binary reads operands and the operators between them that bind at least as tightly as a level.
func (r *reader) binary(lowest int) *node {
	left := r.operand()
	if t := r.peek(); t.kind == numberToken || t.kind == nameToken || t.is("(", "not") {
		r.refuse(missingOperator(t, r.tokens[r.next-1]))
	}
	var compared *node // the b of a < b, which a further "< c" shares
	for t := r.peek(); t.level() >= lowest; t = r.peek() {
		r.takeOperator(t)
		right := r.binary(min(t.level()+1, levelPower)) // only powers group to the right
		switch {
		case t.level() != levelComparison:
			left = r.infix(t.text, left, right)
		case compared == nil:
			left, compared = r.infix(t.text, left, right), right
		default:
			left, compared = r.infix("and", left, r.infix(t.text, compared, right)), right
		}
		left = r.checked(t, left)
	}
	return left
}

func (r *reader) takeOperator(t token) {
	r.next++
	switch t.level() {
	case levelPower:
		r.nest(t)
		return
	case levelOr, levelAnd:
		r.comparison = ""
	case levelComparison:
		if r.comparison != "" && (t.is("==", "!=") || r.comparison == "==" || r.comparison == "!=") {
			r.refuse(errorAt(t.column, "%s after %s is ambiguous; add parentheses, or join two comparisons with \"and\"", t.text, r.comparison))
		}
		r.comparison = t.text
	}
	r.depth = r.base
}

func (r *reader) operand() (n *node) {
	place, t := r.next, r.peek()
	if t.kind == endToken {
		r.refuse(errorAt(t.column, "the formula ends after %q; complete it", r.tokens[place-1].text))
		return r.number(0)
	}
	switch r.next++; {
	case t.is("("):
		return r.group(t, false)[0]
	case t.is("+", "-", "not"):
		return r.checked(t, r.prefix(t, r.comparisonAhead[place]))
	case t.kind == symbolToken:
		r.refuse(errorAt(t.column, "unexpected %q; a number, a name or ( must come here", t.text))
		return r.number(0)
	case t.kind == nameToken && r.take("("):
		args := r.group(r.tokens[place+1], true)
		if r.syntaxErr != nil || r.meaningErr != nil {
			return r.number(0)
		}
		n, r.meaningErr = r.callAt(place, args)
	case r.meaningErr == nil:
		n, r.meaningErr = r.atom(t)
	}
	return r.checked(t, n)
}

// prefix reads the operand of a sign or a "not", which binds like a sign unless it has a comparison to take.
func (r *reader) prefix(t token, comparisonAhead bool) *node {
	switch r.nest(t); {
	case t.is("+"):
		return r.binary(levelPower)
	case t.is("-"):
		return r.negate(r.binary(levelPower))
	case comparisonAhead:
		return r.apply(opEqual, r.binary(levelComparison), r.number(0))
	}
	return r.apply(opEqual, r.binary(levelPower), r.number(0))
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
