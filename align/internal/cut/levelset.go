package cut

import (
	"slices"

	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/edges"
	"github.com/afem/afem/mesh"
)

// LevelSet names a curve or surface by a function that changes sign across it.
type LevelSet = func(mesh.Point) float64

// Sheet is a plane front in three dimensions.
type Sheet struct {
	Level LevelSet
	// Bounds are affine functions, none of which is negative on the front. The pieces that lie beyond
	// one are divided only as far as their neighbours make necessary.
	Bounds []LevelSet
}

// edge is a pair of vertices, the lower number first.
type edge [2]int32

func edgeOf(a, b int32) edge { return edge{min(a, b), max(a, b)} }

// crossing is the place where a level set crosses an edge.
type crossing struct {
	at      mesh.Point
	margin  float64 // the share of the edge from there to the nearer end
	nearer  int32   // that end
	length  float64 // of the edge
	vertex  int32   // the new one, or 0 before it is made
	snapped bool    // the nearer end stands for it
}

// slicer cuts the pieces along one level set. It splits each edge whose ends lie on different
// sides. All pieces take their edges in one order, so that they agree on the faces between them.
type slicer struct {
	*cutter
	level     LevelSet
	values    []float64 // at the old vertices
	crossings map[edge]*crossing
	result    []piece
}

func (c *cutter) cutAlong(followed seam, bounds []LevelSet) {
	level := followed.level
	s := slicer{cutter: c, level: level, values: make([]float64, len(c.vertices)), crossings: map[edge]*crossing{}}
	for v, p := range c.vertices {
		s.values[v] = level(p)
	}
	s.findCrossings(bounds)
	if len(s.crossings) == 0 {
		s.tagSeams(followed)
		return
	}
	// Each failure snaps a crossing, so this ends.
	for !s.try() {
		c.vertices = c.vertices[:len(s.values)]
		for _, x := range s.crossings {
			x.vertex = 0
		}
	}
	c.pieces = s.result
	s.tagSeams(followed)
}

// try splits all pieces. If one comes out flat, it snaps a crossing of that piece and reports false.
func (s *slicer) try() (fine bool) {
	s.result, fine = make([]piece, 0, len(s.pieces)+len(s.pieces)/2), true
	for i := range s.pieces {
		first := len(s.result)
		closest := s.split(s.pieces[i])
		if closest != nil && slices.ContainsFunc(s.result[first:], func(p piece) bool { return !(s.room(&p) > 1) }) {
			closest.snapped, fine = true, false
		}
	}
	return fine
}

// split adds the parts of a piece to the result. It returns the crossing of the piece that lies closest to a vertex.
func (s *slicer) split(p piece) (closest *crossing) {
	var (
		next *crossing
		ends [2]int
	)
	for _, e := range edges.Of(s.background.Dim) {
		if !s.parts(p.vertices[e[0]], p.vertices[e[1]]) {
			continue
		}
		x := s.crossings[edgeOf(p.vertices[e[0]], p.vertices[e[1]])]
		if x == nil || x.snapped {
			continue
		}
		if next == nil || x.length > next.length || x.length == next.length && before(x.at, next.at) {
			next, ends = x, e
		}
		if closest == nil || x.margin < closest.margin {
			closest = x
		}
	}
	if next == nil {
		s.result = append(s.result, p)
		return nil
	}
	if next.vertex == 0 {
		next.vertex, s.vertices = int32(len(s.vertices)), append(s.vertices, next.at)
	}
	for k, kept := range ends {
		part := p
		part.vertices[ends[1-k]], part.sides[kept], part.seams[kept] = next.vertex, inner, 0
		s.split(part)
	}
	return closest
}

// parts reports whether two old vertices lie on different sides of the level set.
func (s *slicer) parts(a, b int32) bool {
	return int(max(a, b)) < len(s.values) && (s.values[a] < 0 && s.values[b] > 0 || s.values[a] > 0 && s.values[b] < 0)
}

// findCrossings lists those of the pieces that are within some bounds.
func (s *slicer) findCrossings(bounds []LevelSet) {
	dim := s.background.Dim
	for i := range s.pieces {
		corners := s.pieces[i].vertices[:dim+1]
		beyond := func(bound LevelSet) bool {
			return !slices.ContainsFunc(corners, func(v int32) bool { return bound(s.vertices[v]) > s.near })
		}
		for _, e := range edges.Of(dim) {
			if a, b := corners[e[0]], corners[e[1]]; s.parts(a, b) && s.crossings[edgeOf(a, b)] == nil && !slices.ContainsFunc(bounds, beyond) {
				s.crossings[edgeOf(a, b)] = s.crossing(a, b)
			}
		}
	}
}

// crossing returns that of an edge whose ends lie on different sides.
func (s *slicer) crossing(a, b int32) *crossing {
	if s.values[a] > 0 {
		a, b = b, a
	}
	from, along := s.vertices[a], s.vertices[b].Sub(s.vertices[a])
	share := short.Root(func(t float64) float64 { return s.level(from.Add(along.Scale(t))) }, 0, 1, s.values[a], s.values[b])
	x := &crossing{at: from.Add(along.Scale(share)), margin: min(share, 1-share), nearer: a, length: along.Norm()}
	if share > 0.5 {
		x.nearer = b
	}
	x.snapped = !(x.margin > leastShare && x.margin*x.length > s.near)
	return x
}

// tagSeams marks the sides whose vertices all lie on the level set.
func (s *slicer) tagSeams(followed seam) {
	for _, x := range s.crossings {
		if x.snapped {
			s.values[x.nearer] = 0
		}
	}
	number := int32(len(s.seams))
	s.seams = append(s.seams, followed)
	for i := range s.pieces {
		p, off, apex := &s.pieces[i], 0, 0
		for k, v := range p.vertices[:s.background.Dim+1] {
			if int(v) < len(s.values) && s.values[v] != 0 {
				off, apex = off+1, k
			}
		}
		if off == 1 {
			p.seams[apex] = number
		}
	}
}
