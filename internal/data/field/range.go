package field

import (
	"math"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Range returns bounds of u that follow from the data alone; either may be infinite.
//
// By the maximum principle, u ≤ M if g ≤ M wherever the flow enters and f ≤ c M everywhere.
func (s *Set) Range() Interval {
	g, inflow := empty, s.Inflow(s.Mesh)
	for f := range s.Mesh.OuterFacets() {
		if facet := s.Mesh.FacetSimplex(f); !inflow.Wall(f) && s.Enters([]mesh.Facet{f}) {
			g = g.join(s.tight(inflow.On(f), f.Cell, &facet, facetHalvings))
		}
	}
	// The M and −m that each cell allows form an interval, and so do those that all allow.
	above, below := Interval{g.High, math.Inf(1)}, Interval{-g.Low, math.Inf(1)}
	halvings := 0
	for s.Mesh.NumCells()<<halvings < boundedParts {
		halvings++
	}
	for root := range int32(s.Mesh.NumCells()) {
		cell, medium := s.Mesh.Simplex(int(root)), s.Medium(root)
		c, f := s.tight(&medium.Reaction, root, &cell, halvings), s.tight(&medium.Source, root, &cell, halvings)
		above = above.where(c.Low, f.High).where(c.High, f.High)
		below = below.where(c.Low, -f.Low).where(c.High, -f.Low)
	}
	u := Interval{-below.least(), above.least()}
	if !(u.Low <= u.High) { // nothing enters and nothing reacts
		return Interval{math.Inf(-1), math.Inf(1)}
	}
	return u
}

// Bounds over a large box are loose, so they are taken on parts: of each inflow facet, and of the domain.
const (
	facetHalvings = 5
	boundedParts  = 256
)

// where returns the M of an interval with c M ≥ f.
func (i Interval) where(c, f float64) Interval {
	limit := f / c
	switch {
	case c == 0 && f <= 0:
		return i
	case c == 0 || math.IsNaN(limit):
		return empty
	case c > 0:
		return Interval{max(i.Low, limit), i.High}
	}
	return Interval{i.Low, min(i.High, limit)}
}

// least returns the lower end of an interval, or +Inf if it is empty.
func (i Interval) least() float64 {
	if i.Low > i.High {
		return math.Inf(1)
	}
	return i.Low
}

// tight returns the range of a coefficient on a cell or facet of a root, from its parts.
func (s *Set) tight(c *transport.Scalar, root int32, simplex *mesh.Simplex, halvings int) Interval {
	if c.Polynomial && c.Degree <= 1 && len(c.Jumps) == 0 {
		corners := [...]mesh.Barycentric{{1}, {1: 1}, {2: 1}, {3: 1}}
		return sampled(func(p mesh.Point) float64 { return c.In(root, p) }, simplex, corners[:simplex.Dim+1])
	}
	r := s.enclose(c, simplex)
	switch {
	case c.Bounds == nil && (!c.Polynomial || c.Degree > 0):
		// A lattice misses a little at the extremes, but rarely a change of sign.
		margin := (r.High - r.Low) / 10
		return Interval{widened(r.Low, -margin), widened(r.High, margin)}
	case c.Bounds == nil || halvings == 0 || r.Low == r.High:
		return r
	}
	parts := halves(simplex)
	return s.tight(c, root, &parts[0], halvings-1).join(s.tight(c, root, &parts[1], halvings-1))
}

// widened adds a margin to a value, but not past zero.
func widened(value, margin float64) float64 {
	if value*(value+margin) <= 0 {
		return 0
	}
	return value + margin
}

// Grows reports whether c is negative at one of some hundred points, or of one in each start cell.
func (s *Set) Grows() bool {
	points := quadrature.Standard(s.Mesh.Dim, 4).Points
	if s.Mesh.NumCells() >= boundedParts {
		points = points[:1]
	}
	for root := range int32(s.Mesh.NumCells()) {
		cell, c := s.Mesh.Simplex(int(root)), &s.Medium(root).Reaction
		if sampled(func(p mesh.Point) float64 { return c.In(root, p) }, &cell, points).Low < 0 {
			return true
		}
	}
	return false
}
