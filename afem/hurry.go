package afem

import "slices"

const (
	// hurryShare of the cells is marked at most on top of the marker's. With the bisections that
	// conformity adds, the mesh then doubles in about three steps.
	hurryShare = 0.15
	// quantileSamples indicators stand for all in finding the largest hurryShare of them.
	quantileSamples = 4096
)

// dueAnyway returns cells that the accuracy will need refined, whenever the marker comes to them.
//
// Where a few cells hold half of the estimate, Dörfler's rule takes hundreds of steps that add little.
// But the last mesh has at least as many cells as this one, among which it shares out the estimate
// that meets the goal. A cell with more than such a share now cannot stay.
func (l *loop) dueAnyway(squared []float64) (due []int32) {
	if l.Accuracy == 0 || l.given.Theta != 0 || l.given.Marker != nil {
		return nil
	}
	step, last := l.result.Last(), l.pursuit.lastCheck()
	wanted := l.Accuracy * step.Norm * last.Estimate / last.Error
	var some []float64
	for cell := 0; cell < len(squared); cell += 1 + len(squared)/quantileSamples {
		some = append(some, squared[cell])
	}
	slices.Sort(some)
	threshold := max(wanted*wanted/float64(len(squared)), some[int((1-hurryShare)*float64(len(some)))])
	for cell, value := range squared {
		if value > threshold {
			due = append(due, int32(cell))
		}
	}
	return due
}
