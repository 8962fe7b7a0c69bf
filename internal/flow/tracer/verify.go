package tracer

import (
	"context"
	"math"
	"math/rand/v2"
	"sort"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// Verification is the L2 distance of a solution from traced values.
type Verification struct {
	Error       float64
	Uncertainty float64 // the standard deviation of Error that comes from sampling
	Samples     int
	Untraced    float64 // the share of the samples that have no traced value, and are left out
}

const (
	firstPairs   = 2048
	maxSamples   = 1 << 19
	maxWork      = 40_000_000 // steps, after which no further round starts
	wantedSpread = 0.02       // of the error
	pairsPerTask = 32
)

// Verify measures ‖u − traced u‖ in L2. Each cell of u's mesh has a root and a squared indicator.
//
// It draws cell K with a probability p_K that mixes its shares of the indicators, of the volume and
// of the number of cells, then a point x in K uniformly, and averages |K| e(x)² / p_K. The draws are
// stratified in pairs, whose differences give the uncertainty.
func Verify(ctx context.Context, set *field.Set, u mesh.Function, roots []int32, squared []float64, threads int) (Verification, error) {
	if n := u.Mesh().NumCells(); len(roots) != n || len(squared) != n {
		return Verification{}, fault.Inputf("the solution has %d cells but %d roots and %d indicators; give one of each per cell", n, len(roots), len(squared))
	}
	v := verifier{Tracer: New(set), u: u, roots: roots}
	estimate, norm := v.weigh(squared)
	v.tolerance = toleranceFor(estimate, norm)
	var total tally
	for {
		round, err := v.round(ctx, max(firstPairs, total.samples/2), uint64(total.samples), threads)
		if err != nil {
			return Verification{}, err
		}
		total.add(round)
		result := total.verification()
		if needed := toleranceFor(result.Error, norm); needed < v.tolerance/30 {
			v.tolerance, total = needed, tally{}
		} else if result.Uncertainty <= wantedSpread*result.Error || result.Error < 1e-13*norm ||
			total.samples >= maxSamples || total.steps > maxWork {
			return result, nil
		}
	}
}

// toleranceFor returns a tolerance whose effect is small beside an error. Moving a jump by δ
// changes the square of the error by δ.
func toleranceFor(err, norm float64) float64 {
	if err == 0 {
		return 1e-13
	}
	relative := err / (err + norm)
	return min(1e-6, max(1e-3*relative*relative, min(1e-11, 1e-4*relative), 1e-13))
}

type verifier struct {
	*Tracer
	u          mesh.Function
	roots      []int32
	cumulative []float64 // of the probabilities of the cells
	tolerance  float64
}

// weigh sets the probabilities, and returns the estimate and roughly the norm of u.
func (v *verifier) weigh(squared []float64) (estimate, norm float64) {
	m := v.u.Mesh()
	usable := func(x float64) float64 {
		if x > 0 && fault.Finite(x) {
			return x
		}
		return 0
	}
	v.cumulative = make([]float64, len(squared))
	w, stride := 1/float64(m.Dim+1), 1+len(squared)/4096
	centre := mesh.Barycentric{w, w, w, w * float64(m.Dim-2)}
	var volume float64
	for cell := range squared {
		v.cumulative[cell] = m.CellMeasure(cell)
		volume, estimate = volume+v.cumulative[cell], estimate+usable(squared[cell])
		if cell%stride == 0 {
			value := v.u.Value(cell, centre)
			norm += float64(stride) * v.cumulative[cell] * usable(value*value)
		}
	}
	sum := 0.0
	for cell, measure := range v.cumulative {
		sum += measure/volume + 1/float64(len(squared))
		if estimate > 0 {
			sum += 2 * usable(squared[cell]) / estimate
		}
		v.cumulative[cell] = sum
	}
	for cell := range v.cumulative {
		v.cumulative[cell] /= sum
	}
	return math.Sqrt(estimate), math.Sqrt(norm)
}

// tally holds sums over samples of |K| e² / p_K.
type tally struct {
	sum, variance            float64 // the sum, and its variance
	samples, untraced, steps int
}

func (t *tally) add(o tally) {
	*t = tally{t.sum + o.sum, t.variance + o.variance, t.samples + o.samples, t.untraced + o.untraced, t.steps + o.steps}
}

func (t *tally) verification() Verification {
	n := float64(t.samples)
	v := Verification{Error: math.Sqrt(t.sum / n), Samples: t.samples, Untraced: float64(t.untraced) / n}
	if v.Error > 0 {
		v.Uncertainty = math.Sqrt(t.variance) / n / (2 * v.Error)
	}
	return v
}

// round draws two samples from each of so many strata of equal probability.
func (v *verifier) round(ctx context.Context, pairs int, seed uint64, threads int) (total tally, err error) {
	parts := make([]tally, parallel.Chunks(pairs, pairsPerTask))
	err = parallel.For(ctx, threads, pairs, pairsPerTask, func(_, lo, hi int) error {
		random, part := rand.New(rand.NewPCG(seed, uint64(lo))), &parts[lo/pairsPerTask]
		for stratum := lo; stratum < hi; stratum++ {
			var pair [2]float64
			for i := range pair {
				var err error
				if pair[i], err = v.sample((float64(stratum)+random.Float64())/float64(pairs), random, part); err != nil {
					return err
				}
			}
			part.sum += pair[0] + pair[1]
			part.variance += (pair[0] - pair[1]) * (pair[0] - pair[1])
		}
		return nil
	})
	for _, part := range parts {
		total.add(part)
	}
	return total, err
}

// sample returns |K| e² / p_K at a random point of the cell at a quantile, and counts it.
func (v *verifier) sample(quantile float64, random *rand.Rand, counts *tally) (float64, error) {
	cell := min(sort.SearchFloat64s(v.cumulative, quantile), len(v.cumulative)-1)
	probability := v.cumulative[cell]
	if cell > 0 {
		probability -= v.cumulative[cell-1]
	}
	simplex := v.u.Mesh().Simplex(cell)
	at := randomPoint(simplex.Dim, random)
	r, err := v.Trace(v.roots[cell], simplex.At(at), v.tolerance)
	counts.samples++
	counts.steps += r.Steps
	traced, known := r.Value()
	if !known {
		counts.untraced++
		return 0, err
	}
	e := v.u.Value(cell, at) - traced
	return simplex.Measure() * e * e / probability, err
}

// randomPoint is uniform on a simplex.
func randomPoint(dim int, random *rand.Rand) (at mesh.Barycentric) {
	sum := 0.0
	for i := range dim + 1 {
		at[i] = random.ExpFloat64()
		sum += at[i]
	}
	for i := range at {
		at[i] /= sum
	}
	return at
}
