package runfolder

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/plots"
)

// series returns the error, the best error and the estimate against a number for each step. Absent ones have no points.
func (s Summary) series(abscissae []float64) (actual, best, estimate plots.Series) {
	best.Dotted, estimate.Dashed = true, true
	for i, step := range s.Steps {
		add := func(to *plots.Series, value *float64) {
			if value != nil {
				to.X, to.Y = append(to.X, abscissae[i]), append(to.Y, *value)
			}
		}
		add(&actual, step.Error)
		add(&best, step.BestError)
		add(&estimate, &step.Estimate)
	}
	return actual, best, estimate
}

// slope returns the best rate in cells for a smooth solution.
func (s Summary) slope() float64 { return -float64(s.Settings.Degree) / float64(max(2, s.Mesh.Dim)) }

// method names the discretisation.
func (s Summary) method() string {
	if s.Settings.Scheme == afem.Upwind {
		return fmt.Sprintf("upwind, degree %d", s.Settings.Degree)
	}
	return fmt.Sprintf("degree %d, %s trace, %s inflow", s.Settings.Degree, s.Settings.Trace, s.Settings.Inflow)
}

func withPoints(series ...plots.Series) []plots.Series {
	return slices.DeleteFunc(series, func(s plots.Series) bool { return len(s.X) == 0 })
}

// Chart returns the convergence plot of a run.
func (s Summary) Chart() plots.Chart {
	actual, best, estimate := s.series(s.cells())
	actual.Label, best.Label, estimate.Label = "error", "best error", "estimate"
	actual.Color, best.Color, estimate.Color = 1, 2, 3
	verified := plots.Series{Label: "verified error", Color: 4}
	if s.VerifiedError != nil {
		verified.X, verified.Y = []float64{float64(s.Mesh.Cells)}, []float64{*s.VerifiedError}
	}
	return plots.Chart{
		Title: s.Problem + ": " + s.method(),
		Note:  s.Note, XLabel: "cells", YLabel: "L2 error and estimate",
		Series: withPoints(actual, best, estimate, verified), Slope: s.slope(),
	}
}

// Compare returns one convergence plot of several run folders, with a colour for each.
func Compare(dirs ...string) (plots.Chart, error) { return compare(dirs, false) }

// CompareTimes is Compare against the seconds up to each step, without those for measuring errors.
// That is the fair plot for runs whose cells differ in cost, as those of two schemes or degrees do.
func CompareTimes(dirs ...string) (plots.Chart, error) { return compare(dirs, true) }

func compare(dirs []string, byTime bool) (plots.Chart, error) {
	chart := plots.Chart{XLabel: "cells", YLabel: "L2 error and estimate"}
	var (
		runs  []Summary
		notes []string
	)
	for _, dir := range dirs {
		s, err := Read(dir)
		if err != nil {
			return chart, err
		}
		if len(s.Steps) == 0 {
			return chart, fault.Inputf("%s holds no step; leave it out, or run it again", dir)
		}
		runs = append(runs, s)
	}
	mixed := slices.ContainsFunc(runs, func(s Summary) bool { return s.scheme() != runs[0].scheme() })
	for i, name := range shortNames(dirs) {
		s := runs[i]
		if mixed && !strings.Contains(name, string(s.scheme())) {
			name += " (" + string(s.scheme()) + ")"
		}
		abscissae := s.cells()
		if chart.Slope = min(chart.Slope, s.slope()); byTime {
			abscissae, chart.XLabel, chart.Slope = s.seconds(), "seconds", 0
		}
		actual, _, estimate := s.series(abscissae)
		actual.Label, estimate.Label = name+": error", name+": estimate"
		actual.Color, estimate.Color = i+1, i+1
		chart.Series = append(chart.Series, withPoints(actual, estimate)...)
		if s.Note != "" {
			notes = append(notes, name+": "+s.Note)
		}
	}
	chart.Note = strings.Join(notes, "\n")
	return chart, nil
}

// scheme returns that of the run. A summary that names none is DPG's.
func (s Summary) scheme() afem.Scheme { return cmp.Or(s.Settings.Scheme, afem.DPG) }

// cells returns those of each step.
func (s Summary) cells() (cells []float64) {
	for _, step := range s.Steps {
		cells = append(cells, float64(step.Cells))
	}
	return cells
}

// seconds returns the time from the start to the estimate of each step.
func (s Summary) seconds() (seconds []float64) {
	sum := 0.0
	for _, step := range s.Steps {
		sum += step.Seconds.Assemble + step.Seconds.Solve + step.Seconds.Estimate
		seconds = append(seconds, sum)
		sum += step.Seconds.Mark + step.Seconds.Refine
	}
	return seconds
}

// shortNames returns the last parts of the paths, or the whole paths if those do not differ.
func shortNames(paths []string) []string {
	var names []string
	for _, path := range paths {
		name := filepath.Base(strings.TrimSuffix(path, summaryName))
		if slices.Contains(names, name) {
			return paths
		}
		names = append(names, name)
	}
	return names
}
