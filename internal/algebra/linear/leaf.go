package linear

import (
	"math"
	"slices"
)

const (
	fixed    = math.MaxUint16 // the row of a dof that is fixed to zero
	hashBits = 12             // four entries for each slot of the widest leaf, so that few ids collide
)

// leafScratch is indexed by the slots of one leaf, counted from its first.
type leafScratch struct {
	table    [1 << hashBits]uint16 // by the hash of an id: the first slot with that hash
	distinct [maxWidth]uint16      // the first slot of each id
	inner    [maxWidth]uint16      // those of them that no other leaf uses
	outer    [maxWidth]uint16      // the others
	row      [maxWidth]uint16
	unsorted [maxWidth]key
}

// hash is Fibonacci hashing: the top bits of the product depend on all bits of the id.
func hash(id int32) uint32 { return uint32(id) * goldenRatio >> (32 - hashBits) }

// leaf makes one front of all the elements of t.
func (a *analyst) leaf(t subtree, storage *[]key) draft {
	slots := t.slots(a.system.Width)
	dofs, local := a.system.Dofs[slots.lo:slots.hi], a.local[slots.lo:slots.hi]
	first, last := a.first, a.last
	inner, outer := 0, 0
	for _, slot := range a.findDistinct(dofs, local) {
		id := dofs[slot]
		if id < 0 {
			a.row[slot] = fixed
			continue
		}
		inside := bit(first[id] >= slots.lo) & bit(last[id] <= slots.hi)
		// Both lists get the slot, and only one keeps it: that needs no branch.
		a.inner[inner], a.outer[outer] = slot, slot
		inner, outer = inner+inside, outer+1-inside
	}

	f := a.newFront()
	f.pivots, f.runs = a.indexArena.take(inner), a.spanArena.take(1)
	f.runs[0] = span{int32(t.lo), int32(t.hi)}
	for i, slot := range a.inner[:inner] {
		f.pivots[i], a.row[slot] = dofs[slot], uint16(i)
	}
	unsorted := a.unsorted[:outer]
	for i, slot := range a.outer[:outer] {
		unsorted[i] = makeKey(lowestHolding(a.path, first[dofs[slot]], last[dofs[slot]]), first[dofs[slot]])
	}
	shared := scratch(storage, outer+1)
	a.sortShared(shared, unsorted, inner)
	for slot, earliest := range local {
		local[slot] = a.row[earliest%maxWidth] // the remainder changes nothing, but spares the check of bounds
	}
	return draft{f, shared}
}

// lowestHolding returns the last of the nested spans that holds lo to hi−1, as the first does.
// The search has no branch that depends on them.
func lowestHolding(path []span, lo, hi int32) (level int) {
	for n := len(path); n > 1; n -= n >> 1 {
		s := path[level+n>>1]
		outside := int(((lo - s.lo) | (s.hi - hi)) >> 31) // all bits set if either difference is negative
		level += n >> 1 &^ outside
	}
	return level
}

// findDistinct returns the slots where an id occurs first, and notes that slot for every other.
func (s *leafScratch) findDistinct(dofs []int32, earliest []uint16) []uint16 {
	for slot := len(dofs) - 1; slot >= 0; slot-- {
		s.table[hash(dofs[slot])] = uint16(slot)
	}
	n, earliest := uint(0), earliest[:len(dofs)]
	for slot, id := range dofs {
		at := int(s.table[hash(id)])
		for dofs[at] != id {
			at++
		}
		earliest[slot], s.distinct[n%maxWidth] = uint16(at), uint16(slot)
		n += uint(bit(at == slot))
	}
	return s.distinct[:n]
}

// sortShared sorts the keys of the outer slots and gives those slots the rows after the pivots.
func (s *leafScratch) sortShared(sorted, keys []key, pivots int) {
	const few = 40 // up to here, counting smaller keys beats a sort and its mispredicted branches
	sorted[len(keys)] = endOfKeys
	if len(keys) > few {
		slices.Sort(sorted[:copy(sorted, keys)])
		for i, k := range keys {
			rank, _ := slices.BinarySearch(sorted, k)
			s.row[s.outer[i]] = uint16(pivots + rank)
		}
		return
	}
	for i, k := range keys {
		rank := 0
		for _, other := range keys {
			rank += bit(other < k)
		}
		sorted[rank], s.row[s.outer[i]] = k, uint16(pivots+rank)
	}
}
