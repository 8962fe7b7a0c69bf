package tracer

import (
	"math"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// spots are small boxes that no step may pass over. The zero value has none.
type spots struct {
	list []field.Peak
	tree boxtree.Tree
	load float64 // the largest product of f and the width
}

func newSpots(list []field.Peak) spots {
	boxes := make([]boxtree.Box, len(list))
	for i, s := range list {
		boxes[i] = boxtree.Box{Low: s.Low, High: s.High}
	}
	return spots{list: list, tree: boxtree.New(boxes)}
}

// SetCorners names the small boxes in which unlisted jumps turn or meet. Call it before any trace.
func (t *Tracer) SetCorners(corners []boxtree.Box) {
	list := make([]field.Peak, len(corners))
	for i, b := range corners {
		list[i] = field.Peak{Low: b.Low, High: b.High, Width: b.High.X - b.Low.X}
	}
	t.corners = newSpots(list)
}

func (t *Tracer) findPeaks() *spots {
	list, _ := t.Set.Peaks()
	s := newSpots(list)
	if len(t.Set.Media) > 1 || t.Set.Media[0].Source.Mesh != nil {
		return &s // a peak names no root, by which to evaluate f
	}
	for _, peak := range list {
		if f := t.Set.Media[0].Source.At(Between(peak.Low, peak.High, 0.5)); fault.Finite(f) {
			s.load = max(s.load, math.Abs(f)*peak.Width)
		}
	}
	return &s
}

// clearance shortens a step from x so that it ends before each spot, or is no longer than its width.
func (s *spots) clearance(x mesh.Point, length float64) float64 {
	around := boxtree.Near(x, length)
	for i := range s.tree.Meeting(&around) {
		spot := &s.list[i]
		if room := max(x.Max(spot.Low).Min(spot.High).Sub(x).Norm(), spot.Width); room < length {
			length, around = room, boxtree.Near(x, room)
		}
	}
	return length
}

// avoidSpots shortens the next step for the corners and peaks ahead.
func (p *path) avoidSpots() {
	if len(p.corners.list) > 0 {
		p.h = p.corners.clearance(p.x, p.h*p.speed) / p.speed
	}
	if p.extent = p.Size; !p.equation.hilly {
		return
	}
	if peaks := p.peaks(); len(peaks.list) > 0 {
		p.extent = peaks.clearance(p.x, p.Size)
		p.h, p.leastSource = min(p.h, p.extent/p.speed), faintFlank*peaks.load/p.Size
	}
}

// faintFlank is the share of what the strongest peak of f adds to u, below which a flank need not be
// integrated to its own relative accuracy.
const faintFlank = 1e-3
