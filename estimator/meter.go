package estimator

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
	"github.com/afem/afem/transport"
)

// Errors holds L2 distances to the exact solution.
type Errors struct {
	Error float64 // of the discrete u
	Best  float64 // of the best approximation Πu in the same space
}

// Meter measures true errors on a sequence of meshes. It projects the exact solution once per cell,
// with integrals that follow its jumps; then ‖u − u_h‖² = ‖u − Πu‖² + ‖Πu − u_h‖².
type Meter struct {
	Exact   transport.Scalar
	Threads int // 0 means all cores

	mesh   *mesh.Mesh // of the last call
	degree int
	domain float64
	// Per cell: |K|, ‖u − Πu‖²_K and the coefficients of Πu.
	cells, spare []float64
}

// Measure returns the errors of a solution. If its level follows the mesh of the last call, only
// the new cells are integrated. The level tells which those are, so the last argument may be nil.
func (m *Meter) Measure(ctx context.Context, u *scheme.Solution, _ []int32) (Errors, error) {
	if !m.Exact.Given() {
		return Errors{}, fault.Inputf("the exact solution is missing; give one to measure errors")
	}
	grid := u.Mesh()
	n, space := grid.NumCells(), basis.NewOrthonormal(grid.Dim, u.Degree())
	nu, stride := space.Size(), space.Size()+2
	kept := u.Level().Kept
	if !u.Level().Follows(m.mesh) || m.degree != u.Degree() {
		kept, m.domain = nil, grid.Diameter()
	}
	old := m.cells
	m.mesh, m.degree, m.cells, m.spare = nil, u.Degree(), memory.Resized(m.spare, n*stride), old

	grain := min(2048, n/32+1)
	parts, projectors := make([]Errors, parallel.Chunks(n, grain)), make([]*projector, parallel.Threads(m.Threads))
	err := parallel.For(ctx, m.Threads, n, grain, func(worker, lo, hi int) error {
		if projectors[worker] == nil {
			projectors[worker] = newProjector(m, space)
		}
		var sum Errors
		for cell := lo; cell < hi; cell++ {
			entry := m.cells[cell*stride:][:stride]
			if kept != nil && kept[cell] != refine.Fresh {
				for j, value := range old[int(kept[cell])*stride:][:stride] {
					entry[j] = value
				}
			} else if err := projectors[worker].project(u.Level(), cell, entry); err != nil {
				return err
			}
			sum.Best += entry[1]
			for j, c := range u.Coefficients()[cell*nu:][:nu] {
				sum.Error += entry[0] * (c - entry[2+j]) * (c - entry[2+j])
			}
		}
		parts[lo/grain] = sum
		return nil
	})
	if err != nil {
		return Errors{}, err
	}
	m.mesh = grid
	var sum Errors
	for _, part := range parts {
		sum.Error += part.Error + part.Best
		sum.Best += part.Best
	}
	if !fault.Finite(sum.Error) {
		return Errors{}, fault.Inputf("%s is too large to square; rescale the problem", m.origin())
	}
	return Errors{math.Sqrt(sum.Error), math.Sqrt(sum.Best)}, nil
}

func (m *Meter) origin() string { return cmp.Or(m.Exact.Origin, "the exact solution") }

// projector is one thread's means of projecting the exact solution.
type projector struct {
	*Meter
	space            *basis.Orthonormal
	splitter         quadrature.Splitter
	unknown          []quadrature.Function
	simplex          mesh.Simplex
	tables           [quadrature.MaxOrder + 1][]float64 // of the basis at the standard points
	table            []float64                          // and at those of a split cell
	points           []mesh.Point
	values, weighted []float64
}

func newProjector(m *Meter, space *basis.Orthonormal) *projector {
	p := &projector{Meter: m, space: space, splitter: quadrature.Splitter{Domain: m.domain}}
	if !m.Exact.Known() {
		p.unknown = []quadrature.Function{m.Exact.At}
	}
	return p
}

// rule returns the rule for p.simplex, and the basis at its points, one function after another.
func (p *projector) rule() (*quadrature.Rule, []float64) {
	dim := p.simplex.Dim
	order := 2*p.degree + 4 + quadrature.ExtraOrder(dim, p.simplex.Diameter(), p.domain)
	if p.Exact.Polynomial {
		order = min(order, 2*max(p.degree, p.Exact.Degree))
	}
	rule := p.splitter.Rule(&p.simplex, p.Exact.Jumps, p.unknown, order)
	if rule == quadrature.Standard(dim, order) {
		if p.tables[order] == nil {
			p.tables[order] = p.tabulate(nil, rule)
		}
		return rule, p.tables[order]
	}
	p.table = p.tabulate(p.table, rule)
	return rule, p.table
}

func (p *projector) tabulate(table []float64, rule *quadrature.Rule) []float64 {
	var values [basis.MaxSize]float64
	size, points := p.space.Size(), len(rule.Points)
	table = memory.Resized(table, size*points)
	for q := range rule.Points {
		p.space.Eval(&rule.Points[q], values[:])
		for j, value := range values[:size] {
			table[j*points+q] = value
		}
	}
	return table
}

// flatness is the bend, relative to a cell, below which a jump through it is taken as straight. That
// changes the error by less still, unless the cell is cut along the jump and all its error lies in the bend.
const flatness = 1e-3

func (p *projector) project(level refine.Level, cell int, entry []float64) error {
	grid := level.Mesh
	p.simplex, p.splitter.Flatness = grid.Simplex(cell), flatness
	seams, _ := level.SeamsOf(cell, cell+1)
	for _, s := range seams {
		if hasSliver(s) {
			p.splitter.Flatness = min(p.splitter.Flatness, flatness*s.Bulge)
		}
	}
	rule, table := p.rule()
	p.points = rule.Positions(&p.simplex, p.points)
	points := len(p.points)
	p.values, p.weighted = memory.Resized(p.values, points), memory.Resized(p.weighted, points)
	for q, point := range p.points {
		value := p.Exact.At(point)
		if !fault.Finite(value) {
			return field.NotFinite(p.origin(), point, grid.Dim)
		}
		p.values[q], p.weighted[q] = value, rule.Weights[q]*value
	}
	coefficients := entry[2:]
	for j := range coefficients {
		phi := table[j*points:][:points]
		coefficients[j] = floats.Dot(p.weighted, phi)
		floats.AddScaled(p.values, -coefficients[j], phi)
	}
	missed := 0.0
	for q, rest := range p.values {
		missed += rule.Weights[q] * rest * rest
	}
	entry[0] = p.simplex.Measure()
	entry[1] = missed * entry[0]
	return nil
}
