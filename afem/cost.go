package afem

import (
	"cmp"
	"math"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/upwind"
)

// Cost is the time and memory that one solve is expected to take.
type Cost = upwind.Cost

// usualEddyShare is the share of the cells that a prediction puts in an eddy, before any solve has shown it.
const usualEddyShare = 0.2

// Predict returns the cost of one step with a scheme on a number of cells, at a.Degree.
func (a AFEM) Predict(s Scheme, cells int) Cost {
	a.Degree = max(1, a.Degree)
	dim := a.Problem.Mesh.Dim
	cost := dpgCost(dim, a.Degree, cells)
	if s == Upwind {
		cost = upwind.Predict(dim, a.Degree, cells, usualEddyShare)
	}
	cost.Bytes += a.ownBytes(cells)
	return cost
}

// dpgCost is a fit to solves with the usual trace: the broken one and a factor on triangles, the
// conforming one and CG on tetrahedra. Both go with the entries of a cell's block in the trace system.
func dpgCost(dim, degree, cells int) Cost {
	width, seconds, bytes := 3*(degree+1), 75e-9, 42.0
	if dim == 3 {
		const perEntry, perEntryAndStep = 60e-9, 1.2e-9
		steps := 20 + 1.4*math.Cbrt(float64(cells))*float64(degree)
		width, seconds, bytes = basis.Size(dim, degree), perEntry+steps*perEntryAndStep, 20
	}
	entries := float64(cells) * float64(width*width)
	return Cost{Seconds: entries * seconds, Bytes: int64(entries * bytes)}
}

const (
	// A run is expected to end on usualGrowth times its start mesh, and on usualCells at least.
	usualGrowth, usualCells = 4, 20_000
	// All its steps take about as long as usualSolves of the last.
	usualSolves = 4
	// worthwhile is the saving, in seconds, for which a run leaves DPG and its better estimate.
	worthwhile = 1
)

// CheaperScheme returns the scheme that is predicted to reach a given error sooner at a.Degree, and
// within a.MaxMemory. A Scheme that is set stays, and a setting that only DPG has chooses DPG.
func (a AFEM) CheaperScheme() Scheme {
	if a.Scheme != "" || a.Problem.Mesh == nil || a.checkUpwind() != nil || a.Problem.PaperDefaults {
		return cmp.Or(a.Scheme, DPG)
	}
	if a.onComputedFlow() && a.Degree > 1 {
		return Upwind // there it has the lower error too, cell for cell
	}
	// On one mesh the upwind error is about twice DPG's, and four times with a constant u.
	degree, handicap := max(1, a.Degree), 2.0
	if degree == 1 {
		handicap = 4
	}
	cells := max(usualCells, usualGrowth*a.Problem.Mesh.NumCells())
	asAccurate := float64(cells) * math.Pow(handicap, float64(a.Problem.Mesh.Dim)/float64(degree))
	ofDPG, ofUpwind := a.Predict(DPG, cells), a.Predict(Upwind, int(asAccurate))
	if a.MaxMemory = cmp.Or(a.MaxMemory, defaultMemory()); ofDPG.Bytes > a.budget() || usualSolves*(ofDPG.Seconds-ofUpwind.Seconds) > worthwhile {
		return Upwind
	}
	return DPG
}

// onComputedFlow reports whether b is constant on each cell of a mesh, as a balanced flow is.
func (a AFEM) onComputedFlow() bool {
	b := a.Problem.Velocity
	return b.Mesh != nil && b.Polynomial && b.Degree == 0
}

// defaultMemory is that of AFEM.MaxMemory.
func defaultMemory() int64 { return max(1, memory.Available()/10*9+memory.InUse()) }
