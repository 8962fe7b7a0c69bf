package quadrature

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/mesh"
)

// line is a function along the points from + t·along.
type line struct {
	f           Function
	from, along mesh.Point
}

// set fills the line in place: a copy of one would stall the loads that follow.
func (l *line) set(f Function, from, to mesh.Point) { l.f, l.from, l.along = f, from, to.Sub(from) }

func (l *line) at(t float64) float64 { return l.f(l.from.Add(l.along.Scale(t))) }

const (
	// probe is where an interval is sampled: off its middle, where symmetric data would hide.
	probe = 0.4721
	// rootLooks and jumpLooks bound the intervals that one search of a segment inspects: enough for a dozen finds.
	rootLooks, jumpLooks = 200, 600
	// closestRoots is the share of a segment within which two roots enclose nothing that matters.
	closestRoots = 1e-4
	// Newton's method squares its error, so after a step below lastStep the next is rounding.
	lastStep = 1e-9
	// A search stays so many roundings off the ends of a line, but no more than a share of it.
	insetRoundings, widestInset = 8, 1e-3
	// kinkWidth is the share of a line below which an interval whose parent was rough holds a kink.
	kinkWidth = 1e-5
	// A resolved smooth function has a fourth difference below these shares of its spread and of its value.
	smoothShare, valueRounding = 2e-3, 1e-13
)

// splitSegment makes a Gauss rule between each pair of jumps on a segment.
func (s *Splitter) splitSegment() {
	s.breaks = s.breaks[:0]
	from, to := s.simplex.Corners[0], s.simplex.Corners[1]
	for _, f := range s.levelSets {
		var l line
		l.set(f, from, to)
		s.budget = rootLooks
		s.findRoots(&l, 0, 1, f(from), f(to))
	}
	for _, f := range s.unknown {
		var l line
		l.set(f, from, to)
		s.findJumps(&l, s.size)
	}
	if len(s.breaks) == 0 {
		return
	}
	slices.Sort(s.breaks)
	gauss, low := Standard(1, s.order), 0.0
	s.breaks = append(s.breaks, 1)
	for _, high := range s.breaks {
		if high < 1 && (high-low < s.noise || 1-high < s.noise) || high == low {
			continue
		}
		s.cut = s.cut || high < 1
		for q, w := range gauss.Weights {
			t := low + (high-low)*gauss.Points[q][1]
			s.rule.Add(mesh.Barycentric{1 - t, t}, w*(high-low))
		}
		low = high
	}
}

// findRoots appends the sign changes of a level set between a and b to the breaks.
func (s *Splitter) findRoots(l *line, a, b, fa, fb float64) {
	t := a + probe*(b-a)
	ft := l.at(t)
	bend := (ft - fa - probe*(fb-fa)) / (probe * (1 - probe)) // f ≈ fa + x (fb − fa) + bend·x(1 − x)
	rise, crosses := math.Abs(fb-fa), fa < 0 && fb >= 0 || fa >= 0 && fb < 0
	resolved := (b-a)*s.size <= s.resolution() || math.Abs(bend) <= straightRoundings*s.noise*rise
	monotone := math.Abs(bend) <= rise/2
	clear := !crosses && math.Abs(fa) > math.Abs(bend) && math.Abs(fb) > math.Abs(bend)
	s.budget--
	switch {
	case resolved && (monotone || clear) || s.budget < 0 || b-a < closestRoots || math.IsNaN(fa) && math.IsNaN(fb) && math.IsNaN(ft):
		if crosses {
			s.breaks = append(s.breaks, l.root(a, b, fa, fb, bend))
		}
	default:
		s.findRoots(l, a, t, fa, ft)
		s.findRoots(l, t, b, ft, fb)
	}
}

// root finds the sign change between a and b, starting from the parabola with the given bend,
// which is exact for a circle.
func (l *line) root(a, b, fa, fb, bend float64) float64 {
	if fa == 0 {
		return a
	}
	if fb == 0 {
		return b
	}
	slope := fb - fa + bend
	x := -2 * fa / (slope + math.Copysign(math.Sqrt(slope*slope+4*bend*fa), fb))
	if x >= 0 && x <= 1 {
		if step := l.at(a+x*(b-a)) / (slope - 2*bend*x); math.Abs(step) < lastStep {
			return a + min(1, max(0, x-step))*(b-a)
		}
	}
	return short.Root(l.at, a, b, fa, fb)
}

// findJumps appends to the breaks the places where a function along a line of the given length
// jumps or has a kink. It stays off the ends, where a coefficient may be singular.
func (s *Splitter) findJumps(l *line, length float64) {
	inset := min(widestInset, insetRoundings*s.noise*s.size/length)
	parts := 1 + int(length/s.resolution())
	width := (1 - 2*inset) / float64(parts)
	s.budget = jumpLooks
	for i := range parts {
		a := inset + float64(i)*width
		s.narrow(l, a, width, inset/2, [3]float64{l.at(a), l.at(a + width/2), l.at(a + width)})
	}
}

// narrow halves an interval, with the given values at its ends and middle, while they fit no cubic.
func (s *Splitter) narrow(l *line, a, width, grain float64, f [3]float64) {
	left, right := l.at(a+width/4), l.at(a+3*width/4)
	s.budget--
	switch {
	case !rough([5]float64{f[0], left, f[1], right, f[2]}, grain/width):
		// A kink fades into rounding before the interval does.
		if width < kinkWidth && s.deepest {
			s.breaks = append(s.breaks, a)
		}
		s.deepest = false
	case width < insetRoundings*grain || s.budget < 0:
		s.breaks, s.deepest = append(s.breaks, a+width/2), false
	default:
		s.deepest = true
		s.narrow(l, a, width/2, grain, [3]float64{f[0], left, f[1]})
		s.narrow(l, a+width/2, width/2, grain, [3]float64{f[1], right, f[2]})
	}
}

// rough reports whether five equally spaced values have a fourth difference that neither
// a smooth function nor rounding (of the positions, by the given share) explains.
func rough(f [5]float64, rounding float64) bool {
	spread := math.Abs(f[1]-f[0]) + math.Abs(f[2]-f[1]) + math.Abs(f[3]-f[2]) + math.Abs(f[4]-f[3])
	fourth := f[0] - 4*f[1] + 6*f[2] - 4*f[3] + f[4]
	return math.Abs(fourth) > (smoothShare+min(rounding, 0.5))*spread+valueRounding*math.Abs(f[2])
}
