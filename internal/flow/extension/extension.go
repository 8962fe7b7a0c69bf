// Package extension carries the inflow data along the streamlines, and samples the result ḡ on facets
// with rules that are split at its jumps.
package extension

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Extension is the traced ḡ: b·∇ḡ + c ḡ = 0, ḡ = g on Γ₋, and 0 on streamlines that never arrive.
// It is safe for concurrent use.
type Extension struct {
	*tracer.Tracer
	zero     bool          // g = 0
	stepwise bool          // c = 0 and g is piecewise constant, so ḡ is too
	largest  float64       // of |g|
	fronts   fronts        // in 2D
	locator  *mesh.Locator // of the start mesh, if ḡ is interpolated

	points memo[probe]
	edges  memo[edge]
	facets memo[sampled]
}

// sampled is ḡ on a facet with sorted corners. The rule is nil if it is the standard one.
type sampled struct {
	rule   *quadrature.Rule
	values []float64
}

// New surveys the inflow boundary and, in 2D, traces the fronts.
func New(ctx context.Context, set *field.Set, threads int) (*Extension, error) {
	e := &Extension{Tracer: tracer.New(set)}
	if e.zero = survey.EveryInflow(e.Set, field.IsZero); e.zero {
		return e, nil
	}
	s, err := survey.NewBoundary(ctx, e.Tracer)
	if err != nil {
		return nil, err
	}
	e.largest = s.Largest
	e.stepwise = s.Stepwise && !slices.ContainsFunc(set.Media, func(m field.Medium) bool { return !field.IsZero(&m.Reaction) })
	if e.Polygonal() {
		e.stepwise, e.locator = false, mesh.NewLocator(set.Mesh)
		return e, ctx.Err()
	}
	if set.Mesh.Dim == 3 {
		// The survey sees only lines on the boundary, so samples prove nothing here.
		e.stepwise = e.stepwise && survey.EveryInflow(e.Set, func(g *transport.Scalar) bool { return g.Polynomial && g.Degree == 0 })
		return e, ctx.Err()
	}
	e.NewSampler().findCorners(ctx)
	if err := e.findFronts(ctx, s, threads); err != nil {
		return nil, err
	}
	return e, nil
}

// Sampler evaluates an Extension on facets. One goroutine may use it.
type Sampler struct {
	*Extension
	root, class int32
	order       int
	tolerance   float64
	err         error // the first of this call
	steps       int   // of all its traces
	budget      int   // of traces for the current search

	splitter quadrature.Splitter
	rule     quadrature.Rule
	values   []float64
	shares   []float64
	probes   []probe
}

// NewSampler returns a sampler that shares what it learns with the others.
func (e *Extension) NewSampler() *Sampler { return &Sampler{Extension: e} }

// Sample returns a rule on a facet that lies in a root, split along the jumps of ḡ and exact to the
// given order on each piece, and ḡ at its points. If nothing is split, the rule is
// quadrature.Standard's own. The results depend on the arguments alone, are read-only,
// and stay valid until the next call.
func (s *Sampler) Sample(root int32, facet *mesh.Simplex, order int) (rule *quadrature.Rule, values []float64, err error) {
	s.begin(root, order)
	standard := quadrature.Standard(facet.Dim, order)
	if s.zero {
		s.repeat(0, len(standard.Weights))
		return standard, s.values, nil
	}
	if s.locator != nil && !s.onInflow(facet) {
		rule = s.interpolate(facet)
		return rule, s.values, s.err
	}
	sorted, rank := sortCorners(facet)
	var result sampled
	if !s.stepwise || facet.Dim != 1 || !s.sampleSteps(&sorted, &result) {
		result = s.remembered(&sorted)
	}
	switch {
	case s.err != nil:
		return nil, nil, s.err
	case rank == [3]int{0, 1, 2}:
		return cmp.Or(result.rule, standard), result.values, nil
	case result.rule == nil:
		values = s.reorder(facet, standard, rank, result.values)
		return standard, values, s.err
	}
	n := len(result.values)
	s.rule.Points = slices.Grow(s.rule.Points[:0], n)[:n]
	for i, at := range result.rule.Points {
		s.rule.Points[i] = mesh.Barycentric{at[rank[0]], at[rank[1]], at[rank[2]]}
	}
	s.rule.Weights = append(s.rule.Weights[:0], result.rule.Weights...)
	return &s.rule, result.values, nil
}

const (
	// The traces' tolerance lies far below the errors that a run reaches: fineTolerance for rules above highOrder.
	usualTolerance, fineTolerance, highOrder = 1e-9, 1e-11, 6
	// looserIn3D is the factor for tetrahedra, on which errors stay larger.
	looserIn3D = 30
	// samePoint is a difference of barycentric coordinates that is rounding.
	samePoint = 1e-13
)

// begin prepares for traces from a root. Higher orders come with smaller errors, and need
// values with less noise.
func (s *Sampler) begin(root int32, order int) {
	s.root, s.class, s.order, s.err = root, s.Class(root), order, nil
	s.tolerance = usualTolerance
	if order > highOrder && !s.stepwise {
		s.tolerance = fineTolerance
	}
	if s.Set.Mesh.Dim == 3 {
		s.tolerance *= looserIn3D
	}
	s.rule.Reset()
	s.values = s.values[:0]
}

func (s *Sampler) repeat(value float64, n int) {
	for range n {
		s.values = append(s.values, value)
	}
}

func comparePoints(a, b mesh.Point) int {
	switch {
	case a.X != b.X:
		return cmp.Compare(a.X, b.X)
	case a.Y != b.Y:
		return cmp.Compare(a.Y, b.Y)
	}
	return cmp.Compare(a.Z, b.Z)
}

// sortCorners gives a facet the form in which both of its cells see it. Corner i becomes corner rank[i].
func sortCorners(facet *mesh.Simplex) (sorted mesh.Simplex, rank [3]int) {
	sorted.Dim = facet.Dim
	if facet.Dim == 1 {
		rank[2] = 2
	}
	for i := range facet.Dim + 1 {
		for j := range i {
			if comparePoints(facet.Corners[j], facet.Corners[i]) <= 0 {
				rank[i]++
			} else {
				rank[j]++
			}
		}
	}
	for i := range facet.Dim + 1 {
		sorted.Corners[rank[i]] = facet.Corners[i]
	}
	return sorted, rank
}

// remembered samples a sorted facet, unless that has been done.
func (s *Sampler) remembered(facet *mesh.Simplex) sampled {
	key := place{[3]mesh.Point(facet.Corners[:3]), s.class, int32(s.order)}
	result, found := s.facets.get(&key)
	if found {
		return result
	}
	if facet.Dim == 1 {
		s.sampleSegment(facet)
	} else {
		s.sampleTriangle(facet)
	}
	result = sampled{values: slices.Clone(s.values)}
	if len(s.rule.Weights) > 0 {
		result.rule = &quadrature.Rule{Points: slices.Clone(s.rule.Points), Weights: slices.Clone(s.rule.Weights)}
	}
	if s.err == nil {
		s.facets.put(&key, result, floatBytes*(len(s.values)+(1+len(mesh.Barycentric{}))*len(s.rule.Weights)))
	}
	return result
}

// reorder returns the values at the standard points of a facet, given those of its sorted form.
// Where the rule is not symmetric, it traces them.
func (s *Sampler) reorder(facet *mesh.Simplex, standard *quadrature.Rule, rank [3]int, values []float64) []float64 {
	if allEqual(values) && (s.stepwise || len(values) > 2) {
		return values
	}
	s.values = s.values[:0]
	for _, at := range standard.Points {
		twin := slices.IndexFunc(standard.Points, func(other mesh.Barycentric) bool {
			return math.Abs(other[rank[0]]-at[0])+math.Abs(other[rank[1]]-at[1]) < samePoint
		})
		if twin >= 0 {
			s.values = append(s.values, values[twin])
		} else {
			s.values = append(s.values, s.probe(facet.At(at)).value)
		}
	}
	return s.values
}

func allEqual(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != values[0] })
}
