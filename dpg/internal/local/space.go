// Package local computes the least-squares block of a cell.
//
// With test functions vᵢ, Gram matrix G = RᵀR, form B and load l, a cell adds
// η_K² = ‖R⁻ᵀ(l − Bx)‖² to the functional, x = (u, θ). Its block is the triangular factor of
// R⁻ᵀ[B l], so the rows past those of u are the cell's part of the trace system, with u
// eliminated, and give η_K as the norm of a vector. No Gram matrix is ever formed: its condition,
// like h⁻², would be squared.
//
// Integrals are means over the cell K. With βₖ = τ b·∇λₖ and d the dimension,
//
//	b·∇v = Σₖ βₖ ∂v/∂λₖ,    ∫_F (b·n) φ = −d |K| mean_F(βₖ φ) on the side F opposite corner k,
//
// so a cell enters through βₖ, c and f alone, and all else is tabulated once.
package local

import (
	"slices"
	"sync"

	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// Space describes the trial and test functions on the reference cell.
type Space struct {
	Dim, Degree int
	Broken      bool

	Basis     *basis.Orthonormal // of u
	NumU      int
	Nodes     []basis.Node // of the Lagrange basis of θ, in the cell
	Interior  []basis.Node // of w, if θ is conforming
	SideNodes []basis.Node // of the Lagrange basis on a facet
	OnSide    [4][]int     // per side, the place in Nodes of each of SideNodes

	test, facetTest *basis.Orthonormal
	testDegree      int
	numTest         int
	derivative      [3][]float64 // of the test basis, of which that of u is a prefix
	fromMoments     [4][]float64 // per side, d·mean_F(vᵢ ψₐ) for the facet's test basis ψ

	subcells []subcell // nil without a subgrid
	hidden   int       // nodes of w that only the subgrid sees; they are eliminated first

	tables [maxExtra/2 + 1]func() *tables
	affine func() *affineTables
	ties   func() *ties
}

// subcell is a cell of the subgrid. Its block is made in its own trial functions, and
// prolongation has a row for each column of the cell's block, in terms of them.
type subcell struct {
	corners      [4]mesh.Barycentric
	prolongation []float64
}

// NewSpace returns the spaces of degree m. A subgrid needs the conforming trace.
func NewSpace(dim, degree, subgrid int, broken bool) *Space {
	s := &Space{
		Dim: dim, Degree: degree, Broken: broken,
		Basis: basis.NewOrthonormal(dim, degree-1), SideNodes: basis.Lattice(dim-1, degree),
		testDegree: degree + 1,
	}
	// The polynomials of degree m + 1 are too few for u and a broken θ on a tetrahedron that the
	// flow leaves through three faces: the system would be singular.
	if dim == 3 && broken {
		s.testDegree++
	}
	s.test, s.facetTest = basis.NewOrthonormal(dim, s.testDegree), basis.NewOrthonormal(dim-1, s.testDegree)
	s.NumU, s.numTest = s.Basis.Size(), s.test.Size()
	s.placeNodes()
	for k := range dim {
		s.derivative[k] = s.test.Derivative(k + 1)
	}
	rule := quadrature.Standard(dim-1, 2*s.testDegree)
	psi, moments := s.facetTest.Tabulate(rule.Points), s.facetTest.Size()
	for side := range dim + 1 {
		v := s.test.Tabulate(lift(rule, side))
		s.fromMoments[side] = make([]float64, s.numTest*moments)
		for q, w := range rule.Weights {
			for i := range s.numTest {
				short.AddScaled(s.fromMoments[side][i*moments:][:moments], float64(dim)*w*v[q*s.numTest+i], psi[q*moments:])
			}
		}
	}
	if subgrid > 0 {
		s.hidden = len(s.Interior)
		for _, corners := range basis.Subdivide(dim, subgrid) {
			s.subcells = append(s.subcells, subcell{corners, s.prolongation(&corners)})
		}
	}
	for i := range s.tables {
		s.tables[i] = sync.OnceValue(func() *tables { return newTables(s, 2*i) })
	}
	s.affine = sync.OnceValue(func() *affineTables { return newAffineTables(s) })
	s.ties = sync.OnceValue(func() *ties { return newTies(s) })
	return s
}

func (s *Space) placeNodes() {
	if !s.Broken {
		for _, node := range basis.Lattice(s.Dim, s.Degree) {
			if slices.Contains(node[:s.Dim+1], 0) {
				s.Nodes = append(s.Nodes, node)
			} else {
				s.Interior = append(s.Interior, node)
			}
		}
	}
	for side := range s.Dim + 1 {
		for _, onFacet := range s.SideNodes {
			node := basis.Node(slices.Insert(onFacet[:3:3], side, 0))
			place := slices.Index(s.Nodes, node)
			if s.Broken {
				place = len(s.Nodes)
				s.Nodes = append(s.Nodes, node)
			}
			s.OnSide[side] = append(s.OnSide[side], place)
		}
	}
}

// columns counts those of [B l], without the hidden ones.
func (s *Space) columns() int { return s.NumU + len(s.Nodes) + 1 }

// Hidden returns the number of unknowns per cell that lie on inner facets of the subgrid.
func (s *Space) Hidden() int { return s.hidden }

func (s *Space) prolongation(corners *[4]mesh.Barycentric) []float64 {
	inCell := func(at mesh.Barycentric) (sum mesh.Barycentric) {
		for i, weight := range at {
			short.AddScaled(sum[:], weight, corners[i][:])
		}
		return sum
	}
	n := s.columns()
	p := make([]float64, (s.hidden+n)*n)
	rule := quadrature.Standard(s.Dim, 2*s.Degree-2)
	own, parent := s.Basis.Tabulate(rule.Points), make([]float64, s.NumU)
	for q, w := range rule.Weights {
		at := inCell(rule.Points[q])
		s.Basis.Eval(&at, parent)
		for j, value := range parent {
			short.AddScaled(p[(s.hidden+j)*n:][:s.NumU], w*value, own[q*s.NumU:])
		}
	}
	for a, node := range s.Nodes {
		at := inCell(basis.Position(node))
		for j, other := range s.Interior {
			p[j*n+s.NumU+a] = basis.Lagrange(other, &at)
		}
		for j, other := range s.Nodes {
			p[(s.hidden+s.NumU+j)*n+s.NumU+a] = basis.Lagrange(other, &at)
		}
	}
	p[len(p)-1] = 1
	return p
}

// lift returns the points of a facet rule on one side of the cell.
func lift(rule *quadrature.Rule, side int) []mesh.Barycentric {
	points := make([]mesh.Barycentric, len(rule.Points))
	for q, at := range rule.Points {
		points[q] = basis.Lift(at, side)
	}
	return points
}
