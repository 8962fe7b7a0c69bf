// Package bezier has the quartic curves of which a traced streamline is made.
package bezier

import (
	"math"

	"github.com/afem/afem/mesh"
)

const (
	// narrowest is the width at which two zeros are one double zero, which is no crossing.
	narrowest = 1e-12
	// Newton's method squares its error, so after a step below lastStep the next is rounding.
	lastStep, rounding = 1e-9, 1e-16
	// mostTries lets bisection alone reach rounding.
	mostTries = 60
)

// Quartic is a polynomial on [0, 1] in Bézier form, so it lies between its coefficients.
type Quartic [5]float64

// At returns the value and the slope at t.
func (q *Quartic) At(t float64) (value, slope float64) {
	a, b, c, d := q[0]+t*(q[1]-q[0]), q[1]+t*(q[2]-q[1]), q[2]+t*(q[3]-q[2]), q[3]+t*(q[4]-q[3])
	a, b, c = a+t*(b-a), b+t*(c-b), c+t*(d-c)
	a, b = a+t*(b-a), b+t*(c-b)
	return a + t*(b-a), 4 * (b - a)
}

func (q *Quartic) halves() (left, right Quartic) {
	right = *q
	for i := range left {
		left[i] = right[0]
		for j := range 4 - i {
			right[j] = (right[j] + right[j+1]) / 2
		}
	}
	return left, right
}

// Zeros lists the places where a quartic passes between ≤ 0 and > 0, in ascending order.
type Zeros struct {
	N      int
	At     [4]float64
	Rising [4]bool
}

// Find adds the zeros of q, which stands for the given part of [0, 1].
func (z *Zeros) Find(q *Quartic, from, width float64) {
	changes := 0
	for i := range 4 {
		if (q[i] > 0) != (q[i+1] > 0) {
			changes++
		}
	}
	switch {
	case changes > 1 && width > narrowest:
		left, right := q.halves()
		z.Find(&left, from, width/2)
		z.Find(&right, from+width/2, width/2)
	case changes%2 == 1 && z.N < len(z.At):
		z.At[z.N], z.Rising[z.N] = from+width*q.onlyZero(), q[4] > 0
		z.N++
	}
}

// onlyZero is Newton's method, kept within a bracket.
func (q *Quartic) onlyZero() float64 {
	low, high, t := 0.0, 1.0, q[0]/(q[0]-q[4])
	for range mostTries {
		value, slope := q.At(t)
		if (value > 0) == (q[4] > 0) {
			high = t
		} else {
			low = t
		}
		next := t - value/slope
		if !(next >= low && next <= high) {
			next = (low + high) / 2
		} else if math.Abs(next-t) < lastStep*t+rounding {
			return next
		}
		t = next
	}
	return t
}

// Arc is a quartic Bézier curve: one step along a streamline.
type Arc [5]mesh.Point

// Straight returns the segment from a point along a vector.
func Straight(from, along mesh.Point) (a Arc) {
	for i := range a {
		a[i] = from.Add(along.Scale(float64(i) / 4))
	}
	return a
}

// At returns the point at the parameter t.
func (a *Arc) At(t float64) mesh.Point {
	s := 1 - t
	offset := a[1].Sub(a[0]).Scale(4 * s * s * s * t).Add(a[2].Sub(a[0]).Scale(6 * s * s * t * t))
	return a[0].Add(offset.Add(a[3].Sub(a[0]).Scale(4 * s * t * t * t)).Add(a[4].Sub(a[0]).Scale(t * t * t * t)))
}

// Height returns normal·(x − origin) − level along the arc.
func (a *Arc) Height(origin, normal mesh.Point, level float64) (q Quartic) {
	for i := range a {
		q[i] = normal.Dot(a[i].Sub(origin)) - level
	}
	return q
}

// Until returns the part of the arc from 0 to t.
func (a *Arc) Until(t float64) (part Arc) {
	if t == 1 {
		return *a
	}
	rest := *a
	for i := range part {
		part[i] = rest[0]
		for j := range 4 - i {
			rest[j] = rest[j].Add(rest[j+1].Sub(rest[j]).Scale(t))
		}
	}
	return part
}
