package field

import (
	"cmp"
	"slices"
	"sync"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Peak is a box in which a coefficient rises or falls far beyond what samples on the start mesh
// show: a narrow source, absorber or inlet profile. Cells and steps no longer than Width see it.
type Peak struct {
	Low, High mesh.Point
	Top       mesh.Point // the highest place that was found
	Width     float64
	// Extent is how far along each axis the coefficient stays near its top, as a flat peak does for more than its width.
	// It is zero for inflow data.
	Extent mesh.Point
}

const (
	// A value stands out if it passes the range of a start cell's samples by the width of that
	// range, and by this share of the coefficient's largest sample anywhere.
	outstanding = 0.01
	// The flanks of a peak are left out below this share of its height. Refining the top shows them.
	flank = 0.1
	// The box of a peak reaches so many widths from its top.
	peakReach = 2
	// finestPeak is the size, relative to the domain, at which the search ends, as the mesh does.
	finestPeak = 2e-6
	// searchBudget bounds the parts that are examined for one coefficient: some milliseconds' worth.
	// The bounds of a velocity are dear and often loose, as with a quotient, and its peaks are rare.
	searchBudget, velocityBudget = 40_000, 2000
)

// Peaks returns the narrow features of b, c, f and g. It finds them by halving the start cells
// wherever the bounds of a coefficient allow a value that stands out. For a coefficient without
// bounds, a lattice of 1/400 of the domain (in 3D 1/60) stands in. Piecewise polynomials are left
// to Specks. complete is false if the search ran out of its budget with peaks still coming.
func (s *Set) Peaks() (peaks []Peak, complete bool) {
	s.peaksOnce.Do(func() { s.peaks, s.morePeaks = s.findPeaks(func(c *transport.Scalar) bool { return !c.Polynomial }) })
	return s.peaks, !s.morePeaks
}

// Specks returns the narrow features of piecewise polynomial data. Their jumps are listed, so no
// mesh need be as fine as they are. But a scheme may smear them, or miss them in three dimensions.
func (s *Set) Specks() []Peak {
	specks, _ := s.findPeaks(func(c *transport.Scalar) bool { return c.Polynomial && len(c.Jumps) > 0 && c.Bounds != nil })
	return specks
}

// findPeaks searches some of the coefficients, and reports whether there may be more.
func (s *Set) findPeaks(wanted func(*transport.Scalar) bool) (peaks []Peak, more bool) {
	add := func(found []Peak, unfinished bool) { peaks, more = append(peaks, found...), more || unfinished }
	cellsOf := sync.OnceValue(func() [][]int32 {
		lists := make([][]int32, len(s.Media))
		for root := range int32(s.Mesh.NumCells()) {
			lists[s.MediumIndex(root)] = append(lists[s.MediumIndex(root)], root)
		}
		return lists
	})
	for i := range s.Media {
		m := &s.Media[i]
		search := func(c transport.Scalar, budget int) {
			if wanted(&c) && c.Mesh == nil {
				cells := cellsOf()[i]
				add(s.searchPeaks(&c, budget, len(cells), func(k int) mesh.Simplex { return s.Mesh.Simplex(int(cells[k])) }))
			}
		}
		for _, c := range components(&m.Velocity, s.Mesh.Dim) {
			search(c, velocityBudget)
		}
		search(m.Reaction, searchBudget)
		search(m.Source, searchBudget)
	}
	inflow, facetsOf := s.Inflow(s.Mesh), map[*transport.Scalar][]mesh.Facet{}
	var order []*transport.Scalar
	for f := range s.Mesh.OuterFacets() {
		if g := inflow.On(f); wanted(g) && s.Enters([]mesh.Facet{f}) {
			if facetsOf[g] = append(facetsOf[g], f); len(facetsOf[g]) == 1 {
				order = append(order, g)
			}
		}
	}
	for _, g := range order {
		add(s.searchPeaks(g, searchBudget, len(facetsOf[g]), func(k int) mesh.Simplex { return s.Mesh.FacetSimplex(facetsOf[g][k]) }))
	}
	return peaks, more
}

// components returns those of a velocity as scalars, if it has bounds. Without them the search
// would cost more than a solve.
func components(v *transport.Vector, dim int) (list []transport.Scalar) {
	for axis := 0; axis < dim && v.Bounds != nil; axis++ {
		list = append(list, transport.Scalar{
			Regularity: v.Regularity,
			At:         func(p mesh.Point) float64 { return v.At(p).Array()[axis] },
			Bounds: func(low, high mesh.Point) (float64, float64) {
				least, most := v.Bounds(low, high)
				return least.Array()[axis], most.Array()[axis]
			},
		})
	}
	return list
}

// part is a piece of a start cell or facet that may hold a peak.
type part struct {
	mesh.Simplex
	whole  *wholeCell
	excess float64 // how far its bounds pass the range of the whole
	peak   Peak    // once its samples show one
}

// surroundings are points beyond each corner and each side of a simplex, by its dimension. Their
// odd places keep them off the lines of a grid.
var surroundings = func() (points [4][]mesh.Barycentric) {
	for dim := 1; dim <= 3; dim++ {
		for corner := range dim + 1 {
			for _, own := range []float64{1.13, 1.71, -0.11, -0.83} {
				var at mesh.Barycentric
				for k := range dim + 1 {
					at[k] = (1 - own) / float64(dim)
				}
				at[corner] = own
				points[dim] = append(points[dim], at)
			}
		}
	}
	return points
}()

// wholeCell is what is known of a start cell or facet.
type wholeCell struct {
	Interval         // of its samples
	height   float64 // how far the highest value yet found in it passes them
}

// searchPeaks searches so many simplices. It halves all open parts once in each round, and the most
// promising first, so that loose bounds in one place cannot use up the budget.
func (s *Set) searchPeaks(c *transport.Scalar, budget, count int, simplex func(int) mesh.Simplex) (peaks []Peak, more bool) {
	suspects, scale := s.suspects(c, count, simplex)
	wholes := make([]wholeCell, len(suspects))
	for k := range wholes {
		cell := simplex(int(suspects[k]))
		wholes[k].Interval = sampled(c.At, &cell, quadrature.Standard(cell.Dim, 4).Points)
		if c.Polynomial { // a broad piece that only clips the cell is no speck
			wholes[k].Interval = wholes[k].join(sampled(c.At, &cell, surroundings[cell.Dim]))
		}
		scale = max(scale, wholes[k].Size())
	}
	var open, found []part
	matters := func(p *part, excess float64) bool {
		return excess > max(p.whole.High-p.whole.Low+outstanding*scale, flank*p.whole.height)
	}
	consider := func(p part) {
		if p.excess = p.whole.passedBy(s.enclose(c, &p.Simplex)); matters(&p, p.excess) {
			open = append(open, p)
		}
	}
	for k := range wholes {
		consider(part{Simplex: simplex(int(suspects[k])), whole: &wholes[k]})
	}
	for len(open) > 0 {
		round := open
		slices.SortStableFunc(round, func(a, b part) int { return cmp.Compare(b.excess, a.excess) })
		// A quarter of what is left keeps enough for the rounds to come.
		if most := budget / 4; len(round) > most {
			more, round = more || len(found) > 0, round[:most]
		}
		open, budget = nil, budget-len(round)
		for _, p := range round {
			samples := sampled(c.At, &p.Simplex, quadrature.Standard(p.Dim, 2).Points)
			seen := p.whole.passedBy(samples)
			p.whole.height = max(p.whole.height, seen)
			scale = max(scale, flank*samples.Size())
			// The part is as small as the peak once its samples show half of what the bounds allow.
			divide := matters(&p, p.excess)
			if resolved := seen >= p.excess/2 || p.Diameter() < finestPeak*s.Diameter; resolved {
				if p.excess, divide = seen, false; matters(&p, seen) {
					p.peak = s.peakIn(c, &p)
					found = append(found, p)
					divide = p.Diameter() > peakReach*p.peak.Width // a ridge goes on beyond the box
				}
			}
			if divide {
				for _, half := range halves(&p.Simplex) {
					consider(part{Simplex: half, whole: p.whole})
				}
			}
		}
	}
	for _, p := range found {
		if matters(&p, p.excess) {
			peaks = append(peaks, p.peak)
		}
	}
	return peaks, more
}

const (
	// From manyCells on, searching each would take as long as a solve. Runs of runCells are then tested as
	// one, if they span no more than runShare of the domain: less than a cell of the usual start mesh does.
	manyCells, runCells, runShare = 20_000, 32, 0.125
	runSamples                    = 4 // cells, and the last
)

// suspects returns the simplices that may hold a peak, and the size of the samples taken to tell.
func (s *Set) suspects(c *transport.Scalar, count int, simplex func(int) mesh.Simplex) (list []int32, scale float64) {
	for first := 0; first < count; first += runCells {
		end := min(count, first+runCells)
		if count >= manyCells && c.Bounds != nil {
			low, high, seen := simplex(first).Corners[0], simplex(first).Corners[0], empty
			for k := first; k < end; k++ {
				cell := simplex(k)
				least, most := boxOf(&cell)
				if low, high = low.Min(least), high.Max(most); (k-first)%(runCells/runSamples) == 0 || k == end-1 {
					seen = seen.join(sampled(c.At, &cell, quadrature.Standard(cell.Dim, 1).Points))
				}
			}
			least, most := c.Bounds(low, high)
			if high.Sub(low).Norm() <= runShare*s.Diameter && seen.passedBy(Interval{least, most}) <= seen.High-seen.Low+outstanding*max(scale, seen.Size()) {
				scale = max(scale, seen.Size())
				continue
			}
		}
		for k := first; k < end; k++ {
			list = append(list, int32(k))
		}
	}
	return list, scale
}

// peakIn returns the peak of a part whose samples stand out. One of them may have hit a far narrower peak by
// luck, so the part is halved about its highest sample until all of them stand out.
func (s *Set) peakIn(c *transport.Scalar, p *part) Peak {
	points := quadrature.Standard(p.Dim, 2).Points
	highest := slices.MaxFunc(points, func(a, b mesh.Barycentric) int {
		return cmp.Compare(p.whole.passedBy(single(c.At(p.At(a)))), p.whole.passedBy(single(c.At(p.At(b)))))
	})
	top, width := p.At(highest), p.Diameter()
	for shrink := 1.0; width > finestPeak*s.Diameter; shrink, width = shrink/2, width/2 {
		// The corners of the part, drawn towards the top, lie about a cell of this width apart.
		if !slices.ContainsFunc(p.Corners[:p.Dim+1], func(corner mesh.Point) bool {
			return p.whole.passedBy(single(c.At(top.Add(corner.Sub(top).Scale(shrink))))) < flank*p.excess
		}) {
			break
		}
	}
	low, high := boxOf(&p.Simplex)
	reach := mesh.Point{X: width, Y: width, Z: width}.Scale(2 * peakReach)
	peak := Peak{Low: low.Max(top.Sub(reach)), High: high.Min(top.Add(reach)), Top: top, Width: 2 * width}
	if p.Dim == s.Mesh.Dim {
		peak.Extent = extentOf(top, width, func(x mesh.Point) bool { return p.whole.passedBy(single(c.At(x))) >= p.excess/2 })
	}
	return peak
}

// extentOf returns the lengths of the lines through a point, along the axes, on which a condition holds.
func extentOf(through mesh.Point, width float64, holds func(mesh.Point) bool) (extent mesh.Point) {
	const farthest, growth = 64, 1.3 // in widths; a longer feature is found in several places
	for _, axis := range []mesh.Point{{X: 1}, {Y: 1}, {Z: 1}} {
		for _, way := range []float64{-1, 1} {
			reach := width / 4
			for reach < farthest*width && holds(through.Add(axis.Scale(way*reach))) {
				reach *= growth
			}
			extent = extent.Add(axis.Scale(reach))
		}
	}
	return extent
}

// enclose returns bounds of a coefficient on a simplex or, if it has none, its range on a lattice.
func (s *Set) enclose(c *transport.Scalar, simplex *mesh.Simplex) Interval {
	if c.Bounds != nil {
		least, most := c.Bounds(boxOf(simplex))
		return Interval{least, most}
	}
	across := [...]float64{2: 400, 3: 60}[s.Mesh.Dim]
	var points []mesh.Barycentric
	for _, node := range basis.Lattice(simplex.Dim, 1+int(across*simplex.Diameter()/s.Diameter)) {
		points = append(points, basis.Position(node))
	}
	return sampled(c.At, simplex, points)
}

// sampled returns the range of the finite values at some points of a simplex.
func sampled(at func(mesh.Point) float64, simplex *mesh.Simplex, points []mesh.Barycentric) Interval {
	r := empty
	for _, p := range points {
		if value := at(simplex.At(p)); fault.Finite(value) {
			r = r.join(single(value))
		}
	}
	return r
}

func boxOf(s *mesh.Simplex) (low, high mesh.Point) {
	low, high = s.Corners[0], s.Corners[0]
	for _, corner := range s.Corners[1 : s.Dim+1] {
		low, high = low.Min(corner), high.Max(corner)
	}
	return low, high
}

// halves cuts a simplex at the middle of its longest edge.
func halves(s *mesh.Simplex) [2]mesh.Simplex {
	length := func(e [2]int) float64 { return s.Corners[e[0]].Sub(s.Corners[e[1]]).Norm() }
	e := slices.MaxFunc(edges.Of(s.Dim), func(a, b [2]int) int { return cmp.Compare(length(a), length(b)) })
	parts, middle := [2]mesh.Simplex{*s, *s}, s.Corners[e[0]].Add(s.Corners[e[1]]).Scale(0.5)
	parts[0].Corners[e[0]], parts[1].Corners[e[1]] = middle, middle
	return parts
}
