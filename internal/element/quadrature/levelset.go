package quadrature

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/mesh"
)

// passage is how a level set runs through a piece.
type passage int

const (
	misses  passage = iota
	flat            // it crosses as a plane
	curved          // it crosses each edge at most once, and bends little
	unclear         // the piece is too large to tell
	tight           // as unclear, because it bends within a distance smaller than the piece
)

const (
	// A piece below 1/tinyPiece of the domain is missed if the level set is farSpreads times its spread from zero.
	tinyPiece, farSpreads = 400, 64
	// A value is zero within zeroRoundings, and a bend, which is a difference of values, within straightRoundings.
	zeroRoundings, straightRoundings = 4, 16
	// dipMargin is the ½ of a parabola's middle Bézier coefficient, and a fifth more for what is no parabola.
	dipMargin = 0.6
	// A bend below 1/gentleBend of the spread crosses each edge once; one above 1/tightBend may close inside the piece.
	gentleBend, tightBend = 4, 3
	// maxDepth ends the halving at about 2⁻³⁰ of a triangle. A repeated clip counts as repeatDepth halvings.
	maxDepth, repeatDepth = 60, 8
)

// finestPiece is, by dimension, how many times smaller than the resolution a piece gets. Each halving of
// the size doubles the pieces along a curve, but makes four times as many along a surface.
var finestPiece = [...]float64{2: 100, 3: 3}

// samples describes a level set on a piece. Values within rounding of zero are zero.
type samples struct {
	corner [4]float64
	bend   [6]float64 // per edge, as in findRoots
}

// inspect samples a level set on a piece of the given size.
func (s *Splitter) inspect(f Function, placed *mesh.Simplex, size float64, v *samples) passage {
	low, high, undefined := math.MaxFloat64, -math.MaxFloat64, 0
	for i := range placed.Dim + 1 {
		v.corner[i] = f(placed.Corners[i])
	}
	for _, x := range v.corner[:placed.Dim+1] {
		if math.IsNaN(x) {
			undefined++
		} else {
			low, high = min(low, x), max(high, x)
		}
	}
	spread, resolved := high-low, size <= s.resolution()
	if resolved && (low > farSpreads*spread || high < -farSpreads*spread) && size < s.Domain/tinyPiece || undefined > placed.Dim && resolved {
		return misses
	}
	zero := zeroRoundings * s.noise * s.size / size * spread
	for i := range placed.Dim + 1 {
		if math.Abs(v.corner[i]) <= zero {
			v.corner[i] = 0
		}
	}
	for k, e := range edges.Of(placed.Dim) {
		from := placed.Corners[e[0]]
		v.bend[k] = f(from.Add(placed.Corners[e[1]].Sub(from).Scale(probe)))
	}
	// returns: an edge whose ends are on one side may dip to the other.
	bend, returns := 0.0, false
	for k, e := range edges.Of(placed.Dim) {
		fa, fb := v.corner[e[0]], v.corner[e[1]]
		v.bend[k] = (v.bend[k] - fa - probe*(fb-fa)) / (probe * (1 - probe))
		bend = max(bend, math.Abs(v.bend[k]))
		middle, side := (fa+fb)/2+dipMargin*v.bend[k], fa+fb
		if side == 0 {
			side = low + high
		}
		returns = returns || fa*fb >= 0 && middle*side < 0
	}
	crosses := low < -zero && high > zero
	straight := bend <= straightRoundings*zero || resolved && bend <= s.Flatness*spread
	switch {
	case straight && crosses:
		return flat
	case straight:
		return misses
	case (returns || crosses) && bend > spread/tightBend:
		return tight
	case !resolved || returns || math.IsNaN(bend):
		return unclear
	case !crosses:
		return misses
	case bend < spread/gentleBend:
		return curved
	}
	return unclear
}

// split adds a rule for a piece that the level sets before number first are known to miss.
func (s *Splitter) split(p *piece, first, depth int) {
	var (
		placed     mesh.Simplex
		v, curve   samples
		open, left = -1, 0 // the first level set that is curved or unclear, and their number
		kind       passage
	)
	s.place(p, &placed)
	size := s.size
	if p != &whole {
		size = placed.Diameter()
	}
	deepest := s.isDeepest(size, placed.Dim, depth)
	for i := first; i < len(s.levelSets); i++ {
		switch c := s.inspect(s.levelSets[i], &placed, size, &v); {
		case c == misses:
		case c == tight && deepest && depth <= maxDepth && s.budget > 0:
			s.budget--
			s.halveAlong(p, &placed, i, depth)
			return
		case c == flat && open < 0 || deepest:
			s.clip(p, &v.corner, i+1, depth)
			return
		case c == flat:
			if i < p.clipped { // rounding may bring it back for ever
				depth += repeatDepth
			}
			marked := *p
			marked.clipped = max(p.clipped, i+1)
			s.clip(&marked, &v.corner, open, depth)
			return
		default:
			if left++; open < 0 {
				open, curve, kind = i, v, c
			}
		}
	}
	switch {
	case left == 0:
		s.add(p)
	case left == 1 && kind == curved && s.addCurved(p, &placed, s.levelSets[open], &curve):
		s.cut = true
	default:
		s.halveAlong(p, &placed, open, depth)
	}
}

// isDeepest reports whether a piece is so small that every level set in it is taken as flat.
func (s *Splitter) isDeepest(size float64, dim, depth int) bool {
	return size < min(s.size, s.resolution())/finestPiece[dim] || depth > maxDepth
}

// halveAlong splits both halves of a piece along the level sets from number first.
func (s *Splitter) halveAlong(p *piece, placed *mesh.Simplex, first, depth int) {
	s.halve(p, placed, func(half piece) { s.split(&half, first, depth+1) }, func(a, b mesh.Point) bool { return parts(s.levelSets[first:], a, b) })
}

// parts reports whether one of the level sets runs between two points.
func parts(levelSets []Function, a, b mesh.Point) bool {
	return slices.ContainsFunc(levelSets, func(f Function) bool {
		fa, fb := f(a), f(b)
		return fa < 0 && fb > 0 || fa > 0 && fb < 0
	})
}

// clip divides a piece along a plane, and goes on with the level sets from number next.
func (s *Splitter) clip(p *piece, values *[4]float64, next, depth int) {
	var room [mostParts]piece
	parts := s.appendParts(room[:0], p, *values)
	for i := range parts {
		if next == len(s.levelSets) {
			s.add(&parts[i])
		} else {
			s.split(&parts[i], next, depth)
		}
	}
}

// mostParts is how many simplices a plane makes of one: the two prisms of a tetrahedron, with three each.
const mostParts = 6

// appendParts divides a piece along the zeros of the affine function with the given corner values, one edge at a time.
func (s *Splitter) appendParts(parts []piece, p *piece, values [4]float64) []piece {
	i, j, t := crossing(s.simplex.Dim, &values)
	if t == 0 {
		return append(parts, *p)
	}
	s.cut = true
	first, second := p.divide(i, j, t)
	near, far := values, values
	near[j], far[i] = 0, 0
	return s.appendParts(s.appendParts(parts, &first, near), &second, far)
}

// crossing returns the first edge inside which an affine function has a zero, and the fraction
// of the way to it, which is 0 if there is none.
func crossing(dim int, values *[4]float64) (i, j int, t float64) {
	for _, e := range edges.Of(dim) {
		if fa, fb := values[e[0]], values[e[1]]; fa < 0 && fb > 0 || fa > 0 && fb < 0 {
			if t := fa / (fa - fb); t > 0 && t < 1 {
				return e[0], e[1], t
			}
		}
	}
	return 0, 0, 0
}
