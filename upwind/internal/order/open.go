package order

import (
	"context"
	"math/bits"
	"slices"

	"github.com/afem/afem/mesh"
)

// tiny is the size of a cycle in which any order will do.
const tiny = 6

// openCycles orders the cells within each cycle, so that one sweep carries values once round an eddy.
//
// A plane through the middle of a cycle parts it in two. Each half is sorted as if the other were
// known, and the cycles that are left in it are opened in turn. Then only cells along the planes
// come before one that is upstream of them.
func (s *sorter) openCycles(ctx context.Context, o Order) error {
	var (
		pending []Span
		halves  [2][]int32
	)
	for _, cycle := range o.Cycles {
		for pending = append(pending, cycle); len(pending) > 0; {
			span := pending[len(pending)-1]
			if pending = pending[:len(pending)-1]; span.Len() <= tiny {
				continue
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			s.halve(o.Cells[span.Lo:span.Hi], &halves)
			s.sorted, s.cycles = o.Cells[:span.Lo], pending
			for _, half := range halves {
				s.mark(half, unseen)
				for _, cell := range half {
					if s.marks[cell] == unseen {
						s.search(cell)
					}
				}
			}
			pending = s.cycles
		}
	}
	return nil
}

func (s *sorter) mark(cells []int32, mark int32) {
	for _, cell := range cells {
		s.marks[cell] = mark
	}
}

// halve parts cells across their longest extent. More flows from the first half to the second than back.
func (s *sorter) halve(cells []int32, halves *[2][]int32) {
	m := s.Mesh
	// The sum of a cell's corners stands for its centre.
	position := func(cell int32) (sum mesh.Point) {
		for _, vertex := range m.Cell(int(cell)) {
			sum = sum.Add(m.Vertices[vertex])
		}
		return sum
	}
	origin := position(cells[0])
	var mean, square [3]float64
	// A sample is enough to place the plane.
	step, count := 1+len(cells)/256, 0.0
	for i := 0; i < len(cells); i += step {
		for axis, x := range position(cells[i]).Sub(origin).Array() {
			mean[axis], square[axis] = mean[axis]+x, square[axis]+x*x
		}
		count++
	}
	for axis := range mean {
		mean[axis] /= count
		square[axis] -= count * mean[axis] * mean[axis]
	}
	axis := slices.Index(square[:], slices.Max(square[:]))
	halves[0], halves[1] = halves[0][:0], halves[1][:0]
	for _, cell := range cells {
		half := 0
		if position(cell).Sub(origin).Array()[max(axis, 0)] > mean[max(axis, 0)] {
			half = 1
		}
		halves[half] = append(halves[half], cell)
	}
	if len(halves[0]) == 0 || len(halves[1]) == 0 { // the centres differ by rounding only
		halves[0], halves[1] = append(halves[0][:0], cells[:len(cells)/2]...), append(halves[1][:0], cells[len(cells)/2:]...)
	}
	if s.flowBetween(halves[1], halves[0]) > s.flowBetween(halves[0], halves[1]) {
		halves[0], halves[1] = halves[1], halves[0]
	}
}

// flowBetween returns the flow from some cells to others.
func (s *sorter) flowBetween(from, to []int32) (flow float64) {
	s.mark(from, unseen)
	for _, cell := range to {
		for sides := s.Upstream[cell]; sides != 0; sides &= sides - 1 {
			if side := bits.TrailingZeros8(sides); s.marks[s.Mesh.Neighbor(int(cell), side)] == unseen {
				flow += s.Flow(cell, side)
			}
		}
	}
	s.mark(from, done)
	return flow
}
