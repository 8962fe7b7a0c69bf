package local

import (
	"math"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

// Kinds is the number of ways to integrate a cell: from the tables, or by a quadrature of some order.
const Kinds = 2 + maxExtra/2

// Kind returns the way that a cell needs, from 0. A batch takes the dearest way of its cells. So
// only in a batch of one kind does a block depend on its cell alone, and not on when that was made.
func (b *Builder) Kind(m *mesh.Mesh, cell, root int32) int {
	medium := &b.media[b.Fields.MediumIndex(root)]
	if medium.affine && medium.operator.None() {
		return 0
	} else if !medium.affine && medium.extra == 0 {
		return 1
	}
	simplex := &b.views[0].Simplex // a local variable would move to the heap
	*simplex = m.Simplex(int(cell))
	if j := &medium.operator; medium.affine && b.splitter.Rule(simplex, j.LevelSets, j.Unknown, 0) == quadrature.Standard(m.Dim, 0) {
		return 0
	}
	size := simplex.Diameter()
	if parts := len(b.Space.subcells); parts > 0 {
		size /= math.Round(math.Pow(float64(parts), 1/float64(m.Dim)))
	}
	return 1 + min(medium.extra, quadrature.ExtraOrder(m.Dim, size, b.Fields.Diameter))/2
}
