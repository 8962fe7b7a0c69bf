package estimator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
)

// Sampler measures the L2 error of a solution with no exact solution. At random points it compares
// u with the value traced along the streamline, which owes nothing to the mesh or the scheme.
//
// It draws cell K with a probability p_K, then a point x in K uniformly, and averages |K| e(x)² / p_K.
// The slivers along curved fronts are drawn like cells of their own.
// The points of a cell depend on that cell alone, so what was traced on one mesh serves again in the
// cells that the next one keeps. One goroutine may use a Sampler.
type Sampler struct {
	// MaxAge, if set, says that u is an age that counts up to it, and has it where nothing arrives.
	MaxAge float64

	tracer  *tracer.Tracer
	threads int
	volume  float64 // of the domain
	wakes   func() []wake
	squeeze func() float64
	known   map[question]trace
}

// question is a point to trace from. An answer serves only the same tolerance, so that no
// measurement depends on those before it, which a resumed run has not made.
type question struct {
	x         mesh.Point
	tolerance float64
}

// trace is what the streamline through a point has given.
type trace struct {
	value     float64 // NaN if the data do not determine u there
	tolerance float64
	steps     int
}

// Effort says how well an error is to be measured. Samples are added until a rule holds.
type Effort struct {
	// Samples is the least number to take; by default 4096.
	Samples int
	// Spread is the uncertainty, as a share of the error, that will do; by default 0.02.
	Spread float64
	// Goal, if set, is a relative error of which it is only asked whether it is met. Streamlines are
	// traced no more exactly than that needs, and an error far from it is measured only roughly.
	Goal float64
}

// Measurement is the L2 distance of a solution from traced values.
type Measurement struct {
	Error       float64
	Uncertainty float64 // the standard deviation of Error that comes from sampling
	Samples     int
	Untraced    float64 // the share of the samples that have no traced value, and are left out
	Min, Max    float64 // of the traced values

	// Squared is each cell's part of Error², as far as its few samples tell; 0 where there is none.
	Squared []float64
}

const (
	// The first round is small, so that there is a result soon.
	firstSamples = 128
	// No further round of samples starts past these, which take some seconds.
	maxSamples = 1 << 19
	maxSteps   = 40_000_000
	// clearMargin is the number of standard deviations that sets an error clearly apart from a goal.
	clearMargin = 5
	// Whether a goal is met is left open past this multiple of the least number of samples.
	// Where u is singular, no number would settle it.
	patience = 16
	// traceNoise is the relative error below which traced values are mostly rounding.
	traceNoise = 1e-13
)

// NewSampler returns a Sampler for a problem, which works on a number of threads (0 means all cores).
// It never reads the problem's exact solution.
func NewSampler(p transport.Problem, threads int) (*Sampler, error) {
	fields, err := field.Bind(p)
	if err != nil {
		return nil, err
	}
	t := tracer.New(fields)
	wakes := sync.OnceValue(func() []wake { return findWakes(t) })
	return &Sampler{tracer: t, threads: threads, volume: p.Mesh.Measure(), wakes: wakes, squeeze: sync.OnceValue(func() float64 { return squeezeOf(t) })}, nil
}

// Measure returns the error of a solution on a level of the problem's mesh. Its squared indicators
// say where to look most; they need not be right. If the context's deadline passes, the result is
// that of the samples so far.
func (s *Sampler) Measure(ctx context.Context, u *scheme.Solution, indicators []float64, e Effort) (Measurement, error) {
	if u == nil || len(indicators) != u.Mesh().NumCells() {
		return Measurement{}, fault.Inputf("the error cannot be measured; give a solution, and an indicator for each of its cells")
	}
	if e.Samples <= 0 {
		e.Samples = 4096
	}
	if !(e.Spread > 0) {
		e.Spread = 0.02
	}
	chances, norm := chancesOf(u, indicators, s.threads), u.Stats().Norm
	expected := e.Goal // relative error
	if !(e.Goal > 0) {
		expected = u.Stats().Residual / norm
	}
	var last Measurement
	for count := min(firstSamples, e.Samples); ; {
		m, steps, err := s.sample(ctx, u, chances, count, s.careFor(expected, norm))
		if errors.Is(err, context.DeadlineExceeded) && last.Samples > 0 {
			return last, nil
		} else if err != nil {
			return Measurement{}, err
		}
		last = m
		switch found := m.Error / norm; {
		case !(e.Goal > 0) && s.careFor(found, norm).fine < s.careFor(expected, norm).fine/30: // the error is far below its estimate
			expected = found
		case count < e.Samples && steps <= maxSteps:
			count = min(4*count, e.Samples)
		case m.Uncertainty <= e.Spread*m.Error, m.Error < traceNoise*norm, count >= maxSamples, steps > maxSteps,
			e.Goal > 0 && (math.Abs(m.Error-e.Goal*norm) > clearMargin*m.Uncertainty || count >= patience*e.Samples):
			err = s.heedWakes(ctx, u, &m, s.careFor(expected, norm))
			return m, err
		default:
			count *= 2
		}
	}
}

// point is one sample.
type point struct {
	place, cell int32
	at          mesh.Barycentric
	x           mesh.Point
	share       float64 // of the cell's measure, for which it stands
	trace
}

// sample measures the error with a number of points, and counts the steps of their traces.
func (s *Sampler) sample(ctx context.Context, u *scheme.Solution, chances chances, count int, c care) (m Measurement, steps int, err error) {
	points := drawPoints(u.Level(), chances.draw(count))
	const pointsPerTask = 16
	err = parallel.For(ctx, s.threads, len(points), pointsPerTask, func(_, lo, hi int) (err error) {
		for i := lo; i < hi && err == nil; i++ {
			p := &points[i]
			root := u.Roots()[p.cell]
			p.trace, err = s.trace(root, p.x, c.rough)
			if err == nil && p.tolerance > c.fine && !(math.Abs(u.Value(int(p.cell), p.at)-p.value) <= c.much) {
				p.trace, err = s.trace(root, p.x, c.fine)
			}
		}
		return err
	})
	if err != nil {
		return m, 0, err
	}
	if s.known == nil || len(s.known) > maxSamples {
		s.known = make(map[question]trace, 2*count)
	}
	m = Measurement{Samples: count, Min: math.Inf(1), Max: math.Inf(-1), Squared: make([]float64, u.Mesh().NumCells())}
	// Successive points lie close together, so their differences show the noise and not the trend.
	var sum, variance, last float64
	for _, p := range points {
		s.known[question{p.x, p.tolerance}], steps = p.trace, steps+p.steps
		if math.IsNaN(p.value) {
			m.Untraced += 1 / float64(count)
			continue
		}
		e := u.Value(int(p.cell), p.at) - p.value
		term := p.share * u.Mesh().CellMeasure(int(p.cell)) * e * e / (chances.of(p.place) * float64(count))
		sum, variance, last = sum+term, variance+(term-last)*(term-last)/2, term
		m.Squared[p.cell] += term
		m.Min, m.Max = min(m.Min, p.value), max(m.Max, p.value)
	}
	if !fault.Finite(variance) {
		return m, 0, fault.Inputf("the traced values, from %.3g to %.3g, are too large to measure the error; rescale the source and the inflow data", m.Min, m.Max)
	}
	if m.Error = math.Sqrt(sum); sum > 0 {
		m.Uncertainty = math.Sqrt(variance+last*last/2) / (2 * m.Error)
	}
	return m, steps, nil
}

// trace follows the streamline through a point, unless that has been done.
func (s *Sampler) trace(root int32, x mesh.Point, tolerance float64) (trace, error) {
	key := question{x, tolerance}
	if t, known := s.known[key]; known {
		return t, nil
	}
	r, err := s.tracer.TraceAge(root, x, tolerance, s.MaxAge)
	// The rounds of a closed streamline are summed, which divides their error by the decay of one.
	const weakDecay, tight = 0.1, 1e-10
	if err == nil && r.End == tracer.Damped && r.Decay > 0 && r.Decay < weakDecay && tolerance > tight {
		r, err = s.tracer.TraceAge(root, x, tight, s.MaxAge)
	}
	value, known := r.Value()
	if !known {
		value = math.NaN()
	}
	return trace{value, tolerance, r.Steps}, err
}

// drawPoints returns a random point for each entry of an ascending list of places. A cell's centre
// seeds its points.
func drawPoints(level refine.Level, places []int32) []point {
	var source rand.PCG
	random, points := rand.New(&source), make([]point, len(places))
	m, seams := level.Mesh, sampledSeams(level)
	for i, place := range places {
		p, seam := point{place: place, cell: place, share: 1}, int(place)-m.NumCells()
		if seam >= 0 {
			p.cell = seams[seam].Cell
		}
		simplex := m.Simplex(int(p.cell))
		if i == 0 || place != places[i-1] {
			centre := simplex.Centre()
			source.Seed(math.Float64bits(centre.X), math.Float64bits(centre.Y))
			source.Seed(source.Uint64(), source.Uint64()+math.Float64bits(centre.Z))
		}
		var others []refine.Seam
		var first int
		if len(seams) > 0 {
			others, first = level.SeamsOf(int(p.cell), int(p.cell)+1)
		}
		if seam >= 0 {
			p.at, p.share = seams[seam].Sliver(random.Float64(), random.Float64())
			others = others[:seam-first]
		} else {
			p.at = quadrature.Random(m.Dim, random)
		}
		// A point counts only for the first sliver that covers it.
		if slices.ContainsFunc(others, func(s refine.Seam) bool { return s.Covers(p.at) }) {
			p.share = 0
		}
		p.x = simplex.At(p.at)
		points[i] = p
	}
	return points
}
