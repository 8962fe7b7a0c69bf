package formula

import (
	"math"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// band is the condition low ≤ n ≤ high. With an affine function or a circle for n it is the commonest
// condition, a half-space, a slab, a disc or a ring, and is tested without a call.
type band struct {
	n         *node
	low, high float64
}

// bandOf recognises a comparison with a number, or several of one subformula joined by "and".
func bandOf(condition *node) (_ band, ok bool) {
	a, b := condition.args[0], condition.args[1]
	// limit makes a strict comparison an inclusive one, with the next number on the inside.
	limit := func(v, inside float64) float64 {
		if condition.op == opLess {
			return math.Nextafter(v, inside)
		}
		return v
	}
	switch o := condition.op; {
	case o == opChoose && condition.args[2].is(0) && condition.size <= maxBranching:
		first, okFirst := bandOf(a)
		second, okSecond := bandOf(b)
		return band{first.n, max(first.low, second.low), min(first.high, second.high)}, okFirst && okSecond && first.n == second.n
	case o != opLess && o != opAtMost:
	case a.isNumber():
		return band{b, limit(a.value, infinity), infinity}, fault.Finite(a.value)
	case b.isNumber():
		return band{a, -infinity, limit(b.value, -infinity)}, fault.Finite(b.value)
	}
	return band{}, false
}

// compileBand returns the closure of condition ? inside : outside, or nil if the condition is no such band.
func compileBand(condition *node, inside, outside branch) evaluator {
	b, ok := bandOf(condition)
	if !ok {
		return nil
	}
	low, high := b.low, b.high
	if a := b.n.poly.affine(); a != nil {
		return func(p mesh.Point) float64 {
			if v := a.at(p); low <= v && v <= high {
				return inside.at(p)
			}
			return outside.at(p)
		}
	}
	c, ok := b.n.poly.quadric().circle()
	if !ok {
		return nil
	}
	return func(p mesh.Point) float64 {
		if v := c.at(p); low <= v && v <= high {
			return inside.at(p)
		}
		return outside.at(p)
	}
}

// branch is a closure, or a number that needs none.
type branch struct {
	code  evaluator
	value float64
}

func branchOf(n *node) branch {
	if n.isNumber() {
		return branch{value: n.value}
	}
	return branch{code: n.compiled()}
}

func (b branch) at(p mesh.Point) float64 {
	if b.code == nil {
		return b.value
	}
	return b.code(p)
}
