package formula

import (
	"math"
	"slices"
)

type op uint8

const (
	opNumber op = iota
	opCoordinate
	opAdd
	opSub
	opMul
	opDiv
	opPow
	opSqrt
	opAbs
	opMin
	opMax
	opCall
	opChoose // a ≠ 0 ? b : c
	opLess
	opAtMost
	opEqual
	opUnequal
)

func (o op) compares() bool { return o >= opLess }

// traits are inherited from the operands.
type traits uint8

const (
	usesZ traits = 1 << iota
	kinked
	jumps
)

// maxDegree is the highest degree that is reported; above it a polynomial counts as smooth.
const maxDegree = 24

// identity is what makes two nodes the same.
type identity struct {
	op     op
	bits   uint64 // of the value
	kernel *kernel
	args   [3]*node
}

// node is a subformula. Equal subformulas of a graph are one node.
type node struct {
	identity
	arity   int
	value   float64 // of a number; the axis of a coordinate
	id      int     // in the order of creation
	size    int     // of the tree when written out
	degree  int     // between the jumps; −1 if it is no polynomial there
	traits  traits
	boolean bool        // its values are 0 and 1
	poly    *polynomial // its form as a short sum of monomials, if it has one
	code    evaluator
}

func (n *node) operands() []*node { return n.args[:n.arity] }
func (n *node) isNumber() bool    { return n.op == opNumber }
func (n *node) is(v float64) bool { return n.op == opNumber && n.value == v }
func (n *node) smooth() bool      { return n.traits&(kinked|jumps) == 0 }

// graph makes nodes, and folds constants as it does.
type graph struct{ nodes map[identity]*node }

func (g *graph) add(n *node) *node {
	if old := g.nodes[n.identity]; old != nil {
		return old
	}
	n.id = len(g.nodes)
	g.nodes[n.identity] = n
	return n
}

func (g *graph) number(v float64) *node {
	return g.add(&node{identity: identity{bits: math.Float64bits(v)}, value: v, size: 1,
		boolean: v == 0 || v == 1, poly: constantPolynomial(v)})
}

func (g *graph) coordinate(axis int) *node {
	n := &node{identity: identity{op: opCoordinate, bits: uint64(axis)}, value: float64(axis), size: 1, degree: 1,
		poly: coordinatePolynomial(axis)}
	if axis == 2 {
		n.traits = usesZ
	}
	return g.add(n)
}

func (g *graph) negate(a *node) *node { return g.apply(opMul, g.number(-1), a) }

// truth returns 1 where a ≠ 0, else 0.
func (g *graph) truth(a *node) *node {
	if a.boolean {
		return a
	}
	return g.apply(opUnequal, a, g.number(0))
}

func (g *graph) call(k *kernel, args ...*node) *node {
	if k == hypot && (args[0].is(0) || args[1].is(0)) {
		return g.apply(opAbs, g.apply(opAdd, args...))
	}
	return g.combine(opCall, k, args)
}

// apply returns an operation, or a simpler node of the same value. A constant term or factor
// comes first in the result.
func (g *graph) apply(o op, args ...*node) *node {
	a, b := args[0], args[len(args)-1]
	switch {
	case o == opChoose && a.is(0):
		return b
	case o == opChoose && (a.isNumber() || args[1] == b):
		return args[1]
	case o == opChoose:
		return g.combine(o, nil, []*node{g.truth(a), args[1], b})
	case a.isNumber() && b.isNumber():
	case (o == opAdd || o == opMul) && b.isNumber():
		return g.apply(o, b, a)
	case o == opSub && b.isNumber():
		return g.apply(opAdd, g.number(-b.value), a)
	case o == opSub && a.isNumber():
		return g.apply(opAdd, a, g.negate(b))
	case o == opDiv && b.isNumber() && exactReciprocal(b.value):
		return g.apply(opMul, g.number(1/b.value), a)
	case o == opAdd && a.is(0), o == opMul && a.is(1):
		return b
	case o == opPow && b.is(1):
		return a
	case o == opPow && b.is(0):
		return g.number(1)
	case o == opPow && b.is(0.5):
		return g.apply(opSqrt, a)
	case o == opPow && a.is(math.E):
		return g.call(exp, b)
	case o == opMul && a == b:
		return g.apply(opPow, a, g.number(2))
	case o == opSqrt && a.op == opPow && a.args[1].is(2):
		return g.apply(opAbs, a.args[0])
	}
	return g.combine(o, nil, args)
}

// exactReciprocal reports whether v is a power of two whose reciprocal is a normal number too.
func exactReciprocal(v float64) bool {
	const maxExponent = 1000 // of the 1022 that a float64 has
	fraction, exponent := math.Frexp(math.Abs(v))
	return fraction == 0.5 && exponent > -maxExponent && exponent < maxExponent
}

func (g *graph) combine(o op, k *kernel, args []*node) *node {
	n := &node{identity: identity{op: o, kernel: k}, arity: len(args), size: 1}
	copy(n.args[:], args)
	if old := g.nodes[n.identity]; old != nil {
		return old
	}
	if !slices.ContainsFunc(args, func(a *node) bool { return !a.isNumber() }) {
		return g.number(n.operate(args[0].value, args[len(args)-1].value))
	}
	if n.poly = polynomialOf(n); n.poly != nil && n.poly.degree() == 0 {
		return g.number(n.poly.constant)
	}
	for _, a := range args {
		n.size += a.size
		n.traits |= a.traits
	}
	n.traits |= n.ownTraits()
	n.boolean = o.compares() || o == opChoose && args[1].boolean && args[2].boolean
	if n.degree = n.ownDegree(); n.degree > maxDegree {
		n.degree = -1
	}
	return g.add(n)
}

// operate applies the operation of a node with one or two operands to their values.
func (n *node) operate(a, b float64) float64 {
	switch n.op {
	case opAdd:
		return a + b
	case opSub:
		return a - b
	case opMul:
		return a * b
	case opDiv:
		return a / b
	case opPow:
		return math.Pow(a, b)
	case opSqrt:
		return math.Sqrt(a)
	case opAbs:
		return math.Abs(a)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opLess:
		return indicator(a < b)
	case opAtMost:
		return indicator(a <= b)
	case opEqual:
		return indicator(a == b)
	case opUnequal:
		return indicator(a != b)
	}
	if n.arity == 1 {
		return n.kernel.one(a)
	}
	return n.kernel.two(a, b)
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (n *node) ownTraits() traits {
	switch {
	case n.op == opAbs || n.op == opMin || n.op == opMax:
		return kinked
	case n.op.compares() || n.op == opCall && n.kernel.rough >= stepAtZero:
		return jumps
	}
	return 0
}

func (n *node) ownDegree() int {
	operands := n.operands()
	switch {
	case n.poly != nil:
		return n.poly.degree()
	case n.op.compares() || n.op == opCall && n.kernel.rough >= stepAtZero && n.kernel.rough <= stepAtHalves:
		return 0
	case n.op == opChoose:
		operands = operands[1:]
	}
	a, b := operands[0].degree, operands[len(operands)-1].degree
	if min(a, b) < 0 {
		return -1
	}
	switch n.op {
	case opAdd, opSub, opAbs, opMin, opMax, opChoose:
		return max(a, b)
	case opMul:
		return a + b
	}
	exponent, whole := n.integerExponent()
	switch {
	case a == 0 && b == 0:
		return 0
	case whole && exponent > 0:
		return a * exponent
	case n.op == opDiv && b == 0:
		return a
	case n.op == opCall && (n.kernel.rough == sawAtIntegers || n.kernel.rough == sawAtHalves):
		return max(a, b)
	}
	return -1
}

// maxWholeExponent limits the powers that are taken by multiplying, whose rounding errors add up.
const maxWholeExponent = 64

// integerExponent returns k if the node is aᵏ with a small integer k.
func (n *node) integerExponent() (k int, ok bool) {
	if n.op != opPow || !n.args[1].isNumber() {
		return 0, false
	}
	v := n.args[1].value
	if v != math.Trunc(v) || math.Abs(v) > maxWholeExponent {
		return 0, false
	}
	return int(v), true
}
