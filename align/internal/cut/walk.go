package cut

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
)

// Curve is a streamline in two dimensions. Curves may touch, but should not cross: where two do,
// one of them leaves that cell uncut.
type Curve struct {
	Root   int32 // in which it starts
	Arcs   []bezier.Arc
	Closed bool // it ends where it starts
	Front  bool // u may jump across it, so its facets are listed as seams
}

// at returns a point by the number of its arc plus its parameter in that arc.
func (c *Curve) at(place float64) mesh.Point {
	arc := min(int(place), len(c.Arcs)-1)
	return c.Arcs[arc].At(place - float64(arc))
}

// stop is a point on a side of a triangle, at a share of the way between the ends of that side.
type stop struct {
	mesh.Facet
	share float64
}

// passage is the way of a curve through one triangle.
type passage struct {
	cell     int32
	from, to int32   // the stops, in the list of its route; later, the vertices that stand for them
	bulge    float64 // the height of the curve to the left of the chord, if it is a front
}

// route is the way of a curve through a mesh.
type route struct {
	stops    []stop
	passages []passage
}

// line is a side of a triangle. Both triangles at a side see the same line.
type line struct {
	from, along mesh.Point
	outward     mesh.Point // the unit normal
}

// ends returns the vertices of a side, ordered by their coordinates.
func ends(m *mesh.Mesh, f mesh.Facet) (from, to int32) {
	corners := m.Cell(int(f.Cell))
	from, to = corners[(f.Side+1)%3], corners[(f.Side+2)%3]
	if before(m.Vertices[to], m.Vertices[from]) {
		return to, from
	}
	return from, to
}

func left(v mesh.Point) mesh.Point { return mesh.Point{X: -v.Y, Y: v.X} }

func (l *line) share(p mesh.Point) float64 {
	return min(1, max(0, p.Sub(l.from).Dot(l.along)/l.along.Dot(l.along)))
}

// walker follows a curve from triangle to triangle. It leaves one only once it is clearly past a
// side, so that a curve along an edge or through a vertex does not waver. It never leaves the mesh.
type walker struct {
	mesh  *mesh.Mesh
	near  float64
	cell  int32
	lines [3]line
	arc   int
	t     float64 // on that arc
}

func (w *walker) enter(cell int32) {
	w.cell = cell
	for side := range w.lines {
		from, to := ends(w.mesh, mesh.Facet{Cell: cell, Side: uint8(side)})
		l := &w.lines[side]
		l.from, l.along = w.mesh.Vertices[from], w.mesh.Vertices[to].Sub(w.mesh.Vertices[from])
		l.outward = left(l.along).Scale(1 / l.along.Norm())
		if l.outward.Dot(w.mesh.Vertices[w.mesh.Cell(int(cell))[side]].Sub(l.from)) > 0 {
			l.outward = l.outward.Scale(-1)
		}
	}
}

// exit moves on to where the arcs leave the triangle, and returns that side; false at their end.
func (w *walker) exit(arcs []bezier.Arc) (side int, found bool) {
	for ; w.arc < len(arcs); w.arc, w.t = w.arc+1, 0 {
		first, deepest := math.Inf(1), 0.0
		for k := range w.lines {
			height := arcs[w.arc].Height(w.lines[k].from, w.lines[k].outward, w.near/2)
			if w.mesh.Neighbor(int(w.cell), k) == mesh.Outside || height[0] <= 0 && height[1] <= 0 && height[2] <= 0 && height[3] <= 0 && height[4] <= 0 {
				continue
			}
			if past, _ := height.At(w.t); past > deepest {
				side, first, deepest = k, w.t, past
				continue
			}
			var z bezier.Zeros
			z.Find(&height, 0, 1)
			for i, t := range z.At[:z.N] {
				if z.Rising[i] && t >= w.t-1e-12 && max(t, w.t) < first {
					side, first = k, max(t, w.t)
				}
			}
		}
		if first <= 1 {
			w.t = first
			return side, true
		}
	}
	return 0, false
}

// crossing returns where an arc, which the walker has followed a little past a side, crosses that side.
func (w *walker) crossing(arc *bezier.Arc, side int) stop {
	l := &w.lines[side]
	height, t := arc.Height(l.from, l.outward, 0), w.t
	// One step of Newton's method is enough, as the way back is short. If it is not, the arc runs along the side.
	const shortWay = 1e-3
	if past, slope := height.At(t); math.Abs(past) < shortWay*math.Abs(slope) {
		t -= past / slope
	}
	return stop{mesh.Facet{Cell: w.cell, Side: uint8(side)}, l.share(arc.At(t))}
}

// end returns the stop for an end of a curve. If that lies inside the triangle, the curve is
// continued to a side in a direction.
func (w *walker) end(p, direction mesh.Point) stop {
	side, depth := 0, math.Inf(1)
	for k := range w.lines {
		if d := w.lines[k].from.Sub(p).Dot(w.lines[k].outward); d < depth {
			side, depth = k, d
		}
	}
	if depth > w.near {
		way := math.Inf(1)
		for k := range w.lines {
			l := &w.lines[k]
			if rate := direction.Dot(l.outward); rate > 0 && l.from.Sub(p).Dot(l.outward) < way*rate {
				side, way = k, l.from.Sub(p).Dot(l.outward)/rate
			}
		}
		if !math.IsInf(way, 1) {
			p = p.Add(direction.Scale(way))
		}
	}
	return stop{mesh.Facet{Cell: w.cell, Side: uint8(side)}, w.lines[side].share(p)}
}

// maxStandstill is how many triangles a walker may enter without getting on, as it does round a vertex.
const maxStandstill = 1000

// walk follows arcs from the walker's triangle, and calls visit before it crosses each side.
func (w *walker) walk(arcs []bezier.Arc, visit func(side int)) {
	w.arc, w.t = 0, 0
	for standstill := 0; standstill < maxStandstill; standstill++ {
		arc, t := w.arc, w.t
		side, found := w.exit(arcs)
		if !found {
			return
		}
		if w.arc > arc || w.t > t {
			standstill = 0
		}
		visit(side)
		w.enter(w.mesh.Neighbor(int(w.cell), side))
	}
}

// follow returns the route of a curve. It starts from any triangle of the curve's root.
func (w *walker) follow(c *Curve, cell int32) (r route) {
	start, triangle := &c.Arcs[0], w.mesh.Simplex(int(cell))
	w.enter(cell)
	w.walk([]bezier.Arc{bezier.Straight(triangle.Centre(), start[0].Sub(triangle.Centre()))}, func(int) {})
	r.stops = append(r.stops, w.end(start[0], start[0].Sub(start[1])))
	entered := 0.0
	pass := func(to stop, place float64) {
		p := passage{cell: w.cell, from: int32(len(r.stops) - 1), to: int32(len(r.stops))}
		if c.Front {
			p.bulge = c.bulge(w.point(r.stops[p.from]), w.point(to), entered, place)
		}
		r.stops, r.passages, entered = append(r.stops, to), append(r.passages, p), place
	}
	w.walk(c.Arcs, func(side int) { pass(w.crossing(&c.Arcs[w.arc], side), float64(w.arc)+w.t) })
	if last := &c.Arcs[len(c.Arcs)-1]; c.Closed && len(r.passages) > 0 && r.passages[0].cell == w.cell {
		pass(r.stops[1], float64(len(c.Arcs)))
		r.stops, r.passages = slices.Replace(r.stops, 0, 1, r.stops[1]), r.passages[1:]
	} else if w.arc == len(c.Arcs) {
		pass(w.end(last[4], last[4].Sub(last[3])), float64(len(c.Arcs)))
	}
	return r
}

func (w *walker) point(s stop) mesh.Point {
	from, to := ends(w.mesh, s.Facet)
	return w.mesh.Vertices[from].Add(w.mesh.Vertices[to].Sub(w.mesh.Vertices[from]).Scale(s.share))
}

// bulge returns the height, to the left of a chord, of the parabola that best fits the curve between two places.
func (c *Curve) bulge(from, to mesh.Point, first, last float64) float64 {
	chord := to.Sub(from)
	length := chord.Norm()
	sum, weights, side := 0.0, 0.0, 0.0
	for _, share := range [...]float64{0.25, 0.5, 0.75} {
		offset := c.at(first + share*(last-first)).Sub(from)
		along, height := offset.Dot(chord)/(length*length), offset.Dot(left(chord))/length
		if shape := 4 * along * (1 - along); shape > 0 {
			sum, weights, side = sum+math.Abs(height), weights+shape, side+height
		}
	}
	// Samples at the very ends say nothing of the middle.
	return math.Copysign(sum/max(weights, 0.25), side)
}

// Passed returns the cells of a mesh that a curve passes through. roots is as in Along.
func Passed(m *mesh.Mesh, roots []int32, c *Curve) (cells []int32) {
	if len(c.Arcs) == 0 {
		return nil
	}
	start, _ := slices.BinarySearch(roots, c.Root)
	w := walker{mesh: m}
	w.near, _ = tolerances(m)
	for _, p := range w.follow(c, int32(start)).passages {
		cells = append(cells, p.cell)
	}
	return cells
}
