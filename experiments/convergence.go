package experiments

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/plots"
	"github.com/afem/afem/transport"
)

// panel is one velocity of a figure.
type panel struct {
	letter, name string
	b            mesh.Point
}

// velocities are those of the paper's left and right panels.
var velocities = []panel{{"a", "(1, 1)", point{X: 1, Y: 1}}, {"b", "(1, 1/16)", DefaultVelocity()}}

type quantity func(afem.Step) float64

func cells(s afem.Step) float64       { return float64(s.Cells) }
func inverseArea(s afem.Step) float64 { return float64(s.Cells / 2) } // 1/h² on the grid
func trueError(s afem.Step) float64   { return s.Error }
func bestError(s afem.Step) float64   { return s.BestError }
func estimate(s afem.Step) float64    { return s.Estimate }
func excess(s afem.Step) float64      { return s.Error / s.BestError }
func effectivity(s afem.Step) float64 { return s.Estimate / s.Error }
func scaledError(s afem.Step) float64 { return s.Error * math.Sqrt(cells(s)) }

func (q quantity) over(steps []afem.Step) (values []float64) {
	for _, s := range steps {
		values = append(values, q(s))
	}
	return values
}

func series(label string, steps []afem.Step, x, y quantity) plots.Series {
	return plots.Series{Label: label, X: x.over(steps), Y: y.over(steps)}
}

func dotted(s plots.Series) plots.Series {
	s.Dotted = true
	return s
}

// span returns the range of some values as text, and its upper end.
func span(values []float64, decimals int) (text string, highest float64) {
	highest = slices.Max(values)
	low, high := strconv.FormatFloat(slices.Min(values), 'f', decimals, 64), strconv.FormatFloat(highest, 'f', decimals, 64)
	if low == high {
		return low, highest
	}
	return low + " to " + high, highest
}

// onGrids solves a problem on the grids from 4 × 4 to 256 × 256.
func (n *notebook) onGrids(ctx context.Context, problem func(mesh.Point) (transport.Problem, error), b mesh.Point, trace dpg.Trace) ([]afem.Step, error) {
	p, err := problem(b)
	if err != nil {
		return nil, err
	}
	r, err := afem.AFEM{Problem: p, Trace: trace, Refine: afem.Uniform, MaxSteps: n.size(7, 3), MaxCells: 1 << 20, Threads: n.Threads}.Run(ctx)
	if err != nil {
		return nil, err
	}
	return r.History, nil
}

// excessOnGrids lists error / best error, and returns the largest.
func excessOnGrids(steps []afem.Step) (text string, highest float64) {
	ratios := quantity(excess).over(steps)
	list := strings.ReplaceAll(strings.Trim(fmt.Sprintf("%#.5g", ratios), "[]"), " ", ", ")
	return fmt.Sprintf("error / best error %s for 1/h = 4 to %d", list, 2<<len(steps)), slices.Max(ratios)
}

func gridChart(title string, series ...plots.Series) plots.Chart {
	return plots.Chart{Title: title, XLabel: "1/h²", YLabel: "L2 error", Slope: -0.5, Series: series}
}

func (n *notebook) kink(ctx context.Context) error {
	for _, v := range velocities {
		steps, err := n.onGrids(ctx, Kink, v.b, dpg.Conforming)
		if err != nil {
			return err
		}
		text, worst := excessOnGrids(steps)
		n.claim("`kink`, b = "+v.name+": the error is close to the best error", text, worst < 1.1)
		chart := gridChart("kink, b = "+v.name, series("error", steps, inverseArea, trueError), dotted(series("best error", steps, inverseArea, bestError)))
		if err := n.chart("figure-2"+v.letter, "The first experiment, for b = "+v.name+".", "inverse_h_squared", "error", chart); err != nil {
			return err
		}
	}
	return nil
}

func (n *notebook) jump(ctx context.Context) error {
	for _, v := range append(slices.Clip(velocities), panel{"c", "(1, 0)", point{X: 1}}) {
		conforming, err := n.onGrids(ctx, Jump, v.b, dpg.Conforming)
		if err != nil {
			return err
		}
		broken, err := n.onGrids(ctx, Jump, v.b, dpg.Broken)
		if err != nil {
			return err
		}
		if v.b != DefaultVelocity() {
			text, worst := excessOnGrids(conforming)
			n.claim("`jump`, b = "+v.name+": with the jump on grid lines, the error is much larger than the best error", text, worst > 5)
		}
		text, worst := excessOnGrids(broken)
		n.claim("`jump`, b = "+v.name+": with the broken trace, the error is indistinguishable from the best error", text, worst < 1.02)
		chart := gridChart("jump, b = "+v.name, series("conforming trace", conforming, inverseArea, trueError),
			series("broken trace", broken, inverseArea, trueError), dotted(series("best error", broken, inverseArea, bestError)))
		if err := n.chart("figure-3"+v.letter, "The second experiment, for b = "+v.name+", with both traces.", "inverse_h_squared", "error", chart); err != nil {
			return err
		}
	}
	return nil
}

// asymptotic returns the steps on 5,000 cells or more, or else the last.
func asymptotic(steps []afem.Step) []afem.Step {
	for len(steps) > 1 && steps[0].Cells < 5000 {
		steps = steps[1:]
	}
	return steps
}

func (n *notebook) rotating(ctx context.Context) error {
	var shown *dpg.Solution
	r, err := afem.AFEM{
		Problem: Rotating(), MaxCells: n.size(300_000, 500), Threads: n.Threads,
		OnStep: func(s afem.Step, u *dpg.Solution) error {
			if s.Cells < 4000 {
				shown = u
			}
			return nil
		},
	}.Run(ctx)
	if err != nil {
		return err
	}
	steps := asymptotic(r.History)
	scaled, _ := span(quantity(scaledError).over(steps), 2)
	ratio, worst := span(quantity(excess).over(steps), 4)
	n.claim("`rotating`, with ḡ equal to the exact solution: the adaptive loop converges, and refines along the jumps",
		fmt.Sprintf("from %d to %d cells, error × √cells %s and error / best error %s", steps[0].Cells, r.Last().Cells, scaled, ratio), worst < 1.1)
	effective := quantity(effectivity).over(steps)
	text, highest := span(effective, 3)
	n.claim("The norm of the residual is equivalent to the error", "estimate / error "+text+" on that run", highest < 1.5*slices.Min(effective))

	m, data := shown.Mesh(), table{{"cell", "x0", "y0", "x1", "y1", "x2", "y2", "u"}}
	for cell := range m.NumCells() {
		c := m.Simplex(cell).Corners
		data.add(strconv.Itoa(cell), c[0].X, c[0].Y, c[1].X, c[1].Y, c[2].X, c[2].Y, shown.Coefficients()[cell])
	}
	view := plots.View{Title: fmt.Sprintf("rotating, %d cells", m.NumCells()), Note: r.Note}
	if err := n.figure("figure-4a", "A mesh of the third experiment. "+r.Note, data, func(path string) error { return plots.Mesh(path, m, view) }); err != nil {
		return err
	}
	if err := n.figure("figure-4b", "The solution on that mesh.", data, func(path string) error { return plots.Solution(path, shown, view) }); err != nil {
		return err
	}
	if err := n.chart("figure-5", "The third experiment. "+r.Note, "cells", "value", plots.Chart{
		Title: "rotating", Note: r.Note, XLabel: "cells", YLabel: "L2 error and estimate", Slope: -0.5,
		Series: []plots.Series{
			series("error", r.History, cells, trueError), dotted(series("best error", r.History, cells, bestError)),
			series("estimate", r.History, cells, estimate),
		},
	}); err != nil {
		return err
	}
	return n.aligned(ctx, r.History)
}

// aligned sets the third experiment on meshes that are cut along its fronts beside the paper's run.
func (n *notebook) aligned(ctx context.Context, paper []afem.Step) error {
	r, err := afem.AFEM{Problem: Rotating(), Refine: afem.Aligned, MaxCells: n.size(100_000, 200), Threads: n.Threads}.Run(ctx)
	if err != nil {
		return err
	}
	last := r.Last()
	caption := fmt.Sprintf("Not in the paper: the third experiment from boundary data alone, on meshes that are cut along its fronts. "+
		"Error %.2e on %d cells, rate %.2f.", last.Error, last.Cells, last.Rate)
	return n.chart("aligned", caption, "cells", "error", plots.Chart{
		Title: "rotating", XLabel: "cells", YLabel: "L2 error", Slope: -1,
		Series: []plots.Series{series("the paper: bisection", paper, cells, trueError), series("cut along the fronts", r.History, cells, trueError)},
	})
}

func (n *notebook) boundaryData(ctx context.Context) error {
	chart := plots.Chart{Title: "rotating, from boundary data alone", XLabel: "cells", YLabel: "L2 error", Slope: -0.5}
	caption := "Not in the paper: the third experiment without its ḡ."
	for _, a := range []afem.AFEM{
		{Inflow: dpg.Weak, Trace: dpg.Conforming}, {Inflow: dpg.Weak, Trace: dpg.Broken}, {Inflow: dpg.Traced, Trace: dpg.Conforming},
	} {
		a.Problem, a.MaxCells, a.Threads = Rotating(), n.size(100_000, 200), n.Threads
		r, err := a.Run(ctx)
		if err != nil {
			return err
		}
		label, last := fmt.Sprintf("%s inflow, %s trace", a.Inflow, a.Trace), r.Last()
		chart.Series = append(chart.Series, series(label, r.History, cells, trueError))
		caption += fmt.Sprintf(" With %s: error %.2e on %d cells, rate %.2f.", label, last.Error, last.Cells, last.Rate)
	}
	return n.chart("boundary-data", caption, "cells", "error", chart)
}
