package linear

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// box is the bounding box of a run of consecutive cells that all have it, such as the simplices
// of one cube of a grid. Its coordinates are integers, so that ties are exact.
type box struct {
	lo, hi [3]int32
	cells  span
}

// largestCoordinate lets the sum of two fit in an int32.
const largestCoordinate = 1<<30 - 1

// centre returns twice the centre.
func (b *box) centre(axis int) int32 { return b.lo[axis] + b.hi[axis] }

// plane parts the boxes whose doubled centre is at most at from the others.
type plane struct {
	axis int
	at   int32
}

// dissection sorts boxes in place.
type dissection struct {
	mesh     *mesh.Mesh
	flooding func() *flooding // few meshes need it
	boxes    []box
	cuts     []uint8 // the depth of the cut before each box
	depth    []uint8 // the depth of each box as a leaf
}

// Dissect orders the cells of a mesh by recursive coordinate bisection. cuts[i] is the depth in
// the tree (0 is the root, and none exceeds 95) of the cut between order[i−1] and order[i];
// cuts[0] is 0. Each cut is a plane across an axis that about halves the cells and, among the
// axes, crosses the fewest; on a grid it is a grid plane. Where every plane crosses too many, the
// cut follows the neighbours of the cells instead.
func Dissect(m *mesh.Mesh, threads int) (order []int32, cuts []uint8) {
	if m.NumCells() == 0 {
		return nil, nil
	}
	boxes := boundingBoxes(m, threads)
	n := len(boxes)
	d := dissection{mesh: m, boxes: boxes, cuts: make([]uint8, n), depth: make([]uint8, n)}
	d.flooding = sync.OnceValue(func() *flooding {
		return &flooding{make([]atomic.Int32, m.NumCells()), make([]int32, n), make([]bool, n), make([]box, n)}
	})
	const alone = 4096 // boxes that one thread takes to the end
	for level := []subtree{{hi: len(boxes)}}; len(level) > 0; {
		next := make([]subtree, 2*len(level))
		parallel.Each(threads, len(level), 1, func(i, _ int) {
			if t := level[i]; t.hi-t.lo <= alone {
				d.finish(t)
			} else {
				next[2*i], next[2*i+1] = d.bisect(t)
			}
		})
		level = slices.DeleteFunc(next, func(t subtree) bool { return t.lo == t.hi })
	}
	order, cuts = make([]int32, 0, m.NumCells()), make([]uint8, m.NumCells())
	for i := range boxes {
		start := len(order)
		for cell := boxes[i].cells.lo; cell < boxes[i].cells.hi; cell++ {
			order = append(order, cell)
		}
		cuts[start] = d.cuts[i]
		halve(cuts[start:len(order)], d.depth[i])
	}
	return order, cuts
}

// halve gives cuts[1:] the depths of a balanced tree.
func halve(cuts []uint8, depth uint8) {
	for ; len(cuts) > 1; depth++ {
		middle := (len(cuts) + 1) / 2
		cuts[middle] = depth
		halve(cuts[middle:], depth+1)
		cuts = cuts[:middle]
	}
}

func boundingBoxes(m *mesh.Mesh, threads int) []box {
	const grain = 6 << 11 // whole squares and whole cubes
	low, high := m.Bounds()
	origin, extent := low.Array(), high.Sub(low).Array()
	points := make([][3]int32, len(m.Vertices))
	parallel.Each(threads, len(points), grain, func(lo, hi int) {
		for v := lo; v < hi; v++ {
			p := m.Vertices[v].Array()
			for axis := range m.Dim {
				points[v][axis] = int32((p[axis] - origin[axis]) / extent[axis] * largestCoordinate)
			}
		}
	})
	parts, buffers := make([][]box, parallel.Chunks(m.NumCells(), grain)), make(chan []box, parallel.Threads(threads))
	for range cap(buffers) {
		buffers <- nil
	}
	parallel.Each(threads, m.NumCells(), grain, func(lo, hi int) {
		part := slices.Grow(<-buffers, hi-lo)
		for cell := lo; cell < hi; cell++ {
			b := cellBox(points, m.Cell(cell))
			if n := len(part) - 1; n >= 0 && part[n].lo == b.lo && part[n].hi == b.hi {
				part[n].cells.hi++
				continue
			}
			b.cells = span{int32(cell), int32(cell + 1)}
			part = append(part, b)
		}
		parts[lo/grain] = slices.Clone(part)
		buffers <- part[:0]
	})
	return slices.Concat(parts...)
}

func cellBox(points [][3]int32, corners []int32) box {
	p := &points[corners[0]]
	x0, y0, z0, x1, y1, z1 := p[0], p[1], p[2], p[0], p[1], p[2]
	for _, v := range corners[1:] {
		p = &points[v]
		x0, y0, z0 = min(x0, p[0]), min(y0, p[1]), min(z0, p[2])
		x1, y1, z1 = max(x1, p[0]), max(y1, p[1]), max(z1, p[2])
	}
	return box{lo: [3]int32{x0, y0, z0}, hi: [3]int32{x1, y1, z1}}
}

func (d *dissection) finish(t subtree) {
	for t.hi-t.lo > 1 {
		var left subtree
		left, t = d.bisect(t)
		d.finish(left)
	}
	d.depth[t.lo] = uint8(t.depth)
}

// bisect cuts a range of two or more boxes. Where the tree has grown too deep,
// it halves them as they stand.
func (d *dissection) bisect(t subtree) (left, right subtree) {
	const deepest = 64 // twice what halving any number of cells needs
	boxes := d.boxes[t.lo:t.hi]
	n := len(boxes) / 2
	if len(boxes) > 2 && t.depth < deepest {
		if best := bestPlane(boxes, d.mesh.Dim); math.IsInf(best.cost, 1) || crossesTooMany(best.crossed, len(boxes), d.mesh.Dim) {
			d.sortByDistance(t)
		} else {
			n = best.partition(boxes)
		}
	}
	d.cuts[t.lo+n] = uint8(t.depth)
	return subtree{t.lo, t.lo + n, t.depth + 1}, subtree{t.lo + n, t.hi, t.depth + 1}
}

// bestPlane tries the mean of the centres on each axis, which is the exact middle of a grid, and
// the median where the mean parts them unevenly.
func bestPlane(boxes []box, dim int) (best trial) {
	const few = 32 // boxes whose balance does not matter
	var x, y, z int64
	for i := range boxes {
		b := &boxes[i]
		x, y, z = x+int64(b.centre(0)), y+int64(b.centre(1)), z+int64(b.centre(2))
	}
	n, sums := len(boxes), [3]int64{x, y, z}
	for axis := range dim {
		t := plane{axis, int32(sums[axis] / int64(n))}.try(boxes)
		if n > few && 5*min(t.below, n-t.below) < 2*n {
			if median := (plane{axis, sampleMedian(boxes, axis)}).try(boxes); median.cost < t.cost {
				t = median
			}
		}
		if axis == 0 || t.cost < best.cost {
			best = t
		}
	}
	return best
}

// trial is what a plane does to some boxes.
type trial struct {
	plane
	below, crossed int
	cost           float64 // crossed over the product of the numbers on the two sides; infinite if one is empty
}

func (p plane) try(boxes []box) trial {
	below, crossed, axis, at := 0, 0, uint(p.axis)%3, p.at/2 // the remainder spares the checks of bounds
	for i := range boxes {
		lo, hi := boxes[i].lo[axis], boxes[i].hi[axis]
		below += bit(lo+hi <= p.at)
		crossed += bit(uint32(at-lo) < uint32(hi-lo)) // lo ≤ at < hi: as a uint32, a negative number is huge
	}
	return trial{p, below, crossed, float64(crossed+1) / (float64(below) * float64(len(boxes)-below))}
}

func sampleMedian(boxes []box, axis int) int32 {
	var storage [255]int32                                // the median of so many is within a few percent of the middle
	sample := storage[:min(len(storage), len(boxes)/4|1)] // an odd number, so at least one
	for i := range sample {
		// Multiples of the golden ratio fall in step with no period of the numbering.
		fraction := uint64(uint32(i) * goldenRatio) // in units of 2⁻³²
		sample[i] = boxes[fraction*uint64(len(boxes))>>32].centre(axis)
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// partition moves the boxes below p to the front and returns their number.
func (p plane) partition(boxes []box) int {
	for i, j := 0, len(boxes)-1; ; {
		for boxes[i].centre(p.axis) <= p.at {
			i++
		}
		for boxes[j].centre(p.axis) > p.at {
			j--
		}
		if i > j {
			return i
		}
		boxes[i], boxes[j] = boxes[j], boxes[i]
	}
}
