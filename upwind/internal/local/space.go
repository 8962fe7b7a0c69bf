// Package local turns the equations of a cell into its update: u on the cell, as a function of
// the values on the facets through which the flow enters it.
//
// Integrals are means over the cell K. With βₖ = b·∇λₖ and d the dimension, the equations are
//
//	mean_K((Σₖ βₖ ∂u/∂λₖ + c u − f) v) + d Σₖ mean_F(max(βₖ, 0) (u − u⁻) v) = 0,
//
// where F is the side opposite corner k. So a cell enters through βₖ, c and f alone, and all else
// is tabulated once.
//
// Here u is given by its values at the Lagrange nodes, and the corners of a cell are sorted by their
// numbers in the mesh. The two cells of a facet then agree on the order of its nodes and on its
// quadrature points: u⁻ is read without arithmetic, and what leaves one cell enters the other.
package local

import (
	"slices"

	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// maxDegree is the highest degree of u.
const maxDegree = 5

// Space is the polynomials of one degree on the reference cell.
type Space struct {
	Dim, Degree    int
	Size, SideSize int // the numbers of nodes in a cell and on a side

	nodes, sideNodes []basis.Node
	onSide           [4][]int  // per side, the place in nodes of each of sideNodes
	sideMass         []float64 // d·mean_F(φₐ φᵦ) for the nodes of a side
	// toOrthonormal turns nodal values into the coefficients of scheme.Solution, by cell.orderCode.
	toOrthonormal [256][]float64
}

// NewSpace returns the polynomials of a degree.
func NewSpace(dim, degree int) *Space {
	s := &Space{Dim: dim, Degree: degree, nodes: basis.Lattice(dim, degree), sideNodes: basis.Lattice(dim-1, degree)}
	s.Size, s.SideSize = len(s.nodes), len(s.sideNodes)
	for side := range dim + 1 {
		for _, onFacet := range s.sideNodes {
			var node basis.Node
			copy(node[:side], onFacet[:side])
			copy(node[side+1:], onFacet[side:])
			s.onSide[side] = append(s.onSide[side], slices.Index(s.nodes, node))
		}
	}
	s.sideMass = make([]float64, s.SideSize*s.SideSize)
	rule := quadrature.Standard(dim-1, 2*degree)
	for q, w := range rule.Weights {
		s.addSideProducts(s.sideMass, &rule.Points[q], float64(dim)*w)
	}
	s.tabulateConversions()
	return s
}

// tabulateConversions fills toOrthonormal for each order in which the mesh may list a cell's corners.
func (s *Space) tabulateConversions() {
	rule, n := quadrature.Standard(s.Dim, 2*s.Degree), s.Size
	orthonormal, byNode := basis.NewOrthonormal(s.Dim, s.Degree).Tabulate(rule.Points), map[basis.Node][]float64{}
	for _, node := range s.nodes {
		byNode[node] = make([]float64, n)
		for q, w := range rule.Weights {
			short.AddScaled(byNode[node], w*basis.Lagrange(node, &rule.Points[q]), orthonormal[q*n:])
		}
	}
	for code := range 1 << (2 * (s.Dim + 1)) {
		seen := 0
		for k := range s.Dim + 1 {
			seen |= 1 << (code >> (2 * k) & 3)
		}
		if seen != 1<<(s.Dim+1)-1 {
			continue
		}
		for _, node := range s.nodes {
			var inMesh basis.Node
			for k := range s.Dim + 1 {
				inMesh[code>>(2*k)&3] = node[k]
			}
			s.toOrthonormal[code] = append(s.toOrthonormal[code], byNode[inMesh]...)
		}
	}
}

// perNode holds a number for each node of a cell.
type perNode = [basis.MaxSize]float64

// eval writes each basis function at a point, and its derivative along a flow with the rates β.
func (s *Space) eval(at *mesh.Barycentric, beta *[4]float64, values, slopes *perNode) {
	// A basis function has one factor for each coordinate, which depends on the node's index there.
	var factor, slope [4][maxDegree + 1]float64
	p := float64(s.Degree)
	for k := range factor {
		factor[k][0] = 1
		for i := range s.Degree {
			over := 1 / float64(i+1)
			term := (p*at[k] - float64(i)) * over
			factor[k][i+1], slope[k][i+1] = factor[k][i]*term, slope[k][i]*term+factor[k][i]*p*over*beta[k]
		}
	}
	for j := range s.nodes {
		value, along := 1.0, 0.0
		for k, i := range &s.nodes[j] {
			value, along = value*factor[k][i], along*factor[k][i]+value*slope[k][i]
		}
		values[j], slopes[j] = value, along
	}
}

// evalSide returns the basis functions of a side at a point of it.
func (s *Space) evalSide(at *mesh.Barycentric) (values perNode) {
	for a, node := range s.sideNodes {
		values[a] = basis.Lagrange(node, at)
	}
	return values
}

// addSideProducts adds weight·φₐφᵦ at a point of a side to a square matrix.
func (s *Space) addSideProducts(matrix []float64, at *mesh.Barycentric, weight float64) {
	values := s.evalSide(at)
	for a := range s.SideSize {
		short.AddScaled(matrix[a*s.SideSize:][:s.SideSize], weight*values[a], values[:])
	}
}
