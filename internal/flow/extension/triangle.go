package extension

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

const (
	// maxQuarterings bounds the subdivision of a triangle in which jumps meet or turn a corner.
	maxQuarterings = 4
	// Below these shares of the diameter, the edges of a patch show all that it holds, or do so with four probes inside.
	smallPatch, probedPatch = 1. / 12, 1. / 4
	// leap is the difference of two close probes, as a share of the largest g, that is a jump.
	leap = 1e-3
	// shortChord is the share of a patch below which the bulge of a jump has no area to speak of.
	shortChord = 1e-2
	// A bulge is found to the share straight of its chord. Above widest, no parabola fits.
	straight, widest = 1e-4, 0.125
	// misfit is the share of the bulge by which a jump may miss the parabola at the quarters.
	misfit = 0.1
	// noArea is a share of a facet that is rounding.
	noArea = 1e-14
)

// edge is what a search has found on a segment.
type edge struct {
	jumps []jump
	// probes lie at the ends and the quarters.
	probes [5]probe
}

// edge searches a segment, or recalls it: all triangles round it must see the same jumps.
func (s *Sampler) edge(from, to mesh.Point) edge {
	if comparePoints(from, to) > 0 {
		return s.edge(to, from).reversed()
	}
	key := place{[3]mesh.Point{from, to}, s.class, int32(s.order)}
	e, found := s.edges.get(&key)
	if !found {
		e.jumps = s.searchLine(from, to, quarters[:])
		e.probes = [5]probe(s.probes)
		if s.err == nil {
			s.edges.put(&key, e, jumpBytes*len(e.jumps))
		}
	}
	return e
}

func (e edge) reversed() edge {
	flip := func(p probe) probe { return probe{p.value, p.route, 1 - p.at} }
	var r edge
	for _, j := range slices.Backward(e.jumps) {
		r.jumps = append(r.jumps, jump{flip(j.after), flip(j.before)})
	}
	for i, p := range e.probes {
		r.probes[len(r.probes)-1-i] = flip(p)
	}
	return r
}

// spot is a point of a facet: its second and third barycentric coordinates as X and Y.
type spot = mesh.Point

func barycentric(p spot) mesh.Barycentric { return mesh.Barycentric{1 - p.X - p.Y, p.X, p.Y} }

// patch is a triangle within a facet.
type patch struct {
	spots   [3]spot
	corners [3]mesh.Point
	depth   int
}

// rim is the outline of a patch: its corners and the jumps on its edges, in order.
type rim struct {
	spots []spot
	// level[i] is the value of ḡ from spots[i] to the next if it is constant there, else NaN.
	level []float64
	cuts  []int  // the spots that are jumps
	jumps []jump // one per cut
}

// sampleTriangle fills s.values, and s.rule if the triangle is cut.
func (s *Sampler) sampleTriangle(facet *mesh.Simplex) {
	whole := patch{spots: [3]spot{{}, {X: 1}, {Y: 1}}, corners: [3]mesh.Point(facet.Corners[:3])}
	if !s.samplePatch(facet, &whole) {
		s.rule.Reset()
	}
}

// samplePatch adds a rule and values for a patch, and reports whether it is cut.
func (s *Sampler) samplePatch(facet *mesh.Simplex, p *patch) (cut bool) {
	r, outer := s.outline(p)
	size := math.Ldexp(facet.Diameter(), -p.depth)
	// Only a small patch is trusted to hold nothing that its edges do not show.
	small, last := size < smallPatch*s.Size, p.depth >= maxQuarterings || s.err != nil
	start := len(s.values)
	if len(r.cuts) == 0 {
		level := math.NaN()
		if small && allEqual(r.level) {
			level = r.level[0]
		}
		if island := s.addTriangle(facet, p.spots, level, outer); !island && small || last {
			return false
		}
		if !small && size < probedPatch*s.Size && !s.hasIsland(facet, p, outer) {
			return false
		}
		plain := slices.Clone(s.values[start:])
		s.truncate(start)
		if cut = s.quarter(facet, p); !cut {
			s.truncate(start)
			s.addTriangle(facet, p.spots, 0, outer)
			copy(s.values[start:], plain)
		}
		return cut
	}
	if len(r.cuts) == 2 && (small || last) {
		if hub, fits := s.bend(facet, p, &r); fits || last {
			s.fan(facet, &r, hub)
			return true
		}
	}
	if !last {
		s.quarter(facet, p)
		return true
	}
	var hub spot
	for _, i := range r.cuts {
		hub = hub.Add(r.spots[i].Scale(1 / float64(len(r.cuts))))
	}
	s.fan(facet, &r, hub)
	return true
}

// hasIsland probes the centre of a patch for a route other than that of its rim.
func (s *Sampler) hasIsland(facet *mesh.Simplex, p *patch, outer probe) bool {
	centre := p.spots[0].Add(p.spots[1]).Add(p.spots[2]).Scale(1. / 3)
	return s.parted(outer, s.probe(facet.At(barycentric(centre)))) ||
		slices.ContainsFunc(p.spots[:], func(corner spot) bool {
			return s.parted(outer, s.probe(facet.At(barycentric(tracer.Between(centre, corner, 0.5)))))
		})
}

func (s *Sampler) truncate(n int) {
	s.values, s.rule.Points, s.rule.Weights = s.values[:n], s.rule.Points[:n], s.rule.Weights[:n]
}

// outline searches the edges of a patch. It also returns one probe on them.
func (s *Sampler) outline(p *patch) (r rim, outer probe) {
	r.spots, r.level = make([]spot, 0, 5), make([]float64, 0, 5)
	for i := range 3 {
		next := (i + 1) % 3
		e := s.edge(p.corners[i], p.corners[next])
		outer = e.probes[2]
		start := e.probes[0]
		r.spots = append(r.spots, p.spots[i])
		for _, j := range e.jumps {
			r.level = append(r.level, e.level(start, j.before))
			r.cuts, r.jumps = append(r.cuts, len(r.spots)), append(r.jumps, j)
			r.spots, start = append(r.spots, tracer.Between(p.spots[i], p.spots[next], j.at())), j.after
		}
		r.level = append(r.level, e.level(start, e.probes[4]))
		// A jump may pass through the corner itself.
		if after := s.edge(p.corners[next], p.corners[(i+2)%3]).probes[0]; s.leaps(e.probes[4], after) {
			r.cuts, r.jumps = append(r.cuts, len(r.spots)), append(r.jumps, jump{e.probes[4], after})
		}
	}
	for i := range r.cuts {
		r.cuts[i] %= len(r.spots)
	}
	return r, outer
}

// leaps reports whether a jump or kink lies between two probes that are close together.
func (s *Sampler) leaps(a, b probe) bool {
	return s.parted(a, b) || math.Abs(a.value-b.value) > leap*s.largest
}

// level returns the value that all probes from a to b have, or NaN.
func (e *edge) level(a, b probe) float64 {
	differs := func(p probe) bool { return p.at > a.at && p.at < b.at && p.value != a.value }
	if a.value != b.value || slices.ContainsFunc(e.probes[:], differs) {
		return math.NaN()
	}
	return a.value
}

func (s *Sampler) quarter(facet *mesh.Simplex, p *patch) (cut bool) {
	inner := patch{depth: p.depth + 1}
	for i := range 3 {
		a, b := (i+1)%3, (i+2)%3
		inner.spots[i], inner.corners[i] = p.spots[a].Add(p.spots[b]).Scale(0.5), p.corners[a].Add(p.corners[b]).Scale(0.5)
	}
	for i := range 3 {
		outer := inner
		outer.spots[i], outer.corners[i] = p.spots[i], p.corners[i]
		cut = s.samplePatch(facet, &outer) || cut
	}
	return s.samplePatch(facet, &inner) || cut
}

// bend finds how far a jump bulges from the chord between its two cuts, and checks that a parabola
// fits it. The two lines from the cuts to the hub that it returns enclose the parabola's area.
func (s *Sampler) bend(facet *mesh.Simplex, p *patch, r *rim) (hub spot, fits bool) {
	a, b := r.spots[r.cuts[0]], r.spots[r.cuts[1]]
	middle, chord := tracer.Between(a, b, 0.5), b.Sub(a)
	across := spot{X: -chord.Y, Y: chord.X}
	if math.Ldexp(chord.Norm(), p.depth) < shortChord {
		return middle, true
	}
	// side tells on which side of the jump lies a point at a share of the chord and an offset from it.
	side := func(share, offset float64) bool {
		x := p.clamp(tracer.Between(a, b, share).Add(across.Scale(offset)))
		found, _ := s.trace(facet.At(barycentric(x)), s.tolerance)
		return s.nearer(found, &r.jumps[0], &r.jumps[1], share)
	}
	below := side(0.5, -straight)
	if below != side(0.5, straight) {
		return middle, true
	}
	low, high := straight, widest
	if side(0.5, high) == below {
		if low, high = -straight, -widest; side(0.5, high) == below {
			return middle, false
		}
	}
	for math.Abs(high-low) > straight {
		if m := (low + high) / 2; side(0.5, m) == below {
			low = m
		} else {
			high = m
		}
	}
	bulge := (low + high) / 2
	margin := math.Copysign(misfit*math.Abs(bulge)+4*straight, bulge)
	// At the quarters of its chord, a parabola has ¾ of its height.
	fits = side(0.25, 0.75*bulge-margin) == below && side(0.25, 0.75*bulge+margin) != below &&
		side(0.75, 0.75*bulge-margin) == below && side(0.75, 0.75*bulge+margin) != below
	return p.clamp(middle.Add(across.Scale(bulge * 4 / 3))), fits
}

// nearer reports whether a probe belongs to the part of the rim from the first jump to the second.
func (s *Sampler) nearer(p probe, first, second *jump, share float64) bool {
	if first.before.route != first.after.route {
		return p.route == first.after.route
	}
	within := first.after.value + share*(second.before.value-first.after.value)
	without := first.before.value + share*(second.after.value-first.before.value)
	return math.Abs(p.value-within) < math.Abs(p.value-without)
}

// clamp moves a spot into the patch.
func (p *patch) clamp(x spot) spot {
	triangle := mesh.Simplex{Dim: 2, Corners: [4]mesh.Point{p.spots[0], p.spots[1], p.spots[2]}}
	at := triangle.Coordinates(x)
	sum := max(at[0], 0) + max(at[1], 0) + max(at[2], 0)
	return triangle.At(mesh.Barycentric{1: max(at[1], 0) / sum, 2: max(at[2], 0) / sum})
}

// fan adds the triangles from a hub to each stretch of the rim. Where ḡ is constant along all
// of the rim between two cuts, it is taken to be so inside.
func (s *Sampler) fan(facet *mesh.Simplex, r *rim, hub spot) {
	n := len(r.spots)
	for k, first := range r.cuts {
		count := (r.cuts[(k+1)%len(r.cuts)]-first+n-1)%n + 1
		level := r.level[first]
		for i := range count {
			if r.level[(first+i)%n] != level {
				level = math.NaN()
			}
		}
		for i := first; i < first+count; i++ {
			s.addTriangle(facet, [3]spot{hub, r.spots[i%n], r.spots[(i+1)%n]}, level, probe{})
		}
	}
}

// addTriangle adds the standard rule on a triangle with the given value or, if that is NaN, with
// traced ones. It reports whether one of those came by another route than a given probe.
func (s *Sampler) addTriangle(facet *mesh.Simplex, t [3]spot, level float64, like probe) (parted bool) {
	u, v := t[1].Sub(t[0]), t[2].Sub(t[0])
	share := math.Abs(u.Cross(v).Z)
	if share < noArea {
		return false
	}
	standard := quadrature.Standard(2, s.order)
	for q, weight := range standard.Weights {
		at := barycentric(t[0].Add(u.Scale(standard.Points[q][1])).Add(v.Scale(standard.Points[q][2])))
		value := level
		if math.IsNaN(level) {
			p := s.probe(facet.At(at))
			value, parted = p.value, parted || s.parted(like, p)
		}
		s.rule.Add(at, share*weight)
		s.values = append(s.values, value)
	}
	return parted
}
