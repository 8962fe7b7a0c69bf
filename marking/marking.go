// Package marking chooses the cells to refine from their squared error indicators η_K².
//
// Dörfler's bulk criterion marks a smallest set M with
//
//	Σ_{K ∈ M} η_K² ≥ ϑ Σ_K η_K²,
//
// and the maximum strategy marks the cells with η_K² ≥ ϑ max η². In both, ϑ is not squared.
//
// Any input has a result. A cell whose indicator is zero, negative or NaN counts for nothing
// and is never marked. If some indicators are +Inf, exactly those cells are marked.
package marking

// Marker chooses cells. Mark gets one squared indicator per cell, leaves them unchanged,
// and returns cell numbers.
type Marker interface {
	Mark(squared []float64) []int32
}

// MarkerFunc makes a Marker of a function.
type MarkerFunc func(squared []float64) []int32

// Mark calls f. A nil f marks nothing.
func (f MarkerFunc) Mark(squared []float64) []int32 {
	if f == nil {
		return nil
	}
	return f(squared)
}

// Bulk is the Marker of Dörfler's criterion.
type Bulk struct {
	Theta float64 // in (0, 1]; zero means ½
}

// Mark returns Doerfler's set.
func (b Bulk) Mark(squared []float64) []int32 { return Doerfler(squared, orHalf(b.Theta)) }

// Maximum is the Marker of the maximum strategy.
type Maximum struct {
	Theta float64 // in (0, 1]; zero means ½
}

// Mark returns, in ascending order, the cells whose squared indicator is at least Theta times
// the largest. A Theta above 1 acts as 1; one that is negative or NaN marks nothing.
func (m Maximum) Mark(squared []float64) []int32 {
	theta, largest := orHalf(m.Theta), 0.0
	if !(theta > 0) {
		return nil
	}
	for _, value := range squared {
		if value > largest {
			largest = value
		}
	}
	return atLeast(squared, min(theta, 1)*largest)
}

func orHalf(theta float64) float64 {
	if theta == 0 {
		return 0.5
	}
	return theta
}

// atLeast returns the cells whose value is positive and reaches the threshold.
func atLeast(squared []float64, threshold float64) []int32 {
	var cells []int32
	for cell, value := range squared {
		if value >= threshold && value > 0 {
			cells = append(cells, int32(cell))
		}
	}
	return cells
}
