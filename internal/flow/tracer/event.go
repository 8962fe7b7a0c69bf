package tracer

import (
	"math"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// never is the share of a step at which an event lies that the step does not meet.
const never = 2.0

// Overlap is how many slacks a border reaches past its edges, so that none slips between two.
const Overlap = 32

// firstBorder returns the share of an arc at which it has passed a border by the slack.
func (p *path) firstBorder(a *bezier.Arc) (share float64, hit Border) {
	if p.contact.dim > 0 {
		return p.contact.firstRim(a, p.Slack), hit
	}
	if p.equation.byCell {
		return p.firstSide(a)
	}
	share = never
	around, medium := boxtree.Around(a[:], 0), p.Set.MediumIndex(p.root)
	for i := range p.tree.Meeting(&around) {
		b := &p.borders[i]
		if b.Medium != medium {
			continue
		}
		var z bezier.Zeros
		height := a.Height(b.Origin, b.Normal, p.Slack)
		z.Find(&height, 0, 1)
		for k, at := range z.At[:z.N] {
			if z.Rising[k] && at < share && p.covers(b.Facet, a.At(at)) {
				share, hit = at, *b
			}
		}
	}
	return share, hit
}

// covers reports whether a point in the plane of a facet lies on it.
func (t *Tracer) covers(f mesh.Facet, x mesh.Point) bool {
	cell := t.Set.Mesh.Simplex(int(f.Cell))
	gradients, _ := cell.Gradients()
	for i := range cell.Dim + 1 {
		inward := gradients[i].Dot(x.Sub(cell.Corners[(i+1)%(cell.Dim+1)]))
		if i != int(f.Side) && inward < 0 && inward < -Overlap*t.Slack*gradients[i].Norm() {
			return false
		}
	}
	return true
}

// firstSide is firstBorder for a equation that holds on one cell.
func (p *path) firstSide(a *bezier.Arc) (share float64, hit Border) {
	share = never
	cell := p.Set.Mesh.Simplex(int(p.root))
	gradients, _ := cell.Gradients()
	for i := range cell.Dim + 1 {
		side := plane{cell.Corners[(i+1)%(cell.Dim+1)], Unit(gradients[i]).Scale(-1)}
		if at := side.passedAt(a, p.Slack); at < share {
			share, hit = at, Border{Facet: mesh.Facet{Cell: p.root, Side: uint8(i)}, Origin: side.origin, Normal: side.normal}
		}
	}
	return share, hit
}

// plane bounds a cell or a facet. Its normal has length 1 and points outward.
type plane struct{ origin, normal mesh.Point }

func (s *plane) height(x mesh.Point) float64 { return s.normal.Dot(x.Sub(s.origin)) }

// passedAt returns the share at which an arc that starts inside has passed the plane by the slack.
func (s *plane) passedAt(a *bezier.Arc, slack float64) float64 {
	var z bezier.Zeros
	height := a.Height(s.origin, s.normal, slack)
	height[0] = min(height[0], 0)
	if z.Find(&height, 0, 1); z.N > 0 {
		return z.At[0]
	}
	return never
}

// firstLevel returns the share of a step at which it first crosses a level set, and which.
func (p *path) firstLevel(s *step) (share float64, which int) {
	share = never
	if len(p.equation.levels) == 0 && p.contact.dim == 0 || s.length <= p.Slack/4 {
		return share, 0
	}
	middle := s.arc.At(OffCentre)
	for i, f := range p.equation.levels {
		search := levelSearch{f, &s.arc, p.Slack / s.length, searchBudget}
		if at := search.first(0, 1, f(s.arc[0]), f(middle), f(s.arc[4])); at < share-2*search.grain || share == never && at < never {
			share, which = at, i
		}
	}
	if p.contact.dim > 0 {
		share = min(share, p.firstRelease(s))
	}
	return share, which
}

// OffCentre is where an interval is sampled: symmetric data would hide from its middle.
const OffCentre = 0.4812

const (
	// searchBudget bounds the subdivisions of one search, for level sets that are noise.
	searchBudget = 64
	// shortestSearch is the share of an arc below which a level set counts as straight.
	shortestSearch = 1e-5
	// False position gives way to bisection after secantTries, which then reaches any grain within mostTries.
	secantTries, mostTries = 12, 80
)

// levelSearch looks for the first change of sign of f along an arc.
type levelSearch struct {
	f      transport.LevelSet
	arc    *bezier.Arc
	grain  float64 // the slack as a share of the arc
	budget int     // of subdivisions
}

// first searches from a to b, given f at both and off centre. It subdivides while f bends enough
// to dip through zero and back, as it does at a thin layer.
func (s *levelSearch) first(a, b, fa, fm, fb float64) float64 {
	// A parabola dips below its chord by no more than a quarter of the bend, and is monotone if that is below the rise.
	bend, rise := 4*math.Abs(fm-fa-OffCentre*(fb-fa)), math.Abs(fb-fa)
	crosses := fa <= 0 && fb > 0 || fa > 0 && fb <= 0
	settled := bend*(b-a) <= rise*s.grain || math.IsNaN(fa) && math.IsNaN(fb) || s.budget <= 0 || b-a < shortestSearch
	switch {
	case crosses && (settled || bend <= rise/8):
		return s.root(a, b, fa, fb)
	case settled || !crosses && math.Abs(fa) > bend && math.Abs(fb) > bend:
		return never
	}
	s.budget--
	m := a + OffCentre*(b-a)
	if at := s.first(a, m, fa, s.f(s.arc.At(a+OffCentre*(m-a))), fm); at < never {
		return at
	}
	return s.first(m, b, fm, s.f(s.arc.At(m+OffCentre*(b-m))), fb)
}

// root returns a share just past the change of sign, by false position with a fading stale end.
func (s *levelSearch) root(a, b, fa, fb float64) float64 {
	positive, moved := fb > 0, 0
	for i := 0; i < mostTries && b-a > s.grain; i++ {
		m := a + (b-a)*fa/(fa-fb)
		if i > secantTries || math.IsNaN(m) {
			m = (a + b) / 2
		}
		m = min(max(m, a+s.grain/2), b-s.grain/2)
		if fm := s.f(s.arc.At(m)); (fm > 0) == positive {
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

// AppendJumps appends the shares of a segment at which it crosses a level set of b or c.
func (t *Tracer) AppendJumps(cuts []float64, root int32, from, to mesh.Point) []float64 {
	segment, grain := bezier.Straight(from, to.Sub(from)), t.Slack/to.Sub(from).Norm()
	margin := 2 * pastLevel * grain // a jump through an end is none of this segment's
	for _, f := range t.Levels(root) {
		search, last := levelSearch{f, &segment, grain, searchBudget}, 1-margin
		for low := margin; low < last && search.budget > 0; search.budget-- {
			low = search.first(low, last, f(segment.At(low)), f(segment.At(low+OffCentre*(last-low))), f(segment.At(last)))
			if low < never {
				cuts = append(cuts, low)
			}
			low += margin
		}
	}
	return cuts
}
