package optimal

import (
	"cmp"
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// Cell is a triangle with constant coefficients. Make one with NewCell; it is safe for concurrent use.
type Cell struct {
	triangle mesh.Simplex
	b        mesh.Point
	c, d     float64

	speed         float64    // |b|
	along, across mesh.Point // b/|b|, and that turned left

	// The streamline through the middle corner runs from entry to exit, and cuts the triangle into
	// two strips; into one if it is an edge.
	entry, exit mesh.Point
	strips      []strip
}

// strip is the triangle between a corner and the middle streamline.
type strip struct {
	apex   mesh.Point
	offset float64 // of the apex from that streamline, in the direction across
}

// NewCell returns the cell with the given corners, in either orientation, and coefficients.
// In the paper c stands for the reaction less div b, and d for div b.
func NewCell(corners [3]mesh.Point, b mesh.Point, c, d float64) (*Cell, error) {
	k := &Cell{triangle: mesh.Simplex{Dim: 2}, b: b, c: c, d: d, speed: math.Hypot(b.X, b.Y)}
	copy(k.triangle.Corners[:], corners[:])
	if err := k.check(); err != nil {
		return nil, err
	}
	k.along = mesh.Point{X: b.X / k.speed, Y: b.Y / k.speed}
	k.across = mesh.Point{X: -k.along.Y, Y: k.along.X}

	origin := corners[0]
	slices.SortFunc(corners[:], func(p, q mesh.Point) int {
		return cmp.Compare(p.Sub(origin).Dot(k.across), q.Sub(origin).Dot(k.across))
	})
	first, middle, last := corners[0], corners[1], corners[2]
	low, high := first.Sub(middle).Dot(k.across), last.Sub(middle).Dot(k.across)
	k.entry, k.exit = middle, first.Add(last.Sub(first).Scale(low/(low-high)))
	if k.exit.Sub(k.entry).Dot(k.along) < 0 {
		k.entry, k.exit = k.exit, k.entry
	}
	for _, s := range []strip{{first, low}, {last, high}} {
		if math.Abs(s.offset) > k.rounding() {
			k.strips = append(k.strips, s)
		}
	}
	return k, nil
}

// rounding returns the distance by which the corners are uncertain.
func (k *Cell) rounding() float64 {
	return 1e-15 * (k.triangle.Diameter() + k.triangle.Centre().Norm())
}

func (k *Cell) check() error {
	corners := k.triangle.Corners[:3]
	for _, p := range append([]mesh.Point{k.b}, corners...) {
		if !p.Finite() || p.Z != 0 {
			return fault.Inputf("optimal: %s is given as b or as a corner; both need finite x and y, and z = 0", p.Text(3))
		}
	}
	switch {
	case !fault.Finite(k.c) || !fault.Finite(k.d):
		return fault.Inputf("optimal: c = %g and d = %g; both must be finite", k.c, k.d)
	case k.speed == 0:
		return fault.Inputf("optimal: b is zero, so the triangle has no inflow boundary; give b a direction")
	case !(k.triangle.Measure() > 100*k.rounding()*k.triangle.Diameter()):
		return fault.Inputf("optimal: the triangle %s, %s, %s is degenerate; give corners that are not on one line",
			corners[0].Text(2), corners[1].Text(2), corners[2].Text(2))
	}
	return nil
}

// streamline returns the point at which the streamline through p enters, and its time T in the cell.
func (k *Cell) streamline(p mesh.Point) (entry mesh.Point, duration float64) {
	offset := p.Sub(k.entry).Dot(k.across)
	s := k.strips[0]
	if offset > 0 {
		s = k.strips[len(k.strips)-1]
	}
	share := offset / s.offset
	return k.entry.Add(s.apex.Sub(k.entry).Scale(share)), (1 - share) * k.longest() / k.speed
}

// longest returns the length of the middle streamline.
func (k *Cell) longest() float64 { return k.exit.Sub(k.entry).Norm() }

// timeFromInflow returns the linear function τ with τ′ = 1 that vanishes on the inflow edge whose
// inward normal is closest to b. Of two such edges it takes the one opposite the earlier corner.
func (k *Cell) timeFromInflow() Polynomial {
	inward, _ := k.triangle.Gradients()
	cosine := func(side int) float64 { return inward[side].Dot(k.along) / inward[side].Norm() }
	best := 0
	for side := 1; side < 3; side++ {
		if cosine(side) > cosine(best) {
			best = side
		}
	}
	gradient := inward[best].Scale(1 / inward[best].Dot(k.b))
	return Polynomial{{-gradient.Dot(k.triangle.Corners[(best+1)%3]), gradient.Y}, {gradient.X}}
}
