package tracer

import (
	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/mesh"
)

// End says how a trace ended.
type End int

const (
	running End = iota
	Arrived     // at the inflow boundary, or going forward at the outflow boundary
	Damped      // by c, so that nothing further upstream matters
	Closed      // on a closed orbit that c does not damp
	Stalled     // where b vanishes, or where two flows part, and c does not damp
	Lost        // still on its way after many turns or steps
	Expired     // at Options.MaxTime
)

// Result is what a trace found.
type Result struct {
	End   End
	At    mesh.Point // where it ended
	Facet mesh.Facet // of the start mesh, if it arrived
	Time  float64    // of travel
	Decay float64    // A
	Gain  float64    // F
	// Carried is ḡ: zero unless the trace arrived.
	Carried float64
	// Steps counts the steps tried, of six evaluations each, and the cells walked through.
	Steps int

	// Route is a hash of the jumps passed and the data met. Where it changes from one streamline
	// to the next, ḡ may have a jump or a kink.
	Route uint64
	// Fading says that c was still damping a lost trace.
	Fading bool
	// Rested says that it ended where it stands still.
	Rested bool
	// Fastest is the highest speed on the way.
	Fastest float64
	// LastMove is the start of the last step that made headway.
	LastMove Move
}

// Move is the start of a step.
type Move struct {
	Root int32
	From mesh.Point
	Made bool
}

// Value returns u, and whether the data determine it.
func (r *Result) Value() (u float64, known bool) {
	return r.Carried + r.Gain, r.End == Arrived || r.End == Damped
}

// Options says how to follow a streamline.
type Options struct {
	Integrals Integrals
	// Tolerance bounds the error of each step, relative to the diameter of the domain and to the size of the values.
	Tolerance float64
	// Forward follows b, to the outflow boundary, and not −b.
	Forward bool
	// MaxTime, if positive, ends the trace after that time of travel. Gain is then the integral up to there.
	MaxTime float64
	// Record, if not nil, has the curve appended to it.
	Record *[]bezier.Arc

	maxGain float64 // see TraceAge
}
