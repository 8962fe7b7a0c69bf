package tracer

import (
	"math"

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
)

// watch ends the traces that will never arrive.
type watch struct {
	steps  int
	length float64

	// The anchor is a point of the path, renewed whenever the number of steps has doubled.
	// A path that comes back to it is closed.
	anchor, ahead                         mesh.Point
	anchorLength, anchorDecay, anchorGain float64
	earlierDecay                          float64 // at the anchor before
	closed                                bool
	loopDecay, loopGain                   float64 // over one round of a closed path

	windowLength, windowDecay float64 // at the start of the window
	direction, turning        mesh.Point
}

func (w *watch) start(p *path) {
	w.anchor, w.ahead, w.earlierDecay = p.x, p.v, w.anchorDecay
	w.anchorLength, w.anchorDecay, w.anchorGain = w.length, p.decay, p.gain
}

// look sees whether the given share of a step leads through the anchor.
func (w *watch) look(p *path, s *step, share float64) {
	w.length += share * s.length
	if w.ahead.Dot(s.arc[0].Sub(w.anchor)) >= 0 || w.ahead.Dot(s.arc[4].Sub(w.anchor)) <= 0 {
		return
	}
	var z zeros
	height := s.arc.height(w.anchor, w.ahead, 0)
	if z.find(&height, 0, 1); z.n == 0 || z.at[0] > share {
		return
	}
	round := w.length - w.anchorLength
	gap := s.arc.at(z.at[0]).Sub(w.anchor).Norm()
	if round > p.standstill() && gap <= min(100*(p.tolerance*p.size+p.slack), 1e-4*round) {
		decay, _ := s.decay.at(z.at[0])
		gain, _ := s.gain.at(z.at[0])
		w.closed, w.loopDecay, w.loopGain = true, p.decay+decay-w.anchorDecay, p.gain+gain-w.anchorGain
	}
}

// check runs after each step.
func (w *watch) check(p *path) {
	w.steps++
	switch {
	case w.closed && w.loopDecay > negligible+10*p.tolerance*math.Abs(w.anchorDecay):
		p.gain = w.anchorGain - w.loopGain/math.Expm1(-w.loopDecay) // the sum over all rounds
		p.result.End = Damped
	case w.closed:
		p.result.End = Closed
	case p.weight < min(p.tolerance/100, 1e-10):
		p.result.End = Damped
	case p.decay < -600 || p.result.Steps > p.maxSteps || !p.bounds.meets(&box{p.x, p.x}) || p.law.nodal && w.circles(p):
		p.giveUp()
	case w.steps%window == 0:
		if w.length-w.windowLength <= p.standstill() && p.decay-w.windowDecay < 1 {
			p.rest()
		}
		w.windowLength, w.windowDecay = w.length, p.decay
		if w.steps&(w.steps-1) == 0 {
			w.start(p)
		}
	}
}

// circles reports whether the path has turned too often for the damping that it has met.
func (w *watch) circles(p *path) bool {
	if p.speed == 0 {
		return false
	}
	direction := p.v.Scale(1 / p.speed)
	w.turning, w.direction = w.turning.Add(w.direction.Cross(direction)), direction
	return w.turning.Norm() > 2*math.Pi*nodalTurns*(1+max(p.decay, 0))
}

// standstill is the length of a path that is no headway.
func (t *Tracer) standstill() float64 { return 1e-9*t.size + 1000*t.slack }

func (p *path) giveUp() {
	p.result.End, p.result.fading = Lost, p.decay-p.watch.earlierDecay > negligible
}

// rest ends a trace that stays where it is for ever: there u = f / c.
func (p *path) rest() {
	p.result.End, p.rested = Stalled, true
	if p.c > 0 && p.c*p.size > negligible*p.fastest {
		p.result.End = Damped
		p.gain += p.weight * p.f / p.c
	}
}
