package estimator

import (
	"math"
	"slices"
	"sort"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
)

// chances holds the probabilities with which a Sampler draws its places, summed up to each. The
// places are the cells, and after them the slivers of the seams.
type chances []float64

// chancesOf mixes four guesses at where the error lies, so that each covers for the others: the
// indicators, which count twice; the jumps of u, which betray a wild cell; the volume; and the
// number of cells.
func chancesOf(u *scheme.Solution, indicators []float64, threads int) chances {
	m := u.Mesh()
	measures, jumps := make([]float64, m.NumCells()), make([]float64, m.NumCells())
	parallel.Each(threads, len(jumps), 4096, func(lo, hi int) {
		for cell := lo; cell < hi; cell++ {
			measures[cell] = m.CellMeasure(cell)
			jumps[cell] = measures[cell] * squaredJumps(u, cell)
		}
	})
	seams := sampledSeams(u.Level())
	c := make(chances, len(measures)+len(seams))
	if len(seams) > 0 {
		// The slivers take their part of the indicators, and a little by their area.
		slivers, areas := sliverErrors(u), make([]float64, len(seams))
		indicators = slices.Concat(indicators, slivers)
		for i, s := range seams {
			indicators[s.Cell] -= slivers[i]
			areas[i] = s.Bulge * measures[s.Cell]
		}
		c[len(measures):].add(slivers, 0.25)
		c[len(measures):].add(areas, 0.25)
	}
	c.add(indicators, 2)
	c.add(jumps, 1)
	c.add(measures, 1)
	sum := 0.0
	for place := range c {
		if sum += c[place]; place < len(measures) {
			sum += 1 / float64(len(measures))
		}
		c[place] = sum
	}
	for cell := range c {
		c[cell] /= sum
	}
	return c
}

// add shares out a weight among the cells, in proportion to those values that are positive and finite.
func (c chances) add(values []float64, weight float64) {
	usable, sum := func(x float64) bool { return x > 0 && fault.Finite(x) }, 0.0
	for _, x := range values {
		if usable(x) {
			sum += x
		}
	}
	for cell, x := range values {
		if usable(x) {
			c[cell] += weight * (x / sum)
		}
	}
}

// squaredJumps sums the squared jumps of u at the centres of a cell's sides.
func squaredJumps(u *scheme.Solution, cell int) (sum float64) {
	m := u.Mesh()
	centreOf := func(side int) (at mesh.Barycentric) {
		for k := range m.Dim + 1 {
			at[k] = 1 / float64(m.Dim)
		}
		at[side] = 0
		return at
	}
	for side := range m.Dim + 1 {
		if other := int(m.Neighbor(cell, side)); other != int(mesh.Outside) {
			back := slices.Index(m.Neighbors[other*(m.Dim+1):][:m.Dim+1], int32(cell))
			jump := u.Value(cell, centreOf(side)) - u.Value(other, centreOf(back))
			sum += jump * jump
		}
	}
	return sum
}

func (c chances) of(cell int32) float64 {
	if cell == 0 {
		return c[0]
	}
	return c[cell] - c[cell-1]
}

// draw returns so many places, in ascending order. The multiples of the golden ratio spread more
// evenly than random numbers do, and a larger draw contains a smaller one.
func (c chances) draw(count int) []int32 {
	cells := make([]int32, count)
	for i := range cells {
		_, quantile := math.Modf(float64(i+1) * math.Phi)
		cells[i] = int32(min(sort.SearchFloat64s(c, quantile), len(c)-1))
	}
	slices.Sort(cells)
	return cells
}
