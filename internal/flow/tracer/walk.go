package tracer

import (
	"math"

	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
)

// walk crosses a cell in closed form, if b = a + k·x there with a number k, and c and f are constant.
// The streamline is then the straight line x + s·v, on which s = (e^(kt) − 1) / k after the time t.
// It reports whether b has that form.
func (p *path) walk() bool {
	m, k := p.Set.Mesh, 0.0
	if p.equation.Velocity.Degree > 0 {
		var radial bool
		if k, radial = p.expansion(p.root); !radial {
			return false
		} else if !p.Forward {
			k = -k
		}
	}
	p.result.Steps++
	s, side := p.exit()
	time := s
	switch {
	case side < 0 || k*s <= -1: // it closes in on a zero of b, as in a well
		if k < 0 {
			p.walkTo(p.x.Add(p.v.Scale(-1/k)), -p.speed/k)
			p.result.LastMove.From = p.x
		}
		p.rest()
		return true
	case k != 0:
		time = math.Log1p(k*s) / k
	}
	if left := p.MaxTime - p.time; p.MaxTime > 0 && time >= left {
		s = left * meanWeight(-k*left)
		p.walkTo(p.x.Add(p.v.Scale(s)), s*p.speed)
		p.wait(left)
		p.result.End, p.time = Expired, p.MaxTime
		return true
	}
	if w := &p.progress; k == 0 && (w.anchors[0].root == p.root || w.anchors[1].root == p.root) {
		w.lookAlong(p, s)
	}
	p.walkTo(p.x.Add(p.v.Scale(s)), s*p.speed)
	p.wait(time)
	if next := m.Neighbor(int(p.root), side); next != mesh.Outside && p.Set.MediumIndex(next) == p.Set.MediumIndex(p.root) {
		p.enter(next)
	} else {
		border := p.borderAt(mesh.Facet{Cell: p.root, Side: uint8(side)})
		p.cross(&border)
	}
	if p.result.End == running {
		p.progress.check(p)
	}
	return true
}

// Polygonal reports whether the streamlines are straight in each root and bend from one to the next,
// as those of a flow that was computed with balanced fluxes.
func (t *Tracer) Polygonal() bool {
	const bend = 1e-6 // a relative difference of b that is no rounding, even far from a cell
	bends, x := false, t.Set.Mesh.Vertices[0]
	for root := range int32(t.Set.Mesh.NumCells()) {
		switch b := &t.Set.Medium(root).Velocity; {
		case b.Mesh == nil || !b.Polynomial || b.Degree > 1 || len(b.Jumps) > 0:
			return false
		case b.Degree == 0:
			bends = true
		default:
			if _, radial := t.expansion(root); !radial {
				return false
			}
			bends = bends || t.Velocity(root, x).Sub(t.Velocity(0, x)).Norm() > bend*t.Velocity(root, t.Set.Mesh.Vertices[t.Set.Mesh.Cell(int(root))[0]]).Norm()
		}
	}
	return bends
}

// expansion returns the k for which b, which is affine on a root, is a + k·x, if there is one.
func (t *Tracer) expansion(root int32) (k float64, radial bool) {
	const rounding = 1e-13 // of b, with room for the sums that make it
	m := t.Set.Mesh
	corners := m.Cell(int(root))
	origin := m.Vertices[corners[0]]
	first := t.Velocity(root, origin)
	for i, corner := range corners[1:] {
		change := t.Velocity(root, m.Vertices[corner]).Sub(first)
		if change == (mesh.Point{}) && k == 0 {
			continue
		}
		edge := m.Vertices[corner].Sub(origin)
		if i == 0 {
			k = change.Dot(edge) / edge.Dot(edge)
		}
		if !(change.Sub(edge.Scale(k)).Norm() <= rounding*(first.Norm()+change.Norm())+math.Abs(k)*t.Slack) {
			return 0, false
		}
	}
	return k, true
}

// exit returns the s at which x + s·v leaves the cell, and through which side. A side along which the flow
// runs is no exit, and one that rounding has left behind is passed at once: at a vertex or an edge, a
// walk thus turns from cell to cell until it finds the one into which the flow points.
func (p *path) exit() (s float64, side int) {
	m, least := p.Set.Mesh, Grazing*Grazing*p.speed*p.speed
	corners := m.Cell(int(p.root))
	origin := m.Vertices[corners[0]]
	a, b := m.Vertices[corners[1]].Sub(origin), m.Vertices[corners[2]].Sub(origin)
	// These are the gradients of the barycentric coordinates times det, which saves the division.
	var normals [4]mesh.Point
	var det float64
	if m.Dim == 2 {
		normals[1], normals[2], det = mesh.Point{X: b.Y, Y: -b.X}, mesh.Point{X: -a.Y, Y: a.X}, a.X*b.Y-a.Y*b.X
	} else {
		c := m.Vertices[corners[3]].Sub(origin)
		normals[1], normals[2], normals[3] = b.Cross(c), c.Cross(a), a.Cross(b)
		det = normals[3].Dot(c)
	}
	normals[0] = normals[1].Add(normals[2]).Add(normals[3]).Scale(-1)
	sign := math.Copysign(1, det)
	outward, x := p.v.Scale(-sign), p.x.Sub(origin).Scale(sign)
	s, side = math.Inf(1), -1
	for i := range corners {
		n := &normals[i]
		if rate := n.Dot(outward); rate > 0 && rate*rate > least*n.Dot(*n) {
			height := n.Dot(x)
			if i == 0 {
				height += math.Abs(det)
			}
			if at := height / rate; at < s {
				s, side = at, i
			}
		}
	}
	if s < 0 {
		s = 0
	}
	return s, side
}

// walkTo moves the path in a straight line of the given length.
func (p *path) walkTo(x mesh.Point, length float64) {
	if length > p.Standstill() {
		p.result.LastMove = Move{p.root, p.x, true}
	}
	if p.Record != nil && length > 0 {
		*p.Record = append(*p.Record, bezier.Straight(p.x, x.Sub(p.x)))
	}
	p.x = x
	p.progress.length += length
}

// wait lets a time pass in which c and f do not change.
func (p *path) wait(time float64) {
	p.time += time
	if p.c == 0 {
		p.gain += p.weight * p.f * time
		return
	}
	decay := p.c * time
	mean := meanWeight(decay)
	p.decay, p.gain = p.decay+decay, p.gain+p.weight*p.f*time*mean
	if math.Abs(decay) < shortSeries {
		p.weight *= 1 - decay*mean
	} else {
		p.weight = math.Exp(-p.decay)
	}
}

// shortSeries is the decay below which six terms give meanWeight to rounding.
const shortSeries = 0.01

// meanWeight returns (1 − e^(−a)) / a, the mean of the weight over a steady decay by a.
func meanWeight(a float64) float64 {
	if math.Abs(a) < shortSeries {
		return 1 - a*(1./2-a*(1./6-a*(1./24-a*(1./120-a*(1./720)))))
	}
	return -math.Expm1(-a) / a
}

// lookAlong is look for a walk of the given duration at a constant velocity.
func (w *progress) lookAlong(p *path, duration float64) {
	for i := range w.anchored {
		a := &w.anchors[i]
		time := min(duration, max(0, a.at.Sub(p.x).Dot(p.v)/(p.speed*p.speed)))
		x := p.x.Add(p.v.Scale(time))
		// In 3D, a slow helix comes as near as a closed path does in 2D.
		if a.root == p.root && w.closes(p, a, x) && (p.Set.Mesh.Dim == 2 || x.Sub(a.at).Norm() < p.Standstill()) {
			w.close(p, a, time, p.c*time, p.weight*p.f*time*meanWeight(p.c*time))
		}
	}
}
