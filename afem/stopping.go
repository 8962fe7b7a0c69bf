package afem

import (
	"context"
	"math"
	"slices"
)

// judge sets the reason to stop, if the last solve gives one. Else it returns the cells that must be
// refined whatever the estimate says: those too large for the data, or with a large measured error.
func (l *loop) judge(ctx context.Context, markable []float64) (doubted []int32, err error) {
	r := l.result
	if doubted = blindCells(r.Solution.Level().HostMesh(), l.peaks, l.floor.size); len(doubted) == 0 {
		l.peaks = nil
		if l.Accuracy > 0 {
			doubted, err = l.pursue(ctx)
		} else {
			r.Stop = l.toleranceMet()
		}
	}
	if r.Stop == "" && err == nil {
		r.Stop = l.limitReached(len(doubted) > 0 || slices.ContainsFunc(markable, func(squared float64) bool { return squared > 0 }))
	}
	return doubted, err
}

// toleranceMet returns the reason to stop that the estimate gives, if any.
func (l *loop) toleranceMet() Stop {
	step := l.result.Last()
	const nearlyAll = 0.99
	target := max(l.Tol, l.RTol*step.Norm)
	switch {
	case step.Estimate <= target, target == 0 && l.exactToRounding():
		return StopTol
	case l.exactToRounding():
		return StopRounding
	case target > 0 && step.FloorShare*step.Estimate > target && step.FloorShare > nearlyAll:
		return StopMinSize // no other refinement can bring the tolerance within reach
	}
	return ""
}

// exactToRounding reports whether the residual and the estimate are mere noise, which refining would
// only amplify. That noise grows with the number of cells along a streamline, and with the distance
// of the mesh from the origin.
func (l *loop) exactToRounding() bool {
	const noise = 1e-14 // some dozen roundings for each cell
	stats, m := l.result.Solution.Stats(), l.result.Mesh
	across := math.Pow(float64(m.NumCells()), 1/float64(m.Dim))
	offset := 1 + m.Vertices[0].Norm()/l.fields.Diameter
	return max(stats.Residual, l.result.Last().Estimate) <= noise*across*offset*stats.Norm
}

// limitReached returns the limit that the last solve has reached, if any.
func (l *loop) limitReached(canRefine bool) Stop {
	step := l.result.Last()
	switch {
	case l.MaxCells > 0 && step.Cells >= l.MaxCells:
		return StopMaxCells
	case l.MaxSteps > 0 && step.Number+1 >= l.MaxSteps:
		return StopMaxSteps
	case !canRefine:
		return StopMinSize
	}
	return ""
}
