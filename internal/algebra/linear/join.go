package linear

import "github.com/afem/afem/internal/algebra/linear/dense"

// flopsPerCycle is about what the vector kernels reach. Like the other costs in cycles here, it
// steers only the grouping and sharing of the work.
const flopsPerCycle = 16

// tally counts over finished fronts.
type tally struct {
	flops                   float64
	entries, stored, pieces int64
}

func (t *tally) add(u tally) {
	t.flops += u.flops
	t.entries += u.entries
	t.stored += u.stored
	t.pieces += u.pieces
}

// join makes the front of an inner node from those of its children.
func (a *analyst) join(children *[2]draft, storage *[]key) draft {
	left, right := children[0].shared, children[1].shared
	maps := [2][]int32{scratch(&a.maps[0], len(left)), scratch(&a.maps[1], len(right))}
	keys := merge(scratch(storage, len(left)+len(right)), left, right, maps[0], maps[1])
	own := 0
	for above := makeKey(len(a.path)-1, 0); keys[own] < above; {
		own++
	}

	// The pivots of absorbed children come first, and shift the rows of the merged keys.
	var absorb [2]bool
	shift, runs := 0, 0
	for i, child := range children {
		if absorb[i] = worthAbsorbing(len(child.pivots), len(child.shared), shift+len(keys)); absorb[i] {
			shift += len(child.pivots)
			runs += len(child.runs)
		}
	}
	f := a.newFront()
	f.pivots, f.runs = a.indexArena.take(shift + own)[:0], a.spanArena.take(runs)[:0]
	for i, child := range children {
		if absorb[i] {
			a.absorb(f, child.front, maps[i], shift)
		} else {
			a.finish(child.front, maps[i], shift)
			f.adopt(child.front)
		}
	}
	for _, k := range keys[:own] {
		f.pivots = append(f.pivots, a.system.Dofs[uint32(k)])
	}
	return draft{f, keys[own:]}
}

// merge writes the union of two lists that end in endOfKeys to dst, and notes where each key went.
func merge(dst, left, right []key, leftAt, rightAt []int32) []key {
	for i, j, n := 0, 0, 0; ; n++ {
		l, r := left[i], right[j]
		dst[n], leftAt[i], rightAt[j] = min(l, r), int32(n), int32(n)
		if l&r == endOfKeys { // both have ended, since endOfKeys has every bit set
			return dst[:n+1]
		}
		i += bit(l <= r)
		j += bit(r <= l)
	}
}

// worthAbsorbing weighs, in rough processor cycles, the zeros that a child's columns gain in a
// parent with the given number of rows against the making and adding of a front of its own.
func worthAbsorbing(pivots, shared, rows int) bool {
	const (
		perZero  = 8   // to clear, store and read it
		perFront = 200 // to set one up
	)
	zeros := pivots * (rows - shared)
	adding := 3 * shared * shared / 4 // a cycle and a half for each entry of the triangle that goes to the parent
	return pivots+rows < fixed && zeros*(perZero+rows/flopsPerCycle) <= perFront+adding
}

// absorb moves the pivots, elements and children of child to f.
func (a *analyst) absorb(f, child *front, up []int32, shift int) {
	moved := scratch(&a.maps[2], len(child.pivots)+len(up))
	for i := range child.pivots {
		moved[i] = int32(len(f.pivots) + i)
	}
	for i, row := range up {
		moved[len(child.pivots)+i] = row + int32(shift)
	}
	f.pivots = append(f.pivots, child.pivots...)
	width := int32(a.system.Width)
	for _, run := range child.runs {
		local := a.local[run.lo*width : run.hi*width]
		for slot, row := range local {
			if row != fixed {
				local[slot] = uint16(moved[row])
			}
		}
		if n := len(f.runs); n > 0 && f.runs[n-1].hi == run.lo {
			f.runs[n-1].hi = run.hi
		} else {
			f.runs = append(f.runs, run)
		}
	}
	for next := child.child; next != nil; {
		grandchild := next
		next = next.sibling
		for i, row := range grandchild.up {
			grandchild.up[i] = moved[row]
		}
		f.adopt(grandchild)
	}
	child.sibling, a.spare = a.spare, child
}

// adopt appends child to the children of f, which stay in the order of their elements.
func (f *front) adopt(child *front) {
	link := &f.child
	for *link != nil {
		link = &(*link).sibling
	}
	*link, child.sibling = child, nil
}

// finish settles that f stays a front, with the given rows in its parent, and counts its cost.
func (a *analyst) finish(f *front, up []int32, shift int) {
	f.up = a.indexArena.take(len(up))
	for i, row := range up {
		f.up[i] = row + int32(shift)
	}
	pivots, rows := len(f.pivots), f.rows()
	flops := sumOfSquares(rows-1) - sumOfSquares(len(up)-1)
	packed, pieces := dense.Packed(rows, 0, pivots), countPieces(rows, pivots)
	a.sum.add(tally{flops, int64(packed - pivots), int64(packed + pieces*dense.Slack), int64(pieces)})

	const perFront, perStored, perFilled = 300, 3, 4 // cycles
	f.effort = float32(perFront + flops/flopsPerCycle + float64(perStored*packed+rows*rows))
	for _, run := range f.runs {
		f.effort += float32(perFilled * int(run.hi-run.lo) * a.system.stride())
	}
	for child := f.child; child != nil; child = child.sibling {
		f.effort += child.effort
		f.stack = max(f.stack, child.stack)
	}
	f.stack += frameSize(rows)
}

// sumOfSquares returns 1² + … + n².
func sumOfSquares(n int) float64 {
	m := int64(n)
	const largestExact = 1 << 20 // beyond it, 2 m³ nears the end of an int64
	if m > largestExact {
		return float64(m) * float64(m) * float64(m) / 3
	}
	return float64(m * (m + 1) * (2*m + 1) / 6)
}
