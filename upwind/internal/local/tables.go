package local

import (
	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// orders are those of the quadrature for b and c in a cell, for b on a facet, and for f.
type orders struct {
	volume, facet, source int
	// coefficients is the degree of b and c if they are polynomials of at most mostSampled, and else −1.
	coefficients int
}

// mostSampled is the highest degree of b and c that is interpolated on a lattice, which loses digits as it grows.
const mostSampled = 4

// tables give the matrices of a cell as linear functions of samples of its coefficients. Matrices are
// stored by columns, and a table has a row for each of their entries.
type tables struct {
	orders
	volumeRule, facetRule, sourceRule *quadrature.Rule
	// samplePoints are those of volumeRule, or the few that determine a polynomial b and c.
	samplePoints *quadrature.Rule
	facetSamples int // on each side: those of facetRule, or one where b is constant

	volume      []float64    // the matrix, from β₁ … β_d and c at each sample
	own, upwind [4][]float64 // per side, from max(β, 0) at each sample: the terms in u and in u⁻

	trial       []float64 // per node and point of volumeRule: ∂φ/∂λₖ for k = 1 … d, and φ
	onFacet     []float64 // per point of facetRule: φ of the side
	load        []float64 // per node: w φ at the points of sourceRule
	mean        []float64 // of each φ
	interpolant []float64 // per node: the projection of f at the points of sourceRule, for a unit load
}

func newTables(s *Space, o orders) *tables {
	t := &tables{
		orders: o, volumeRule: quadrature.Standard(s.Dim, o.volume), facetRule: quadrature.Standard(s.Dim-1, o.facet),
		sourceRule: quadrature.Standard(s.Dim, o.source), facetSamples: 1,
	}
	if o.coefficients != 0 {
		t.facetSamples = len(t.facetRule.Weights)
	}
	t.tabulateVolume(s)
	for q := range t.facetRule.Points {
		values := s.evalSide(&t.facetRule.Points[q])
		t.onFacet = append(t.onFacet, values[:s.SideSize]...)
	}
	for side := range s.Dim + 1 {
		t.tabulateSide(s, side)
	}
	t.tabulateSource(s)
	return t
}

func (t *tables) tabulateVolume(s *Space) {
	n, perSample, points := s.Size, s.Dim+1, len(t.volumeRule.Weights)
	t.trial = make([]float64, n*points*perSample)
	for q := range points {
		var values, slopes perNode
		for k := range s.Dim {
			beta := [4]float64{-1}
			beta[k+1] = 1
			s.eval(&t.volumeRule.Points[q], &beta, &values, &slopes)
			for j := range n {
				at := t.trial[(j*points+q)*perSample:]
				at[k], at[s.Dim] = slopes[j], values[j]
			}
		}
	}
	share := t.chooseSamples(s.Dim)
	width := len(t.samplePoints.Points) * perSample
	t.volume = make([]float64, n*n*width)
	for q, w := range t.volumeRule.Weights {
		for sample := range t.samplePoints.Points {
			weight := w * share(sample, q)
			for entry := 0; entry < n*n && weight != 0; entry++ {
				test, trial := t.trial[(entry%n*points+q)*perSample+s.Dim], t.trial[(entry/n*points+q)*perSample:]
				short.AddScaled(t.volume[entry*width+sample*perSample:][:perSample], weight*test, trial)
			}
		}
	}
}

// chooseSamples sets samplePoints, and returns the share of a sample in the value at a point of volumeRule.
func (t *tables) chooseSamples(dim int) (share func(sample, q int) float64) {
	if t.coefficients < 0 || basis.Size(dim, t.coefficients) > len(t.volumeRule.Points) {
		t.samplePoints = t.volumeRule
		return func(sample, q int) float64 {
			if sample == q {
				return 1
			}
			return 0
		}
	}
	// The lattice is shrunk, as the data may jump on the cell's boundary.
	const shrink = 0.875
	about := func(at mesh.Barycentric, factor float64) mesh.Barycentric {
		for k := range dim + 1 {
			at[k] = at[k]*factor + (1-factor)/float64(dim+1)
		}
		return at
	}
	nodes := basis.Lattice(dim, t.coefficients)
	t.samplePoints = &quadrature.Rule{}
	for _, node := range nodes {
		at := about(mesh.Barycentric{}, 0)
		if t.coefficients > 0 {
			at = about(basis.Position(node), shrink)
		}
		t.samplePoints.Add(at, 1/float64(len(nodes)))
	}
	return func(sample, q int) float64 {
		at := about(t.volumeRule.Points[q], 1/shrink)
		return basis.Lagrange(nodes[sample], &at)
	}
}

func (t *tables) tabulateSide(s *Space, side int) {
	n, width := s.Size, t.facetSamples
	t.own[side], t.upwind[side] = make([]float64, n*n*width), make([]float64, n*s.SideSize*width)
	for q, w := range t.facetRule.Weights {
		values := t.onFacet[q*s.SideSize:]
		for a, j := range s.onSide[side] {
			for b, i := range s.onSide[side] {
				term := float64(s.Dim) * w * values[a] * values[b]
				t.own[side][(j*n+i)*width+q%width] += term
				t.upwind[side][(a*n+i)*width+q%width] += term
			}
		}
	}
}

func (t *tables) tabulateSource(s *Space) {
	n, points := s.Size, t.sourceRule.Points
	values, weighted := mat.NewDense(n, len(points), nil), mat.NewDense(n, len(points), nil)
	t.load, t.mean = weighted.RawMatrix().Data, make([]float64, n)
	for i, node := range s.nodes {
		for q, w := range t.sourceRule.Weights {
			phi := basis.Lagrange(node, &points[q])
			values.Set(i, q, phi)
			weighted.Set(i, q, w*phi)
			t.mean[i] += w * phi
		}
	}
	var mass, dual mat.Dense
	mass.Mul(weighted, values.T())
	if err := dual.Solve(&mass, values); err != nil {
		panic("upwind: the rule for f does not determine a polynomial")
	}
	t.interpolant = dual.RawMatrix().Data
}

// facetCentre is the centre of a side, by the dimension of the cell.
var facetCentre = [4]mesh.Barycentric{2: {0.5, 0.5}, 3: {1. / 3, 1. / 3, 1. / 3}}
