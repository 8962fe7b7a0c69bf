package afem

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// Checkpoint is a run as it stood at one solve. With it as AFEM.From, a run repeats that solve and
// goes on as if it had never stopped. Package runfolder stores it. Treat it as read-only.
type Checkpoint struct {
	Settings Settings // of that solve
	History  []Step   // up to that solve, and with it
	Solution *dpg.Solution
	// Iterate is θ, if an iteration has found it. Repeating that would need the solve before.
	Iterate []float64
	// Memory is what the loop had learnt before that solve.
	Memory json.RawMessage
}

// learnt is Checkpoint.Memory: all that a step hands to the next, besides the level and the history.
type learnt struct {
	Pursuit       pursuit  `json:"pursuit"`
	NoLow         bool     `json:"no_low"` // the lower limit on u was given up
	NoHigh        bool     `json:"no_high"`
	PeaksResolved bool     `json:"peaks_resolved"`
	Warnings      []string `json:"warnings"` // of the steps
}

// beginCheckpoint notes the state before a solve.
func (l *loop) beginCheckpoint() (c *Checkpoint, err error) {
	c = &Checkpoint{Settings: l.result.Settings}
	c.Memory, err = json.Marshal(learnt{
		Pursuit: l.pursuit, PeaksResolved: len(l.peaks) == 0, Warnings: l.result.Warnings[l.firstWarnings:],
		NoLow: l.Accuracy > 0 && math.IsInf(l.allowed.Low, -1), NoHigh: l.Accuracy > 0 && math.IsInf(l.allowed.High, 1),
	})
	return c, err
}

// completeCheckpoint adds the solve that has just been recorded.
func (l *loop) completeCheckpoint(c *Checkpoint) {
	r := l.result
	c.History, c.Solution, c.Iterate = slices.Clip(r.History), r.Solution, r.Solution.Iterate()
	r.Checkpoint = c
	if l.From == nil || len(r.History) != len(l.From.History) {
		return
	}
	// Another processor changes the last digits, and at the level of rounding all of them.
	const tolerance, noise = 1e-4, 1e-10
	if now, then := r.Last(), l.From.History[len(r.History)-1]; math.Abs(now.Estimate-then.Estimate) > tolerance*then.Estimate+noise*then.Norm {
		l.warnf("step %d has the estimate %.6g, and had %.6g when it was saved; the data or the version of afem differ, "+
			"so the earlier steps belong to another run", now.Number, now.Estimate, then.Estimate)
	}
}

// restore puts a prepared loop into the state of AFEM.From, if there is one.
func (l *loop) restore() error {
	r, c := l.result, l.From
	if l.firstWarnings = len(r.Warnings); c == nil {
		return nil
	}
	var memory learnt
	if len(c.History) == 0 || c.Solution == nil || json.Unmarshal(c.Memory, &memory) != nil {
		return fault.Inputf("the checkpoint is incomplete; take it from a Result, or from a run folder")
	}
	level := c.Solution.Level()
	if !refines(level, l.Problem.Mesh) {
		return fault.Inputf("the checkpoint's mesh is no refinement of the problem's; resume with the mesh that the run started from")
	}
	last := len(c.History) - 1
	if last > 0 {
		l.level = level
	}
	for _, step := range c.History[:last] {
		step.Rate = rate(r.History, step)
		r.History = append(r.History, step)
	}
	l.pursuit, r.Warnings = memory.Pursuit, append(r.Warnings, memory.Warnings...)
	if memory.NoLow {
		l.allowed.Low = math.Inf(-1)
	}
	if memory.NoHigh {
		l.allowed.High = math.Inf(1)
	}
	if memory.PeaksResolved {
		l.peaks = nil
	}
	if iterative, ok := l.scheme.(scheme.Iterative); ok && c.Iterate != nil {
		iterative.Recall(c.Iterate, c.History[last].Iterations)
	}
	return nil
}

// refines reports whether the cells of a level fill their roots in a start mesh, and have its groups.
func refines(level refine.Level, start *mesh.Mesh) bool {
	m := level.Mesh
	if m.Dim != start.Dim || len(m.Vertices) < len(start.Vertices) ||
		!slices.EqualFunc(m.Boundaries, start.Boundaries, func(a, b mesh.Boundary) bool { return a.Group == b.Group }) ||
		!slices.EqualFunc(m.Regions, start.Regions, func(a, b mesh.Region) bool { return a.Group == b.Group }) {
		return false
	}
	const slack = 1e-3 // wide enough for the rounding in a sliver far from the origin
	cell := 0
	for root := range start.NumCells() {
		whole, filled := start.Simplex(root), 0.0
		for ; cell < len(level.Roots) && int(level.Roots[cell]) == root; cell++ {
			if part := m.Simplex(cell); filled == 0 {
				if at := whole.Coordinates(part.Centre()); slices.Min(at[:]) < -slack {
					return false
				}
			}
			filled += m.CellMeasure(cell)
		}
		if !(math.Abs(filled/whole.Measure()-1) <= slack) {
			return false
		}
	}
	return cell == m.NumCells()
}
