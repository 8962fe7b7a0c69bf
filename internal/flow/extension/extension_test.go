package extension

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

type facetInRoot struct {
	root  int32
	facet mesh.Simplex
}

// facetsTowardJumps returns the facets of cells that are halved again and again, as adaptive
// refinement would: toward a place where the exact solution varies most.
func facetsTowardJumps(p transport.Problem, chains, halvings int) (facets []facetInRoot) {
	random, dim := rand.New(rand.NewPCG(2, 2)), p.Mesh.Dim
	variation := func(s *mesh.Simplex) float64 {
		low, high := math.Inf(1), math.Inf(-1)
		for range 12 {
			u := p.Exact.At(s.At(quadrature.Random(dim, random)))
			low, high = min(low, u), max(high, u)
		}
		return high - low + 1e-12*random.Float64()
	}
	roots, varies := make([]int, p.Mesh.NumCells()), make([]float64, p.Mesh.NumCells())
	for root := range roots {
		cell := p.Mesh.Simplex(root)
		roots[root], varies[root] = root, variation(&cell)
	}
	slices.SortFunc(roots, func(a, b int) int { return cmp.Compare(varies[b], varies[a]) })
	for chain := range chains {
		root := roots[chain]
		cell := p.Mesh.Simplex(root)
		for range halvings {
			for side := range dim + 1 {
				facets = append(facets, facetInRoot{int32(root), cell.Facet(side)})
			}
			a, b := survey.LongestEdge(&cell)
			other, middle := cell, cell.Corners[a].Add(cell.Corners[b]).Scale(0.5)
			cell.Corners[a], other.Corners[b] = middle, middle
			if variation(&other) > variation(&cell) {
				cell = other
			}
		}
	}
	return facets
}

// moment is the mean of the values times a linear function that tells the corners apart.
func moment(rule *quadrature.Rule, value func(int) float64) (sum float64) {
	for q, w := range rule.Weights {
		sum += w * value(q) * (0.5 + rule.Points[q][1] - 0.3*rule.Points[q][2])
	}
	return sum
}

func TestSampleIntegratesAcrossJumps(t *testing.T) {
	for name, p := range flowtest.Sourceless() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			set := flowtest.Bind(t, p)
			s, splitter := testkit.Must(New(t.Context(), set, 2)).NewSampler(), quadrature.Splitter{Domain: set.Diameter}
			facets, order := facetsTowardJumps(p, 16, 26), 9
			if p.Mesh.Dim == 3 {
				facets, order = facetsTowardJumps(p, 16, 15), 4
			}
			cut, worst, speed := 0, 0.0, 0.0
			for _, f := range facets {
				speed = max(speed, set.Velocity(f.root, f.facet.Centre()).Norm())
			}
			for _, f := range facets {
				if f.facet.Diameter() > set.Diameter/10 && p.Mesh.Dim == 2 {
					continue
				}
				rule, values, err := s.Sample(f.root, &f.facet, order)
				if err != nil {
					t.Fatal(err)
				}
				if rule != quadrature.Standard(f.facet.Dim, order) {
					cut++
				}
				exact := splitter.Split(&f.facet, p.Exact.Jumps, order+4)
				flux := func(at mesh.Barycentric) float64 {
					return normal(&f.facet).Dot(set.Velocity(f.root, f.facet.At(at))) / speed
				}
				miss := math.Abs(moment(rule, func(q int) float64 { return flux(rule.Points[q]) * values[q] }) -
					moment(exact, func(q int) float64 { return flux(exact.Points[q]) * p.Exact.At(f.facet.At(exact.Points[q])) }))
				allowed := 1e-7 + 1e-10*set.Diameter/f.facet.Diameter()
				if p.Mesh.Dim == 3 {
					allowed = 3e-3
				}
				if worst = max(worst, miss/allowed); !(miss <= allowed) {
					t.Errorf("the moment on %v is off by %.1e", f.facet, miss)
				}
			}
			t.Logf("%d of %d facets cut, %d arcs, %d steps per facet, worst error %.1e of the allowed", cut, len(facets), len(s.fronts.arcs), s.steps/len(facets), worst)
			if cut < 20 {
				t.Errorf("only %d facets are cut", cut)
			}
		})
	}
}

// Streamlines that graze the corners of a polygonal hole part those that come from it from closed ones.
func TestFrontsFromReentrantCorners(t *testing.T) {
	p := transport.Problem{Mesh: flowtest.Annulus(10), Velocity: flowtest.Clockwise, Inflow: transport.Constant(1), Reaction: transport.Constant(1)}
	e := testkit.Must(New(t.Context(), flowtest.Bind(t, p), 1))
	for i := range 10 {
		sin, cos := math.Sincos(math.Pi * (float64(i) + 0.3) / 5)
		from, to := point{X: cos, Y: sin}.Scale(0.495), point{X: cos, Y: sin}.Scale(0.501)
		root, _, _ := mesh.NewLocator(p.Mesh).Locate(from)
		s := e.NewSampler()
		s.begin(int32(root), 4)
		if cuts, _ := s.crossings(from, to); len(cuts) == 0 || math.Abs(cuts[0]-5./6) > 1e-7 {
			t.Errorf("side %d: fronts at %v", i, cuts)
		}
		if jumps := s.searchLine(from, to, quarters[:]); len(jumps) == 0 || math.Abs(jumps[0].at()-5./6) > 1e-7 {
			t.Errorf("side %d: the search finds %v", i, jumps)
		}
	}
}

func TestTracesSeeTheCornersOfUnlistedJumps(t *testing.T) {
	p := transport.Problem{
		Mesh: mesh.UnitSquare(4), Velocity: transport.ConstantVector(point{X: 1, Y: 1}), Inflow: transport.Constant(1),
		Reaction: transport.Func(func(p point) float64 { return 4 * flowtest.Indicator(p.X > 0.43 && p.Y < 0.51) }),
	}
	s, locator := testkit.Must(New(t.Context(), flowtest.Bind(t, p), 1)).NewSampler(), mesh.NewLocator(p.Mesh)
	for run := 0.1; run > 1e-6; run /= 3 {
		x := point{X: 0.8 + run, Y: 0.88}
		root, _, _ := locator.Locate(x)
		s.begin(int32(root), 4)
		if got, want := s.probe(x).value, math.Exp(-4*run); math.Abs(got-want) > 1e-6 {
			t.Errorf("a run of %g through the corner leaves %.8f, want %.8f", run, got, want)
		}
	}
}

func normal(f *mesh.Simplex) point {
	other := point{Z: 1}
	if f.Dim == 2 {
		other = f.Corners[2].Sub(f.Corners[0])
	}
	return tracer.Unit(f.Corners[1].Sub(f.Corners[0]).Cross(other))
}

func TestSampleIsPure(t *testing.T) {
	for _, p := range []transport.Problem{flowtest.Rotating(), flowtest.Reacting(false), flowtest.Nodal(flowtest.SmithHutton()), flowtest.Helix()} {
		facets := facetsTowardJumps(p, 8, 14)
		run := func(threads int, backward bool) []float64 {
			e, moments := testkit.Must(New(t.Context(), flowtest.Bind(t, p), threads)), make([]float64, len(facets))
			parallel.Each(threads, len(facets), 16, func(lo, hi int) {
				s := e.NewSampler()
				for i := lo; i < hi; i++ {
					k := i
					if backward {
						k = len(facets) - 1 - i
					}
					rule, values, _ := s.Sample(facets[k].root, &facets[k].facet, 5)
					moments[k] = moment(rule, func(q int) float64 { return values[q] })
				}
			})
			return moments
		}
		if !slices.Equal(run(1, false), run(3, true)) {
			t.Error("the samples depend on the order of the calls")
		}
	}
}

func TestStepsCostFewEvaluations(t *testing.T) {
	p := flowtest.Rotating()
	var calls atomic.Int64
	p.Velocity.At = func(x point) point { calls.Add(1); return flowtest.Clockwise.At(x) }
	s, facets := testkit.Must(New(t.Context(), flowtest.Bind(t, p), 1)).NewSampler(), facetsTowardJumps(p, 32, 30)
	sampleAll := func() int {
		calls.Store(0)
		for _, f := range facets {
			if _, _, err := s.Sample(f.root, &f.facet, 4); err != nil {
				t.Fatal(err)
			}
		}
		return int(calls.Load())
	}
	if first, again := sampleAll(), sampleAll(); first > 150*len(facets) || again > 0 {
		t.Errorf("%d evaluations of b for %d facets, and %d for the same again", first, len(facets), again)
	}
}
