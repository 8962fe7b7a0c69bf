package front

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// In three dimensions, a constant b sweeps each straight edge of the data into a plane front.

// plane is the level set normal·x − offset, with a unit normal.
type plane struct {
	normal mesh.Point
	offset float64
}

func (p plane) at(x mesh.Point) float64 { return p.normal.Dot(x) - p.offset }

// sheet is a plane that may be a front, with the edges that it leaves.
type sheet struct {
	plane
	middles, ends []mesh.Point
	length        float64 // across the flow
}

// bounds returns the lines in a sheet that enclose what lies downstream of its edges.
func (h *sheet) bounds(along mesh.Point) (bounds []cut.LevelSet) {
	across := h.normal.Cross(along)
	for _, inward := range [3]mesh.Point{along, across, across.Scale(-1)} {
		bound := plane{inward, math.Inf(1)}
		for _, end := range h.ends {
			bound.offset = min(bound.offset, inward.Dot(end))
		}
		bounds = append(bounds, bound.at)
	}
	return bounds
}

// sweep collects the sheets of a constant b.
type sweep struct {
	*Finder
	along  mesh.Point // b, as a unit vector
	sheets []sheet
	curved bool // a front has been met that is no plane
}

// Planes returns the strongest plane fronts of a problem in space, up to a limit, and how many it
// has found. It also reports whether there may be others, which are curved.
func (f *Finder) Planes(ctx context.Context, limit int) (fronts []cut.Sheet, found int, curved bool, err error) {
	b := f.Velocity(0, f.scattered[0])
	if slices.ContainsFunc(f.Set.Media, func(m field.Medium) bool { return !m.Velocity.Constant() || m.Velocity.At(mesh.Point{}) != b }) {
		return nil, 0, true, nil
	}
	s := sweep{Finder: f, along: tracer.Unit(b)}
	var jumps []plane
	for _, level := range f.Jumps {
		if p, flat := f.planeOf(level); flat {
			jumps = append(jumps, p)
		} else {
			s.curved = true
		}
	}
	s.addCorners(jumps)
	if err := s.addBorders(ctx, jumps); err != nil {
		return nil, 0, false, err
	}
	sheets := slices.DeleteFunc(s.sheets, func(h sheet) bool { return slices.ContainsFunc(jumps, func(p plane) bool { return f.holds(p, &h) }) })
	strengths := make([]float64, len(sheets))
	err = parallel.For(ctx, f.threads, len(sheets), 1, func(_, i, _ int) error {
		const places, downstream = 8, 1e-3 // well past the samples on either side
		h := &sheets[i]
		n := min(places, len(h.middles))
		for k := range n {
			at := h.middles[(2*k+1)*len(h.middles)/(2*n)].Add(s.along.Scale(downstream * f.Size))
			strengths[i] += f.roughness(at, h.normal) * h.length / float64(n)
		}
		return nil
	})
	for _, i := range descending(strengths) {
		if strengths[i] > 0 {
			if found++; found <= limit {
				fronts = append(fronts, cut.Sheet{Level: sheets[i].at, Bounds: sheets[i].bounds(s.along)})
			}
		}
	}
	return fronts, found, s.curved, err
}

// planeOf returns the plane of a level set, if it is one.
func (f *Finder) planeOf(level cut.LevelSet) (p plane, flat bool) {
	points := f.scattered
	slope := gradient(level, points[0], f.Size)
	slope.Z = (level(points[0].Add(mesh.Point{Z: f.Size})) - level(points[0].Sub(mesh.Point{Z: f.Size}))) / (2 * f.Size)
	p.normal = tracer.Unit(slope)
	p.offset = p.normal.Dot(points[0]) - level(points[0])/slope.Norm()
	return p, !slices.ContainsFunc(points[:], func(x mesh.Point) bool { return !(math.Abs(p.at(x)-level(x)/slope.Norm()) < f.near) })
}

// holds reports whether a plane is that of a sheet.
func (f *Finder) holds(p plane, h *sheet) bool {
	const parallel = 1e-7 // the edges of a mesh file may be rounded
	return p.normal.Cross(h.normal).Norm() < parallel && math.Abs(p.at(h.middles[0])) < parallel*f.Size+f.near
}

// add sweeps an edge along the flow.
func (s *sweep) add(from, to mesh.Point) {
	edge, middle := to.Sub(from), tracer.Between(from, to, tracer.OffCentre)
	normal := edge.Cross(s.along)
	if !(normal.Norm() > s.near) {
		return
	}
	p := plane{tracer.Unit(normal), tracer.Unit(normal).Dot(middle)}
	i := slices.IndexFunc(s.sheets, func(h sheet) bool { return s.holds(p, &h) })
	if i < 0 && len(s.sheets) >= maxOrigins {
		s.curved = true
		return
	} else if i < 0 {
		i, s.sheets = len(s.sheets), append(s.sheets, sheet{plane: p})
	}
	h := &s.sheets[i]
	h.middles, h.ends, h.length = append(h.middles, middle), append(h.ends, from, to), h.length+normal.Norm()
}

// addCorners sweeps the edges in which two jumps of c or f meet.
func (s *sweep) addCorners(jumps []plane) {
	const parts = 16 // of the diameter
	centre := s.scattered[0]
	for i, p := range jumps {
		for _, q := range jumps[:i] {
			line := p.normal.Cross(q.normal)
			if line.Norm()*s.Size < s.near {
				continue
			}
			origin := centre.Sub(q.normal.Cross(line).Scale(p.at(centre)).Add(line.Cross(p.normal).Scale(q.at(centre))).Scale(1 / line.Dot(line)))
			line = tracer.Unit(line)
			var breaks []float64
			for k := -parts; k <= parts; k++ {
				breaks = append(breaks, float64(k)*s.Size/parts)
			}
			for _, r := range jumps {
				if t := -r.at(origin) / r.normal.Dot(line); math.Abs(t) < s.Size {
					breaks = append(breaks, t)
				}
			}
			slices.Sort(breaks)
			for k, t := range breaks[1:] {
				from, to := origin.Add(line.Scale(breaks[k])), origin.Add(line.Scale(t))
				if s.jumpsAcross(tracer.Between(from, to, tracer.OffCentre), p.normal.Cross(line), q.normal.Cross(line)) {
					s.add(from, to)
				}
			}
		}
	}
}

// face is a facet of the boundary or of an interface.
type face struct {
	mesh.Facet
	normal       mesh.Point
	outer, feeds bool // it is on the boundary; the flow comes in through it
}

// addBorders sweeps the creases of the inflow boundary and the interfaces, and the lines in which the data jump on those.
func (s *sweep) addBorders(ctx context.Context, jumps []plane) error {
	m, first := s.Set.Mesh, map[[2]int32]face{}
	for slot, other := range m.Neighbors {
		f := face{Facet: mesh.Facet{Cell: int32(slot / 4), Side: uint8(slot % 4)}, outer: other == mesh.Outside}
		if !f.outer && (other < f.Cell || s.Set.MediumIndex(other) == s.Set.MediumIndex(f.Cell)) {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		cell, triangle, v := m.Simplex(int(f.Cell)), m.FacetSimplex(f.Facet), m.FacetVertices(f.Facet)
		gradients, _ := cell.Gradients()
		f.normal = tracer.Unit(gradients[f.Side])
		if f.feeds = !f.outer || f.normal.Dot(s.along) > tracer.Grazing && !s.Inflow.Wall(f.Facet); f.feeds {
			for _, p := range jumps {
				s.addSection(&triangle, p.at, true)
			}
		}
		if f.feeds && f.outer {
			for _, level := range s.Inflow.On(f.Facet).Jumps {
				_, flat := s.planeOf(level)
				s.addSection(&triangle, level, flat)
			}
		}
		for _, edge := range [3][2]int32{{v[0], v[1]}, {v[0], v[2]}, {v[1], v[2]}} {
			if g, met := first[edge]; !met {
				first[edge] = f
			} else if s.creased(f, g) {
				s.add(m.Vertices[edge[0]], m.Vertices[edge[1]])
			}
		}
	}
	return nil
}

// creased reports whether a front may leave the edge between two faces.
func (s *sweep) creased(f, g face) bool {
	switch cosine := math.Abs(f.normal.Dot(g.normal)); {
	case !f.feeds && !g.feeds:
		return false
	case cosine < straight || f.outer != g.outer:
		return true
	case f.feeds != g.feeds: // the outline of a round body
		s.curved = true
		return false
	}
	return f.outer && s.Inflow.On(f.Facet) != s.Inflow.On(g.Facet)
}

// addSection sweeps the line in which a level set crosses a triangle.
func (s *sweep) addSection(triangle *mesh.Simplex, level cut.LevelSet, flat bool) {
	if !flat {
		s.curved = true
		return
	}
	var ends []mesh.Point
	for i := range 3 {
		a, b := triangle.Corners[i], triangle.Corners[(i+1)%3]
		if fa, fb := level(a), level(b); (fa > 0) != (fb > 0) {
			ends = append(ends, tracer.Between(a, b, fa/(fa-fb)))
		}
	}
	// A short section has no direction to speak of; its neighbours have.
	if len(ends) == 2 && ends[1].Sub(ends[0]).Norm() > triangle.Diameter()/1000 {
		s.add(ends[0], ends[1])
	}
}
