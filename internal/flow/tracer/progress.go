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
)

// progress ends the traces that will never arrive.
type progress struct {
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

func (w *progress) start(p *path) {
	w.anchor, w.ahead, w.earlierDecay = p.x, p.v, w.anchorDecay
	w.anchorLength, w.anchorDecay, w.anchorGain = w.length, p.decay, p.gain
}

// look sees whether the given share of a step leads through the anchor.
func (w *progress) look(p *path, s *step, share float64) {
	w.length += share * s.length
	if w.ahead.Dot(s.arc[0].Sub(w.anchor)) >= 0 || w.ahead.Dot(s.arc[4].Sub(w.anchor)) <= 0 {
		return
	}
	var z bezier.Zeros
	height := s.arc.Height(w.anchor, w.ahead, 0)
	if z.Find(&height, 0, 1); z.N == 0 || z.At[0] > share {
		return
	}
	round := w.length - w.anchorLength
	gap := s.arc.At(z.At[0]).Sub(w.anchor).Norm()
	if round > p.Standstill() && gap <= min(100*(p.Tolerance*p.Size+p.Slack), 1e-4*round) {
		decay, _ := s.decay.At(z.At[0])
		gain, _ := s.gain.At(z.At[0])
		w.closed, w.loopDecay, w.loopGain = true, p.decay+decay-w.anchorDecay, p.gain+gain-w.anchorGain
	}
}

// check runs after each step.
func (w *progress) check(p *path) {
	w.steps++
	switch {
	case w.closed && w.loopDecay > negligible+10*p.Tolerance*math.Abs(w.anchorDecay):
		p.gain = w.anchorGain - w.loopGain/math.Expm1(-w.loopDecay) // the sum over all rounds
		p.result.End = Damped
	case w.closed:
		p.result.End = Closed
	case p.weight < min(p.Tolerance/100, 1e-10):
		p.result.End = Damped
	case p.decay < -600 || p.result.Steps > p.maxSteps || !p.bounds.Meets(&boxtree.Box{Low: p.x, High: p.x}) || p.equation.byCell && w.circles(p):
		p.giveUp()
	case w.steps%window == 0:
		if w.length-w.windowLength <= p.Standstill() && p.decay-w.windowDecay < 1 {
			p.rest()
		}
		w.windowLength, w.windowDecay = w.length, p.decay
		if w.steps&(w.steps-1) == 0 {
			w.start(p)
		}
	}
}

// circles reports whether the path has turned too often for the damping that it has met.
func (w *progress) circles(p *path) bool {
	if p.speed == 0 {
		return false
	}
	direction := p.v.Scale(1 / p.speed)
	w.turning, w.direction = w.turning.Add(w.direction.Cross(direction)), direction
	return w.turning.Norm() > 2*math.Pi*nodalTurns*(1+max(p.decay, 0))
}

// Standstill is the length of a path that is no headway.
func (t *Tracer) Standstill() float64 { return 1e-9*t.Size + 1000*t.Slack }

func (p *path) giveUp() {
	p.result.End, p.result.Fading = Lost, p.decay-p.progress.earlierDecay > negligible
}

// rest ends a trace that stays where it is for ever: there u = f / c.
func (p *path) rest() {
	p.result.End, p.result.Rested = Stalled, true
	if p.c > 0 && p.c*p.Size > negligible*p.fastest {
		p.result.End = Damped
		p.gain += p.weight * p.f / p.c
	}
}
