package front

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// Sizes of the triangles in which level sets are sought, relative to the domain.
const (
	coarsest = 1. / 16 // on which a level set may count as far away
	usual    = 1. / 64 // on which it may count as nearly straight
	finest   = 1e-5
)

// corners returns the places inside the domain where a jump of b, c or f has a corner, or touches a streamline.
func (f *Finder) corners(ctx context.Context) (origins []origin, err error) {
	const grain = 256
	m := f.Set.Mesh
	found := make([][]mesh.Point, parallel.Chunks(m.NumCells(), grain))
	err = parallel.For(ctx, f.threads, m.NumCells(), grain, func(_, lo, hi int) error {
		for root := lo; root < hi && len(f.Jumps) > 0; root++ {
			s := search{Finder: f, ctx: ctx, root: int32(root), found: found[lo/grain]}
			s.visit(m.Simplex(root), f.Jumps)
			found[lo/grain] = s.found
		}
		return ctx.Err()
	})
	seen := map[[2]float64]bool{} // but for a rare copy, which gives the same front
	for _, p := range append(slices.Concat(found...), f.regionCorners()...) {
		key := [2]float64{math.Round(p.X / (100 * f.near)), math.Round(p.Y / (100 * f.near))}
		if seen[key] {
			continue
		}
		seen[key] = true
		if root, inside := f.locate(p); inside {
			// Of the media that meet here, the front starts in the one downstream.
			if b := f.Velocity(root, p); b.Norm() > 0 {
				if ahead, inside := f.locate(p.Add(tracer.Unit(b).Scale(f.near))); inside {
					root = ahead
				}
			}
			origins = append(origins, origin{Seed: refine.Seed{Root: root, At: p}})
		}
	}
	return origins, err
}

// search follows the level sets through the repeated halves of a root.
type search struct {
	*Finder
	ctx   context.Context
	root  int32
	found []mesh.Point
}

// visit searches a triangle that only the given level sets may cross.
func (s *search) visit(triangle mesh.Simplex, levels []cut.LevelSet) {
	size := triangle.Diameter() / s.Size
	var nearby []cut.LevelSet
	bends := false
	for _, level := range levels {
		a, b, c := level(triangle.Corners[0]), level(triangle.Corners[1]), level(triangle.Corners[2])
		low, high := min(a, b, c), max(a, b, c)
		bend := math.Abs(level(triangle.Centre()) - (a+b+c)/3)
		// The margin allows for a parabola's dip below the corners, and for rounding.
		if margin := 4*bend + (high-low)/64; size > coarsest || low <= margin && high >= -margin {
			nearby, bends = append(nearby, level), bends || bend > (high-low)/32
		}
	}
	switch {
	case len(nearby) == 0 || len(s.found) > 8*maxOrigins || s.ctx.Err() != nil:
	case size > usual || bends && size > finest:
		first, second := survey.LongestEdge(&triangle)
		for _, i := range [2]int{first, second} {
			half := triangle
			half.Corners[i] = tracer.Between(triangle.Corners[first], triangle.Corners[second], 0.5)
			s.visit(half, nearby)
		}
	default:
		for i, level := range nearby {
			s.inspect(&triangle, level, nearby[:i])
		}
	}
}

// inspect searches the nearly straight piece of a level set in a triangle.
func (s *search) inspect(triangle *mesh.Simplex, level cut.LevelSet, others []cut.LevelSet) {
	var ends []mesh.Point
	for i := range 3 {
		a, b := triangle.Corners[i], triangle.Corners[(i+1)%3]
		if fa, fb := level(a), level(b); (fa > 0) != (fb > 0) {
			ends = append(ends, tracer.Between(a, b, fa/(fa-fb)))
		}
	}
	if len(ends) != 2 || !(ends[1].Sub(ends[0]).Norm() > s.near) {
		return
	}
	h := triangle.Diameter() * 1e-3
	// on returns a point of the piece, which overlaps the next ones.
	on := func(share float64) mesh.Point {
		p := tracer.Between(ends[0], ends[1], 1.5*share-0.25)
		for range 4 {
			normal := gradient(level, p, h)
			move := normal.Scale(level(p) / normal.Dot(normal))
			if p = p.Sub(move); move.Norm() < s.near {
				break
			}
		}
		return p
	}
	first, last := on(0), on(1)
	zero := func(g cut.LevelSet) (mesh.Point, bool) {
		a, b := g(first), g(last)
		if !(a*b < 0) {
			return mesh.Point{}, false
		}
		return on(short.Root(func(share float64) float64 { return g(on(share)) }, 0, 1, a, b)), true
	}
	for _, other := range others {
		if p, found := zero(other); found && s.jumpsAcross(p, left(gradient(level, p, h)), left(gradient(other, p, h))) {
			s.found = append(s.found, p)
		}
	}
	for _, side := range [2]float64{-s.near, s.near} {
		p, found := zero(func(p mesh.Point) float64 {
			normal := tracer.Unit(gradient(level, p, h))
			return s.crossFlow(s.root, p.Add(normal.Scale(side)), normal)
		})
		if found && s.jumpsAcross(p, gradient(level, p, h)) {
			s.found = append(s.found, p)
		}
	}
}

// crossFlow returns the cosine between b and a unit normal, less what rounding may give where the flow runs along a curve.
func (f *Finder) crossFlow(root int32, p, normal mesh.Point) float64 {
	const noise = 1e-6
	return tracer.Unit(f.Velocity(root, p)).Dot(normal) - noise
}

// crossings returns the points of a segment at which it crosses the level sets.
func (f *Finder) crossings(from, to mesh.Point) (points []mesh.Point) {
	for _, level := range f.Jumps {
		points = f.appendZeros(points, level, from, to)
	}
	return points
}

// appendZeros appends the points of a segment at which a function changes sign.
func (f *Finder) appendZeros(points []mesh.Point, g cut.LevelSet, from, to mesh.Point) []mesh.Point {
	parts := 1 + int(4*to.Sub(from).Norm()/(usual*f.Size))
	a, ga := from, g(from)
	for i := 1; i <= parts; i++ {
		b := tracer.Between(from, to, float64(i)/float64(parts))
		gb := g(b)
		if ga <= 0 && gb > 0 || ga > 0 && gb <= 0 {
			points = append(points, tracer.Between(a, b, short.Root(func(t float64) float64 { return g(tracer.Between(a, b, t)) }, 0, 1, ga, gb)))
		}
		a, ga = b, gb
	}
	return points
}

// regionCorners is corners for the interfaces between regions.
func (f *Finder) regionCorners() (points []mesh.Point) {
	m := f.Set.Mesh
	type arm struct {
		root      int32
		direction mesh.Point
	}
	arms := map[int32][]arm{} // the edges of interfaces at each vertex
	var vertices []int32
	for slot := 0; slot < len(m.Neighbors) && len(f.Set.Media) > 1; slot++ {
		facet, other := mesh.Facet{Cell: int32(slot / 3), Side: uint8(slot % 3)}, m.Neighbors[slot]
		if other < facet.Cell || f.Set.MediumIndex(other) == f.Set.MediumIndex(facet.Cell) {
			continue
		}
		ends := m.FacetVertices(facet)
		from, to := m.Vertices[ends[0]], m.Vertices[ends[1]]
		along := tracer.Unit(to.Sub(from))
		if !f.jumpsAcross(tracer.Between(from, to, tracer.OffCentre), left(along)) {
			continue
		}
		for i, vertex := range ends[:2] {
			if arms[vertex] == nil {
				vertices = append(vertices, vertex)
			}
			arms[vertex] = append(arms[vertex], arm{facet.Cell, along.Scale(float64(1 - 2*i))})
		}
		for _, root := range [2]int32{facet.Cell, other} {
			points = f.appendZeros(points, func(p mesh.Point) float64 { return f.crossFlow(root, p, left(along)) }, from, to)
		}
		for _, p := range f.crossings(from, to) {
			if f.jumpsAcross(p.Add(left(along).Scale(f.near)), along) || f.jumpsAcross(p.Sub(left(along).Scale(f.near)), along) {
				points = append(points, p)
			}
		}
	}
	for _, vertex := range vertices {
		a, p := arms[vertex], m.Vertices[vertex]
		if len(a) != 2 || a[0].direction.Dot(a[1].direction) > -straight ||
			f.crossFlow(a[0].root, p, left(a[0].direction))*f.crossFlow(a[0].root, p, left(a[1].direction).Scale(-1)) < 0 {
			points = append(points, p)
		}
	}
	return points
}
