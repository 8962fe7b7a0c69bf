package afem

import (
	"cmp"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/estimator"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
	"github.com/afem/afem/marking"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// ErrInput matches, under errors.Is, every error of this module that is caused by bad input.
var ErrInput = fault.ErrInput

// Refinement chooses the cells to bisect.
type Refinement string

// The refinement strategies.
const (
	Adaptive Refinement = "adaptive" // bisect the marked cells
	Uniform  Refinement = "uniform"  // halve every edge
	Aligned  Refinement = "aligned"  // bisect, and cut along the flow and the jumps of the data; see package align
)

// AFEM is a problem with the settings of its adaptive solution. A zero field means its default.
type AFEM struct {
	Problem transport.Problem
	// Age, if set, makes u the age of the fluid.
	Age *Age

	// The discretisation; see dpg.Options for ranges and defaults.
	Scheme  Scheme // DPG. Upwind takes no Subgrid, Trace, Inflow or Solver.
	Degree  int
	Subgrid int
	Trace   dpg.Trace
	Inflow  dpg.InflowMode
	Solver  dpg.Method
	Threads int

	Refine Refinement // Adaptive
	Theta  float64    // Dörfler's ϑ in (0, 1]: ½
	// MinSize is the floor on cell size, relative to the domain: smaller cells are not marked,
	// because the condition of the system grows like h⁻². It is 2e-6 for the broken trace and
	// 1e-7 for the conforming one, or more if the domain lies far from the origin.
	MinSize float64

	// Accuracy, in (0, 1), is the relative L2 error that is wanted. The run stops when the error
	// measured along streamlines is below it, and keeps u in the range that the data allow. Of the
	// fields above, it chooses those that are zero, and may change them on the way.
	Accuracy float64

	Tol      float64       // stop at η ≤ Tol
	RTol     float64       // stop at η ≤ RTol ‖u‖
	MaxCells int           // stop after the first solve on this many cells: 100,000, or none with a tolerance
	MaxSteps int           // stop after this many solves
	Timeout  time.Duration // stop before the step that would pass it; the first solve always runs
	// MaxMemory, in bytes, stops the run before the step whose data would not fit. The default is
	// most of the free memory. To have freed memory leave the process at once, also pass the
	// limit to debug.SetMemoryLimit.
	MaxMemory int64

	Verify         bool         // measure the final error against values traced along streamlines
	AllowNonUnique bool         // solve even if some streamlines have no inflow and no damping
	Probes         []mesh.Point // where to report u

	Estimator estimator.Estimator // estimator.Residual
	Marker    marking.Marker      // Dörfler's, with Theta

	// OnStep is called after each solve, before marking. An error ends the run.
	OnStep func(Step, *dpg.Solution) error
	// From, if set, is where the run goes on. The problem must be the same, and the method is kept;
	// the goal and the limits may be new. Timeout counts from the new start.
	From *Checkpoint
	// OnCheckpoint is called after each solve that does not end the run. An error ends it.
	OnCheckpoint func(*Checkpoint) error
	// Logger receives warnings, hints and details. Without one, nothing is logged.
	Logger *zerolog.Logger
}

// Settings are the choices that shape a run's figures, with the defaults filled in.
type Settings struct {
	Scheme    Scheme         `json:"scheme"`
	Degree    int            `json:"degree"`
	Subgrid   int            `json:"subgrid"`
	Trace     dpg.Trace      `json:"trace,omitempty"`
	Inflow    dpg.InflowMode `json:"inflow"`
	Theta     float64        `json:"theta"`
	TimeScale float64        `json:"time_scale"`
	Refine    Refinement     `json:"refine"`
	Solver    dpg.Method     `json:"solver"`
	MinSize   float64        `json:"min_size"`
	Accuracy  float64        `json:"accuracy,omitempty"`
	Tol       float64        `json:"tol,omitempty"`
	RTol      float64        `json:"rtol,omitempty"`
	MaxCells  int            `json:"max_cells,omitempty"`
	MaxSteps  int            `json:"max_steps,omitempty"`
}

// Describe names the method in a line.
func (s Settings) Describe() string {
	if s.Scheme == Upwind {
		return fmt.Sprintf("upwind, degree %d, %s refinement", s.Degree, s.Refine)
	}
	return fmt.Sprintf("degree %d, subgrid %d, %s trace, %s inflow, %s refinement", s.Degree, s.Subgrid, s.Trace, s.Inflow, s.Refine)
}

func (a AFEM) options() dpg.Options {
	return dpg.Options{Degree: a.Degree, Subgrid: a.Subgrid, Trace: a.Trace, Inflow: a.Inflow, Method: a.Solver, Threads: a.Threads}
}

// usualTheta is the default of Theta.
const usualTheta = 0.5

// WithDefaults checks the settings, but not the problem's data, and fills in every default.
func (a AFEM) WithDefaults() (AFEM, error) {
	if a.From != nil {
		if err := setting.Keep(&a, a.From.Settings); err != nil {
			return a, err
		}
	}
	if a.Age != nil && a.Problem.Mesh != nil {
		if err := a.checkAge(); err != nil {
			return a, err
		}
		a = a.chooseForAge()
	}
	if a.Accuracy != 0 && a.Problem.Mesh != nil {
		a = a.choose()
	}
	if a.Refine == Aligned && a.Scheme != Upwind {
		a = a.withAlignedDefaults()
	}
	a, err := a.resolveScheme()
	if err != nil {
		return a, err
	}
	if err := a.checkRanges(); err != nil {
		return a, err
	}
	a.Refine, a.Theta = cmp.Or(a.Refine, Adaptive), cmp.Or(a.Theta, usualTheta)
	if a.MinSize == 0 {
		a.MinSize = defaultFloor(a.Problem.Mesh, a.Trace)
	}
	if a.Tol == 0 && a.RTol == 0 && a.Accuracy == 0 {
		a.MaxCells = cmp.Or(a.MaxCells, 100_000)
	}
	if a.MaxMemory == 0 {
		a.MaxMemory = defaultMemory()
	}
	if a.Estimator == nil {
		a.Estimator = estimator.Residual{}
	}
	if a.Logger == nil {
		silent := zerolog.Nop()
		a.Logger = &silent
	}
	return a, nil
}

func (a AFEM) checkRanges() error {
	if err := setting.Check(&a); err != nil {
		return err
	}
	if a.Accuracy > 0 && (a.Tol > 0 || a.RTol > 0) {
		return fault.Inputf("accuracy and a tolerance (tol or rtol) are both given; accuracy stops on the measured error and a tolerance " +
			"on the estimate, so give one of them")
	}
	for i, p := range a.Probes {
		if !p.Finite() {
			return fault.Inputf("probe %d is at %s; give finite coordinates", i+1, p.Text(3))
		}
	}
	return nil
}

func (a AFEM) settings(timeScale float64) Settings {
	return Settings{
		Scheme: a.Scheme, Degree: a.Degree, Subgrid: a.Subgrid, Trace: a.Trace, Inflow: a.Inflow, Theta: a.Theta, TimeScale: timeScale,
		Refine: a.Refine, Solver: a.Solver, MinSize: a.MinSize,
		Accuracy: a.Accuracy, Tol: a.Tol, RTol: a.RTol, MaxCells: a.MaxCells, MaxSteps: a.MaxSteps,
	}
}
