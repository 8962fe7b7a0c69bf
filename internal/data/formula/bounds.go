package formula

import (
	"math"

	"github.com/afem/afem/mesh"
)

// maxFacts is the number of conditions that a branch makes use of. More would only tighten its bounds.
const maxFacts = 8

// fact is what a condition says of a subformula within one of its branches.
type fact struct {
	n      *node
	within interval
}

// box is a place on which formulas are bounded, by interval arithmetic.
type box struct {
	low, high [3]float64
	facts     [maxFacts]fact
	known     int // the number of facts
}

// bounds is a transport.Scalar's Bounds.
func (n *node) bounds(low, high mesh.Point) (least, most float64) {
	b := box{low: low.Array(), high: high.Array()}
	r := b.enclose(n)
	return r.low, r.high
}

// vectorBounds returns a transport.Vector's Bounds.
func vectorBounds(roots []*node) func(low, high mesh.Point) (least, most mesh.Point) {
	return func(low, high mesh.Point) (mesh.Point, mesh.Point) {
		var least, most [3]float64
		for axis, root := range roots {
			least[axis], most[axis] = root.bounds(low, high)
		}
		return point(least), point(most)
	}
}

func (b *box) enclose(n *node) (r interval) {
	switch {
	case n.isNumber():
		return exactly(n.value)
	case n.op == opCoordinate:
		r = between(b.low[int(n.value)], b.high[int(n.value)])
	case n.op == opChoose:
		r = b.choice(n)
	case n.poly == nil:
		r = b.operation(n)
	case b.known == 0:
		return b.polynomial(n.poly)
	default: // the facts may be about its parts
		r = b.polynomial(n.poly).clamped(b.operation(n))
	}
	for _, f := range b.facts[:b.known] {
		if f.n == n {
			r = r.clamped(f.within)
		}
	}
	return r
}

// operation bounds a node with one or two operands.
func (b *box) operation(n *node) (r interval) {
	u := b.enclose(n.args[0])
	v := u
	if n.arity == 2 {
		v = b.enclose(n.args[1])
	}
	switch n.op {
	case opAdd:
		r = u.plus(v)
	case opSub:
		r = u.plus(v.negated())
	case opMul:
		r = u.times(v)
	case opDiv:
		r = u.over(v)
	case opPow:
		r = u.to(v)
	case opSqrt:
		r = fromZero.of(math.Sqrt, u)
	case opAbs:
		r = u.abs()
	case opMin:
		r = interval{low: min(u.low, v.low), high: min(u.high, v.high)}
	case opMax:
		r = interval{low: max(u.low, v.low), high: max(u.high, v.high)}
	case opCall:
		r = n.kernel.shape(n.kernel, u, v)
	default:
		return compare(n.op, u, v)
	}
	return r.withGaps(u.gaps || v.gaps)
}

// choice bounds each branch where it is taken. So r < 1 ? exp(-1/(1 - r^2)) : 0 is bounded on r = 1.
func (b *box) choice(n *node) interval {
	condition, yes, no := n.args[0], n.args[1], n.args[2]
	switch c := b.enclose(condition); {
	case c.low == 1:
		return b.enclose(yes)
	case c.high == 0:
		return b.enclose(no)
	}
	return b.branch(yes, condition, true).union(b.branch(no, condition, false))
}

func (b *box) branch(n, condition *node, holds bool) interval {
	before := b.known
	if condition.size <= maxBranching && !n.isNumber() {
		b.assume(condition, holds)
	}
	r := b.enclose(n)
	b.known = before
	return r
}

// assume notes what follows from comparisons with numbers, also under "and" and "or".
func (b *box) assume(condition *node, holds bool) {
	left, right := condition.args[0], condition.args[1]
	switch o := condition.op; {
	case b.known == maxFacts:
	case o == opChoose && holds && condition.args[2].is(0):
		b.assume(left, true)
		b.assume(right, true)
	case o == opChoose && !holds && right.is(1):
		b.assume(left, false)
		b.assume(condition.args[2], false)
	case (o == opLess || o == opAtMost) && (left.isNumber() || right.isNumber()):
		if !holds {
			left, right = right, left
		}
		f := fact{left, between(-infinity, right.value)}
		if left.isNumber() {
			f = fact{right, between(left.value, infinity)}
		}
		b.facts[b.known] = f
		b.known++
	}
}

// polynomial bounds each monomial exactly.
func (b *box) polynomial(p *polynomial) interval {
	sum := exactly(0)
	for _, t := range p.terms {
		product := exactly(1)
		for axis, k := range t.powers {
			if k == 0 {
				continue
			}
			factor := between(b.low[axis]-p.origin[axis], b.high[axis]-p.origin[axis]).toWhole(int(k))
			if product == exactly(1) {
				product = factor
			} else {
				product = product.times(factor)
			}
		}
		sum = sum.plus(between(t.coefficient*product.low, t.coefficient*product.high).withGaps(product.gaps)).withGaps(sum.gaps || product.gaps)
	}
	return sum.plus(exactly(p.constant)).withGaps(sum.gaps)
}
