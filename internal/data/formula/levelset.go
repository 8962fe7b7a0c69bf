package formula

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Past these limits a formula is left to the quadrature's own search.
const (
	MaxLevelSets = 1024
	maxEquations = 20 * MaxLevelSets
	maxBranches  = 16  // of one operand
	maxBranching = 500 // the size of an operand whose branches are sought
)

// equation is n = value.
type equation struct {
	n     *node
	value float64
}

// levelKey is equal for level sets that are the same plane or the same equation.
type levelKey struct {
	equation
	normal   mesh.Point
	distance float64
}

// meet lists the places where a − b changes sign or leaves zero, other than by jumping.
func (s *survey) meet(a, b *node) {
	switch {
	case b.isNumber():
		s.solve(a, b.value)
	case a.isNumber() || a.id > b.id:
		s.meet(b, a)
	case a != b:
		s.solve(s.apply(opSub, a, b), 0)
	}
}

// solve does the same for n − value. It inverts the outer operations of n where it can, since
// the quadrature is exact for planes and quick for circles.
func (s *survey) solve(n *node, value float64) {
	e := equation{n, value}
	if n.degree == 0 || !fault.Finite(value) || s.unknown || s.solved[e] {
		return
	}
	s.solved[e] = true
	s.unknown = len(s.solved) > maxEquations
	switch {
	case n.poly.affine() == nil && s.invert(n, value):
	case n.smooth():
		s.list(n, value)
	default:
		branches := s.branches(n)
		for _, branch := range branches {
			s.solve(branch, value)
		}
		if branches == nil {
			s.unknown = s.unknown || n.traits&jumps != 0
			s.visit(n, ofKinks|ofPoles)
			s.list(n, value)
		}
	}
}

// invert turns n = value into equations for the operands of n, and reports whether it could.
func (s *survey) invert(n *node, value float64) bool {
	a, b := n.args[0], n.args[1]
	exponent, whole := n.integerExponent()
	switch {
	case n.op == opAdd && a.isNumber():
		s.solve(b, value-a.value)
	case n.op == opMul && a.isNumber():
		s.solve(b, value/a.value)
	case n.op == opDiv && b.isNumber():
		s.solve(a, value*b.value)
	case n.op == opDiv:
		s.meet(a, s.apply(opMul, s.number(value), b))
	case n.op == opMul && value == 0, n.op == opMin, n.op == opMax:
		s.solve(a, value)
		s.solve(b, value)
	case n.op == opChoose:
		s.solve(b, value)
		s.solve(n.args[2], value)
	case n.op == opAbs:
		s.solveMagnitude(a, value)
	case whole && exponent%2 == 0:
		s.solveMagnitude(a, math.Copysign(math.Pow(math.Abs(value), 1/float64(exponent)), value+0))
	case whole:
		s.solve(a, math.Copysign(math.Pow(math.Abs(value), 1/float64(exponent)), value))
	case n.op == opSqrt:
		s.solve(a, value*math.Abs(value))
	case n.op == opCall:
		return s.invertCall(n, value)
	default:
		return false
	}
	return true
}

func (s *survey) invertCall(n *node, value float64) bool {
	a, b := n.args[0], n.args[1]
	switch rough := n.kernel.rough; {
	case n.kernel == exp:
		s.solve(a, math.Log(value))
	case n.kernel == hypot:
		s.solve(s.square(n), value*math.Abs(value))
	case rough == branchCut:
		sin, cos := math.Sincos(value)
		s.meet(s.apply(opMul, s.number(cos), a), s.apply(opMul, s.number(sin), b))
	case (rough == sawAtIntegers || rough == sawAtHalves) && b.isNumber():
		s.solvePeriodic(s.apply(opDiv, a, b), value/b.value)
	default:
		return false
	}
	return true
}

// square returns n², with the root of a hypot undone.
func (s *survey) square(n *node) *node {
	if n.kernel == hypot {
		return s.apply(opAdd, s.square(n.args[0]), s.square(n.args[1]))
	}
	return s.apply(opPow, n, s.number(2))
}

// solveMagnitude solves |n| = value.
func (s *survey) solveMagnitude(n *node, value float64) {
	if value >= 0 {
		s.solve(n, -value)
		s.solve(n, value)
	}
}

// solvePeriodic solves n ∈ ℤ + shift, as sin π(n − shift) = 0.
func (s *survey) solvePeriodic(n *node, shift float64) {
	s.solve(s.call(sine, s.apply(opMul, s.number(math.Pi), s.apply(opSub, n, s.number(shift)))), 0)
}

// list adds the level set n − value, unless it is listed or cannot be zero.
func (s *survey) list(n *node, value float64) {
	key := levelKey{equation: equation{n, value}}
	if a := n.affineForm(); a != nil {
		slopes := a.slope.Array()
		axis := slices.IndexFunc(slopes[:], func(slope float64) bool { return slope != 0 })
		if axis < 0 {
			return
		}
		lead := slopes[axis]
		key = levelKey{
			normal:   mesh.Point{X: coarse(a.slope.X / lead), Y: coarse(a.slope.Y / lead), Z: coarse(a.slope.Z / lead)},
			distance: coarse((value - a.at(mesh.Point{})) / lead),
		}
	}
	if s.listed[key] || n.poly.avoids(value) {
		return
	}
	s.listed[key] = true
	s.levelSets = append(s.levelSets, s.apply(opSub, n, s.number(value)).compiled())
	s.unknown = s.unknown || len(s.levelSets) > MaxLevelSets
}

// coarse rounds the last four bits away, in which two ways to one number differ.
func coarse(v float64) float64 {
	const step = 1 << 4 // in units of the last place
	return math.Float64frombits((math.Float64bits(v) + step/2) / step * step)
}

// avoids reports whether the polynomial is a sum of squares that stays on one side of a value.
func (p *polynomial) avoids(value float64) bool {
	if p == nil || p.constant == value && len(p.terms) == 1 {
		return false
	}
	for _, t := range p.terms {
		odd := (t.powers[0]|t.powers[1]|t.powers[2])&1 != 0
		if odd || t.coefficient*(p.constant-value) < 0 || t.coefficient*p.terms[0].coefficient < 0 {
			return false
		}
	}
	return true
}

// branches returns smooth formulas of which n equals one at each point; nil if there are too many.
func (s *survey) branches(n *node) []*node {
	var all []*node
	a, b := n.args[0], n.args[1]
	switch {
	case n.smooth():
		return []*node{n}
	case n.size > maxBranching:
		return nil
	case n.boolean:
		return []*node{s.number(0), s.number(1)}
	case n.kernel == sign || n.kernel == signBit:
		return []*node{s.number(-1), s.number(0), s.number(1)}
	case n.op == opAbs:
		for _, branch := range s.branches(a) {
			all = append(all, branch, s.negate(branch))
		}
	case n.op == opChoose:
		all = union(s.branches(b), s.branches(n.args[2]))
	case n.op == opMin || n.op == opMax:
		all = union(s.branches(a), s.branches(b))
	case n.ownTraits() == 0:
		all = s.combinations(n)
	}
	slices.SortFunc(all, func(a, b *node) int { return a.id - b.id })
	all = slices.Compact(all)
	if len(all) > maxBranches || slices.ContainsFunc(all, func(n *node) bool { return !n.smooth() }) {
		return nil
	}
	return all
}

func union(a, b []*node) []*node {
	if a == nil || b == nil {
		return nil
	}
	return slices.Concat(a, b)
}

// combinations applies the smooth operation of n to each choice of its operands' branches.
func (s *survey) combinations(n *node) (all []*node) {
	seconds := []*node{nil}
	if n.arity == 2 {
		seconds = s.branches(n.args[1])
	}
	for _, a := range s.branches(n.args[0]) {
		for _, b := range seconds {
			if args := []*node{a, b}[:n.arity]; n.op == opCall {
				all = append(all, s.call(n.kernel, args...))
			} else {
				all = append(all, s.apply(n.op, args...))
			}
		}
	}
	return all
}
