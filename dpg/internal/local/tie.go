package local

import (
	"math"

	"github.com/afem/afem/internal/algebra/lanes"
	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/element/quadrature"
)

// The test functions see θ only through the flux (b·n) θ. On a facet that nearly follows the flow, a
// huge θ could therefore carry any flux from one strip of a cut mesh to the next. A tie forbids that:
// it adds to a cell's functional the mean of (θ − u)² over its facets, weighted by |b·n|, times |K|.
// The exact solution makes this vanish, and it is of the size of the squared L2 error.
const (
	// tieShare is small enough to leave u close to the best approximation.
	tieShare = 0.3
	// tieFloor, times the largest entries of a block, is clear of their rounding. It holds the
	// tiny cells at which fronts meet, whose L2 terms are not.
	tieFloor = 1e-12
)

// ties holds θ − u at the points of a rule on each side, as rows over the columns of a block.
type ties struct {
	rule *quadrature.Rule
	rows []float64
}

func newTies(s *Space) *ties {
	t := &ties{rule: quadrature.Standard(s.Dim-1, 2*s.Degree)}
	for side := range s.Dim + 1 {
		u := s.Basis.Tabulate(lift(t.rule, side))
		for q := range t.rule.Points {
			row := make([]float64, s.columns())
			short.AddScaled(row[:s.NumU], -1, u[q*s.NumU:])
			for a, node := range s.SideNodes {
				row[s.NumU+s.OnSide[side][a]] = basis.Lagrange(node, &t.rule.Points[q])
			}
			t.rows = append(t.rows, row...)
		}
	}
	return t
}

// tie adds the ties to b.block. With a ḡ in the load, θ is no trace of u, and there are none.
func (b *Builder) tie(views []view) {
	if b.extended() {
		return
	}
	s, t := b.Space, b.Space.ties()
	points, n := len(t.rule.Points), s.columns()
	rows := (s.Dim + 1) * points
	if b.tied == nil {
		b.tied = make([]lanes.V, rows*(n+1))
	}
	weights := b.tied[rows*n:]
	for lane := range views {
		v, total := &views[lane], 0.0
		for side := range s.Dim + 1 {
			v.facetInto(&b.facet, side)
			for q, w := range t.rule.Weights {
				flux := 0.0
				if !v.alongFlow.Has(side) {
					flux = w * math.Abs(b.flux(v, side, b.facet.At(t.rule.Points[q])))
				}
				weights[side*points+q][lane], total = flux, total+flux
			}
		}
		for row := 0; row < rows && total > 0; row++ {
			weights[row][lane] = math.Sqrt((tieShare/total + tieFloor*total) * weights[row][lane])
		}
	}
	for row := range weights {
		lanes.Mul(b.tied[row:], rows, t.rows[row*n:][:n], weights[row:], 1, 1)
	}
	lanes.Absorb(b.block, n, b.tied, rows)
}

// stiffest bounds the weight of a cell's flux balance, relative to that of the inflow data.
const stiffest = 1e4

// soften shortens the time scale of a cell that the flow crosses in an instant. The weight of its
// balance is τ over that instant, and in a sliver its rounding would outweigh the data.
func (b *Builder) soften(v *view) {
	velocity, weight := v.velocity(v.Simplex.Centre()), 0.0
	for k := range v.Simplex.Dim + 1 {
		weight += math.Abs(velocity.Dot(v.gradient[k]))
	}
	if weight > stiffest {
		v.tau *= math.Sqrt(stiffest / weight)
		b.measure(v)
	}
}
