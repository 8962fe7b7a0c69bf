package estimator

import (
	"context"
	"math"
	"sync"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/scheme"
)

// A narrow source or absorber leaves a wake as thin as itself. If a scheme has smeared that out, no
// indicator points to it, and random points all but miss it. So it gets points of its own.

// wake is a row of points on the streamline that leaves a peak of the data.
type wake struct {
	origin mesh.Point
	points []mesh.Point
	volume float64 // for which each stands
}

const (
	mostWakes, pointsPerWake = 32, 16
	// wakeTolerance keeps a streamline well within the narrowest wake that a mesh can resolve.
	wakeTolerance = 1e-8
)

// findWakes follows the flow from an even choice of the peaks and the specks.
func findWakes(t *tracer.Tracer) (wakes []wake) {
	peaks, _ := t.Set.Peaks()
	locator := sync.OnceValue(func() *mesh.Locator { return mesh.NewLocator(t.Set.Mesh) })
	for _, peaks := range [][]field.Peak{peaks, t.Set.Specks()} {
		count := min(len(peaks), mostWakes)
		for i := range count {
			if w := wakeOf(t, locator(), peaks[i*len(peaks)/count]); len(w.points) > 0 {
				wakes = append(wakes, w)
			}
		}
	}
	return wakes
}

func wakeOf(t *tracer.Tracer, locator *mesh.Locator, peak field.Peak) (w wake) {
	root, _, inside := locator.Locate(peak.Top)
	if !inside {
		return w
	}
	var arcs []bezier.Arc
	if _, err := t.Follow(int32(root), peak.Top, tracer.Options{Forward: true, Tolerance: wakeTolerance, Record: &arcs}); err != nil {
		return w // the random points will meet what is wrong with the data
	}
	length := 0.0
	for _, arc := range arcs {
		length += arc[4].Sub(arc[0]).Norm()
	}
	gap := min(length, 4*t.Size) / pointsPerWake // a closed streamline would count many times
	ahead := gap / 2
	for _, arc := range arcs {
		chord := arc[4].Sub(arc[0]).Norm()
		for ; ahead < chord && len(w.points) < pointsPerWake; ahead += gap {
			w.points = append(w.points, arc.At(ahead/chord))
		}
		ahead -= chord
	}
	// The data are near their top across half of a peak's width.
	section := math.Pow(peak.Width/2, float64(t.Set.Mesh.Dim-1))
	if b, e := tracer.Unit(t.Velocity(int32(root), peak.Top)), peak.Extent; t.Set.Mesh.Dim == 3 && b.Finite() {
		// A flat peak casts the shadow of an ellipsoid. In the plane, the mesh is cut behind its ends.
		section = max(section, math.Pi/4*mesh.Point{X: b.X * e.Y * e.Z, Y: b.Y * e.X * e.Z, Z: b.Z * e.X * e.Y}.Norm())
	}
	w.origin, w.volume = peak.Top, gap*section
	return w
}

// heedWakes raises a measurement to the error in one wake alone, if that is larger. The wakes may
// overlap, so they cannot be summed.
func (s *Sampler) heedWakes(ctx context.Context, u *scheme.Solution, m *Measurement, c care) error {
	if len(s.wakes()) == 0 {
		return nil
	}
	locator := mesh.NewLocator(u.Mesh())
	for _, w := range s.wakes() {
		if ctx.Err() != nil {
			return nil //nolint:nilerr // as with the samples, the result is that of the wakes so far
		}
		sum, terms := 0.0, map[int]float64{}
		for _, x := range w.points {
			cell, at, inside := locator.Locate(x)
			if !inside {
				continue
			}
			t, err := s.trace(u.Roots()[cell], x, c.fine)
			if err != nil {
				return err
			}
			s.known[question{x, c.fine}] = t
			if e := u.Value(cell, at) - t.value; !math.IsNaN(e) {
				sum, terms[cell] = sum+w.volume*e*e, terms[cell]+w.volume*e*e
			}
		}
		if sum > m.Error*m.Error {
			m.Error = math.Sqrt(sum)
			for cell, term := range terms {
				m.Squared[cell] = max(m.Squared[cell], term)
			}
			// The scheme may not have seen the wake start.
			if cell, _, inside := locator.Locate(w.origin); inside {
				m.Squared[cell] = max(m.Squared[cell], sum/pointsPerWake)
			}
		}
	}
	return nil
}
