package field

import "math"

// Interval is a range of values.
type Interval struct{ Low, High float64 }

var empty = Interval{math.Inf(1), math.Inf(-1)}

func single(value float64) Interval { return Interval{value, value} }

func (i Interval) join(o Interval) Interval { return Interval{min(i.Low, o.Low), max(i.High, o.High)} }

// passedBy returns how far another interval reaches beyond this one.
func (i Interval) passedBy(o Interval) float64 { return max(0, o.High-i.High, i.Low-o.Low) }

// Size returns the largest magnitude in the interval.
func (i Interval) Size() float64 { return max(0, i.High, -i.Low) }
