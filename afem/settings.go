package afem

import (
	"time"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Refinement chooses the cells to bisect.
type Refinement string

// The refinement strategies.
const (
	Adaptive Refinement = "adaptive" // the marked cells
	Uniform  Refinement = "uniform"  // all cells, until h is halved
)

// AFEM is a problem with the settings of its adaptive solution. A zero field means its default.
type AFEM struct {
	Problem transport.Problem

	Degree  int
	Subgrid int
	Trace   dpg.Trace
	Inflow  dpg.InflowMode
	Solver  dpg.Method
	Refine  Refinement
	Theta   float64

	Tol       float64
	RTol      float64
	MaxCells  int
	MaxSteps  int
	Timeout   time.Duration
	MaxMemory int64

	Threads        int
	Verify         bool
	AllowNonUnique bool
	Probes         []mesh.Point
}
