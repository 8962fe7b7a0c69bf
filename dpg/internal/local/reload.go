package local

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
)

// Factors is what Build has found of b and c on a batch of cells, and Reload needs to give their
// blocks another load: the factor R of the Gram matrix, and the reflections that made R⁻ᵀB triangular.
type Factors struct {
	numbers []lanes.V // R, then the columns of B as each was when it became the pivot
	views   [BatchSize]keptView
	affine  bool
	inner   []Block // for each cell on the boundary, its block without the inflow condition
}

// keptView is the part of a view that is dear to find again.
type keptView struct {
	tau, speed float64
	extra      uint8
	cut, outer bool // outer: it has a side on the boundary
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
		outer := slices.Contains(m.Neighbors[int(cell.Number)*(m.Dim+1):][:m.Dim+1], mesh.Outside)
		f.views[lane], f.affine = keptView{v.tau, v.speed, uint8(v.extra), v.cut, outer}, f.affine && v.medium.affine && !v.cut
		if outer {
			inner := make(Block, len(cell.Block))
			inner[0] = v.measure
			b.Space.store(inner, b.block, lane, math.Sqrt(v.measure))
			f.inner = append(f.inner, inner)
		}
	}
	return f
}

// Reload is Build for cells that have their Block and AlongFlow from a Builder with the same b, c and τ.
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
		outer := f.views[lane].outer
		if outer {
			b.measure(v)
			copy(cell.Block, inner[0])
			inner = inner[1:]
		}
		scale, sum, at := math.Sqrt(cell.Block.Measure()), 0.0, 0
		for k := range column {
			at += len(column) - k // the end of row k
			value := column[k][lane]
			if math.Abs(value) < negligible {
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
	smooth, varies := !b.extended(), false
	for lane, cell := range cells {
		v, kept := &views[lane], &f.views[lane]
		v.Root, v.medium, v.Simplex.Dim, v.Bad = cell.Root, &b.media[b.Fields.MediumIndex(cell.Root)], m.Dim, nil
		for i, vertex := range m.Cell(int(cell.Number)) {
			v.Simplex.Corners[i] = m.Vertices[vertex]
		}
		v.tau, v.speed, v.extra, v.cut, v.alongFlow = kept.tau, kept.speed, int(kept.extra), kept.cut, cell.AlongFlow
		if v.cut || b.extended() { // f alone needs no more of the geometry
			b.measure(v)
		}
		if f.affine && b.extended() {
			b.sampleCorners(v, lane)
		}
		extra = max(extra, min(v.extra, v.medium.extra))
		smooth, varies = smooth && !v.cut && v.medium.source.None(), varies || !v.medium.Source.Constant()
	}
	t := b.Space.tables[extra/2]()
	if smooth && varies {
		b.smoothSource(views, t)
		return nil
	}
	if f.affine {
		t = nil
	}
	return b.loadAndCut(views, t)
}

// smoothSource is load for an f without jumps and no ḡ: all cells take one rule, in the lanes.
func (b *Builder) smoothSource(views []view, t *tables) {
	s, points := b.Space, t.volume.Points
	b.sources = slices.Grow(b.sources[:0], len(points))[:len(points)]
	for lane := range views {
		v := &views[lane]
		source, corners := &v.medium.Source, &v.Simplex.Corners
		var edges [3]mesh.Point
		for k := range s.Dim {
			edges[k] = corners[k+1].Sub(corners[0])
		}
		for q := range points {
			at := &points[q]
			offset := edges[0].Scale(at[1]).Add(edges[1].Scale(at[2])).Add(edges[2].Scale(at[3]))
			b.sources[q][lane] = v.tau * v.Scalar(source, corners[0].Add(offset))
		}
	}
	lanes.Mul(b.form[(s.columns()-1)*s.numTest:], 1, t.project, b.sources, 1, len(points))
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
	if len(s.Nodes) == 3 { // as in traceSystem3
		dst[0], dst[1], dst[2] = b[9]*b[6], b[9]*b[7]+b[12]*b[10], b[9]*b[8]+b[12]*b[11]+b[14]*b[13]
		return
	}
	r, n := s.traceRows(b), len(s.Nodes)
	clear(dst[:n])
	for k := range n {
		short.AddScaled(dst[k:n], r[n-k], r)
		r = r[n+1-k:]
	}
}
