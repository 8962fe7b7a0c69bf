package quadrature

import (
	"math"

	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/mesh"
)

// Function is an integrand, or a level set: a smooth function that changes sign at a jump.
type Function = func(mesh.Point) float64

// Splitter makes rules that follow the jumps of an integrand. The zero value is ready; one
// goroutine may use it. Its methods return Standard's own rule if they find no jump, and else
// one that is valid until the next call.
type Splitter struct {
	// Domain is the diameter of the domain. A simplex that is large beside it is subdivided
	// before curved jumps are sought, so that small features are seen. Zero turns that off.
	Domain float64
	// Flatness is the curvature of a jump, relative to a triangle or tetrahedron, that may be
	// neglected. Zero follows every curve.
	Flatness float64

	simplex   *mesh.Simplex
	order     int
	size      float64 // diameter of the simplex
	noise     float64 // rounding of positions, relative to size
	levelSets []Function
	unknown   []Function
	rule      Rule
	cut       bool      // whether a jump was found
	breaks    []float64 // jumps along a segment
	budget    int       // of halvings along a segment, or round features smaller than the deepest piece
	deepest   bool      // whether the last interval of a search was halved
}

const (
	// A position has the roundings of the sums that made it, relative to the simplex, and two of its distance from the origin.
	roundingOfSums, roundingOfPlace = 1e-14, 4e-16
	// tightHalvings bounds the work that one simplex spends on features smaller than the finest piece.
	tightHalvings = 1000
	// The domain is searched in so many pieces across: a few thousand in all, in either dimension.
	piecesAcross2D, piecesAcross3D = 40, 7
	// tie is the share by which an edge must be longer, so that rounding does not choose among equal ones.
	tie = 1e-6
)

// piece is a part of the simplex, in its barycentric coordinates.
type piece struct {
	corners [4]mesh.Barycentric
	weight  float64 // share of the measure
	clipped int     // the number of the first level set along which it cannot have been clipped
}

var whole = piece{corners: [4]mesh.Barycentric{{1}, {1: 1}, {2: 1}, {3: 1}}, weight: 1}

// Split returns a rule of the given order on each side of the level sets. It is exact for
// flat ones, and of high order for curved ones.
func (s *Splitter) Split(simplex *mesh.Simplex, levelSets []Function, order int) *Rule {
	return s.Rule(simplex, levelSets, nil, order)
}

// Search returns a rule for a function whose jumps and kinks are not known. They are located
// along edges by subdivision, and taken as flat between those places.
func (s *Splitter) Search(simplex *mesh.Simplex, f Function, order int) *Rule {
	return s.Rule(simplex, nil, []Function{f}, order)
}

// Rule does Split and Search at once.
func (s *Splitter) Rule(simplex *mesh.Simplex, levelSets, unknown []Function, order int) *Rule {
	if len(levelSets)+len(unknown) == 0 {
		return Standard(simplex.Dim, order)
	}
	s.simplex, s.order, s.levelSets, s.cut = simplex, order, levelSets, false
	s.size = simplex.Diameter()
	corner := simplex.Corners[0]
	s.noise = roundingOfSums + roundingOfPlace*(math.Abs(corner.X)+math.Abs(corner.Y)+math.Abs(corner.Z))/s.size
	s.rule.Reset()
	s.unknown = append(s.unknown[:0], unknown...)
	switch {
	case simplex.Dim == 1:
		s.splitSegment()
	case len(unknown) == 0 || !s.search():
		s.rule.Reset()
		s.budget = tightHalvings
		if len(levelSets) > fewLevelSets {
			s.splitAmong(&whole, levelSets, 0)
		} else {
			s.split(&whole, 0, 0)
		}
	}
	if !s.cut {
		return Standard(simplex.Dim, order)
	}
	return &s.rule
}

// resolution returns the size of the largest piece on which a few samples are trusted.
func (s *Splitter) resolution() float64 {
	switch {
	case s.Domain == 0:
		return math.Inf(1)
	case s.simplex.Dim == 3:
		return s.Domain / piecesAcross3D
	}
	return s.Domain / piecesAcross2D
}

// add appends the standard rule on a piece.
func (s *Splitter) add(p *piece) {
	dim := s.simplex.Dim
	rule := Standard(dim, s.order)
	for q := range rule.Points {
		var at mesh.Barycentric
		for i, w := range rule.Points[q][:dim+1] {
			c := &p.corners[i]
			at[0] += w * c[0]
			at[1] += w * c[1]
			at[2] += w * c[2]
			at[3] += w * c[3]
		}
		s.rule.Add(at, p.weight*rule.Weights[q])
	}
}

// place returns a piece in space.
func (s *Splitter) place(p *piece, placed *mesh.Simplex) {
	if p == &whole {
		*placed = *s.simplex
		return
	}
	placed.Dim = s.simplex.Dim
	for i := range placed.Dim + 1 {
		placed.Corners[i] = s.simplex.At(p.corners[i])
	}
}

// divide cuts a piece in two at the fraction t of the way from corner i to corner j.
// The first part keeps corner i, the second corner j.
func (p *piece) divide(i, j int, t float64) (first, second piece) {
	var at mesh.Barycentric
	for k := range at {
		at[k] = p.corners[i][k] + t*(p.corners[j][k]-p.corners[i][k])
	}
	first, second = *p, *p
	first.corners[j], first.weight = at, p.weight*t
	second.corners[i], second.weight = at, p.weight*(1-t)
	return first, second
}

// halve bisects the longest edge of a piece and treats both halves. If neither meets a jump,
// and none parts their centres, the piece itself takes their place.
func (s *Splitter) halve(p *piece, placed *mesh.Simplex, treat func(half piece), parted func(a, b mesh.Point) bool) {
	var from, to int
	longest := 0.0
	for _, e := range edges.Of(placed.Dim) {
		if d := placed.Corners[e[0]].Sub(placed.Corners[e[1]]); d.Dot(d) > longest*(1+tie) {
			from, to, longest = e[0], e[1], d.Dot(d)
		}
	}
	before, wasCut := len(s.rule.Points), s.cut
	s.cut = false
	first, second := p.divide(from, to, 0.5)
	treat(first)
	treat(second)
	if !s.cut {
		centre, offset := placed.Centre(), placed.Corners[to].Sub(placed.Corners[from]).Scale(0.5/float64(placed.Dim+1))
		s.cut = parted(centre.Sub(offset), centre.Add(offset))
	}
	if !s.cut {
		s.truncate(before)
		s.add(p)
	}
	s.cut = s.cut || wasCut
}

func (s *Splitter) truncate(points int) {
	s.rule.Points, s.rule.Weights = s.rule.Points[:points], s.rule.Weights[:points]
}
