package tracer

import (
	"math"

	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// The Runge–Kutta pair of Dormand and Prince, of orders 5 and 4, with its continuous extension.
// The last stage lies at the end of the step.
var (
	tableau = [7][6]float64{
		{},
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	errorWeights = [7]float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
	bulgeWeights = [7]float64{-12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072,
		701980252875. / 199316789632, -1453857185. / 822651844, 69997945. / 29380423}
)

// rates are the coefficients at a point, with the velocity in the direction of travel.
type rates struct {
	v    mesh.Point
	c, f float64
}

// step is a stretch of a streamline, as polynomials in the share of its duration.
type step struct {
	arc         bezier.Arc
	decay, gain bezier.Quartic // since the start of the step
	length      float64
	end         rates
}

// euler fills in the straight step of duration h.
func (p *path) euler(s *step, h float64) {
	s.arc, s.length = bezier.Straight(p.x, p.v.Scale(h)), h*p.speed
	for i := range s.decay {
		s.decay[i], s.gain[i] = h*p.c*float64(i)/4, h*p.f*p.weight*float64(i)/4
	}
}

// try fills in a step of duration h and returns its error as a multiple of what is allowed.
// That is NaN or infinite if a coefficient is.
func (p *path) try(s *step, h float64) float64 {
	var x, v [7]mesh.Point
	x[0], v[0] = p.x, p.v
	for i := 1; i < len(x); i++ {
		var sum mesh.Point
		for j, a := range tableau[i][:i] {
			sum = sum.Add(v[j].Scale(a))
		}
		x[i] = p.x.Add(sum.Scale(h))
		v[i] = p.heading(x[i])
	}
	var miss, bulge mesh.Point
	for i := range v {
		miss, bulge = miss.Add(v[i].Scale(errorWeights[i])), bulge.Add(v[i].Scale(bulgeWeights[i]))
	}
	middle := p.x.Add(x[6].Sub(p.x).Scale(0.5).Add(v[0].Sub(v[6]).Add(bulge).Scale(h / 6)))
	s.arc = bezier.Arc{p.x, p.x.Add(v[0].Scale(h / 4)), middle, x[6].Sub(v[6].Scale(h / 4)), x[6]}
	s.length, s.end = x[6].Sub(p.x).Norm(), rates{v: v[6]}
	ratio := miss.Scale(h).Norm() / (p.Slack + min(p.allowance()*p.Size, max(shapeTolerance, p.Tolerance)*h*p.speed))
	s.decay, s.gain = bezier.Quartic{}, bezier.Quartic{}
	if (p.equation.reacts || p.equation.gains) && !math.IsNaN(ratio) {
		ratio = max(ratio, p.carry(s, &x, h))
	}
	return ratio
}

const (
	// shapeTolerance bounds the error of a step relative to its length, which keeps the shape of small orbits.
	shapeTolerance = 1e-5
	// loosest is the tolerance up to which damping may loosen a tighter one: the error estimate still holds there.
	loosest = 1e-5
)

// allowance is the tolerance, loosened by the damping of all that lies further upstream.
func (p *path) allowance() float64 {
	if p.weight >= 1 || p.grows {
		return p.Tolerance
	}
	return max(p.Tolerance, min(p.Tolerance/p.weight, loosest))
}

// carry integrates the decay and the gain over the stages x, and returns their error like try.
func (p *path) carry(s *step, x *[7]mesh.Point, h float64) (ratio float64) {
	// A jump cannot be placed more finely than this time.
	blur := p.Slack / p.speed
	var c [7]float64
	if p.equation.reacts {
		spread := p.sampleStages(&c, p.c, &p.equation.Reaction, x)
		s.end.c = c[6]
		ratio = integrate(&s.decay, &c, h) / (p.allowance() + spread*blur)
	}
	if !p.equation.gains {
		return ratio
	}
	var f [7]float64
	spread := p.sampleStages(&f, p.f, &p.equation.Source, x)
	s.end.f = f[6]
	// The size of the gain is what it has, or what f would add while it lasts.
	lasting := func(length float64) float64 { return p.weight / (p.fastest/length + math.Abs(p.c)) }
	scale := max(math.Abs(p.gain), (math.Abs(p.f)+spread)*lasting(p.extent), p.leastSource*lasting(p.Size))
	for i := range f {
		f[i] *= p.weight
		if p.equation.reacts && i > 0 {
			f[i] *= math.Exp(-h * stageSum(&c, i))
		}
	}
	if miss := integrate(&s.gain, &f, h); miss != 0 {
		ratio = max(ratio, miss/(p.Tolerance*scale+p.weight*spread*blur))
	}
	return ratio
}

// sampleStages evaluates a coefficient at the stages and returns how far it strays from the first.
func (p *path) sampleStages(values *[7]float64, first float64, s *transport.Scalar, x *[7]mesh.Point) (spread float64) {
	values[0] = first
	for i := 1; i < len(values); i++ {
		values[i] = s.In(p.root, x[i])
		if d := math.Abs(values[i] - first); d > spread {
			spread = d
		}
	}
	return spread
}

func stageSum(rate *[7]float64, stage int) (sum float64) {
	for j, a := range tableau[stage][:stage] {
		sum += a * rate[j]
	}
	return sum
}

// integrate sets q to the integral of a rate given at the stages, and returns its error.
func integrate(q *bezier.Quartic, rate *[7]float64, h float64) float64 {
	miss, bulge, total := 0.0, 0.0, h*stageSum(rate, 6)
	for i, r := range rate {
		miss += errorWeights[i] * (r - rate[0])
		bulge += bulgeWeights[i] * (r - rate[0])
	}
	*q = bezier.Quartic{0, h * rate[0] / 4, total/2 + h*(rate[0]-rate[6]+bulge)/6, total - h*rate[6]/4, total}
	return math.Abs(h * miss)
}

// resize returns the factor for the next step after one with the given error ratio.
// The exponent is −3/16, close to −1/5 and far cheaper.
func resize(ratio float64) float64 {
	const safety, mostGrowth, mostShrinking = 0.9, 8, 0.1 // the usual limits of step size control
	eighth := math.Sqrt(math.Sqrt(math.Sqrt(ratio)))
	return min(mostGrowth, max(mostShrinking, safety/(eighth*math.Sqrt(eighth))))
}

// trend returns a further factor for the next step, where the steps that meet the tolerance keep getting
// shorter, as they do toward a singular point. Without it, every other step would fail there.
func (p *path) trend(h, ratio float64) float64 {
	const strongest = 0.5    // a larger fall is chance: the error estimate passes through zero now and then
	const informative = 0.01 // a smaller error says little about the step that would meet the tolerance
	fit, last := h*resize(ratio), p.lastFit
	if p.lastFit = fit; fit >= last || ratio < informative {
		return 1
	}
	return max(strongest, fit/last)
}
