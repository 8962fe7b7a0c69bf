package extension

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

const (
	// Traced values differ by the errors of noisySteps steps, and by noisySlacks in position, for no reason.
	noisySteps, noisySlacks = 100, 1000
	// mostLooks bounds the traces of a search on one line: about ten jumps in 2D.
	mostLooks = 400
	// A jump is located to grainIn2D of the diameter, or in 3D to grainIn3D of its edge: between edges it is only fitted.
	grainIn2D, grainIn3D = 1e-12, 2e-5
	// endInset is the share of the diameter, well above that grain, within which a jump belongs to an end of a line.
	endInset = 1e-10
	// singularInset is the share of a line by which a probe avoids a singular end.
	singularInset = 1e-4
	// roughness is the highest divided difference, relative to the spread of the values, that a resolved smooth function has.
	roughness = 2e-3
	// Halving an interval halves the change of a smooth function; one that keeps more than these shares may jump.
	keptOnRoutes, keptInValue = 0.6, 0.65
	// largeChange is the share of the largest g from which a change is searched even where the routes agree.
	largeChange = 1e-2
)

// probe is ḡ at a point.
type probe struct {
	value float64
	route uint64
	at    float64 // the share of the line being searched
}

// jump is a place on a line where ḡ jumps or has a kink, between two probes close together.
type jump struct{ before, after probe }

func (j *jump) at() float64 { return (j.before.at + j.after.at) / 2 }

var quarters = [5]float64{0, 0.25, 0.5, 0.75, 1}

func (s *Sampler) trace(x mesh.Point, tolerance float64) (probe, error) {
	r, err := s.Follow(s.root, x, tracer.Options{Integrals: tracer.Decay, Tolerance: tolerance})
	s.steps += r.Steps
	switch {
	case s.stepwise:
		r.Route = math.Float64bits(r.Carried)
	case r.End != tracer.Arrived:
		r.Route = 0
	}
	return probe{value: r.Carried, route: r.Route}, err
}

// probe traces from a point at which the coefficients must be finite.
func (s *Sampler) probe(x mesh.Point) probe {
	p, err := s.trace(x, s.tolerance)
	if s.err == nil {
		s.err = err
	}
	return p
}

// corner traces from an end of a line, which other lines share. At a singular point it moves
// a little toward the other end.
func (s *Sampler) corner(x, toward mesh.Point) probe {
	key := place{[3]mesh.Point{x}, s.class, int32(math.Ilogb(s.tolerance))}
	p, found := s.points.get(&key)
	if found {
		return p
	}
	p, err := s.trace(x, s.tolerance)
	if err != nil {
		return s.probe(tracer.Between(x, toward, singularInset))
	}
	s.points.put(&key, p, 0)
	return p
}

// noise is the size of differences in ḡ that mean nothing.
func (s *Sampler) noise() float64 {
	return (noisySteps*s.tolerance + noisySlacks*s.Slack/s.Size) * s.largest
}

// parted reports whether two probes have come by different routes, and that matters.
func (s *Sampler) parted(a, b probe) bool {
	return a.route != b.route && max(math.Abs(a.value), math.Abs(b.value)) > s.noise()
}

// line is a segment that is searched for jumps.
type line struct {
	from, to mesh.Point
	grain    float64 // the share to which they are located
	jumps    []jump
}

func (s *Sampler) newLine(from, to mesh.Point) line {
	s.budget = mostLooks
	grain := (grainIn2D*s.Size + 2*tracer.Inset*s.Slack) / to.Sub(from).Norm()
	if s.Set.Mesh.Dim == 3 {
		grain = max(grain, grainIn3D)
	}
	return line{from: from, to: to, grain: grain}
}

// look probes a line in order to locate a jump. In 2D that takes the accuracy of a front.
func (s *Sampler) look(l *line, at float64) probe {
	tolerance := s.tolerance
	if s.Set.Mesh.Dim == 2 {
		tolerance = min(tolerance, 10*frontTolerance)
	}
	// A search may run into a singular point, which is no error.
	p, _ := s.trace(tracer.Between(l.from, l.to, at), tolerance)
	p.at = at
	s.budget--
	return p
}

// searchLine probes a line at the given ascending shares, and returns the jumps that this reveals.
// The probes are left in s.probes.
func (s *Sampler) searchLine(from, to mesh.Point, shares []float64) []jump {
	probes := s.probes[:0]
	for _, at := range shares {
		var p probe
		switch at {
		case 0:
			p = s.corner(from, to)
		case 1:
			p = s.corner(to, from)
		default:
			p = s.probe(tracer.Between(from, to, at))
		}
		p.at = at
		probes = append(probes, p)
	}
	if s.probes = probes; !s.suspect(probes) {
		return nil
	}
	// A jump through an end is none of this line's.
	l, last := s.newLine(from, to), len(probes)-1
	inset := max(l.grain, endInset*s.Size/to.Sub(from).Norm())
	if shares[0] == 0 {
		probes[0] = s.look(&l, min(inset, shares[1]/2))
	}
	if shares[last] == 1 {
		probes[last] = s.look(&l, max(1-inset, (1+shares[last-1])/2))
	}
	s.locate(&l, probes)
	return l.jumps
}

func (s *Sampler) suspect(probes []probe) bool {
	return slices.ContainsFunc(probes[1:], func(p probe) bool { return s.parted(probes[0], p) }) || s.rough(probes)
}

// rough reports whether the highest divided difference of the values is too large for a smooth function.
func (s *Sampler) rough(probes []probe) bool {
	if len(probes) < 4 {
		return false
	}
	var sum, norm, spread float64
	for i, p := range probes {
		product := 1.0
		for j, q := range probes {
			if j != i {
				product *= p.at - q.at
			}
		}
		change := p.value - probes[0].value
		sum, norm, spread = sum+change/product, norm+1/math.Abs(product), max(spread, math.Abs(change))
	}
	return math.Abs(sum) > norm*(roughness*spread+s.noise())
}

// locate finds the jumps between probes: where their routes part, or else where the values stray
// from the prevailing slope.
func (s *Sampler) locate(l *line, probes []probe) {
	var room [20]float64 // keeps the usual case off the heap
	slopes := room[:0]
	for i, b := range probes[1:] {
		slopes = append(slopes, (b.value-probes[i].value)/(b.at-probes[i].at))
	}
	slices.Sort(slopes)
	slope := slopes[len(slopes)/2]
	if other := slopes[(len(slopes)-1)/2]; math.Abs(other) < math.Abs(slope) {
		slope = other
	}
	rough, worst := s.rough(probes), 0.0
	for i, b := range probes[1:] {
		worst = max(worst, excess(probes[i], b, slope))
	}
	for i, b := range probes[1:] {
		if a := probes[i]; s.parted(a, b) {
			s.bisectRoutes(l, a, b, slope)
		} else if rough && excess(a, b, slope) > worst/4 {
			s.bisectValues(l, a, b, slope)
		}
	}
}

func excess(a, b probe, slope float64) float64 {
	return math.Abs(b.value - a.value - slope*(b.at-a.at))
}

// bisectRoutes follows the halves whose routes part, and one that keeps most of a large change in
// value: streamlines may take the same route with different numbers of turns.
func (s *Sampler) bisectRoutes(l *line, a, b probe, slope float64) {
	if b.at-a.at <= l.grain || s.budget <= 0 {
		l.add(a, b)
		return
	}
	middle, large := s.look(l, (a.at+b.at)/2), max(keptOnRoutes*excess(a, b, slope), largeChange*s.largest)
	for _, half := range [2][2]probe{{a, middle}, {middle, b}} {
		if s.parted(half[0], half[1]) {
			s.bisectRoutes(l, half[0], half[1], slope)
		} else if excess(half[0], half[1], slope) > large && half[0].value != half[1].value {
			s.bisectValues(l, half[0], half[1], slope)
		}
	}
}

// bisectValues follows the half with the larger change, until that fades as a smooth function's does.
func (s *Sampler) bisectValues(l *line, a, b probe, slope float64) {
	for faded := 0; b.at-a.at > l.grain; {
		change := excess(a, b, slope)
		if change <= s.noise() || faded == 2 || s.budget <= 0 {
			return
		}
		if middle := s.look(l, (a.at+b.at)/2); excess(a, middle, slope) > excess(middle, b, slope) {
			b = middle
		} else {
			a = middle
		}
		if faded++; excess(a, b, slope) > keptInValue*change {
			faded = 0
		}
	}
	l.add(a, b)
}

// add records a jump, as one with the last if they all but coincide.
func (l *line) add(a, b probe) {
	if n := len(l.jumps); n > 0 && a.at-l.jumps[n-1].after.at < 2*l.grain {
		l.jumps[n-1].after = b
		return
	}
	l.jumps = append(l.jumps, jump{a, b})
}
