package local

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// TrialNorm returns the Gram matrix of ‖u‖² + ‖w‖² + ‖b·∇w‖² over the columns u, θ on a cell of
// the start mesh, where w is the extension of θ with the least norm.
func (b *Builder) TrialNorm(m *mesh.Mesh, cell int32) (*mat.SymDense, error) {
	s, t, v := b.Space, b.Space.tables[maxExtra/2](), &b.views[0]
	v.Root, v.medium = cell, &b.media[b.Fields.MediumIndex(cell)]
	b.look(v, m, cell)
	nodes := slices.Concat(s.Nodes, s.Interior)
	n, nq, nv := len(nodes), len(t.volume.Points), s.numTest

	// w in the test basis, and from that b·∇w at the points.
	values, slopes := mat.NewDense(nq, n, nil), mat.NewDense(nq, nv, nil)
	for q := range nq {
		for j, node := range nodes {
			values.Set(q, j, basis.Lagrange(node, &t.volume.Points[q]))
		}
		velocity := v.velocity(v.Simplex.At(t.volume.Points[q]))
		for i := range nv {
			for k := range s.Dim {
				slopes.Set(q, i, slopes.At(q, i)+velocity.Dot(v.gradient[k+1])*t.slopes[(q*nv+i)*s.Dim+k])
			}
		}
	}
	var expansion, streamwise, stacked mat.Dense
	expansion.Mul(mat.NewDense(nv, nq, t.project), values)
	streamwise.Mul(slopes, &expansion)
	stacked.Stack(&expansion, &streamwise)
	var gram mat.SymDense
	gram.SymOuterK(v.measure, stacked.T())
	for k := n - 1; k >= len(s.Nodes); k-- {
		gram.SymRankOne(&gram, -1/gram.At(k, k), mat.NewVecDense(n, mat.Col(nil, k, &gram)))
	}

	norm := mat.NewSymDense(s.columns()-1, nil)
	for j := range s.NumU {
		norm.SetSym(j, j, v.measure)
	}
	for i := range s.Nodes {
		for j := range i + 1 {
			norm.SetSym(s.NumU+j, s.NumU+i, gram.At(j, i))
		}
	}
	return norm, v.Bad
}
