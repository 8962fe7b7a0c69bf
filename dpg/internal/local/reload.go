package local

import (
	"context"
	"math"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
)

// Factors is what Build has found of b and c on a batch of cells, and Reload needs to give their
// blocks another load: the factor R of the Gram matrix, and the reflections that made R⁻ᵀB triangular.
type Factors struct {
	numbers []lanes.V // R, then the columns of B as each was when it became the pivot
	speed   [BatchSize]float64
	cut     [BatchSize]bool
	affine  bool
	inner   []Block // for each cell on the boundary, its block without the inflow condition
}

// FactorsSize returns the length of the storage that Keep needs. With a subgrid nothing is kept,
// since each subcell has factors of its own.
func (s *Space) FactorsSize() int {
	if s.subcells != nil {
		return 0
	}
	return triangle(s.numTest) + s.numTest*(s.columns()-1)
}

// Keep returns the factors of the cells that Build has just filled in.
func (b *Builder) Keep(m *mesh.Mesh, cells []Cell, storage []lanes.V) Factors {
	f := Factors{numbers: storage, affine: true}
	if b.Space.subcells != nil {
		return f
	}
	copy(storage[copy(storage, b.gram):], b.form)
	for lane, cell := range cells {
		v := &b.views[lane]
		f.speed[lane], f.cut[lane], f.affine = v.speed, v.cut, f.affine && v.medium.affine && !v.cut
		if onBoundary(m, cell.Number) {
			inner := make(Block, len(cell.Block))
			inner[0] = v.measure
			b.Space.store(inner, b.block, lane, math.Sqrt(v.measure))
			f.inner = append(f.inner, inner)
		}
	}
	return f
}

func onBoundary(m *mesh.Mesh, cell int32) bool {
	for side := range m.Dim + 1 {
		if m.Neighbor(int(cell), side) == mesh.Outside {
			return true
		}
	}
	return false
}

// Reload is Build for cells that have their Block and Silent from a Builder with the same b, c and τ.
// It computes only the column of the load.
func (b *Builder) Reload(ctx context.Context, m *mesh.Mesh, inflow field.Inflow, cells []Cell, f *Factors) error {
	s, views := b.Space, b.views[:len(cells)]
	if s.subcells != nil {
		return b.Build(ctx, m, inflow, cells)
	}
	if err := b.loadAgain(m, cells, f); err != nil {
		return err
	}
	column, inner := b.reflectLoad(f), f.inner
	for lane := range cells {
		v, cell := &views[lane], &cells[lane]
		outer := onBoundary(m, cell.Number)
		if outer {
			copy(cell.Block, inner[0])
			inner = inner[1:]
		}
		scale, sum, at := math.Sqrt(v.measure), 0.0, 0
		for k := range column {
			at += len(column) - k // the end of row k
			value := column[k][lane]
			if math.Abs(value) < 1e3*lanes.Tiny { // as in store
				value = 0
			}
			cell.Block[at] = scale * value
			sum += value * value
		}
		if !(sum <= math.MaxFloat64) {
			return b.explain(v)
		}
		for side := 0; outer && side <= s.Dim; side++ {
			if m.Neighbor(int(cell.Number), side) != mesh.Outside {
				continue
			}
			if err := b.boundary(v, cell, side, inflow); err != nil {
				return err
			}
		}
	}
	return nil
}

// loadAgain writes l to the last column of b.form, with the quadrature that whiten would take.
func (b *Builder) loadAgain(m *mesh.Mesh, cells []Cell, f *Factors) error {
	views, extra := b.views[:len(cells)], 0
	for lane, cell := range cells {
		v := &views[lane]
		v.root, v.medium = cell.Root, &b.media[b.Fields.MediumIndex(cell.Root)]
		b.look(v, m, cell.Number)
		v.speed, v.cut, v.silent = f.speed[lane], f.cut[lane], cell.Silent
		if f.affine && b.extended() {
			b.sampleCorners(v, lane)
		}
		extra = max(extra, min(v.extra, v.medium.extra))
	}
	var t *tables
	if !f.affine {
		t = b.Space.tables[extra/2]()
	}
	if err := b.load(views, t); err != nil {
		return err
	}
	for lane := range views {
		if views[lane].cut {
			if err := b.integrateCut(&views[lane], lane, t.order); err != nil {
				return err
			}
		}
	}
	return nil
}

// reflectLoad turns l into the last column of the blocks, as R⁻ᵀ and the reflections did in Build.
func (b *Builder) reflectLoad(f *Factors) []lanes.V {
	nv, n := b.Space.numTest, b.Space.columns()
	pair := b.form[(n-2)*nv:][:2*nv] // a pivot, then the load
	lanes.SolveTransposed(f.numbers, nv, pair[nv:], 1)
	pivots, column, r := f.numbers[triangle(nv):], b.block[:n], b.rows[:2]
	for k := range n - 1 {
		copy(pair[:nv], pivots[k*nv:])
		clear(r)
		lanes.Reflect(r, pair, nv)
		column[k] = r[1]
	}
	clear(column[n-1:])
	lanes.Reflect(column[n-1:], pair[nv:], nv) // the norm of what is left
	return column
}

// TraceLoad writes the right-hand side of TraceSystem.
func (s *Space) TraceLoad(b Block, dst []float64) {
	r, n := s.traceRows(b), len(s.Nodes)
	clear(dst[:n])
	for k := range n {
		addScaled(dst[k:n], r[n-k], r)
		r = r[n+1-k:]
	}
}
