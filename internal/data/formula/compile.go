package formula

import (
	"math"

	"github.com/afem/afem/mesh"
)

type evaluator = func(mesh.Point) float64

// compiled returns the node's closure. A call costs more than several multiplications, so each
// closure takes in its constant and affine operands.
func (n *node) compiled() evaluator {
	if n.code == nil {
		n.code = n.compile()
	}
	return n.code
}

func (n *node) compile() evaluator {
	a, b := n.args[0], n.args[1]
	switch {
	case n.isNumber():
		value := n.value
		return func(mesh.Point) float64 { return value }
	case n.poly != nil:
		return compilePolynomial(n.poly)
	case n.op == opAdd || n.op == opSub:
		return compileSum(n.op, a, b)
	case n.op == opMul:
		return compileProduct(a, b)
	case n.op == opDiv:
		return compileQuotient(a, b)
	case n.op == opPow:
		return compilePower(n)
	case n.op == opMin || n.op == opMax:
		return compileExtremum(n.op, a, b)
	case n.op == opChoose:
		return compileChoice(n)
	case n.op.compares():
		return compileComparison(n)
	}
	return compileCall(n)
}

func compilePolynomial(poly *polynomial) evaluator {
	if a := poly.affine(); a != nil {
		return func(p mesh.Point) float64 { return a.at(p) }
	}
	if c, ok := poly.quadric().circle(); ok {
		return func(p mesh.Point) float64 { return c.at(p) }
	}
	if q := poly.quadric(); q != nil {
		return func(p mesh.Point) float64 { return q.at(p) }
	}
	origin, constant, terms, highest := point(poly.origin), poly.constant, poly.terms, uint8(0)
	for _, t := range terms {
		highest = max(highest, t.powers[0], t.powers[1], t.powers[2])
	}
	return func(p mesh.Point) float64 {
		d := p.Sub(origin)
		var x, y, z [maxPower + 1]float64
		x[0], y[0], z[0], x[1], y[1], z[1] = 1, 1, 1, d.X, d.Y, d.Z
		for i, power := uint8(2), d; i <= highest; i++ {
			power = mesh.Point{X: power.X * d.X, Y: power.Y * d.Y, Z: power.Z * d.Z}
			x[i&maxPower], y[i&maxPower], z[i&maxPower] = power.X, power.Y, power.Z
		}
		sum := 0.0
		for i := range terms {
			t := &terms[i]
			sum += t.coefficient * (x[t.powers[0]&maxPower] * y[t.powers[1]&maxPower] * z[t.powers[2]&maxPower])
		}
		return sum + constant
	}
}

// factored splits a constant factor off a node.
func factored(n *node) (float64, evaluator) {
	if n.op == opMul && n.args[0].isNumber() && n.poly == nil {
		return n.args[0].value, n.args[1].compiled()
	}
	return 1, n.compiled()
}

func compileSum(o op, a, b *node) evaluator {
	t, g := factored(b)
	if o == opSub {
		t = -t
	}
	if k := a.value; a.isNumber() {
		return func(p mesh.Point) float64 { return k + t*g(p) }
	}
	s, f := factored(a)
	return func(p mesh.Point) float64 { return s*f(p) + t*g(p) }
}

func compileProduct(a, b *node) evaluator {
	if a.poly.affine() == nil && b.poly.affine() != nil {
		a, b = b, a
	}
	g, left := b.compiled(), a.poly.affine()
	switch k, right := a.value, b.poly.quadric(); {
	case a.isNumber():
		return func(p mesh.Point) float64 { return k * g(p) }
	case left != nil && b.poly.affine() != nil:
		return func(p mesh.Point) float64 { return left.at(p) * right.affine.at(p) }
	case left != nil && right != nil:
		return func(p mesh.Point) float64 { return left.at(p) * right.at(p) }
	case left != nil:
		return func(p mesh.Point) float64 { return left.at(p) * g(p) }
	}
	f := a.compiled()
	return func(p mesh.Point) float64 { return f(p) * g(p) }
}

func compileQuotient(a, b *node) evaluator {
	f, g := a.compiled(), b.compiled()
	switch k, above := b.value, a.poly.affine(); {
	case b.isNumber() && above != nil:
		return func(p mesh.Point) float64 { return above.at(p) / k }
	case b.isNumber():
		return func(p mesh.Point) float64 { return f(p) / k }
	case above != nil:
		return func(p mesh.Point) float64 { return above.at(p) / g(p) }
	}
	return func(p mesh.Point) float64 { return f(p) / g(p) }
}

func compilePower(n *node) evaluator {
	f := n.args[0].compiled()
	switch k, whole := n.integerExponent(); {
	case !whole:
		g := n.args[1].compiled()
		return func(p mesh.Point) float64 { return math.Pow(f(p), g(p)) }
	case k == 2:
		return func(p mesh.Point) float64 { v := f(p); return v * v }
	case k < 0:
		return func(p mesh.Point) float64 { return 1 / power(f(p), -k) }
	default:
		return func(p mesh.Point) float64 { return power(f(p), k) }
	}
}

// power returns vᵏ for k ≥ 1 by repeated squaring.
func power(v float64, k int) float64 {
	product := 1.0
	for ; k > 1; k >>= 1 {
		if k&1 != 0 {
			product *= v
		}
		v *= v
	}
	return product * v
}

func compileExtremum(o op, a, b *node) evaluator {
	if a.isNumber() {
		a, b = b, a
	}
	f, g := a.compiled(), b.compiled()
	switch k := b.value; {
	case b.isNumber() && o == opMin:
		return func(p mesh.Point) float64 { return min(f(p), k) }
	case b.isNumber():
		return func(p mesh.Point) float64 { return max(f(p), k) }
	case o == opMin:
		return func(p mesh.Point) float64 { return min(f(p), g(p)) }
	}
	return func(p mesh.Point) float64 { return max(f(p), g(p)) }
}

// compileChoice evaluates only the branch that is taken.
func compileChoice(n *node) evaluator {
	condition, yes, no := n.args[0], branchOf(n.args[1]), branchOf(n.args[2])
	if f := compileBand(n, branch{value: 1}, branch{}); f != nil { // n is itself an "and"
		return f
	}
	if f := compileBand(condition, yes, no); f != nil {
		return f
	}
	holds := condition.compiled()
	return func(p mesh.Point) float64 {
		if holds(p) != 0 {
			return yes.at(p)
		}
		return no.at(p)
	}
}

func compileComparison(n *node) evaluator {
	a, b := n.args[0], n.args[1]
	f, g := a.compiled(), b.compiled()
	switch left, right := a.poly.affine(), b.poly.affine(); {
	case n.op == opLess && left != nil && right != nil:
		return func(p mesh.Point) float64 { return indicator(left.at(p) < right.at(p)) }
	case n.op == opAtMost && left != nil && right != nil:
		return func(p mesh.Point) float64 { return indicator(left.at(p) <= right.at(p)) }
	case n.op == opLess && b.isNumber():
		return func(p mesh.Point) float64 { return indicator(f(p) < b.value) }
	case n.op == opLess:
		return func(p mesh.Point) float64 { return indicator(f(p) < g(p)) }
	case n.op == opAtMost:
		return func(p mesh.Point) float64 { return indicator(f(p) <= g(p)) }
	}
	return func(p mesh.Point) float64 { return n.operate(f(p), g(p)) }
}

func compileCall(n *node) evaluator {
	f, inner := n.args[0].compiled(), n.args[0].poly.affine()
	switch {
	case n.op == opSqrt:
		return func(p mesh.Point) float64 { return math.Sqrt(f(p)) }
	case n.op == opAbs && inner != nil:
		return func(p mesh.Point) float64 { return math.Abs(inner.at(p)) }
	case n.op == opAbs:
		return func(p mesh.Point) float64 { return math.Abs(f(p)) }
	}
	one, two := n.kernel.one, n.kernel.two
	switch {
	case one != nil && inner != nil:
		return func(p mesh.Point) float64 { return one(inner.at(p)) }
	case one != nil:
		return func(p mesh.Point) float64 { return one(f(p)) }
	}
	if second := n.args[1].poly.affine(); inner != nil && second != nil {
		return func(p mesh.Point) float64 { return two(inner.at(p), second.at(p)) }
	}
	g := n.args[1].compiled()
	return func(p mesh.Point) float64 { return two(f(p), g(p)) }
}

func compileVector(roots []*node) func(mesh.Point) mesh.Point {
	forms, direct, constant := [3]*affine{2: {}}, true, true
	for i, root := range roots {
		forms[i] = root.affineForm()
		direct, constant = direct && forms[i] != nil, constant && root.isNumber()
	}
	u, v, w := forms[0], forms[1], forms[2]
	switch {
	case direct && constant:
		value := mesh.Point{X: u.offset, Y: v.offset, Z: w.offset}
		return func(mesh.Point) mesh.Point { return value }
	case direct && len(roots) == 2:
		return func(p mesh.Point) mesh.Point { return mesh.Point{X: u.at(p), Y: v.at(p)} }
	case direct:
		return func(p mesh.Point) mesh.Point { return mesh.Point{X: u.at(p), Y: v.at(p), Z: w.at(p)} }
	}
	f, g := roots[0].compiled(), roots[1].compiled()
	if len(roots) == 2 {
		return func(p mesh.Point) mesh.Point { return mesh.Point{X: f(p), Y: g(p)} }
	}
	h := roots[2].compiled()
	return func(p mesh.Point) mesh.Point { return mesh.Point{X: f(p), Y: g(p), Z: h(p)} }
}
