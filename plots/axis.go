package plots

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
)

// axis is an interval with ticks. On a logarithmic axis all its numbers are logarithms to base 10.
type axis struct {
	low, high float64
	ticks     []tick
	name      label
}

type tick struct {
	at    float64
	label label // empty on a minor tick
}

func (t tick) minor() bool { return t.label == label{} }

// place returns the distance of x from the low end of an axis of the given length.
func (a axis) place(x float64, length vg.Length) vg.Length {
	return length * vg.Length(fraction(x, a.low, a.high))
}

// fraction is (x − low) / (high − low), without overflow.
func fraction(x, low, high float64) float64 { return (x/2 - low/2) / (high/2 - low/2) }

func (a axis) widestLabel() vg.Length {
	var widest vg.Length
	for _, t := range a.ticks {
		widest = max(widest, t.label.width(tickSize))
	}
	return widest
}

// widened returns an interval round a value, if low and high are the same but for rounding.
func widened(low, high float64) (float64, float64) {
	size := max(math.Abs(low), math.Abs(high))
	switch {
	case size < 1e-300:
		return -1, 1
	case high-low <= 1e-11*size:
		return max(low-size/10, -math.MaxFloat64), min(high+size/10, math.MaxFloat64)
	}
	return low, high
}

// linearAxis has at most steps+1 round ticks. Where their labels would be long, a common
// offset and a power of ten move into the name: (x − 1000) / 10⁻³.
func linearAxis(name string, low, high float64, steps int) axis {
	digit, power := roundStep((high/2 - low/2) / float64(steps) * 2)
	step := digit * math.Pow10(power)
	offset := 0.0
	if max(math.Abs(low), math.Abs(high)) > 1e4*step {
		unit := math.Pow10(power + 2)
		offset = math.Round(low/unit) * unit
	}
	scale := int(math.Floor(math.Log10(max(math.Abs(low-offset), math.Abs(high-offset))) + 1e-9))
	if -3 < scale && scale < 5 {
		scale = 0
	}
	a := axis{low: low, high: high, name: scaledName(clean(name), offset, power, scale)}
	const slack = 1e-3 // of a step: an end that misses a round number by so little still gets its tick
	for k := math.Ceil((low-offset)/step - slack); k <= (high-offset)/step+slack; k++ {
		text := strconv.FormatFloat(k*digit*math.Pow10(power-scale)+0, 'f', max(scale-power, 0), 64)
		if k == 0 {
			text = "0"
		}
		a.ticks = append(a.ticks, tick{offset + k*step, label{text: withMinus(text)}})
	}
	return a
}

// roundStep returns the least digit·10^power ≥ least with digit 1, 2 or 5.
func roundStep(least float64) (digit float64, power int) {
	power = int(math.Floor(math.Log10(least)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*math.Pow10(power) >= least*(1-1e-6) {
			return digit, power
		}
	}
	return 1, power + 1
}

func scaledName(name string, offset float64, power, scale int) label {
	if offset != 0 {
		sign := "−"
		if offset < 0 {
			sign = "+"
		}
		digits := int(math.Log10(math.Abs(offset))) - power + 1
		name = fmt.Sprintf("%s %s %.*g", name, sign, max(digits, 6), math.Abs(offset))
	}
	if scale == 0 {
		return label{text: name}
	}
	if offset != 0 {
		name = "(" + name + ")"
	}
	return label{name + " / 10", withMinus(strconv.Itoa(scale))}
}

func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }

// logAxis covers the logarithms from low to high. It labels powers of ten and, if fewer than
// two are in sight, their multiples by 2 and 5.
func logAxis(name string, low, high float64) axis {
	pad := max(0.04*(high-low), 0.02)
	a := axis{low: low - pad, high: high + pad, name: label{text: clean(name)}}
	short := math.Floor(a.high)-math.Ceil(a.low) < 1
	if short {
		a.low, a.high = roundLog(a.low, -1)-0.02, roundLog(a.high, 1)+0.02
	}
	stride := int(math.Ceil((a.high - a.low) / 10))
	for power := int(math.Floor(a.low)); float64(power) <= a.high; power++ {
		exponent := withMinus(strconv.Itoa(power))
		for digit := 1; digit < 10; digit++ {
			t := tick{at: float64(power) + math.Log10(float64(digit))}
			switch {
			case t.at < a.low || t.at > a.high || digit > 1 && stride > 1:
				continue
			case digit == 1 && power%stride == 0:
				t.label = label{"10", exponent}
			case short && (digit == 2 || digit == 5):
				t.label = label{strconv.Itoa(digit) + "×10", exponent}
			}
			a.ticks = append(a.ticks, t)
		}
	}
	return a
}

// roundLog returns the next logarithm of 1, 2 or 5 times a power of ten, above x or below it.
func roundLog(x, direction float64) float64 {
	power := math.Floor(x)
	below := power
	for _, digit := range []float64{2, 5, 10} {
		above := power + math.Log10(digit)
		if above >= x && direction > 0 {
			return above
		}
		if above <= x {
			below = above
		}
	}
	return below
}
