package front

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// straight is the cosine of the sharpest turn, 18°, that is taken for part of a smooth curve and not for a corner.
const straight = 0.95

// junctions returns the places on the boundary where the inflow ends, turns a corner, or has rough data.
func (f *Finder) junctions(ctx context.Context) (origins []origin, err error) {
	boundary, err := survey.NewBoundary(ctx, f.Tracer)
	if err != nil {
		return nil, err
	}
	carried := !slices.ContainsFunc(f.Set.Media, func(m field.Medium) bool { return !field.IsZero(&m.Reaction) || !field.IsZero(&m.Source) })
	for _, j := range boundary.Junctions {
		a, b := &j[0], &j[1]
		if !a.Inflow || f.Inflow.Wall(a.Border.Facet) {
			a, b = b, a
		}
		g := f.Inflow.On(a.Border.Facet)
		switch {
		case !a.Inflow || f.Inflow.Wall(a.Border.Facet):
			continue
		case !b.Inflow || boundary.Jumps(&j):
		case boundary.Stepwise && carried && a.G == b.G:
			continue
		case a.Border.Medium != b.Border.Medium || a.Border.Normal.Dot(b.Border.Normal) < straight:
		case boundary.Stepwise && a.G == b.G, a.Branch == b.Branch && (g.Known() || a.Border != b.Border):
			continue
		}
		origins = append(origins, f.onBoundary(a.Border.Facet, a.At))
	}
	for _, border := range f.Boundary() {
		if facet := f.Set.Mesh.FacetSimplex(border.Facet); len(f.Jumps) > 0 && !f.Inflow.Wall(border.Facet) {
			for _, p := range f.crossings(facet.Corners[0], facet.Corners[1]) {
				inside := p.Sub(border.Normal.Scale(step * f.Size / 100))
				if f.Velocity(border.Cell, inside).Dot(border.Normal) < 0 && f.jumpsAcross(inside, left(border.Normal)) {
					origins = append(origins, f.onBoundary(border.Facet, p))
				}
			}
		}
	}
	return origins, ctx.Err()
}

// onBoundary returns the origin at a point of a facet. At a re-entrant corner, the tracer takes the
// next facet to reach a little into the domain.
func (f *Finder) onBoundary(on mesh.Facet, at mesh.Point) origin {
	facet := f.Set.Mesh.FacetSimplex(on)
	o := origin{Seed: refine.Seed{Root: on.Cell, At: at}}
	if inward := facet.Centre().Sub(at); inward.Norm() > f.near {
		o.aside = &refine.Seed{Root: on.Cell, At: at.Add(tracer.Unit(inward).Scale(2 * tracer.Overlap * f.Slack))}
	}
	return o
}

// saddles returns the starts of the streamlines that leave a stagnation point between two others that meet there.
func (f *Finder) saddles(ctx context.Context) (origins []origin, err error) {
	if !slices.ContainsFunc(f.Set.Media, func(m field.Medium) bool { return !m.Velocity.Polynomial || m.Velocity.Degree > 0 }) {
		return nil, nil
	}
	zeros, err := survey.Zeros(ctx, f.Tracer, f.threads, nil, func(z survey.Zero) bool { return !z.Still })
	var seen []mesh.Point
	for _, z := range zeros {
		at, leaving, found := f.saddle(z)
		// So close to the saddle, its streamlines are straight to within the tolerance.
		offset := 1e-7*f.Size + 1000*f.Slack
		if !found || slices.ContainsFunc(seen, func(p mesh.Point) bool { return p.Sub(at).Norm() < offset }) {
			continue
		}
		seen = append(seen, at)
		for _, p := range []mesh.Point{at.Add(leaving.Scale(offset)), at.Sub(leaving.Scale(offset))} {
			if root, inside := f.locate(p); inside {
				origins = append(origins, origin{Seed: refine.Seed{Root: root, At: p}})
			}
		}
	}
	return origins, err
}

// saddle closes in on a zero by Newton's method. If that is a saddle, it returns the direction in which the flow leaves.
func (f *Finder) saddle(z survey.Zero) (at, leaving mesh.Point, found bool) {
	const iterations = 8
	at = z.At
	for range iterations {
		// The rows of the Jacobian.
		x := gradient(func(p mesh.Point) float64 { return f.Velocity(z.Root, p).X }, at, z.Size*1e-4)
		y := gradient(func(p mesh.Point) float64 { return f.Velocity(z.Root, p).Y }, at, z.Size*1e-4)
		b, determinant := f.Velocity(z.Root, at), x.X*y.Y-x.Y*y.X
		move := mesh.Point{X: y.Y*b.X - x.Y*b.Y, Y: x.X*b.Y - y.X*b.X}.Scale(1 / determinant)
		// Along a wall where the fluid rests, the determinant is rounding.
		if at = at.Sub(move); !(determinant < -1e-6*(x.Dot(x)+y.Dot(y)) && at.Sub(z.At).Norm() < z.Size) {
			break
		}
		if move.Norm() < f.near {
			half := (x.X + y.Y) / 2
			growth := half + math.Sqrt(half*half-determinant)
			x.X, y.Y = x.X-growth, y.Y-growth
			if y.Norm() > x.Norm() {
				x = y
			}
			return at, tracer.Unit(left(x)), true
		}
	}
	return at, leaving, false
}
