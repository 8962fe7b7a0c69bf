package local

import (
	"context"
	"math"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// BatchSize is the most cells that Build takes.
const BatchSize = lanes.Width

// rowsAtOnce bounds the quadrature points in one QR update, so that they stay in the cache.
const rowsAtOnce = 32

// Sides is a set of a cell's sides, one bit each.
type Sides uint8

// Add puts a side into the set.
func (s *Sides) Add(side int) { *s |= 1 << side }

// Has reports whether a side is in the set.
func (s Sides) Has(side int) bool { return s&(1<<side) != 0 }

// Within reports whether all of its sides are in another set.
func (s Sides) Within(other Sides) bool { return s&^other == 0 }

// Cell asks for the block of a cell. The sets of sides are results.
type Cell struct {
	Number, Root int32
	Block        Block
	Fixed        Sides // inflow facets on which θ = 0
	AlongFlow    Sides // facets along the flow, whose θ the block does not see
}

// Builder computes blocks. One goroutine may use it.
type Builder struct {
	*Data
	// Tied ties θ to u, as the thin cells of a cut mesh need; see tie.
	Tied bool

	splitter quadrature.Splitter
	sampler  Sampler
	views    [BatchSize]view
	facet    mesh.Simplex // a local variable would move to the heap
	samples  [maxExtra/2 + 1]*samples

	parameters, moments []lanes.V
	gram, rows          []lanes.V // R, and the rows that it absorbs
	form, prolonged     []lanes.V // [B l]
	block, tied         []lanes.V
	sources             []lanes.V // f at the points of a rule, in Reload

	values, sum, matrix []float64 // scratch for single cells
	extension           []float64
}

// NewBuilder returns a Builder for prepared data.
func (d *Data) NewBuilder() *Builder {
	s := d.Space
	nv, n := s.numTest, s.hidden+s.columns()
	b := &Builder{
		Data: d, splitter: quadrature.Splitter{Domain: d.Fields.Diameter},
		parameters: make([]lanes.V, (s.Dim+1)*(s.Dim+1)+1), moments: make([]lanes.V, (s.Dim+1)*s.facetTest.Size()),
		gram: make([]lanes.V, triangle(nv)), rows: make([]lanes.V, nv*max(nv, rowsAtOnce)),
		form: make([]lanes.V, nv*n), prolonged: make([]lanes.V, nv*n), block: make([]lanes.V, triangle(n)),
		values: make([]float64, nv), sum: make([]float64, max(nv, n)), matrix: make([]float64, nv*n),
	}
	if d.NewSampler != nil {
		b.sampler = d.NewSampler()
	}
	return b
}

// Build fills in one to BatchSize cells of a mesh.
func (b *Builder) Build(ctx context.Context, m *mesh.Mesh, inflow field.Inflow, cells []Cell) error {
	s, views := b.Space, b.views[:len(cells)]
	clear(b.block)
	for lane := range cells {
		v, cell := &views[lane], &cells[lane]
		v.Root, v.medium = cell.Root, &b.media[b.Fields.MediumIndex(cell.Root)]
		b.look(v, m, cell.Number)
		if cell.Block[0] = v.measure; b.Tied {
			b.soften(v)
		}
	}
	if s.subcells == nil {
		if err := b.whiten(views); err != nil {
			return err
		}
		lanes.Absorb(b.block, s.columns(), b.form, s.numTest)
		if b.Tied {
			b.tie(views)
		}
	} else if err := b.absorbSubgrid(ctx, views); err != nil {
		return err
	}
	for lane := range cells {
		v, cell := &views[lane], &cells[lane]
		cell.Fixed, cell.AlongFlow = 0, v.alongFlow
		if !s.store(cell.Block, b.block, lane, math.Sqrt(v.measure)) {
			return b.explain(v)
		}
		for side := range s.Dim + 1 {
			if m.Neighbor(int(cell.Number), side) != mesh.Outside {
				continue
			}
			b.look(v, m, cell.Number)
			if err := b.boundary(v, cell, side, inflow); err != nil {
				return err
			}
		}
	}
	return nil
}

// absorbSubgrid gathers the equations of all subcells in the cells' blocks.
func (b *Builder) absorbSubgrid(ctx context.Context, views []view) error {
	s := b.Space
	nv, n := s.numTest, s.hidden+s.columns()
	var cells [BatchSize]mesh.Simplex
	for lane := range views {
		cells[lane] = views[lane].Simplex
	}
	for i := range s.subcells {
		if err := ctx.Err(); err != nil {
			return err
		}
		for lane := range views {
			for k := range s.Dim + 1 {
				views[lane].Simplex.Corners[k] = cells[lane].At(s.subcells[i].corners[k])
			}
			b.measure(&views[lane])
		}
		if err := b.whiten(views); err != nil {
			return err
		}
		for row := range nv {
			lanes.Mul(b.prolonged[row:], nv, s.subcells[i].prolongation, b.form[row:], nv, s.columns())
		}
		if i == 0 {
			b.guardHidden(views)
		}
		lanes.Absorb(b.block, n, b.prolonged, nv)
	}
	for lane := range views {
		views[lane].alongFlow = 0
	}
	return nil
}

// guardHidden starts the diagonal of the hidden nodes just above rounding. Some w vanish on all
// inner facets that a flux crosses, and their columns of noise must not take up any residual.
func (b *Builder) guardHidden(views []view) {
	const aboveRounding = 2e-12 // relative to the entries of B, whose size is τ|b|/h
	n, at := b.Space.hidden+b.Space.columns(), 0
	for k := range b.Space.hidden {
		for lane := range views {
			b.block[at][lane] = aboveRounding * views[lane].speed / views[lane].size * views[lane].tau
		}
		at += n - k
	}
}

// whiten leaves R⁻ᵀ[B l] of each view in b.form.
func (b *Builder) whiten(views []view) error {
	s := b.Space
	affine, extra := true, 0
	for lane := range views {
		v := &views[lane]
		v.cut = false
		if j := &v.medium.operator; !j.None() {
			v.cut = b.splitter.Rule(&v.Simplex, j.LevelSets, j.Unknown, 0) != quadrature.Standard(s.Dim, 0)
		}
		affine = affine && v.medium.affine && !v.cut
		extra = max(extra, min(v.extra, v.medium.extra))
	}
	nv := s.numTest
	clear(b.gram)
	for k, at := 0, 0; k < nv; k, at = k+1, at+nv-k {
		b.gram[at] = ones
	}
	var t *tables
	if affine {
		b.operatorFromTables(views)
	} else {
		t = s.tables[extra/2]()
		b.operatorByQuadrature(views, t, extra)
	}
	if err := b.loadAndCut(views, t); err != nil {
		return err
	}
	lanes.SolveTransposed(b.gram, nv, b.form, s.columns())
	return nil
}

var ones = func() (v lanes.V) {
	for lane := range v {
		v[lane] = 1
	}
	return v
}()

func (b *Builder) operatorFromTables(views []view) {
	s, a := b.Space, b.Space.affine()
	for lane := range views {
		b.sampleCorners(&views[lane], lane)
	}
	lanes.Mul(b.rows, 1, a.streamwise, b.parameters, 1, a.slopes)
	lanes.Absorb(b.gram, s.numTest, b.rows, s.numTest)
	lanes.Mul(b.form, 1, a.form, b.parameters, 1, a.parameters)
}

func (b *Builder) operatorByQuadrature(views []view, t *tables, extra int) {
	s := b.Space
	if b.samples[extra/2] == nil {
		b.samples[extra/2] = t.newSamples(s)
	}
	in := b.samples[extra/2]
	for lane := range views {
		b.samplePoints(&views[lane], lane, t, in)
	}
	for first, n := 0, len(t.volume.Weights); first < n; first += rowsAtOnce {
		rows := min(rowsAtOnce, n-first)
		t.streamwise(s, in, b.rows, first, rows)
		lanes.Absorb(b.gram, s.numTest, b.rows, rows)
	}
	t.form(s, in, b.form)
}

// explain returns why a block is not finite: the first bad value met, or else overflow.
func (b *Builder) explain(v *view) error {
	if v.Bad != nil {
		return v.Bad
	}
	return fault.Inputf("the data overflow in the cell at %s; rescale the source and the inflow data, or set the time scale nearer to its default",
		v.Simplex.Centre().Text(b.Space.Dim))
}
