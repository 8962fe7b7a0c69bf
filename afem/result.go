package afem

import (
	"math"
	"time"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/mesh"
)

// Stop is the reason why a run ended.
type Stop string

// The reasons to stop.
const (
	StopTol         Stop = "tol"      // a tolerance is met, or u is exact to rounding
	StopAccuracy    Stop = "accuracy" // the measured error is below the accuracy that was asked for
	StopRounding    Stop = "rounding" // the error is as small as rounding allows, and above the goal
	StopStalled     Stop = "stalled"  // the measured error has ceased to fall
	StopMaxCells    Stop = "max-cells"
	StopMaxSteps    Stop = "max-steps"
	StopTimeout     Stop = "timeout"
	StopMaxMemory   Stop = "max-memory"
	StopMinSize     Stop = "min-size"    // what is left to gain lies in cells on the floor of size
	StopInterrupted Stop = "interrupted" // by the context or by an error
)

// Step holds the figures of one solve. Norms are those of L2.
type Step struct {
	Number   int // from 0
	Cells    int
	Unknowns int // of u and the free θ

	Estimate   float64 // η
	FloorShare float64 // of η, in cells too small to be marked
	Measured   bool    // whether the problem has an exact solution, and so the next two are set
	Error      float64
	BestError  float64 // of the best approximation in the space of u
	// Rate is the exponent of the error, or else of the estimate, in the number of cells,
	// since the mesh was half its size. It is 0 before that.
	Rate float64

	Min, Max, Integral, Norm float64 // of u

	Solver     dpg.Method // Direct or CG
	Iterations int        // of CG
	Times      Times
}

// Times are the wall-clock times of the phases of a step.
type Times struct {
	Assemble time.Duration // the local systems of the new cells
	Solve    time.Duration // ordering, factoring and substitution
	Estimate time.Duration // u and the indicators
	Mark     time.Duration
	Refine   time.Duration
	Measure  time.Duration // the true errors
}

// Total returns the sum of the phases.
func (t Times) Total() time.Duration {
	return t.Assemble + t.Solve + t.Estimate + t.Mark + t.Refine + t.Measure
}

// Probe is the value of u at a point.
type Probe struct {
	At     mesh.Point
	Value  float64
	Inside bool // false if the point is outside the mesh, and has no value
}

// Verification is the L2 error against values traced along streamlines, from a random sample.
type Verification struct {
	Error       float64
	Uncertainty float64 // one standard deviation of Error
	Samples     int
}

// Result is what a run found. If it was interrupted before its first solve ended, History is
// empty and Solution is nil.
type Result struct {
	Problem  string // its name
	Note     string // to show beside the figures; see transport.Problem.ExtensionNote
	Settings Settings
	Stop     Stop
	History  []Step
	Warnings []string
	// Shortfall says, if an accuracy was missed, how far the run came, why, and what to do.
	Shortfall string

	Mesh       *mesh.Mesh    // of the last solve
	Solution   *dpg.Solution // on that mesh
	Indicators []float64     // η_K², squared, on that mesh
	Checkpoint *Checkpoint   // from which to go on

	Probes       []Probe
	Fluxes       map[string]float64 // ∫ (b·n) u over each boundary group
	Balance      *estimator.Balance
	Means        *estimator.Means
	Age          *AgeResult    // with Age
	Verification *Verification // with Verify or Accuracy
}

// Last returns the final step, or the zero Step if there is none.
func (r *Result) Last() Step {
	if len(r.History) == 0 {
		return Step{}
	}
	return r.History[len(r.History)-1]
}

// At returns u at a point, or false outside the mesh.
func (r *Result) At(p mesh.Point) (value float64, inside bool) {
	if r.Solution == nil {
		return 0, false
	}
	return r.Solution.At(p)
}

// MissedTolerance reports whether a tolerance or an accuracy was asked for and something else ended the run.
func (r *Result) MissedTolerance() bool {
	if r.Settings.Accuracy > 0 {
		return r.Stop != StopAccuracy
	}
	return (r.Settings.Tol > 0 || r.Settings.RTol > 0) && r.Stop != StopTol
}

// rate returns Step.Rate for a step that follows the history.
func rate(history []Step, now Step) float64 {
	for i := len(history) - 1; i >= 0; i-- {
		then := history[i]
		if 2*then.Cells > now.Cells {
			continue
		}
		from, to := then.Estimate, now.Estimate
		if now.Measured {
			from, to = then.Error, now.Error
		}
		if from > 0 && to > 0 {
			return (math.Log(to) - math.Log(from)) / math.Log(float64(now.Cells)/float64(then.Cells))
		}
		break
	}
	return 0
}
