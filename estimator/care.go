package estimator

import (
	"math"

	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

// care says how exactly to trace: first roughly, and again finely where u differs much from the result.
type care struct {
	rough, fine float64 // tolerances of the tracer
	much        float64 // a difference of values
}

// loosest is the largest tolerance of a trace.
const loosest = 1e-5

// careFor returns a care whose effect is small beside a relative error r, for a u of a given norm.
//
// Where u is smooth, r/300 will do: the tracer's error is up to ten times its tolerance, and adds to
// the error in squares. But moving a jump by δ changes the square of the error by δ, hence r²/100.
// Errors of 1e-4 and less come from smooth solutions or from jumps on the facets, and r/1000 will do.
func (s *Sampler) careFor(r, norm float64) care {
	if math.IsNaN(r) { // u = 0
		r = 1
	}
	fine := min(loosest, max(r*r/100, min(1e-10, r/1000)))
	rough, squeeze := min(loosest, max(r/300, fine)), s.squeeze()
	// A difference of three times the error's root mean square is rare unless u is rough there.
	return care{rough: max(squeeze*rough, traceNoise), fine: max(squeeze*fine, traceNoise), much: 3 * r * norm / math.Sqrt(s.volume)}
}

// squeezeOf returns a factor for the tracer's tolerances. Where the flow spreads, what is far apart in
// the domain has entered close together, and a trace must find its place of entry that much more exactly.
// The factor is the least ratio of the two distances among some pairs of streamlines.
func squeezeOf(t *tracer.Tracer) float64 {
	const (
		pairs     = 12
		tolerance = 1e-9
		harmless  = 0.1 // a ratio for which the tolerances have room
	)
	m, least := t.Set.Mesh, harmless
	varies := false
	for i := range t.Set.Media {
		b := &t.Set.Media[i].Velocity
		varies = varies || b.Mesh == nil && !b.Constant()
	}
	entry := func(root int32, from mesh.Point, tolerance float64) (mesh.Point, bool) {
		r, err := t.Follow(root, from, tracer.Options{Integrals: tracer.DecayAndGain, Tolerance: tolerance})
		return r.At, err == nil && r.End == tracer.Arrived
	}
	for i := 0; i < pairs && varies; i++ {
		root := int32((2*i + 1) * m.NumCells() / (2 * pairs))
		cell := m.Simplex(int(root))
		centre := cell.Centre()
		if _, arrives := entry(root, centre, loosest); !arrives {
			continue // and would be dear to trace exactly
		}
		// The other point lies a little way across the flow, towards a corner.
		along, aside := tracer.Unit(t.Velocity(root, centre)), mesh.Point{}
		for _, corner := range cell.Corners[:m.Dim+1] {
			way := corner.Sub(centre).Scale(0.1)
			if way = way.Sub(along.Scale(way.Dot(along))); way.Norm() > aside.Norm() {
				aside = way
			}
		}
		one, first := entry(root, centre, tolerance)
		if other, second := entry(root, centre.Add(aside), tolerance); first && second {
			least = min(least, one.Sub(other).Norm()/aside.Norm())
		}
	}
	return least / harmless
}
