package formula

import (
	"math"

	"github.com/afem/afem/internal/fault"
)

// interval encloses the values of a subformula that are numbers. Its ends are never NaN.
//
// The ends are rounded as the values are, not outwards. So they hold to rounding, and a box that
// ends on a jump lies on one side of it.
type interval struct {
	low, high float64
	// gaps says that some values may be NaN. It matters because a comparison makes a number of NaN.
	gaps bool
}

var (
	infinity = math.Inf(1)
	// anything says nothing about the values.
	anything = interval{-infinity, infinity, true}
)

func exactly(v float64) interval { return between(v, v) }

// between returns the interval with two ends in any order.
func between(a, b float64) interval {
	if math.IsNaN(a) || math.IsNaN(b) {
		return anything
	}
	return interval{low: min(a, b), high: max(a, b)}
}

func (a interval) holds(v float64) bool { return a.low <= v && v <= a.high }
func (a interval) single() bool         { return a.low == a.high }
func (a interval) finite() bool         { return fault.Finite(a.low) && fault.Finite(a.high) }
func (a interval) negated() interval    { return interval{-a.high, -a.low, a.gaps} }

// meetsMultiple reports whether the interval holds shift + k·period for an integer k.
func (a interval) meetsMultiple(period, shift float64) bool {
	return math.Ceil((a.low-shift)/period) <= (a.high-shift)/period
}

func (a interval) withGaps(gaps bool) interval { return interval{a.low, a.high, a.gaps || gaps} }

func (a interval) union(b interval) interval {
	return interval{min(a.low, b.low), max(a.high, b.high), a.gaps || b.gaps}
}

// clamped moves both ends into b.
func (a interval) clamped(b interval) interval {
	return interval{min(max(a.low, b.low), b.high), min(max(a.high, b.low), b.high), a.gaps}
}

func (a interval) abs() interval {
	size := between(math.Abs(a.low), math.Abs(a.high))
	if a.holds(0) {
		size.low = 0
	}
	return size.withGaps(a.gaps)
}

// through applies a function that is monotone on the interval.
func (a interval) through(f func(float64) float64) interval {
	return between(f(a.low), f(a.high)).withGaps(a.gaps)
}

// corners applies a function that is monotone in each argument. A corner like 0·∞ or 0/0 counts
// as 0: the corners beside it have the other limits.
func corners(f func(a, b float64) float64, a, b interval) interval {
	r := interval{low: infinity, high: -infinity}
	for _, v := range [...]float64{f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)} {
		if math.IsNaN(v) {
			v, r.gaps = 0, true
		}
		r.low, r.high = min(r.low, v), max(r.high, v)
	}
	return r
}

func (a interval) plus(b interval) interval {
	return between(a.low+b.low, a.high+b.high).withGaps(!a.finite() && !b.finite())
}

func (a interval) times(b interval) interval {
	return corners(func(a, b float64) float64 { return a * b }, a, b).withGaps(a.holds(0) && !b.finite() || b.holds(0) && !a.finite())
}

// over goes by the sign of a zero too, so that 1/x² is positive.
func (a interval) over(b interval) interval {
	if math.Signbit(b.low) != math.Signbit(b.high) {
		return anything
	}
	return corners(func(a, b float64) float64 { return a / b }, a, b).withGaps(a.holds(0) && b.holds(0))
}

// toWhole returns aᵏ for k ≥ 0.
func (a interval) toWhole(k int) interval {
	switch {
	case k == 0:
		return exactly(1)
	case k%2 == 0:
		a = a.abs()
	}
	return interval{power(a.low, k), power(a.high, k), a.gaps}
}

func (a interval) to(b interval) interval {
	switch k := b.low; {
	case b.single() && k == math.Trunc(k) && k >= 0 && k <= math.MaxInt32:
		return a.toWhole(int(k))
	case b.single() && k == math.Trunc(k) && k >= -math.MaxInt32 && k < 0:
		return exactly(1).over(a.toWhole(int(-k)))
	case a.low >= 0:
		return corners(math.Pow, a.abs(), b)
	case b.meetsMultiple(1, 0) || a.low == -infinity: // only then has a negative base a power
		size := corners(math.Pow, a.abs(), b).high
		return interval{-size, size, true}
	case a.high < 0:
		return anything
	}
	return corners(math.Pow, interval{high: math.Abs(a.high)}, b).withGaps(true)
}

// compare returns the values, 0 or 1, of a comparison.
func compare(o op, a, b interval) interval {
	var always, never bool
	switch o {
	case opLess:
		always, never = a.high < b.low, a.low >= b.high
	case opAtMost:
		always, never = a.high <= b.low, a.low > b.high
	default:
		always, never = a.single() && b.single() && a.low == b.low, a.high < b.low || b.high < a.low
	}
	always = always && !a.gaps && !b.gaps
	if o == opUnequal {
		always, never = never, always
	}
	return interval{low: indicator(always), high: indicator(!never)}
}
