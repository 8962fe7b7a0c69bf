package formula

import "math"

// shape bounds a kernel on intervals of its arguments. For a kernel of one argument, b is a.
type shape func(k *kernel, a, b interval) interval

// domain is where a monotone function is defined.
type domain struct{ low, high float64 }

var (
	everywhere   = domain{-infinity, infinity}
	fromZero     = domain{0, infinity}
	fromOne      = domain{1, infinity}
	fromMinusOne = domain{-1, infinity}
	upToOne      = domain{-1, 1}
)

func (d domain) of(f func(float64) float64, a interval) interval {
	if a.high < d.low || a.low > d.high {
		return anything
	}
	return a.clamped(interval{low: d.low, high: d.high}).through(f).withGaps(a.low < d.low || a.high > d.high)
}

func (d domain) monotone(k *kernel, a, _ interval) interval { return d.of(k.one, a) }

// monotone is the shape of a function that only rises, or only falls.
var monotone = everywhere.monotone

// even is the shape of a monotone function of |a|.
func even(k *kernel, a, _ interval) interval { return a.abs().through(k.one) }

// signBitShape allows for a NaN, which has a sign too.
func signBitShape(k *kernel, a, _ interval) interval {
	if a.gaps {
		return between(-1, 1)
	}
	return a.through(k.one)
}

// wave is the shape of the sine or the cosine, given the place of a crest.
func wave(crest float64) shape {
	return func(k *kernel, a, _ interval) interval {
		if !a.finite() {
			return interval{-1, 1, true}
		}
		r := a.through(k.one)
		if a.meetsMultiple(2*math.Pi, crest) {
			r.high = 1
		}
		if a.meetsMultiple(2*math.Pi, crest+math.Pi) {
			r.low = -1
		}
		return r
	}
}

func tangent(k *kernel, a, _ interval) interval {
	if a.meetsMultiple(math.Pi, math.Pi/2) {
		return anything
	}
	return a.through(k.one)
}

// gammaShape serves Γ and log|Γ|. Between two poles, log|Γ| and |Γ| are convex: they lie below the
// larger end, and above the chords to the middle when those are drawn on.
func gammaShape(k *kernel, a, _ interval) interval {
	if a.low <= 0 && a.meetsMultiple(1, 0) {
		return anything
	}
	left, middle, right := k.one(a.low), k.one(a.low/2+a.high/2), k.one(a.high)
	return between(left, right).union(between(2*middle-left, 2*middle-right))
}

// nearMiddle bounds a function by its value in the middle and the largest size of its slope.
func nearMiddle(k *kernel, order float64, a interval, slope float64) interval {
	middle, reach := a.low/2+a.high/2, slope*(a.high-a.low)/2
	if k.one != nil {
		middle = k.one(middle)
	} else {
		middle = k.two(order, middle)
	}
	return between(middle-reach, middle+reach)
}

// firstKind is the shape of Bessel's Jₙ, with |Jₙ| ≤ 1 and |Jₙ′| ≤ 1.
func firstKind(k *kernel, order, a interval) interval {
	if k.two != nil && !order.single() {
		return interval{-1, 1, true}
	}
	return nearMiddle(k, order.low, a, 1).clamped(between(-1, 1))
}

// secondKind is the shape of Bessel's Yₙ. Its slope is (Yₙ₋₁ − Yₙ₊₁)/2, and Jₙ² + Yₙ² falls with a
// and rises with |n|.
func secondKind(k *kernel, order, a interval) interval {
	if k.one != nil {
		order = exactly(1) // the bound on the slope of Y₁ holds for Y₀ too
	}
	if a.low <= 0 || !order.single() || math.Abs(order.low) > maxOrder {
		return anything
	}
	next := int(math.Abs(order.low)) + 1
	return nearMiddle(k, order.low, a, math.Hypot(math.Jn(next, a.low), math.Yn(next, a.low)))
}

func distance(k *kernel, a, b interval) interval {
	a, b = a.abs(), b.abs()
	return between(k.two(a.low, b.low), k.two(a.high, b.high))
}

func angle(k *kernel, y, x interval) interval {
	if y.holds(0) && x.low <= 0 {
		return between(-math.Pi, math.Pi)
	}
	return corners(k.two, y, x)
}

// saw is the shape of a − k b, where k is a/b rounded.
func saw(k *kernel, a, b interval) interval {
	size, round := b.abs().high, math.Trunc
	all := between(-size, size).clamped(a.union(exactly(0)))
	if k.rough == sawAtHalves {
		all, round = between(-size/2, size/2), math.RoundToEven
	}
	if tooth := a.over(b).through(round); tooth.single() && tooth.finite() && !tooth.gaps && b.finite() {
		return a.plus(tooth.times(b).negated()).clamped(all)
	}
	return all.withGaps(b.holds(0) || !a.finite())
}

func neighbour(k *kernel, a, _ interval) interval {
	return between(k.two(a.low, -infinity), k.two(a.high, infinity))
}
