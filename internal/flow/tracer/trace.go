package tracer

import (
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Trace follows b backward from a point of a root. The tolerance bounds the error of each step,
// relative to the diameter of the domain and to the size of the values.
func (t *Tracer) Trace(root int32, from mesh.Point, tolerance float64) (Result, error) {
	return t.Follow(root, from, Options{Integrals: DecayAndGain, Tolerance: tolerance})
}

// TraceAge is Trace for a source that is positive, with u cut off at a limit unless that is 0.
// A streamline that never arrives has the limit for its value.
func (t *Tracer) TraceAge(root int32, from mesh.Point, tolerance, limit float64) (Result, error) {
	r, err := t.Follow(root, from, Options{Integrals: DecayAndGain, Tolerance: tolerance, maxGain: limit})
	if value, known := r.Value(); limit > 0 && (!known && r.End != Lost || value > limit) {
		r.End, r.Carried, r.Gain = Damped, 0, limit
	}
	return r, err
}

// path is a trace under way.
type path struct {
	*Tracer
	Options
	rates
	root                int32
	equation            *equation
	x                   mesh.Point
	time, decay, gain   float64
	weight              float64 // e^(−decay)
	speed, fastest      float64 // now, and so far
	h                   float64 // the duration of a step that nothing cuts short
	lastFit             float64 // the duration that would just have met the tolerance in the last step
	extent              float64 // the length over which f may keep its size: less than the diameter near a peak
	leastSource         float64 // a size of f that is small beside its peaks
	nearJump, nearLimit bool    // a level set, or a place where the equation is undefined, lies within a step
	contact             contact // with a wall
	corner              cornering
	progress            progress
	result              Result
	err                 error
}

// Follow follows the streamline through a point of a root.
func (t *Tracer) Follow(root int32, from mesh.Point, c Options) (Result, error) {
	p := path{Tracer: t, Options: c}
	p.run(root, from)
	return p.result, p.err
}

func (p *path) run(root int32, from mesh.Point) {
	p.x, p.weight = from, 1
	if p.Class(root) >= 0 || p.equations[p.Set.MediumIndex(root)][p.Integrals].byCell {
		p.x = p.MoveInside(root, from, Inset*p.Slack)
	}
	p.enter(root)
	p.progress.dropAnchor(p)
	for p.result.End == running {
		if p.advance(); p.maxGain > 0 && p.gain >= p.maxGain {
			p.result.End = Expired
		}
	}
	p.result.At, p.result.Time, p.result.Decay, p.result.Gain = p.x, p.time, p.decay, p.gain
	p.result.Fastest = p.fastest
}

// flowIn returns b by the equation of a root, in the direction of travel.
func (p *path) flowIn(root int32, x mesh.Point) mesh.Point {
	if p.Forward {
		return p.Velocity(root, x)
	}
	return p.Velocity(root, x).Scale(-1)
}

// heading returns the velocity of the path at x.
func (p *path) heading(x mesh.Point) mesh.Point {
	v := p.equation.Velocity.In(p.root, x)
	if p.Set.Mesh.Dim == 2 {
		v.Z = 0
	}
	if !p.Forward {
		v = v.Scale(-1)
	}
	if p.contact.dim > 0 {
		return p.contact.tangential(v)
	}
	return v
}

func (p *path) ratesAt(x mesh.Point) rates {
	r := rates{v: p.heading(x)}
	if p.equation.reacts {
		r.c = p.equation.Reaction.In(p.root, x)
	}
	if p.equation.gains {
		r.f = p.equation.Source.In(p.root, x)
	}
	return r
}

// enter takes up the equation of a root at the current position.
func (p *path) enter(root int32) {
	p.root, p.equation = root, &p.equations[p.Set.MediumIndex(root)][p.Integrals]
	p.nearJump, p.nearLimit = false, false
	p.setRates(p.ratesAt(p.x))
	if origin := p.notFinite(p.rates); origin != "" {
		p.fail(origin, p.x)
	} else if len(p.equation.levels) > 0 && p.speed > 0 {
		// On a level set, the coefficients may be those of the side that the path does not take.
		if ahead := p.ratesAt(p.x.Add(p.v.Scale(p.Slack / p.speed))); p.notFinite(ahead) == "" {
			p.setRates(ahead)
		}
	}
}

func (p *path) setRates(r rates) {
	p.rates, p.speed = r, r.v.Norm()
	if p.speed > p.fastest {
		p.fastest = p.speed
	}
}

// notFinite names a coefficient that is not finite, if there is one.
func (p *path) notFinite(r rates) string {
	switch {
	case !r.v.Finite():
		return p.equation.Velocity.Origin
	case !fault.Finite(r.c):
		return p.equation.Reaction.Origin
	case !fault.Finite(r.f):
		return p.equation.Source.Origin
	}
	return ""
}

func (p *path) fail(origin string, x mesh.Point) {
	p.result.End, p.err = Lost, field.NotFinite(origin, x, p.Set.Mesh.Dim)
}

// advance tries one step. A step that straddles a jump, or leaves the place where the equation is
// defined, fails; the path then closes in on that event and crosses the last bit in a straight line.
func (p *path) advance() {
	if p.speed == 0 {
		p.rest()
		return
	}
	if p.equation.walks && p.contact.dim == 0 && p.walk() {
		return
	}
	if p.h == 0 {
		p.h = p.firstStep()
	}
	if p.MaxTime > 0 {
		p.h = min(p.h, p.MaxTime-p.time)
	}
	p.h = min(p.h, p.equation.reach/p.speed)
	p.avoidSpots()
	var s step
	h := p.h
	if p.nearJump || p.nearLimit {
		share := p.lookAhead(&s)
		// The error of a straight step falls with the square of its length.
		if share*share <= p.Tolerance || share < never && share*s.length <= straightSlacks*p.Slack {
			p.result.Steps++
			level, which := p.firstLevel(&s)
			p.take(&s, h, level, which)
			return
		}
		h *= min(1, shortOf*share)
	}
	p.attempt(&s, h)
}

const (
	// shortOf is the share of the way to an event that one step goes.
	shortOf = 0.999
	// straightSlacks is the distance from an event at which the rest that shortOf leaves is rounding.
	straightSlacks = 2 / (1 - shortOf)
	// A step that fails at a level set is cut to that, but to no less and no more than these shares.
	leastCut, mostCut = 0.1, 0.9
	// pastLevel is the number of slacks by which a path passes a level set, so that its sign has changed.
	pastLevel = 2
	// realJump is the relative change of b or c at a level set that is more than their slope can make.
	realJump = 1e-6
	// A change by the share steepChange within steepLength of the diameter is an unlisted jump.
	steepChange, steepLength = 1e-2, 1e-5
)

// firstStep guesses the step for data that vary on the scale of the domain.
func (p *path) firstStep() float64 {
	share := 4 * math.Sqrt(math.Sqrt(p.Tolerance))
	if p.equation.Velocity.Constant() {
		return 1 / (p.speed/p.Size + math.Abs(p.c)/share)
	}
	return share / (p.speed/p.Size + math.Abs(p.c))
}

// lookAhead returns the share of a straight step at which the expected event lies.
func (p *path) lookAhead(s *step) float64 {
	p.euler(s, p.h)
	share, _ := p.firstLevel(s)
	if p.nearLimit {
		limit, _ := p.firstBorder(&s.arc)
		share = min(share, limit)
	}
	return share
}

// attempt shortens a step until it can be taken.
func (p *path) attempt(s *step, h float64) {
	for p.result.End == running {
		if p.result.Steps++; p.result.Steps > p.maxSteps {
			p.giveUp()
			return
		}
		ratio := p.try(s, h)
		if !fault.Finite(ratio) {
			if !p.nearLimit {
				p.nearLimit = true
				return
			}
			p.checkDefined(h)
			h /= 2
			p.h = h
			continue
		}
		level, which := p.firstLevel(s)
		switch {
		case ratio <= 1:
			if h == p.h {
				p.h *= resize(ratio) * p.trend(h, ratio)
				p.nearJump, p.nearLimit = false, false
			}
			p.take(s, h, level, which)
			return
		case level < never && !p.nearJump:
			p.nearJump = true
			return
		case level < never:
			h *= max(leastCut, min(level, mostCut)*shortOf)
		default:
			h *= resize(ratio)
			p.h = h
		}
	}
}

// checkDefined ends the trace if even a step of duration h is too long to be finite.
func (p *path) checkDefined(h float64) {
	if h*p.speed > p.Slack/clearOf || h*math.Abs(p.c) > 1 {
		return
	}
	ahead := p.x.Add(p.v.Scale(pastLevel * p.Slack / p.speed))
	if origin := p.notFinite(p.ratesAt(ahead)); origin != "" && !p.OnBoundary(ahead, clearOf*p.Slack) {
		p.fail(origin, ahead)
		return
	}
	p.rest()
}

// take moves along a step of duration h, as far as its first border or the given level set.
func (p *path) take(s *step, h, level float64, which int) {
	share, hit := p.firstBorder(&s.arc)
	grain := p.Slack / max(s.length, p.Slack)
	switch {
	case share < never && share <= level+2*Overlap*grain:
		p.move(s, h, share)
		if p.contact.dim > 0 {
			p.turnCorner()
		} else {
			p.cross(&hit)
		}
	case level < never:
		before := p.ratesAt(s.arc.At(max(0, level-(pastLevel+1)*grain)))
		p.move(s, h, min(1, level+pastLevel*grain))
		p.enter(p.root)
		if before.differ(p.rates, realJump) {
			p.mark(uint64(which))
		}
		if p.contact.dim > 0 && p.result.End == running {
			p.turnCorner()
		}
	default:
		if len(p.corners.list) > 0 && s.length < steepLength*p.Size && p.differ(s.end, steepChange) {
			p.mark(0)
		}
		p.move(s, h, 1)
		p.setRates(s.end)
	}
	if p.result.End == running {
		p.progress.check(p)
	}
	if p.result.End == running && p.progress.strays(p) {
		p.giveUp()
	}
}

// differ reports a change in b or c by more than a share.
func (r rates) differ(o rates, share float64) bool {
	return math.Abs(r.c-o.c) > share*math.Abs(r.c) || r.v.Sub(o.v).Norm() > share*r.v.Norm()
}

func (p *path) move(s *step, h, share float64) {
	p.progress.look(p, s, h, share)
	if share*s.length > p.Standstill() {
		p.result.LastMove = Move{p.root, p.x, true}
	}
	decay, gain := s.decay[4], s.gain[4]
	p.x = s.arc[4]
	if share < 1 {
		p.x = s.arc.At(share)
		decay, _ = s.decay.At(share)
		gain, _ = s.gain.At(share)
	}
	p.time, p.gain = p.time+share*h, p.gain+gain
	if decay != 0 {
		p.decay += decay
		p.weight = math.Exp(-p.decay)
	}
	if p.Record != nil {
		*p.Record = append(*p.Record, s.arc.Until(share))
	}
}
