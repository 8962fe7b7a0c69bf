package formula

import (
	"slices"

	"github.com/afem/afem/transport"
)

// concern says what matters about a subformula, besides its jumps.
type concern uint8

const (
	ofKinks concern = 1 << iota // they matter unless only its sign is used
	ofPoles                     // they matter where an infinite value is made finite
)

type visit struct {
	n       *node
	concern concern
}

// survey collects the level sets of some formulas.
type survey struct {
	*graph
	visited   map[visit]bool
	solved    map[equation]bool
	listed    map[levelKey]bool
	levelSets []transport.LevelSet
	unknown   bool // some jump or kink is not listed
}

func (g *graph) regularity(roots ...*node) transport.Regularity {
	s := survey{graph: g, visited: map[visit]bool{}, solved: map[equation]bool{}, listed: map[levelKey]bool{}}
	degree := 0
	for _, root := range roots {
		s.visit(root, ofKinks)
		degree = max(degree, root.degree)
	}
	switch {
	case s.unknown:
		return transport.Regularity{}
	case slices.ContainsFunc(roots, func(n *node) bool { return n.degree < 0 }):
		return transport.Regularity{Jumps: s.levelSets, Smooth: true}
	}
	return transport.Regularity{Jumps: s.levelSets, Smooth: true, Polynomial: true, Degree: degree}
}

// visit lists the jumps of a node, and what else is of concern.
func (s *survey) visit(n *node, c concern) {
	if n.poly != nil || s.unknown || s.visited[visit{n, c}] {
		return
	}
	s.visited[visit{n, c}] = true
	a, b := n.args[0], n.args[1]
	exponent, whole := n.integerExponent()
	switch {
	case n.op.compares():
		s.meet(a, b)
		c = ofPoles
	case n.op == opAbs && c&ofKinks != 0:
		s.solve(a, 0)
	case (n.op == opMin || n.op == opMax) && c&ofKinks != 0:
		s.meet(a, b)
		c |= ofPoles
	case n.op == opDiv && c&ofPoles != 0:
		s.solve(b, 0)
	case whole && exponent < 0 && c&ofPoles != 0:
		s.solve(a, 0)
	case n.op == opCall:
		c = s.visitCall(n, c)
	}
	for _, operand := range n.operands() {
		s.visit(operand, c)
	}
}

// visitCall lists the places where a kernel is rough, and returns the concern for its arguments.
func (s *survey) visitCall(n *node, c concern) concern {
	a, b := n.args[0], n.args[1]
	switch n.kernel.rough {
	case saturates:
		return c | ofPoles
	case steepAtZero, branchCut:
		s.solve(a, 0)
	case foldsWaves:
		s.unknown = s.unknown || a.kernel == sine || a.kernel == cosine
	case stepAtZero:
		s.solve(a, 0)
		return ofPoles
	case stepAtIntegers, stepAtHalves:
		s.solvePeriodic(a, indicator(n.kernel.rough == stepAtHalves)/2)
		return ofPoles
	case sawAtIntegers, sawAtHalves:
		s.solvePeriodic(s.apply(opDiv, a, b), indicator(n.kernel.rough == sawAtHalves)/2)
	case anywhere:
		s.unknown = s.unknown || a.degree != 0
	}
	return c
}
