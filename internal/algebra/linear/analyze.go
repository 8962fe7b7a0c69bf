package linear

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
)

// A key sorts unknowns in the order of their elimination: the upper half falls with the level of
// the tree node that eliminates the unknown, the lower half is its first slot.
type key = uint64

const endOfKeys key = math.MaxUint64

func makeKey(level int, first int32) key { return key(math.MaxInt32-level)<<32 | key(uint32(first)) }

// draft is a front that its parent may yet absorb.
type draft struct {
	*front
	shared []key // the rows after the pivots, ascending; endOfKeys stands for the right-hand side
}

// subtree is a node of the dissection tree.
type subtree struct {
	lo, hi int // elements
	depth  int // no cut inside is shallower
}

// branch is a subtree that one thread analyses.
type branch struct {
	subtree
	path   []span
	result draft
}

// analyst is the state of one thread during the analysis.
type analyst struct {
	*Cholesky
	leafSize int
	path     []span   // the slots of the current node's ancestors, from the root
	ready    []branch // finished subtrees that the walk has yet to meet
	sum      tally

	frontArena arena[front]
	indexArena arena[int32]
	spanArena  arena[span]
	spare      *front // absorbed fronts, linked by sibling

	keys [][]key // the storage of the drafts on the path, two per level
	maps [3][]int32
	leafScratch
}

// analyze builds the elimination tree: its branches in parallel, then what joins them.
func (c *Cholesky) analyze(ctx context.Context) (*front, tally, error) {
	used, err := c.findSlots(ctx)
	if err != nil {
		return nil, tally{}, err
	}
	whole := subtree{hi: c.system.elements()}
	leafSize := c.leafSize(used)
	const (
		branchesPerThread = 8       // so that the threads end together
		mostSlots         = 1 << 20 // of a branch: the context is heard between branches
		fewestSlots       = 1024    // that pay for a job
	)
	limit := max(leafSize, min(whole.hi/(branchesPerThread*c.threads), mostSlots/c.system.Width), fewestSlots/c.system.Width)
	branches := c.branches(nil, whole, nil, limit)
	analysts := c.resetAnalysts(min(c.threads, len(branches)), leafSize)
	err = parallel.For(ctx, c.threads, len(branches), 1, func(worker, i, _ int) error {
		a, b := analysts[worker], &branches[i]
		a.path = append(a.path[:0], b.path...)
		b.result = a.build(b.subtree, 0)
		b.result.shared = slices.Clone(b.result.shared)
		return nil
	})
	if err != nil {
		return nil, tally{}, err
	}
	top := analysts[0]
	top.path, top.ready = top.path[:0], branches
	root := top.build(whole, 0).front
	top.ready = nil
	top.finish(root, []int32{0}, 0)
	var sum tally
	for _, a := range analysts {
		sum.add(a.sum)
	}
	return root, sum, nil
}

func (c *Cholesky) resetAnalysts(n, leafSize int) []*analyst {
	c.fronts.lent, c.indices.lent, c.spans.lent = 0, 0, 0
	c.local = memory.Resized(c.local, len(c.system.Dofs))
	for len(c.analysts) < n {
		c.analysts = append(c.analysts, &analyst{Cholesky: c})
	}
	const frontChunk, indexChunk, spanChunk = 1 << 9, 1 << 15, 1 << 12 // tens of kilobytes each, so that the pools' locks are rarely taken
	for _, a := range c.analysts[:n] {
		a.leafSize, a.sum, a.spare = leafSize, tally{}, nil
		a.frontArena, a.indexArena, a.spanArena = c.fronts.arena(frontChunk), c.indices.arena(indexChunk), c.spans.arena(spanChunk)
	}
	return c.analysts[:n]
}

// findSlots fills first and last, and counts the ids in use. Two sweeps that only store, one in
// each direction, cost less than threads that would have to agree on a minimum.
func (c *Cholesky) findSlots(ctx context.Context) (used int, err error) {
	s := &c.system
	c.first, c.last = memory.Resized(c.first, s.Unknowns), memory.Resized(c.last, s.Unknowns)
	err = parallel.For(ctx, c.threads, 2, 1, func(_, job, _ int) error {
		dofs, first, last := s.Dofs, c.first, c.last
		if job == 1 {
			for slot := len(dofs) - 1; slot >= 0; slot-- {
				if id := int(dofs[slot]); uint(id) < uint(len(first)) { // as a uint, a negative id is too large as well
					first[id] = int32(slot)
				} else if id >= 0 {
					return s.badID(dofs[slot])
				}
			}
			return nil
		}
		clear(last)
		for slot, id := range dofs {
			if uint(id) < uint(len(last)) {
				last[id] = int32(slot + 1)
			}
		}
		count := 0
		for _, end := range last {
			count += bit(end > 0)
		}
		used = count
		return nil
	})
	return used, err
}

// leafSize is the number of elements up to which a subtree becomes one front.
func (c *Cholesky) leafSize(used int) int {
	// Smaller leaves cost more in overhead than their zeros would; larger ones store many zeros.
	const unknownsPerLeaf, fewestSlots = 18, 72
	s := &c.system
	size := max(int(unknownsPerLeaf*int64(s.elements())/int64(max(used, 1))), fewestSlots/s.Width, 1)
	return min(size, maxWidth/s.Width)
}

// branches appends the largest subtrees of t with at most limit elements.
func (c *Cholesky) branches(list []branch, t subtree, path []span, limit int) []branch {
	if t.hi-t.lo <= limit {
		return append(list, branch{subtree: t, path: slices.Clone(path)})
	}
	left, right := t.split(c.system.Cuts)
	path = append(path, t.slots(c.system.Width))
	return c.branches(c.branches(list, left, path, limit), right, path, limit)
}

func (t subtree) slots(width int) span { return span{int32(t.lo * width), int32(t.hi * width)} }

// split cuts t at its shallowest cut; among several, near the middle, which keeps the tree low.
func (t subtree) split(cuts []uint8) (left, right subtree) {
	middle := (t.lo + t.hi) / 2
	for depth := t.depth; ; depth++ {
		at := -1
		for from := t.lo + 1; at < middle; from = (at + middle + 1) / 2 {
			i := bytes.IndexByte(cuts[from:t.hi], uint8(depth))
			if i < 0 {
				break
			}
			at = from + i
		}
		if at >= 0 {
			return subtree{t.lo, at, depth}, subtree{at, t.hi, depth}
		}
	}
}

// build analyses a subtree, the left (0) or right (1) one of its parent.
func (a *analyst) build(t subtree, side int) draft {
	if len(a.ready) > 0 && a.ready[0].subtree == t {
		result := a.ready[0].result
		a.ready = a.ready[1:]
		return result
	}
	level := len(a.path)
	for len(a.keys) < 2*level+2 {
		a.keys = append(a.keys, nil)
	}
	if t.hi-t.lo <= a.leafSize {
		return a.leaf(t, &a.keys[2*level+side])
	}
	left, right := t.split(a.system.Cuts)
	a.path = append(a.path, t.slots(a.system.Width))
	children := [2]draft{a.build(left, 0), a.build(right, 1)}
	a.path = a.path[:level]
	return a.join(&children, &a.keys[2*level+side])
}

func (a *analyst) newFront() *front {
	f := a.spare
	if f != nil {
		a.spare = f.sibling
	} else {
		f = &a.frontArena.take(1)[0]
	}
	*f = front{}
	return f
}

// scratch returns n stale entries of a buffer, which it enlarges if need be.
func scratch[T any](buffer *[]T, n int) []T {
	if len(*buffer) < n {
		*buffer = make([]T, 2*n)
	}
	return (*buffer)[:n]
}
