package refine

import (
	"context"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// none stands for no cell.
const none int32 = -1

var errTangled = fault.Inputf("the mesh's refinement edges or neighbours do not fit together; " +
	"make it with mesh.New and leave Generation nil")

// pending is a cell that waits for others to be bisected first. It has been bisected
// itself once its generation differs.
type pending struct {
	cell       int32
	generation uint8
}

// bisect cuts a cell once, after the cells that must go first. The mesh is conforming
// across its facets after every cut.
func (f *forest) bisect(ctx context.Context, cell int32) error {
	f.waiting = append(f.waiting[:0], pending{cell, f.generation[cell]})
	for len(f.waiting) > 0 {
		top := f.waiting[len(f.waiting)-1]
		if f.generation[top.cell] != top.generation {
			f.waiting = f.waiting[:len(f.waiting)-1]
			continue
		}
		const stepsPerLook = 1 << 14 // about a millisecond
		if f.work++; f.work%stepsPerLook == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		e := f.refinementEdge(top.cell)
		obstacle, open := f.gather(top.cell, e)
		if len(f.waiting) > f.count || len(f.patch) > f.count {
			return errTangled
		}
		if obstacle != none {
			f.waiting = append(f.waiting, pending{obstacle, f.generation[obstacle]})
		} else if err := f.cutPatch(e, open && f.old.Dim == 3); err != nil {
			return err
		}
	}
	return nil
}

// gather walks round e, the refinement edge of start, and collects its cells in f.patch.
// It stops at an obstacle: a cell with another refinement edge. The patch is open if it
// meets the boundary.
func (f *forest) gather(start int32, e edge) (obstacle int32, open bool) {
	f.patch = append(f.patch[:0], start)
	k := int(f.edgeEnd[f.generation[start]])
	for side := 1; side < f.sides; side++ {
		if side == k {
			continue
		}
		previous, cell := start, f.neighbors[int(start)*f.sides+side]
		for cell != mesh.Outside {
			if f.refinementEdge(cell) != e {
				return cell, false
			}
			f.patch = append(f.patch, cell)
			previous, cell = cell, f.onward(cell, previous, start)
			if cell == start || len(f.patch) > f.count {
				return none, false
			}
		}
	}
	return none, true
}

// onward returns the neighbour round a cell's refinement edge that is not previous. A triangle
// has no such neighbour, and the walk is back at its start.
func (f *forest) onward(cell, previous, start int32) int32 {
	k := int(f.edgeEnd[f.generation[cell]])
	neighbors := f.row(f.neighbors, cell)
	for side := 1; side < len(neighbors); side++ {
		if side != k && neighbors[side] != previous {
			return neighbors[side]
		}
	}
	return start
}

// closePinches bisects the tetrahedra that share a cut edge with others but no chain of faces
// round it, so that no walk finds them. Such an edge lies on the boundary.
func (f *forest) closePinches(ctx context.Context) error {
	var isEnd []bool // of an edge in f.rim
	for settled := len(f.rim) == 0; !settled; {
		settled = true
		isEnd = grown(isEnd, 0, len(f.old.Vertices)+len(f.midpoints))
		for e := range f.rim {
			isEnd[e.a], isEnd[e.b] = true, true
		}
		for cell, count := int32(0), int32(f.count); cell < count; cell++ {
			for slices.Contains(f.row(f.neighbors, cell), mesh.Outside) && f.hasCutEdge(cell, isEnd) {
				settled = false
				if err := f.bisect(ctx, cell); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (f *forest) hasCutEdge(cell int32, isEnd []bool) bool {
	vertices := f.row(f.cells, cell)
	for i, a := range vertices {
		for _, b := range vertices[:i] {
			if int(max(a, b)) < len(isEnd) && isEnd[a] && isEnd[b] {
				if _, cut := f.rim[edgeOf(a, b)]; cut {
					return true
				}
			}
		}
	}
	return false
}
