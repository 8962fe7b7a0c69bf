package formula

import "strings"

var (
	comparisons = []string{"<", "<=", ">", ">=", "==", "!="}
	// separators end a comparison.
	separators = []string{"and", "or", "?", ":", ",", ")"}
)

// group is the state of the text within one pair of parentheses.
type group struct {
	column     int    // of the opening parenthesis
	call       bool   // whether it holds arguments
	questions  []int  // columns of each ? that waits for its :
	conditions int    // the number of ? so far in this argument
	prefixes   int    // signs and powers that wait for the end of their operand
	comparison string // the last one since a separator
}

// syntax checks the order of tokens, so that mistakes get a message in a formula's own terms.
type syntax struct {
	groups []group
	depth  int
}

func checkSyntax(tokens []token) error {
	if len(tokens) == 1 {
		return errorAt(1, "the formula is empty; give a number or an expression such as 1 + x")
	}
	s, wantOperand, previous := syntax{groups: []group{{}}}, true, token{}
	for _, t := range tokens {
		var err error
		if wantOperand {
			err = s.operand(t, previous)
		} else {
			err = s.operator(t, previous)
		}
		if err != nil {
			return err
		}
		if s.depth > MaxNesting {
			return errorAt(t.column, "the formula is nested more than %d deep; name its parts in [constants]", MaxNesting)
		}
		wantOperand, previous = t.kind == symbolToken && !t.is(")"), t
	}
	return nil
}

func (s *syntax) top() *group { return &s.groups[len(s.groups)-1] }

func (s *syntax) open(t token, call bool) {
	s.groups = append(s.groups, group{column: t.column, call: call})
	s.depth++
}

// operand takes a token where a value must begin.
func (s *syntax) operand(t, previous token) error {
	switch {
	case t.is("("):
		s.open(t, false)
	case t.is("+", "-", "not"):
		s.top().prefixes++
		s.depth++
	case t.kind == endToken:
		return errorAt(t.column, "the formula ends after %q; complete it", previous.text)
	case t.kind == symbolToken:
		return errorAt(t.column, "unexpected %q; a number, a name or ( must come here", t.text)
	}
	return nil
}

// operator takes a token that follows a value.
func (s *syntax) operator(t, previous token) error {
	g := s.top()
	switch {
	case t.is("(") && previous.kind == nameToken:
		s.open(t, true)
		return nil
	case t.is("^"):
		g.prefixes++
		s.depth++
		return nil
	case t.kind == numberToken || t.kind == nameToken || t.is("(", "not"):
		return missingOperator(t, previous)
	}
	s.depth -= g.prefixes
	g.prefixes = 0
	if t.is(separators...) {
		g.comparison = ""
	}
	switch {
	case t.is(comparisons...):
		if g.comparison != "" && (t.is("==", "!=") || g.comparison == "==" || g.comparison == "!=") {
			return errorAt(t.column, "%s after %s is ambiguous; add parentheses, or join two comparisons with \"and\"", t.text, g.comparison)
		}
		g.comparison = t.text
	case t.is("?"):
		g.questions = append(g.questions, t.column)
		g.conditions++
		s.depth++
	case t.is(":") && len(g.questions) == 0:
		return errorAt(t.column, "the : has no ? before it; write condition ? a : b")
	case t.is(":"):
		g.questions = g.questions[:len(g.questions)-1]
	case t.is(",", ")") || t.kind == endToken:
		return s.finish(t)
	}
	return nil
}

// finish takes the token that ends an argument, a group or the formula.
func (s *syntax) finish(t token) error {
	g, outermost := s.top(), len(s.groups) == 1
	switch {
	case t.decimal && (!g.call || len(g.questions) > 0):
		return decimalComma(t)
	case t.is(",") && !g.call:
		return errorAt(t.column, "unexpected \",\"; a formula is one number, and commas only part a function's arguments")
	case len(g.questions) > 0:
		return errorAt(g.questions[0], "the ? has no : after it; write condition ? a : b")
	case t.is(")") && outermost:
		return errorAt(t.column, "the ) closes nothing; remove it or add a (")
	case t.kind == endToken && !outermost:
		return errorAt(g.column, "the ( is never closed; add a )")
	}
	s.depth -= g.conditions
	g.conditions = 0
	if t.is(")") {
		s.groups = s.groups[:len(s.groups)-1]
		s.depth--
	}
	return nil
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
