package marking

import (
	"math"
	"math/big"
	"math/bits"
	"slices"
)

// Positive floats are ordered as their bits are, and those with one exponent are whole multiples
// of one unit. So a radix selection finds the smallest marked value, and its sums are exact.
const (
	fractionBits = 52
	infinite     = 0x7ff // the exponent of +Inf and NaN; the sign bit puts negative values above it
	digitBits    = 8
)

// Doerfler returns the fewest cells whose squared indicators sum to at least theta times the
// total, in ascending order. It takes linear time; ties go to the lower cell number.
//
// The sums are exact, and only their target is rounded, down to 53 bits. A theta of 1 or more
// marks all cells with a positive indicator; one that is zero, negative or NaN marks none.
func Doerfler(squared []float64, theta float64) []int32 {
	if !(theta > 0) {
		return nil
	}
	var byExponent [1 << (64 - fractionBits)]bucket // with the sign
	for _, value := range squared {
		b := math.Float64bits(value)
		byExponent[b>>fractionBits].add(significand(b))
	}
	if byExponent[infinite].count > 0 && slices.Contains(squared, math.Inf(1)) {
		return atLeast(squared, math.Inf(1))
	}
	if theta >= 1 {
		return atLeast(squared, 0)
	}
	finite := byExponent[:infinite]
	need := target(finite, theta)
	if need.Sign() == 0 {
		return nil
	}
	exponent := crossing(finite, need, unitShift)
	cells := candidates(squared, exponent, finite)
	last, ties := lastMarked(squared, cells, exponent, finite[exponent].count, need)
	kept := 0
	for _, cell := range cells {
		b := math.Float64bits(squared[cell])
		if b == last && ties > 0 {
			ties--
			b++
		}
		cells[kept] = cell
		kept += oneIf(b > last)
	}
	return cells[:kept]
}

// bucket counts significands and sums them in 128 bits.
type bucket struct {
	high, low uint64
	count     int
}

func (b *bucket) add(x uint64) {
	var carry uint64
	b.low, carry = bits.Add64(b.low, x, 0)
	b.high += carry
	b.count++
}

// sum sets z to the bucket's sum times 2^shift.
func (b *bucket) sum(z *big.Int, shift uint) *big.Int {
	var low big.Int
	return z.SetUint64(b.high).Lsh(z, 64).Add(z, low.SetUint64(b.low)).Lsh(z, shift)
}

// significand returns a float as a multiple of its exponent's unit.
func significand(b uint64) uint64 {
	return b&(1<<fractionBits-1) | uint64(oneIf(b>>fractionBits != 0))<<fractionBits
}

// unitShift returns log₂ of an exponent's unit over the smallest float, the unit of all big numbers here.
func unitShift(exponent int) uint { return uint(max(exponent-1, 0)) }

// oneIf compiles to no branch, which matters where the condition is a coin toss.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// target returns theta times the total.
func target(byExponent []bucket, theta float64) *big.Int {
	var total, term big.Int
	for exponent := range byExponent {
		if b := &byExponent[exponent]; b.count > 0 {
			total.Add(&total, b.sum(&term, unitShift(exponent)))
		}
	}
	product := new(big.Float).SetPrec(fractionBits + 1).SetMode(big.ToZero)
	need, accuracy := product.Mul(new(big.Float).SetInt(&total), big.NewFloat(theta)).Int(nil)
	if accuracy == big.Below {
		need.Add(need, big.NewInt(1))
	}
	return need
}

// crossing returns the bucket in which the sum from the top reaches need, and takes
// the buckets above it off need.
func crossing(buckets []bucket, need *big.Int, shift func(bucket int) uint) int {
	var sum big.Int
	for i := len(buckets) - 1; i > 0; i-- {
		if buckets[i].count == 0 {
			continue
		}
		if buckets[i].sum(&sum, shift(i)).Cmp(need) >= 0 {
			return i
		}
		need.Sub(need, &sum)
	}
	return 0
}

// candidates returns the cells whose value is finite, not negative, and has at least the given exponent.
func candidates(squared []float64, exponent int, byExponent []bucket) []int32 {
	count := 0
	for _, b := range byExponent[exponent:] {
		count += b.count
	}
	cells, found := make([]int32, count+1), 0
	for cell, value := range squared {
		cells[found] = int32(cell)
		// One unsigned comparison tests both ends of the range: below it, the difference wraps round.
		found += oneIf(math.Float64bits(value)>>fractionBits-uint64(exponent) < uint64(infinite-exponent))
	}
	return cells[:count]
}

// lastMarked returns the bits of the value at which the count cells with the given exponent,
// largest first, reach need, and how many cells of that value it takes.
func lastMarked(squared []float64, cells []int32, exponent, count int, need *big.Int) (last uint64, ties int) {
	values, found := make([]uint64, count+1), 0
	for _, cell := range cells {
		b := math.Float64bits(squared[cell])
		values[found] = b
		found += oneIf(b>>fractionBits == uint64(exponent))
	}
	values = values[:count]
	unit := unitShift(exponent)
	for {
		var differing uint64
		for _, b := range values {
			differing |= b ^ values[0]
		}
		if differing == 0 {
			break
		}
		shift := uint(max(bits.Len64(differing)-digitBits, 0))
		var byDigit [1 << digitBits]bucket
		for _, b := range values {
			byDigit[uint8(b>>shift)].add(significand(b))
		}
		digit, kept := uint8(crossing(byDigit[:], need, func(int) uint { return unit })), 0
		for _, b := range values {
			values[kept] = b
			kept += oneIf(uint8(b>>shift) == digit)
		}
		values = values[:kept]
	}
	each := new(big.Int).SetUint64(significand(values[0]))
	whole, rest := new(big.Int).QuoRem(need, each.Lsh(each, unit), new(big.Int))
	return values[0], int(whole.Int64()) + rest.Sign()
}
