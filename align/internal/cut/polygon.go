package cut

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/afem/afem/mesh"
)

// post is a vertex on the rim of a triangle.
type post struct {
	vertex int32
	sides  uint8 // of the triangle on which it lies, a bit for each
}

// span is a chord by the places of its ends on the rim, the lower first.
type span struct {
	low, high int
	chord
}

// polygon divides one triangle after another: by its chords into convex strips, and those into triangles.
type polygon struct {
	*cutter
	*layout
	result []piece

	whole *piece // the triangle
	rim   []post // its corners and nodes, in order round it
	spans []span
	open  []int // places on the rim that no strip has closed off yet
	strip []int
	place []int32 // of each vertex on the rim
}

// divide adds the pieces of a triangle to the result.
func (p *polygon) divide(cell int32) {
	p.whole = &p.pieces[cell]
	first := len(p.result)
	if p.findRim(cell); len(p.rim) == 3 {
		p.result = append(p.result, *p.whole)
	} else if !p.closeStrips(cell) {
		p.result = p.result[:first]
		p.fan()
	}
	for _, c := range p.chords.of(cell) {
		if c.front {
			p.tagSeam(p.result[first:], c)
		}
	}
}

func (p *polygon) findRim(cell int32) {
	p.rim = p.rim[:0]
	for corner := range uint8(3) {
		f := mesh.Facet{Cell: cell, Side: (corner + 2) % 3} // from this corner to the next
		p.rim = append(p.rim, post{p.whole.vertices[corner], 7 &^ (1 << corner)})
		first := len(p.rim)
		for _, n := range p.nodes.of(slot(p.mesh, f)) {
			p.rim = append(p.rim, post{n.vertex, 1 << f.Side})
		}
		if len(p.rim) > first+1 {
			if from, _ := ends(p.mesh, f); from != p.whole.vertices[corner] {
				slices.Reverse(p.rim[first:])
			}
		}
	}
}

// findSpans lists the chords that pass through the triangle, in the order in which they close off strips.
func (p *polygon) findSpans(cell int32) {
	if p.place == nil {
		p.place = make([]int32, len(p.vertices))
	}
	for i, post := range p.rim {
		p.place[post.vertex] = int32(i)
	}
	p.spans = p.spans[:0]
	for _, c := range p.chords.of(cell) {
		if from, to := int(p.place[c.from]), int(p.place[c.to]); p.rim[from].sides&p.rim[to].sides == 0 {
			p.spans = append(p.spans, span{min(from, to), max(from, to), c})
		}
	}
	slices.SortFunc(p.spans, func(a, b span) int { return cmp.Or(a.high-b.high, b.low-a.low) })
}

// closeStrips goes round the rim, and closes off a strip at the end of each chord. It reports whether no piece is flat.
func (p *polygon) closeStrips(cell int32) bool {
	p.findSpans(cell)
	p.open = p.open[:0]
	spans := p.spans
	for i := range p.rim {
		p.open = append(p.open, i)
		for ; len(spans) > 0 && spans[0].high == i; spans = spans[1:] {
			// A chord whose start is closed off crosses another.
			if start, found := slices.BinarySearch(p.open, spans[0].low); found && start < len(p.open)-2 {
				if !p.triangulate(p.open[start:]) {
					return false
				}
				p.open = append(p.open[:start+1], i)
			}
		}
	}
	return p.triangulate(p.open)
}

// triangulate cuts ears off a strip, each time by the shortest diagonal. It reports whether none is flat.
func (p *polygon) triangulate(places []int) bool {
	p.strip = append(p.strip[:0], places...)
	for len(p.strip) > 3 {
		best, shortest, n := -1, math.Inf(1), len(p.strip)
		for i := range p.strip {
			a, b := p.rim[p.strip[(i+n-1)%n]], p.rim[p.strip[(i+1)%n]]
			// A diagonal along a side would leave a flat ear, or a flat rest.
			if d := p.vertices[a.vertex].Sub(p.vertices[b.vertex]); a.sides&b.sides == 0 && d.Dot(d) < shortest {
				best, shortest = i, d.Dot(d)
			}
		}
		if best < 0 || !p.add(p.rim[p.strip[(best+n-1)%n]], p.rim[p.strip[best]], p.rim[p.strip[(best+1)%n]]) {
			return false
		}
		p.strip = slices.Delete(p.strip, best, best+1)
	}
	return p.add(p.rim[p.strip[0]], p.rim[p.strip[1]], p.rim[p.strip[2]])
}

// fan joins the rim to the centre, whatever the chords.
func (p *polygon) fan() {
	triangle := p.simplex(p.whole)
	centre := post{vertex: int32(len(p.vertices))}
	p.vertices = append(p.vertices, triangle.Centre())
	for i := range p.rim {
		p.add(centre, p.rim[i], p.rim[(i+1)%len(p.rim)])
	}
}

// add appends a piece, and reports whether it is not flat.
func (p *polygon) add(a, b, c post) bool {
	part := piece{vertices: [4]int32{a.vertex, b.vertex, c.vertex}, host: p.whole.host}
	for side, shared := range [3]uint8{b.sides & c.sides, a.sides & c.sides, a.sides & b.sides} {
		part.sides[side] = inner
		if shared != 0 {
			outer := bits.TrailingZeros8(shared)
			part.sides[side], part.seams[side] = p.whole.sides[outer], p.whole.seams[outer]
		}
	}
	p.result = append(p.result, part)
	return p.room(&part) > 1
}

// tagSeam marks the side on a front's chord, in the piece into which the front bulges if there is a choice.
func (p *polygon) tagSeam(parts []piece, c chord) {
	var tag *int32
	normal := left(p.vertices[c.to].Sub(p.vertices[c.from]))
	for i := range parts {
		corners := parts[i].vertices[:3]
		if from, to := slices.Index(corners, c.from), slices.Index(corners, c.to); from >= 0 && to >= 0 {
			side := 3 - from - to
			if tag == nil || normal.Dot(p.vertices[corners[side]].Sub(p.vertices[c.from]))*c.bulge > 0 {
				tag = &parts[i].seams[side]
			}
		}
	}
	// A front that runs along a level set has the sliver of that.
	if tag != nil && *tag == 0 {
		*tag, p.seams = int32(len(p.seams)), append(p.seams, seam{height: math.Abs(c.bulge), front: true})
	}
}
