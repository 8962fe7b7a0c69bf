package tracer

import (
	"math"

	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
)

const (
	// window is the number of steps in which a trace must make headway.
	window = 64
	// nodalTurns is the number of turns after which a streamline of a nodal field counts as closed.
	// Interpolation turns closed streamlines into slow spirals.
	nodalTurns = 50
	// negligible is a decay that does not damp.
	negligible = 1e-10
	// A trace is damped when its weight is this share of the tolerance: u may be larger upstream.
	dampedShare = 0.01
	// dampedDespiteGrowth is that weight where c < 0 somewhere, so that u may be far larger upstream.
	dampedDespiteGrowth = 1e-40
	// overflow is a growth −A that float64 can only just hold.
	overflow = 600
	// A path is closed if it misses an anchor by no more than the errors of closingSteps steps,
	// and than the share closingGap of its round.
	closingSteps, closingGap = 100, 1e-4
	// A path makes no headway over this share of the diameter, plus so many slacks.
	standstillShare, standstillSlacks = 1e-9, 1000
)

// anchor is a point of a path. A path that comes back to one is closed.
type anchor struct {
	root                      int32
	at, ahead                 mesh.Point
	length, time, decay, gain float64
}

// round is one turn of a closed path, from an anchor back to it.
type round struct {
	start             anchor
	time, decay, gain float64
}

// progress ends the traces that will never arrive.
type progress struct {
	steps  int
	length float64

	// The first anchor is the start. The second is renewed whenever the number of steps has doubled,
	// for paths that close in on an orbit.
	anchors      [2]anchor
	anchored     int     // how many are in use
	earlierDecay float64 // at the anchor before the last
	closed       bool
	round        round
	lastRound    bool // the rounds before MaxTime have been summed

	windowLength, windowDecay float64 // at the start of the window
	direction, turning        mesh.Point
}

// dropAnchor makes the present place an anchor.
func (w *progress) dropAnchor(p *path) {
	w.earlierDecay, w.anchored = w.anchors[max(w.anchored-1, 0)].decay, min(w.anchored+1, len(w.anchors))
	w.anchors[w.anchored-1] = anchor{p.root, p.x, p.v, w.length, p.time, p.decay, p.gain}
}

// look sees whether the given share of a step of duration h leads through an anchor.
func (w *progress) look(p *path, s *step, h, share float64) {
	for i := range w.anchored {
		a := &w.anchors[i]
		if a.ahead.Dot(s.arc[0].Sub(a.at)) >= 0 || a.ahead.Dot(s.arc[4].Sub(a.at)) <= 0 {
			continue
		}
		var z bezier.Zeros
		height := s.arc.Height(a.at, a.ahead, 0)
		if z.Find(&height, 0, 1); z.N > 0 && z.At[0] <= share && w.closes(p, a, s.arc.At(z.At[0])) {
			decay, _ := s.decay.At(z.At[0])
			gain, _ := s.gain.At(z.At[0])
			w.close(p, a, z.At[0]*h, decay, gain)
		}
	}
	w.length += share * s.length
}

// closes reports whether a point of the path is as good as an anchor.
func (w *progress) closes(p *path, a *anchor, x mesh.Point) bool {
	length := w.length - a.length
	return length > p.Standstill() && x.Sub(a.at).Norm() <= min(closingSteps*(p.Tolerance*p.Size+p.Slack), closingGap*length)
}

// close records a round that ends at an anchor, the given time, decay and gain from now.
func (w *progress) close(p *path, a *anchor, time, decay, gain float64) {
	w.closed, w.round = !w.lastRound, round{*a, p.time + time - a.time, p.decay + decay - a.decay, p.gain + gain - a.gain}
}

// check runs after each step.
func (w *progress) check(p *path) {
	w.steps++
	switch {
	case p.MaxTime > 0 && p.time >= p.MaxTime:
		p.result.End = Expired
	case w.closed:
		w.sumRounds(p)
	case p.weight < dampedShare*p.Tolerance && (!p.grows || p.weight < dampedDespiteGrowth):
		p.result.End = Damped
	case p.decay < -overflow || p.result.Steps > p.maxSteps:
		p.giveUp()
	case w.steps%window == 0:
		if w.length-w.windowLength <= p.Standstill() && p.decay-w.windowDecay < 1 {
			p.rest()
		}
		w.windowLength, w.windowDecay = w.length, p.decay
		if powerOfTwo := w.steps&(w.steps-1) == 0; powerOfTwo {
			w.dropAnchor(p)
		}
	}
}

// sumRounds adds up the rounds of a closed path as a geometric series: all of them, or those before MaxTime.
func (w *progress) sumRounds(p *path) {
	r, a := &w.round, &w.round.start
	if p.MaxTime > 0 {
		n := math.Floor((p.MaxTime - a.time) / r.time)
		w.closed, w.lastRound, p.contact = false, true, contact{}
		p.x, p.time, p.decay = a.at, a.time+n*r.time, a.decay+n*r.decay
		p.gain, p.weight = a.gain+r.gain*n*meanWeight(n*r.decay)/meanWeight(r.decay), math.Exp(-p.decay)
		if p.enter(a.root); p.result.End == running {
			w.check(p)
		}
		return
	}
	// The decay of a round is a difference, which has the error of the decay before it.
	const errorsOfSteps = 10
	if p.result.End = Closed; r.decay > negligible+errorsOfSteps*p.Tolerance*math.Abs(a.decay) {
		p.result.End, p.gain = Damped, a.gain-r.gain/math.Expm1(-r.decay)
	}
}

// strays reports whether the path has left the domain, or has turned too often for the damping that it has met.
func (w *progress) strays(p *path) bool {
	if !p.bounds.Meets(&boxtree.Box{Low: p.x, High: p.x}) {
		return true
	}
	if p.speed == 0 || p.equation.Velocity.Mesh == nil || p.MaxTime > 0 {
		return false
	}
	direction := p.v.Scale(1 / p.speed)
	w.turning, w.direction = w.turning.Add(w.direction.Cross(direction)), direction
	return w.turning.Norm() > 2*math.Pi*nodalTurns*(1+max(p.decay, 0))
}

// Standstill is the length of a path that is no headway.
func (t *Tracer) Standstill() float64 { return standstillShare*t.Size + standstillSlacks*t.Slack }

func (p *path) giveUp() {
	p.result.End, p.result.Fading = Lost, p.decay-p.progress.earlierDecay > negligible
}

// rest ends a trace that stays where it is for ever: there u = f / c.
func (p *path) rest() {
	p.result.End, p.result.Rested = Stalled, true
	switch {
	case p.MaxTime > 0:
		p.wait(p.MaxTime - p.time)
		p.result.End, p.time = Expired, p.MaxTime
	case p.c > 0 && p.c*p.Size > negligible*p.fastest:
		p.result.End = Damped
		p.gain += p.weight * p.f / p.c
	}
}
