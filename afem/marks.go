package afem

import "slices"

// This file has the cells that a run with an accuracy marks besides those of its marker.

const (
	// hurryShare of the cells is marked at most on top of the marker's. With the bisections that
	// conformity adds, the mesh then doubles in about three steps.
	hurryShare = 0.15
	// coarseShare of the cells is marked for their size, where η is blind.
	coarseShare = 0.05
	// quantileSamples values stand for all in finding the largest of them.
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
	threshold := max(wanted*wanted/float64(len(squared)), passedBy(squared, hurryShare))
	for cell, value := range squared {
		if value > threshold {
			due = append(due, int32(cell))
		}
	}
	return due
}

// coarsest returns the largest cells that can be marked. An error that η does not see may be made far
// upstream of where it is measured, as when it grows on its way. Refining these reaches every place in time.
func (l *loop) coarsest() (cells []int32) {
	hosts := l.result.Solution.Level().HostMesh()
	measures := make([]float64, hosts.NumCells())
	for cell := range measures {
		measures[cell] = hosts.CellMeasure(cell)
	}
	threshold := passedBy(measures, coarseShare)
	// Many cells have the very size of the threshold. All larger ones come first.
	for _, least := range []float64{threshold * 1.01, threshold} {
		for cell, measure := range measures {
			if measure >= least && float64(len(cells)) <= coarseShare*float64(len(measures)) {
				if simplex := hosts.Simplex(cell); simplex.Diameter() >= l.floor.size {
					cells, measures[cell] = append(cells, int32(cell)), 0
				}
			}
		}
	}
	return cells
}

// passedBy returns a value that about a given share of the values exceed.
func passedBy(values []float64, share float64) float64 {
	var some []float64
	for i := 0; i < len(values); i += 1 + len(values)/quantileSamples {
		some = append(some, values[i])
	}
	slices.Sort(some)
	return some[int((1-share)*float64(len(some)))]
}
