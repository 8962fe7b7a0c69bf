package linear

import (
	"slices"
	"sync/atomic"
)

// flooding is the work space of a flood, or breadth-first search, for cuts that follow the neighbours
// of the cells in place of their coordinates. A subtree owns the entries at the positions of its boxes.
type flooding struct {
	place   []atomic.Int32 // by cell: where its box was when last flooded; read across subtrees
	queue   []int32
	reached []bool
	sorted  []box
}

// crossesTooMany reports whether a plane crosses far more of n boxes than it would in a mesh of
// well-shaped cells. That happens where cells are stretched along no axis, as in a curved boundary
// layer. The limits are about 1.7 times the usual counts, since a flood's front is that much larger.
func crossesTooMany(crossed, n, dim int) bool {
	const limit2D, limit3D = 5.5, 64 // of crossed² / n and crossed³ / n², which do not depend on n
	c, m := float64(crossed), float64(n)
	if dim == 2 {
		return c*c > limit2D*m
	}
	return c*c*c > limit3D*m*m
}

// sortByDistance orders the boxes of t by the steps from one at its far end, so that any cut of
// that order is a front of the flood.
func (d *dissection) sortByDistance(t subtree) {
	f, boxes := d.flooding(), d.boxes[t.lo:t.hi]
	for i := range boxes {
		for cell := boxes[i].cells.lo; cell < boxes[i].cells.hi; cell++ {
			f.place[cell].Store(int32(t.lo + i))
		}
	}
	order := d.flood(f, t, int32(t.lo))
	order = d.flood(f, t, order[len(order)-1])
	sorted := f.sorted[t.lo:t.hi]
	for i, at := range order {
		sorted[i] = d.boxes[at]
	}
	copy(boxes, sorted)
}

// flood returns the positions of the boxes of t in breadth-first order, piece after piece.
func (d *dissection) flood(f *flooding, t subtree, start int32) []int32 {
	clear(f.reached[t.lo:t.hi])
	f.reached[start] = true
	queue, sides, unreached := append(f.queue[t.lo:t.lo], start), d.mesh.Dim+1, t.lo
	for next := 0; len(queue) < t.hi-t.lo; next++ {
		if next == len(queue) {
			unreached += slices.Index(f.reached[unreached:t.hi], false)
			f.reached[unreached], queue = true, append(queue, int32(unreached))
		}
		cells := d.boxes[queue[next]].cells
		for _, cell := range d.mesh.Neighbors[sides*int(cells.lo) : sides*int(cells.hi)] {
			if cell < 0 {
				continue
			}
			at := int(f.place[cell].Load())
			if at < t.lo || at >= t.hi || f.reached[at] {
				continue
			}
			if there := d.boxes[at].cells; there.lo <= cell && cell < there.hi { // else the place is stale
				f.reached[at], queue = true, append(queue, int32(at))
			}
		}
	}
	return queue
}
