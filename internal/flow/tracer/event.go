package tracer

import (
	"math"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// never is the share of a step at which an event lies that the step does not meet.
const never = 2.0

// overlap is how many slacks a barrier reaches past its edges, so that none slips between two.
const overlap = 32

// firstBarrier returns the share of an arc at which it has passed a barrier by the slack.
func (p *path) firstBarrier(a *arc) (share float64, hit barrier) {
	if p.law.nodal {
		return p.firstSide(a)
	}
	share = never
	around, medium := boxAround(a[:], 0), p.set.MediumIndex(p.root)
	p.tree.visit(&around, func(i int32) {
		b := &p.barriers[i]
		if b.medium != medium {
			return
		}
		var z zeros
		height := a.height(b.origin, b.normal, p.slack)
		z.find(&height, 0, 1)
		for k, at := range z.at[:z.n] {
			if z.rising[k] && at < share && p.covers(b.Facet, a.at(at)) {
				share, hit = at, *b
			}
		}
	})
	return share, hit
}

// covers reports whether a point in the plane of a facet lies on it.
func (t *Tracer) covers(f mesh.Facet, x mesh.Point) bool {
	cell := t.set.Mesh.Simplex(int(f.Cell))
	gradients, _ := cell.Gradients()
	for i := range cell.Dim + 1 {
		inward := gradients[i].Dot(x.Sub(cell.Corners[(i+1)%(cell.Dim+1)]))
		if i != int(f.Side) && inward < 0 && inward < -overlap*t.slack*gradients[i].Norm() {
			return false
		}
	}
	return true
}

// firstSide is firstBarrier for a law that holds on one cell.
func (p *path) firstSide(a *arc) (share float64, hit barrier) {
	share = never
	cell := p.set.Mesh.Simplex(int(p.root))
	gradients, _ := cell.Gradients()
	for i := range cell.Dim + 1 {
		var z zeros
		origin, normal := cell.Corners[(i+1)%(cell.Dim+1)], unit(gradients[i]).Scale(-1)
		height := a.height(origin, normal, p.slack)
		height[0] = min(height[0], 0)
		if z.find(&height, 0, 1); z.n > 0 && z.at[0] < share {
			share, hit = z.at[0], barrier{Facet: mesh.Facet{Cell: p.root, Side: uint8(i)}, origin: origin, normal: normal}
		}
	}
	return share, hit
}

// firstLevel returns the share of a step at which it first crosses a level set, and which.
func (p *path) firstLevel(s *step) (share float64, which int) {
	share = never
	if len(p.law.levels) == 0 || s.length <= p.slack/4 {
		return share, 0
	}
	middle := s.arc.at(offCentre)
	for i, f := range p.law.levels {
		search := levelSearch{f, &s.arc, p.slack / s.length, 64}
		if at := search.first(0, 1, f(s.arc[0]), f(middle), f(s.arc[4])); at < share-2*search.grain || share == never && at < never {
			share, which = at, i
		}
	}
	return share, which
}

// offCentre is where an interval is sampled: symmetric data would hide from its middle.
const offCentre = 0.4812

// levelSearch looks for the first change of sign of f along an arc.
type levelSearch struct {
	f      transport.LevelSet
	arc    *arc
	grain  float64 // the slack as a share of the arc
	budget int     // of subdivisions
}

// first searches from a to b, given f at both and off centre. It subdivides while f bends enough
// to dip through zero and back, as it does at a thin layer.
func (s *levelSearch) first(a, b, fa, fm, fb float64) float64 {
	bend, rise := 4*math.Abs(fm-fa-offCentre*(fb-fa)), math.Abs(fb-fa)
	crosses := fa <= 0 && fb > 0 || fa > 0 && fb <= 0
	settled := bend*(b-a) <= rise*s.grain || math.IsNaN(fa) && math.IsNaN(fb) || s.budget <= 0 || b-a < 1e-5
	switch {
	case crosses && (settled || bend <= rise/8):
		return s.root(a, b, fa, fb)
	case settled || !crosses && math.Abs(fa) > bend && math.Abs(fb) > bend:
		return never
	}
	s.budget--
	m := a + offCentre*(b-a)
	if at := s.first(a, m, fa, s.f(s.arc.at(a+offCentre*(m-a))), fm); at < never {
		return at
	}
	return s.first(m, b, fm, s.f(s.arc.at(m+offCentre*(b-m))), fb)
}

// root returns a share just past the change of sign, by false position with a fading stale end.
func (s *levelSearch) root(a, b, fa, fb float64) float64 {
	positive, moved := fb > 0, 0
	for i := 0; i < 80 && b-a > s.grain; i++ {
		m := a + (b-a)*fa/(fa-fb)
		if i > 12 || math.IsNaN(m) {
			m = (a + b) / 2
		}
		m = min(max(m, a+s.grain/2), b-s.grain/2)
		if fm := s.f(s.arc.at(m)); (fm > 0) == positive {
			if moved > 0 {
				fa /= 2
			}
			b, fb, moved = m, fm, 1
		} else {
			if moved < 0 {
				fb /= 2
			}
			a, fa, moved = m, fm, -1
		}
	}
	return b
}
