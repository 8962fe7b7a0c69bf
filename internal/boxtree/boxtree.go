// Package boxtree finds, among many boxes, those that meet a given one.
package boxtree

import (
	"cmp"
	"slices"
)

// Point has no name of its own, so that a mesh.Point can be assigned to it and back.
type Point = struct{ X, Y, Z float64 }

// Box has its sides along the axes.
type Box struct{ Low, High Point }

// Around returns the smallest box that holds the points, widened by a margin.
func Around[P ~Point](points []P, margin float64) Box {
	low, high := Point(points[0]), Point(points[0])
	for _, next := range points[1:] {
		p := Point(next)
		low.X, high.X = widen(low.X, high.X, p.X)
		low.Y, high.Y = widen(low.Y, high.Y, p.Y)
		low.Z, high.Z = widen(low.Z, high.Z, p.Z)
	}
	return Box{Point{low.X - margin, low.Y - margin, low.Z - margin}, Point{high.X + margin, high.Y + margin, high.Z + margin}}
}

// Near returns the box that reaches a distance from a point along each axis.
func Near(p Point, distance float64) Box {
	return Box{Point{p.X - distance, p.Y - distance, p.Z - distance}, Point{p.X + distance, p.Y + distance, p.Z + distance}}
}

// widen is quicker than min and max, which must look for NaN.
func widen(low, high, x float64) (float64, float64) {
	if x < low {
		return x, high
	}
	if x > high {
		return low, x
	}
	return low, high
}

// Include widens b to hold another box.
func (b *Box) Include(o *Box) {
	b.Low = Point{min(b.Low.X, o.Low.X), min(b.Low.Y, o.Low.Y), min(b.Low.Z, o.Low.Z)}
	b.High = Point{max(b.High.X, o.High.X), max(b.High.Y, o.High.Y), max(b.High.Z, o.High.Z)}
}

// Meets reports whether two boxes have a point in common.
func (b *Box) Meets(o *Box) bool {
	return b.Low.X <= o.High.X && o.Low.X <= b.High.X && b.Low.Y <= o.High.Y && o.Low.Y <= b.High.Y &&
		b.Low.Z <= o.High.Z && o.Low.Z <= b.High.Z
}

// Tree is a hierarchy of boxes in depth-first order, with one item per leaf. It is safe for concurrent use.
type Tree []node

type node struct {
	Box
	item int32 // −1 unless this is a leaf
	skip int32 // the node after this one's subtree
}

// entry is a box while the tree is built.
type entry struct {
	centre [3]float64
	item   int32
}

// New indexes boxes. An item is a place in that list.
func New(boxes []Box) Tree {
	if len(boxes) == 0 {
		return nil
	}
	entries := make([]entry, len(boxes))
	for i := range boxes {
		low, high := boxes[i].Low, boxes[i].High
		entries[i] = entry{[3]float64{(low.X + high.X) / 2, (low.Y + high.Y) / 2, (low.Z + high.Z) / 2}, int32(i)}
	}
	return make(Tree, 0, 2*len(boxes)).grow(boxes, entries)
}

func (t Tree) grow(boxes []Box, entries []entry) Tree {
	at := len(t)
	if len(entries) == 1 {
		return append(t, node{boxes[entries[0].item], entries[0].item, int32(at + 1)})
	}
	half := split(entries)
	t = append(t, node{}).grow(boxes, entries[:half])
	second := len(t)
	t = t.grow(boxes, entries[half:])
	t[at] = node{t[at+1].Box, -1, int32(len(t))}
	t[at].Include(&t[second].Box)
	return t
}

// lopsided is the ratio of all entries to those on one side from which a split would make the tree deep.
const lopsided = 64

// split parts the entries at the middle of the longest extent of their centres, or where that is
// lopsided at the median. It returns the size of the first part.
func split(entries []entry) (half int) {
	low, high, axis := entries[0].centre, entries[0].centre, 0
	for i := range entries {
		for k, x := range &entries[i].centre {
			low[k], high[k] = widen(low[k], high[k], x)
		}
	}
	for k := range low {
		if high[k]-low[k] > high[axis]-low[axis] {
			axis = k
		}
	}
	middle := (low[axis] + high[axis]) / 2
	for i := range entries {
		if entries[i].centre[axis] < middle {
			entries[i], entries[half] = entries[half], entries[i]
			half++
		}
	}
	if min(half, len(entries)-half) > len(entries)/lopsided {
		return half
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.centre[axis], b.centre[axis]) })
	return len(entries) / 2
}

// Bounds returns the box round all items. The tree must not be empty.
func (t Tree) Bounds() Box { return t[0].Box }

// Meeting yields each item whose box meets b.
func (t Tree) Meeting(b *Box) func(yield func(item int32) bool) {
	return func(yield func(int32) bool) {
		for i := 0; i < len(t); {
			n := &t[i]
			if !n.Meets(b) {
				i = int(n.skip)
				continue
			}
			if n.item >= 0 && !yield(n.item) {
				return
			}
			i++
		}
	}
}
