package cut

import (
	"cmp"
	"context"
	"slices"

	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// node is a new vertex on an edge.
type node struct {
	share  float64
	vertex int32
}

// chord is a passage between two vertices.
type chord struct {
	from, to int32
	bulge    float64 // to its left
	front    bool
}

// layout is what the curves leave on a mesh of triangles.
type layout struct {
	mesh   *mesh.Mesh
	nodes  buckets[node]  // by slot, in ascending order of their shares
	chords buckets[chord] // by triangle
}

// buckets is a list for each of some numbers.
type buckets[T any] struct {
	first []int32
	items []T
}

// newBuckets sorts items by their numbers, which lie below a count. each must yield the same twice.
func newBuckets[T any](count int, each func(yield func(number int32, item T))) buckets[T] {
	b := buckets[T]{first: make([]int32, count+2)}
	each(func(number int32, _ T) { b.first[number+2]++ })
	for i := 2; i < len(b.first); i++ {
		b.first[i] += b.first[i-1]
	}
	b.items = make([]T, b.first[count+1])
	each(func(number int32, item T) {
		b.items[b.first[number+1]] = item
		b.first[number+1]++
	})
	return b
}

func (b *buckets[T]) of(number int32) []T { return b.items[b.first[number]:b.first[number+1]] }

// slot returns one number for both sides of an edge: the place in Neighbors of that with the lower cell.
func slot(m *mesh.Mesh, f mesh.Facet) int32 {
	other := m.Neighbor(int(f.Cell), int(f.Side))
	if other == mesh.Outside || other > f.Cell {
		return 3*f.Cell + int32(f.Side)
	}
	return 3*other + int32(slices.Index(m.Neighbors[3*other:][:3], f.Cell))
}

// cutStrips cuts each piece by all the curves that pass it. m is the mesh of the pieces.
func (c *cutter) cutStrips(ctx context.Context, m *mesh.Mesh, roots []int32, curves []Curve, threads int) error {
	routes := make([]route, len(curves))
	err := parallel.For(ctx, threads, len(curves), 1, func(_, i, _ int) error {
		cell, _ := slices.BinarySearchFunc(c.pieces, curves[i].Root, func(p piece, root int32) int { return cmp.Compare(roots[p.host], root) })
		w := walker{mesh: m, near: c.near}
		routes[i] = w.follow(&curves[i], int32(cell))
		return nil
	})
	if err != nil {
		return err
	}
	l := c.lay(m, curves, routes)
	p := polygon{cutter: c, layout: &l, result: make([]piece, 0, len(c.pieces)+len(l.chords.items)+len(l.nodes.items))}
	for cell := range c.pieces {
		p.divide(int32(cell))
	}
	c.pieces = p.result
	return ctx.Err()
}

// lay turns the stops of the routes into vertices, and their passages into chords.
func (c *cutter) lay(m *mesh.Mesh, curves []Curve, routes []route) layout {
	// Until it has its vertex, a node names its stop by the place in this list of all stops.
	var vertexOf []int32
	nodes := newBuckets(len(m.Neighbors), func(yield func(int32, node)) {
		vertexOf = vertexOf[:0]
		for _, r := range routes {
			for _, s := range r.stops {
				yield(slot(m, s.Facet), node{s.share, int32(len(vertexOf))})
				vertexOf = append(vertexOf, 0)
			}
		}
	})
	l := layout{mesh: m, nodes: buckets[node]{first: make([]int32, len(m.Neighbors)+1), items: nodes.items[:0]}}
	for slot := range int32(len(m.Neighbors)) {
		if stops := nodes.of(slot); len(stops) > 0 {
			l.nodes.items = c.placeNodes(l.nodes.items, m, mesh.Facet{Cell: slot / 3, Side: uint8(slot % 3)}, stops, vertexOf)
		}
		l.nodes.first[slot+1] = int32(len(l.nodes.items))
	}
	l.chords = newBuckets(m.NumCells(), func(yield func(int32, chord)) {
		vertices := vertexOf
		for i, r := range routes {
			for _, p := range r.passages {
				if from, to := vertices[p.from], vertices[p.to]; from != to {
					yield(p.cell, chord{from, to, p.bulge, curves[i].Front})
				}
			}
			vertices = vertices[len(r.stops):]
		}
	})
	return l
}

// placeNodes finds a vertex for each stop on an edge, and appends the new ones to nodes, which may overwrite the stops.
func (c *cutter) placeNodes(nodes []node, m *mesh.Mesh, f mesh.Facet, stops []node, vertexOf []int32) []node {
	from, to := ends(m, f)
	along := m.Vertices[to].Sub(m.Vertices[from])
	room := c.room(&c.pieces[f.Cell])
	if other := m.Neighbor(int(f.Cell), int(f.Side)); other != mesh.Outside {
		room = min(room, c.room(&c.pieces[other]))
	}
	// A fan from the centre of a triangle, which is the last resort, has a third of its height.
	gap := max(leastShare, c.near/along.Norm(), 4/room)
	slices.SortFunc(stops, func(a, b node) int { return cmp.Compare(a.share, b.share) })
	last := node{0, from}
	for _, s := range stops {
		switch {
		case 1-s.share < gap && s.share > 0.5:
			last = node{1, to}
		case s.share-last.share >= gap:
			last = node{s.share, int32(len(c.vertices))}
			nodes, c.vertices = append(nodes, last), append(c.vertices, m.Vertices[from].Add(along.Scale(s.share)))
		}
		vertexOf[s.vertex] = last.vertex
	}
	return nodes
}
