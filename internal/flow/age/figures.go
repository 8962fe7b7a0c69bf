package age

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
)

const (
	// So many streamlines give a share of the outflow to 1 % at worst, and a median to some percent of itself.
	residenceSamples, errorSamples = 2000, 1000
	// tolerance is that of the tracer, where it cannot walk exactly.
	tolerance = 1e-8
)

// Means returns the mean of a solution of Scheme in the fluid and in what leaves, and the share of the fluid past the cap.
func (m *Model) Means(u *scheme.Solution) (inside, leaving, unflushed float64) {
	t, ok := u.Traces().(*traces)
	if !ok {
		return 0, 0, 0
	}
	var rate float64
	for _, e := range m.exits(u) {
		m.onExit(u, e, func(at mesh.Barycentric, weight float64) {
			leaving, rate = leaving+weight*m.fromDamped(t.v.Value(int(e.Cell), at)), rate+weight
		})
	}
	if rate > 0 {
		leaving /= rate
	}
	return t.age / t.volume, leaving, t.unflushed / t.volume
}

// exit is a facet through which the fluid leaves or, with the side inWell, a cell from which a well draws it.
type exit struct {
	mesh.Facet
	rate float64
}

const inWell = math.MaxUint8

func (m *Model) exits(u *scheme.Solution) (exits []exit) {
	on, inflow := u.Mesh(), m.fields.Inflow(u.Mesh())
	add := func(f mesh.Facet) {
		e := exit{Facet: f}
		if m.onExit(u, e, func(_ mesh.Barycentric, weight float64) { e.rate += weight }); e.rate > rounding*rounding*m.FlowRate {
			exits = append(exits, e)
		}
	}
	for f := range on.OuterFacets() {
		if !inflow.Wall(f) {
			add(f)
		}
	}
	// Without wells, a divergence is only an error of the velocity.
	if slices.ContainsFunc(m.fields.Media, func(medium field.Medium) bool { return !field.IsZero(&medium.Reaction) }) {
		for cell := range int32(on.NumCells()) {
			add(mesh.Facet{Cell: cell, Side: inWell})
		}
	}
	return exits
}

// onExit visits the points of a rule on an exit, with their shares of its rate.
func (m *Model) onExit(u *scheme.Solution, e exit, visit func(at mesh.Barycentric, weight float64)) {
	on, root, order := u.Mesh(), u.Roots()[e.Cell], ruleOrder(u.Degree())
	if e.Side != inWell {
		m.onFacet(on, e.Facet, root, order, func(at mesh.Barycentric, flux, sweep float64) {
			if flux > rounding*sweep {
				visit(at, flux)
			}
		})
		return
	}
	cell := on.Simplex(int(e.Cell))
	drawn, passing := m.fields.Medium(root).Reaction.In(root, cell.Centre())*cell.Measure(), 0.0
	for side := range uint8(on.Dim + 1) {
		m.onFacet(on, mesh.Facet{Cell: e.Cell, Side: side}, root, 0, func(_ mesh.Barycentric, flux, sweep float64) {
			drawn, passing = drawn-flux, passing+sweep
		})
	}
	if rule := quadrature.Standard(on.Dim, order); drawn > rounding*passing {
		for q, w := range rule.Weights {
			visit(rule.Points[q], w*drawn)
		}
	}
}

// spot is a point of a cell.
type spot struct {
	cell int32
	at   mesh.Barycentric
}

// stratified calls pick for count items, which it draws evenly by their weights.
func stratified(items, count int, weight func(item int) float64, pick func(item int, random *rand.Rand)) {
	total, random := 0.0, rand.New(rand.NewPCG(1, 2))
	for item := range items {
		total += weight(item)
	}
	drawn, sum, next := 0, 0.0, random.Float64()
	for item := range items {
		for sum += weight(item) / total * float64(count); next < sum && drawn < count; next = float64(drawn) + random.Float64() {
			pick(item, random)
			drawn++
		}
	}
}

// Sample is what streamlines say of an age. They owe nothing to the scheme.
type Sample struct {
	Residence []float64 // the ascending ages of equal shares of what leaves
	Errors    []float64 // the ascending relative errors of u, at random points of the fluid that are flushed
	Unflushed float64   // the share of the other points
}

// Traced follows the streamlines of a Sample.
func (m *Model) Traced(ctx context.Context, u *scheme.Solution, threads int) (sample Sample, err error) {
	on, exits := u.Mesh(), m.exits(u)
	var spots []spot
	stratified(len(exits), residenceSamples, func(i int) float64 { return exits[i].rate }, func(i int, random *rand.Rand) {
		at := quadrature.Random(on.Dim, random)
		if side := exits[i].Side; side != inWell {
			at = m.byFlux(u, exits[i].Facet, random)
		}
		spots = append(spots, spot{exits[i].Cell, at})
	})
	leaving := len(spots)
	fluid := func(cell int) float64 {
		simplex, root := on.Simplex(cell), u.Roots()[cell]
		return simplex.Measure() * m.fields.Medium(root).Source.In(root, simplex.Centre())
	}
	stratified(on.NumCells(), errorSamples, fluid, func(cell int, random *rand.Rand) {
		spots = append(spots, spot{int32(cell), quadrature.Random(on.Dim, random)})
	})
	t, ages := tracer.New(m.fields), make([]float64, len(spots))
	const spotsPerTask = 16
	err = parallel.For(ctx, threads, len(spots), spotsPerTask, func(_, lo, hi int) error {
		for i := lo; i < hi; i++ {
			cell := on.Simplex(int(spots[i].cell))
			r, err := t.TraceAge(u.Roots()[spots[i].cell], cell.At(spots[i].at), tolerance, m.Max)
			if err != nil {
				return err
			}
			if ages[i] = r.Gain; r.End == tracer.Lost {
				ages[i] = m.Max
			}
		}
		return nil
	})
	if err != nil {
		return sample, err
	}
	for i, s := range spots[leaving:] {
		if age := ages[leaving+i]; age >= m.Max {
			sample.Unflushed += 1 / float64(errorSamples)
		} else if age > 0 {
			sample.Errors = append(sample.Errors, math.Abs(u.Value(int(s.cell), s.at)/age-1))
		}
	}
	sample.Residence = ages[:leaving]
	slices.Sort(sample.Residence)
	slices.Sort(sample.Errors)
	return sample, nil
}

// byFlux returns a random point of a facet, with a chance that goes with the flux out.
func (m *Model) byFlux(u *scheme.Solution, f mesh.Facet, random *rand.Rand) (chosen mesh.Barycentric) {
	const candidates = 8 // b varies little on a facet, if at all
	cell, sum := u.Mesh().Simplex(int(f.Cell)), 0.0
	gradients, _ := cell.Gradients()
	for range candidates {
		at := basis.Lift(quadrature.Random(cell.Dim-1, random), int(f.Side))
		flux := max(0, -m.fields.Velocity(u.Roots()[f.Cell], cell.At(at)).Dot(gradients[f.Side]))
		if sum += flux; random.Float64()*sum <= flux {
			chosen = at
		}
	}
	return chosen
}
