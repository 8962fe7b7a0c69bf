package tracer

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// The longest steps, as shares of the diameter. The error of a step shows only what its stages sample.
const (
	// unknownReach holds where nothing is known of the jumps.
	unknownReach = 1. / 64
	// smoothReach holds for data that are no polynomials, and so may have hills anywhere.
	smoothReach = 1. / 16
)

// equation is a medium as far as one choice of Integrals needs it.
type equation struct {
	*field.Medium
	byCell        bool // a coefficient holds on one root only
	walks         bool // and is so simple there that a streamline may be straight; see walk
	hilly         bool // one is no polynomial, and so may have peaks
	reacts, gains bool // c and f are wanted, and not zero
	levels        []transport.LevelSet
	reach         float64 // the longest step that samples the coefficients well enough
}

func (t *Tracer) newEquation(m *field.Medium, integrals Integrals) equation {
	e := equation{Medium: m, reach: t.Size}
	e.reacts = integrals >= Decay && !field.IsZero(&m.Reaction)
	e.gains = integrals == DecayAndGain && !field.IsZero(&m.Source)
	simple, highestDegrees := true, [3]int{1, 0, 0}
	for i, r := range []transport.Regularity{m.Velocity.Regularity, m.Reaction.Regularity, m.Source.Regularity}[:integrals+1] {
		e.levels, e.byCell = slices.Concat(e.levels, r.Jumps), e.byCell || r.Mesh != nil
		e.hilly = e.hilly || !r.Polynomial
		simple = simple && r.Polynomial && r.Degree <= highestDegrees[i] && len(r.Jumps) == 0
		switch {
		case !r.Known():
			e.reach = min(e.reach, unknownReach*t.Size)
		case !r.Polynomial || slices.ContainsFunc(r.Jumps, t.bends):
			e.reach = min(e.reach, smoothReach*t.Size)
		}
	}
	e.walks = e.byCell && simple
	return e
}

// bends reports whether a level set is other than affine, by its values at scattered points.
func (t *Tracer) bends(f transport.LevelSet) bool {
	const (
		chords   = 64
		straight = 1e-6 // the share of its rise by which rounding may bend an affine function
	)
	random := rand.New(rand.NewPCG(3, 4))
	for range chords {
		a, b := t.scattered(random), t.scattered(random)
		fa, fb := f(a), f(b)
		if !(math.Abs(f(Between(a, b, OffCentre))-fa-OffCentre*(fb-fa)) < straight*math.Abs(fb-fa)) {
			return true
		}
	}
	return false
}

// scattered returns a random point of the box round the domain.
func (t *Tracer) scattered(random *rand.Rand) mesh.Point {
	low, extent := mesh.Point(t.bounds.Low), mesh.Point(t.bounds.High).Sub(t.bounds.Low)
	return low.Add(mesh.Point{X: extent.X * random.Float64(), Y: extent.Y * random.Float64(), Z: extent.Z * random.Float64()})
}

// findGrowth reports whether c is negative somewhere. What has been damped may then grow again.
// A formula's bounds settle that; other data are sampled in each root.
func (t *Tracer) findGrowth() bool {
	const samples = 256 // in all, at least
	m, doubtful := t.Set.Mesh, make([]bool, len(t.Set.Media))
	low, high := m.Bounds()
	for i := range doubtful {
		c := &t.Set.Media[i].Reaction
		if doubtful[i] = !c.Constant() || c.At(low) < 0; c.Bounds != nil {
			least, _ := c.Bounds(low, high)
			doubtful[i] = least < 0
		}
	}
	if !slices.Contains(doubtful, true) {
		return false
	}
	random := rand.New(rand.NewPCG(5, 6))
	for root := range int32(m.NumCells()) {
		c := &t.Set.Medium(root).Reaction
		if !doubtful[t.Set.MediumIndex(root)] {
			continue
		} else if c.Bounds != nil {
			return true
		}
		cell := m.Simplex(int(root))
		for range 1 + samples/m.NumCells() {
			if c.In(root, Between(cell.Centre(), cell.Corners[random.IntN(m.Dim+1)], random.Float64())) < 0 {
				return true
			}
		}
	}
	return false
}
