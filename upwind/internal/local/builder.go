package local

import (
	"math"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Builder works on the cells of a level. One goroutine may use it.
type Builder struct {
	*Level
	splitter quadrature.Splitter
	facet    mesh.Simplex // a local variable would move to the heap
	jumps    field.Jumps  // on that facet
	points   []mesh.Point // of a rule, in a cell
	samples  []float64    // of f, or of u and its slopes
	onSide   perNode      // scratch

	// A batch is up to one cell for each lane.
	cells  [lanes.Width]cell
	slots  [lanes.Width]int     // each cell's place in the Updates
	rate   [lanes.Width]float64 // the size of its β and c
	anchor [lanes.Width]float64 // see anchorSingular
	count  int

	coefficients []lanes.V    // per sample: β₁ … β_d and c
	entering     [4][]lanes.V // per side and sample: max(β, 0)
	system       []lanes.V    // the matrix, the load, and a column for each node of each side in use
	columnOf     [4]int       // the first column of each side, or 0 if no cell has a neighbour upstream there
	solver       lanes.Solver
}

// MoveTo makes the builder work on a level.
func (b *Builder) MoveTo(l *Level) {
	if b.Level == nil || b.tables != l.tables {
		s := l.Space
		b.splitter.Domain, b.samples = l.fields.Diameter, make([]float64, max(len(l.sourceRule.Points), len(l.trial)/s.Size))
		b.coefficients = make([]lanes.V, len(l.samplePoints.Points)*(s.Dim+1))
		for side := range s.Dim + 1 {
			b.entering[side] = make([]lanes.V, l.facetSamples)
		}
		b.system = make([]lanes.V, s.Size*(s.Size+1+(s.Dim+1)*s.SideSize))
	}
	b.Level = l
}

// Build computes the updates from lo to hi.
func (b *Builder) Build(u *Updates, lo, hi int) error {
	b.count = 0
	closedForm := b.Space.Degree == 1
	for slot := lo; slot < hi; slot++ {
		c := &b.cells[b.count]
		b.look(c, u.Cells[slot])
		b.link(c, u.Sources[u.Starts[slot]:u.Starts[slot+1]])
		if closedForm && b.features[c.number] == 0 && b.linear(c, u, slot) {
			if c.Bad != nil {
				return c.Bad
			}
			continue
		}
		b.slots[b.count], b.anchor[b.count] = slot, 0
		if b.count++; b.count == lanes.Width {
			if err := b.solveBatch(u); err != nil {
				return err
			}
		}
	}
	return b.solveBatch(u)
}

// link writes the places of the values that a cell reads.
func (b *Builder) link(c *cell, sources []int32) {
	upstream := b.Upstream[c.number]
	for side := range b.Space.Dim + 1 {
		if c.has(upstream, side) {
			start, nodes := b.across(c, side)
			for a, node := range nodes {
				sources[a] = int32(start + node)
			}
			sources = sources[len(nodes):]
		}
	}
}

// solveBatch computes the updates of the batch, and empties it.
func (b *Builder) solveBatch(u *Updates) error {
	for again := b.count > 0; again; {
		columns := b.assemble()
		for lane := range b.count {
			if err := b.cells[lane].Bad; err != nil {
				return err
			}
		}
		pivots := b.solver.Solve(b.system, b.Space.Size, columns)
		var err error
		if again, err = b.anchorSingular(&pivots); err != nil {
			return err
		}
	}
	n := b.Space.Size
	for lane, slot := range b.slots[:b.count] {
		c, weights := &b.cells[lane], u.Weights[int(u.Starts[slot])*n:]
		takeLane(u.Offsets[slot*n:][:n], b.system[n*n:], lane)
		for side := range b.Space.Dim + 1 {
			if c.has(b.Upstream[c.number], side) {
				takeLane(weights[:n*b.Space.SideSize], b.system[b.columnOf[side]*n:], lane)
				weights = weights[n*b.Space.SideSize:]
			}
		}
	}
	b.count = 0
	return nil
}

func takeLane(to []float64, from []lanes.V, lane int) {
	from = from[:len(to)]
	for i := range to {
		to[i] = from[i][lane&(lanes.Width-1)]
	}
}

// singular is the size of a pivot, beside the cell's β and c, that rounding alone may leave.
const singular = 1e-14

// anchorSingular finds the cells whose equations do not determine u: nothing enters them and
// nothing reacts, or growth just cancels the inflow. It gives each the term σ(u − g), with σ as
// large as its other terms, and reports whether there were any.
func (b *Builder) anchorSingular(pivots *lanes.V) (found bool, err error) {
	for lane := range b.count {
		c, rate := &b.cells[lane], b.rate[lane]
		if pivots[lane] > singular*rate+2*lanes.Tiny {
			continue
		}
		centre := c.Simplex.Centre()
		switch {
		case b.anchor[lane] != 0:
			return false, fault.Inputf("the equations of the cell at %s have no solution; check that the data there are of sensible size",
				centre.Text(c.Simplex.Dim))
		case rate == 0 && c.Scalar(&c.medium.Source, centre) != 0:
			return false, fault.Inputf("the velocity and the reaction vanish in the cell at %s, but the source does not, so u grows without bound there; "+
				"add a reaction c > 0, or leave the place out of the mesh", centre.Text(c.Simplex.Dim))
		case rate == 0:
			rate = 1
		}
		b.anchor[lane], found = rate, true
	}
	return found, nil
}

// anchorValue returns the value to which a singular cell is tied: g, or 0 where that is not defined.
func (b *Builder) anchorValue(c *cell) float64 {
	f := c.facet(0)
	for side := range c.Simplex.Dim + 1 {
		if b.Mesh.Neighbor(int(c.number), int(c.inMesh[side])) == mesh.Outside {
			f = c.facet(side)
		}
	}
	if g := b.inflow.On(f).At(c.Simplex.Centre()); !math.IsNaN(g) && !math.IsInf(g, 0) {
		return g
	}
	return 0
}
