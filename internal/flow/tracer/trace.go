package tracer

import (
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
)

// End says how a trace ended.
type End int

const (
	running End = iota
	Arrived     // at the inflow boundary, or going forward at the outflow boundary
	Damped      // by c, so that nothing further upstream matters
	Closed      // on a closed orbit that c does not damp
	Stalled     // where b vanishes, or where two flows part, and c does not damp
	Lost        // still on its way after many turns or steps
)

// Result is what a trace found.
type Result struct {
	End   End
	At    mesh.Point // where it ended
	Facet mesh.Facet // of the start mesh, if it arrived
	Time  float64    // of travel
	Decay float64    // A
	Gain  float64    // F
	// Carried is ḡ: zero unless the trace arrived.
	Carried float64
	// Steps counts the steps tried, of six evaluations each.
	Steps int

	// Route is a hash of the jumps passed and the data met. Where it changes from one streamline
	// to the next, ḡ may have a jump or a kink.
	Route uint64
	// Fading says that c was still damping a lost trace.
	Fading bool
	// Rested says that it ended where it stands still.
	Rested bool
	// Fastest is the highest speed on the way.
	Fastest float64
	// LastMove is the start of the last step that made headway.
	LastMove Move
}

// Move is the start of a step.
type Move struct {
	Root int32
	From mesh.Point
	Made bool
}

// Value returns u, and whether the data determine it.
func (r *Result) Value() (u float64, known bool) {
	return r.Carried + r.Gain, r.End == Arrived || r.End == Damped
}

// Trace follows b backward from a point of a root. The tolerance bounds the error of each step,
// relative to the diameter of the domain and to the size of the values.
func (t *Tracer) Trace(root int32, from mesh.Point, tolerance float64) (Result, error) {
	return t.Follow(root, from, Options{Integrals: DecayAndGain, Tolerance: tolerance})
}

// Options says how to follow a streamline.
type Options struct {
	Integrals Integrals
	// Tolerance bounds the error of each step, relative to the diameter of the domain and to the size of the values.
	Tolerance float64
	// Forward follows b, to the outflow boundary, and not −b.
	Forward bool
	// Record, if not nil, has the curve appended to it.
	Record *[]bezier.Arc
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
	nearJump, nearLimit bool    // a level set, or a place where the equation is undefined, lies within a step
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
	if p.Class(root) >= 0 {
		p.x = p.MoveInside(root, from, 2*p.Slack)
	}
	p.enter(root)
	p.progress.start(p)
	for p.result.End == running {
		p.advance()
	}
	p.result.At, p.result.Time, p.result.Decay, p.result.Gain = p.x, p.time, p.decay, p.gain
	p.result.Fastest = p.fastest
}

func (p *path) heading(x mesh.Point) mesh.Point {
	if p.Forward {
		return p.Velocity(p.root, x)
	}
	return p.Velocity(p.root, x).Scale(-1)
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
	if p.h == 0 {
		p.h = p.firstStep()
	}
	p.h = min(p.h, p.equation.reach/p.speed)
	if len(p.corners) > 0 {
		p.h = p.clearance(p.x, p.h*p.speed) / p.speed
	}
	var s step
	h := p.h
	if p.nearJump || p.nearLimit {
		share := p.lookAhead(&s)
		if share*share <= p.Tolerance || share < never && share*s.length <= 2000*p.Slack {
			p.result.Steps++
			level, which := p.firstLevel(&s)
			p.take(&s, h, level, which)
			return
		}
		h *= min(1, shortOf*share)
	}
	p.attempt(&s, h)
}

// shortOf is the share of the way to an event that one step goes.
const shortOf = 0.999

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
				p.h *= resize(ratio)
				p.nearJump, p.nearLimit = false, false
			}
			p.take(s, h, level, which)
			return
		case level < never && !p.nearJump:
			p.nearJump = true
			return
		case level < never:
			h *= max(0.1, min(level, 0.9)*shortOf)
		default:
			h *= resize(ratio)
			p.h = h
		}
	}
}

// checkDefined ends the trace if even a step of duration h is too long to be finite.
func (p *path) checkDefined(h float64) {
	if h*p.speed > p.Slack/8 || h*math.Abs(p.c) > 1 {
		return
	}
	ahead := p.x.Add(p.v.Scale(2 * p.Slack / p.speed))
	if origin := p.notFinite(p.ratesAt(ahead)); origin != "" && !p.OnBoundary(ahead, 8*p.Slack) {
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
		p.cross(&hit)
	case level < never:
		before := p.ratesAt(s.arc.At(max(0, level-3*grain)))
		p.move(s, h, min(1, level+2*grain))
		p.enter(p.root)
		if before.differ(p.rates, 1e-6) {
			p.mark(uint64(which))
		}
	default:
		if len(p.corners) > 0 && s.length < 1e-5*p.Size && p.differ(s.end, 1e-2) {
			p.mark(0) // only an unlisted jump is so steep
		}
		p.move(s, h, 1)
		p.setRates(s.end)
	}
	if p.result.End == running {
		p.progress.check(p)
	}
}

// differ reports a change in b or c by more than a share.
func (r rates) differ(o rates, share float64) bool {
	return math.Abs(r.c-o.c) > share*math.Abs(r.c) || r.v.Sub(o.v).Norm() > share*r.v.Norm()
}

func (p *path) move(s *step, h, share float64) {
	p.progress.look(p, s, share)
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

func (p *path) mark(event uint64) {
	p.result.Route = (p.result.Route ^ p.result.Route>>29 + event + 1) * 0x9e3779b97f4a7c15
}

// cross passes an interface, slides along a wall, or arrives.
func (p *path) cross(b *Border) {
	if p.result.End != running {
		return
	}
	face := uint64(dominantAxis(b.Normal)) << 32
	if next := p.beyond(b.Facet); next != mesh.Outside {
		if medium := p.Set.MediumIndex(next); medium != p.Set.MediumIndex(p.root) {
			p.mark(face + 1<<40 + uint64(medium))
		}
		p.x = p.MoveInside(next, p.x, 0)
		p.enter(next)
		return
	}
	inside := p.MoveInside(b.Cell, p.x, 2*p.Slack)
	if v := p.heading(inside); v.Dot(b.Normal) <= Grazing*v.Norm()+16*p.fastest*p.Slack/p.Size {
		p.x = inside
		p.enter(b.Cell)
		return
	}
	p.x, p.result.End, p.result.Facet = p.project(b.Facet, p.x), Arrived, b.Facet
	if p.Integrals != PositionOnly {
		p.mark(face)
		p.readInflow(b)
	}
}

// Grazing is the angle below which a flow runs along the boundary and not through it.
const Grazing = 1e-11

func (p *path) readInflow(b *Border) {
	g := p.Inflow.On(b.Facet)
	value := g.At(p.x)
	if !fault.Finite(value) {
		p.fail(g.Origin, p.x)
		return
	}
	p.result.Carried = value * p.weight
	p.mark(p.Branch(b, g, p.x))
}
