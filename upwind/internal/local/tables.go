package local

import (
	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// orders are those of the quadrature for b and c in a cell, for b on a facet, and for f.
type orders struct{ volume, facet, source int }

// tables give the matrices of a cell as linear functions of samples of its coefficients. Matrices are
// stored by columns, and a table has a row for each of their entries.
type tables struct {
	orders
	volumeRule, facetRule, sourceRule *quadrature.Rule
	// Where b and c are constant on each cell there is one sample in it, and one on each side.
	volumeSamples, facetSamples int

	volume      []float64    // the matrix, from β₁ … β_d and c at each sample
	own, upwind [4][]float64 // per side, from max(β, 0) at each sample: the terms in u and in u⁻

	trial       []float64 // per point of volumeRule: φ, then ∂φ/∂λₖ for k = 1 … d
	onFacet     []float64 // per point of facetRule: φ of the side
	load        []float64 // per node: w φ at the points of sourceRule
	mean        []float64 // of each φ
	interpolant []float64 // per point of sourceRule: the projection of f, from its load
}

func newTables(s *Space, o orders, constant bool) *tables {
	t := &tables{
		orders: o, volumeRule: quadrature.Standard(s.Dim, o.volume), facetRule: quadrature.Standard(s.Dim-1, o.facet),
		sourceRule: quadrature.Standard(s.Dim, o.source), volumeSamples: 1, facetSamples: 1,
	}
	if !constant {
		t.volumeSamples, t.facetSamples = len(t.volumeRule.Weights), len(t.facetRule.Weights)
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
	n, perSample := s.Size, s.Dim+1
	width := t.volumeSamples * perSample
	t.volume = make([]float64, n*n*width)
	for q, w := range t.volumeRule.Weights {
		var values perNode
		var slopes [3]perNode
		for k := range s.Dim {
			beta := [4]float64{-1}
			beta[k+1] = 1
			s.eval(&t.volumeRule.Points[q], &beta, &values, &slopes[k])
		}
		t.trial = append(t.trial, values[:n]...)
		for k := range s.Dim {
			t.trial = append(t.trial, slopes[k][:n]...)
		}
		for j := range n {
			for i := range n {
				row := t.volume[(j*n+i)*width+q%t.volumeSamples*perSample:]
				for k := range s.Dim {
					row[k] += w * values[i] * slopes[k][j]
				}
				row[s.Dim] += w * values[i] * values[j]
			}
		}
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
	t.interpolant = mat.DenseCopyOf(dual.T()).RawMatrix().Data
}

// facetCentre is the centre of a side, by the dimension of the cell.
var facetCentre = [4]mesh.Barycentric{2: {0.5, 0.5}, 3: {1. / 3, 1. / 3, 1. / 3}}
