package front

import (
	"math"
	"slices"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

const (
	// frontTolerance keeps a front within the distance at which the cutting takes two places for one.
	frontTolerance = 1e-12
	// streamlineTolerance keeps streamlines apart that are as close as cells may be narrow.
	streamlineTolerance = 1e-10
	// maxTurns is how often a spiral is followed round.
	maxTurns = 8
)

// follow returns the streamline from a seed in one direction, and its last root if that is known.
// A streamline may end at a singular point; the solver reports the values that matter and are not finite.
func (f *Finder) follow(from refine.Seed, forward bool, tolerance float64) (c cut.Curve, end tracer.Result) {
	c.Root = from.Root
	end, _ = f.Follow(from.Root, from.At, tracer.Options{Tolerance: tolerance, Forward: forward, Record: &c.Arcs})
	c.Arcs = slices.DeleteFunc(c.Arcs, func(a bezier.Arc) bool { return !(a[4].Sub(a[0]).Norm() > 16*f.Slack) })
	if !(length(c.Arcs) > f.near) {
		c.Arcs = nil
	} else if end.End != tracer.Arrived {
		f.shorten(&c)
	}
	return c, end
}

// shorten ends a curve where it first comes back to its start, or has turned too often.
func (f *Finder) shorten(c *cut.Curve) {
	// closure is the gap, relative to the way round, that the errors of tracing may leave.
	const closure = 1e-7
	start, ahead := c.Arcs[0][0], c.Arcs[0][1].Sub(c.Arcs[0][0])
	way, turned, direction := 0.0, 0.0, ahead
	for i := range c.Arcs {
		a := &c.Arcs[i]
		chord := a[4].Sub(a[0])
		way, turned, direction = way+chord.Norm(), turned+math.Atan2(direction.Cross(chord).Z, direction.Dot(chord)), chord
		var z bezier.Zeros
		if height := a.Height(start, ahead, 0); math.Abs(turned) > math.Pi {
			z.Find(&height, 0, 1)
		}
		if z.N > 0 && z.Rising[0] && a.At(z.At[0]).Sub(start).Norm() < closure*way+f.near {
			*a, c.Closed = a.Until(z.At[0]), true
		}
		if c.Closed || math.Abs(turned) > 2*math.Pi*maxTurns {
			c.Arcs = slices.Clone(c.Arcs[:i+1])
			return
		}
	}
}

func (f *Finder) traceFront(o origin) cut.Curve {
	c, _ := f.follow(o.Seed, true, frontTolerance)
	if len(c.Arcs) == 0 && o.aside != nil {
		if c, _ = f.follow(*o.aside, true, frontTolerance); len(c.Arcs) > 0 && o.aside.At.Sub(o.At).Norm() > f.near {
			c.Root, c.Arcs = o.Root, slices.Insert(c.Arcs, 0, bezier.Straight(o.At, o.aside.At.Sub(o.At)))
		}
	}
	c.Front = true
	return c
}

// Streamline returns the whole streamline through a seed. It has no arcs where b vanishes.
func (f *Finder) Streamline(through refine.Seed) cut.Curve {
	ahead, _ := f.follow(through, true, streamlineTolerance)
	if ahead.Closed {
		return ahead
	}
	c, end := f.follow(through, false, streamlineTolerance)
	if len(c.Arcs) == 0 {
		return ahead
	}
	slices.Reverse(c.Arcs)
	for i := range c.Arcs {
		slices.Reverse(c.Arcs[i][:])
	}
	if c.Root = end.Facet.Cell; end.End != tracer.Arrived {
		var inside bool
		if c.Root, inside = f.locate(c.Arcs[0][0]); !inside || c.Closed {
			return ahead
		}
	}
	c.Arcs = append(c.Arcs, ahead.Arcs...)
	return c
}

// length returns that of the chords of some arcs.
func length(arcs []bezier.Arc) (sum float64) {
	for i := range arcs {
		sum += arcs[i][4].Sub(arcs[i][0]).Norm()
	}
	return sum
}

// spread returns the middles of a number of parts of a curve that are about equally long.
func spread(arcs []bezier.Arc, count int) (points []mesh.Point) {
	part := length(arcs) / float64(count)
	next := part / 2
	for i := range arcs {
		chord := length(arcs[i : i+1])
		for ; next < chord; next += part {
			points = append(points, arcs[i].At(next/chord))
		}
		next -= chord
	}
	return points
}

// passes reports whether a curve passes through a point.
func (f *Finder) passes(arcs []bezier.Arc, p mesh.Point) bool {
	for i := range arcs {
		a := &arcs[i]
		chord := a[4].Sub(a[0])
		if offset := p.Sub(a[2]); offset.Dot(offset) > chord.Dot(chord) {
			continue
		}
		var z bezier.Zeros
		height := a.Height(p, chord, 0)
		if z.Find(&height, 0, 1); z.N > 0 && a.At(z.At[0]).Sub(p).Norm() < f.near || a[4].Sub(p).Norm() < f.near {
			return true
		}
	}
	return false
}
