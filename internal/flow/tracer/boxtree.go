package tracer

import (
	"cmp"
	"slices"

	"github.com/afem/afem/mesh"
)

type box struct{ low, high mesh.Point }

// boxAround returns the smallest box that holds the points, widened by a margin.
func boxAround(points []mesh.Point, margin float64) box {
	low, high := points[0], points[0]
	for _, p := range points[1:] {
		low.X, high.X = widen(low.X, high.X, p.X)
		low.Y, high.Y = widen(low.Y, high.Y, p.Y)
		low.Z, high.Z = widen(low.Z, high.Z, p.Z)
	}
	pad := mesh.Point{X: margin, Y: margin, Z: margin}
	return box{low.Sub(pad), high.Add(pad)}
}

func widen(low, high, x float64) (float64, float64) {
	if x < low {
		return x, high
	}
	if x > high {
		return low, x
	}
	return low, high
}

func (b *box) meets(o *box) bool {
	return b.low.X <= o.high.X && o.low.X <= b.high.X && b.low.Y <= o.high.Y && o.low.Y <= b.high.Y &&
		b.low.Z <= o.high.Z && o.low.Z <= b.high.Z
}

// boxTree is a bounding hierarchy in depth-first order, with one item per leaf.
type boxTree []treeNode

type treeNode struct {
	box
	item int32 // −1 unless this is a leaf
	skip int32 // the node after this one's subtree
}

func newBoxTree(boxes []box) boxTree {
	if len(boxes) == 0 {
		return nil
	}
	items := make([]treeItem, len(boxes))
	for i := range items {
		items[i].number = int32(i)
	}
	return make(boxTree, 0, 2*len(boxes)).grow(boxes, items)
}

type treeItem struct {
	number int32
	place  float64 // along the axis of the current split
}

func (t boxTree) grow(boxes []box, items []treeItem) boxTree {
	at, all := len(t), boxes[items[0].number]
	if len(items) == 1 {
		return append(t, treeNode{all, items[0].number, int32(at + 1)})
	}
	for _, item := range items {
		b := &boxes[item.number]
		all = box{all.low.Min(b.low), all.high.Max(b.high)}
	}
	axis, sum := dominantAxis(all.high.Sub(all.low)), 0.0
	for i := range items {
		b := &boxes[items[i].number]
		items[i].place = b.low.Add(b.high).Array()[axis]
		sum += items[i].place
	}
	half := splitItems(items, sum/float64(len(items)))
	t = append(t, treeNode{box: all, item: -1}).grow(boxes, items[:half]).grow(boxes, items[half:])
	t[at].skip = int32(len(t))
	return t
}

// splitItems moves the items before a place to the front and counts them. Where that is
// lopsided it splits at the median.
func splitItems(items []treeItem, place float64) (half int) {
	for i := range items {
		if items[i].place < place {
			items[i], items[half] = items[half], items[i]
			half++
		}
	}
	if min(half, len(items)-half) > len(items)/16 {
		return half
	}
	slices.SortFunc(items, func(a, b treeItem) int { return cmp.Compare(a.place, b.place) })
	return len(items) / 2
}

// dominantAxis returns the axis of the largest coordinate. Diagonals count clearly for the first.
func dominantAxis(p mesh.Point) int {
	x, y, z := 1.02*p.X*p.X, 1.01*p.Y*p.Y, p.Z*p.Z
	switch {
	case x >= y && x >= z:
		return 0
	case y >= z:
		return 1
	}
	return 2
}

// visit calls f with each item whose box meets b.
func (t boxTree) visit(b *box, f func(item int32)) {
	for i := 0; i < len(t); {
		node := &t[i]
		if !node.meets(b) {
			i = int(node.skip)
			continue
		}
		if node.item >= 0 {
			f(node.item)
		}
		i++
	}
}
