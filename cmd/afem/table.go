package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
)

const rowFormat = "%4s %10s %11s %11s %11s %11s %6s %9s\n"

func describeSettings(problem string, s afem.Settings) string {
	return problem + ": " + s.Describe()
}

// printStep prints a row of the table, after its head if it is the first.
func printStep(w io.Writer, a afem.AFEM, step afem.Step, first bool, elapsed time.Duration) error {
	var text strings.Builder
	if first {
		fmt.Fprintln(&text, describeSettings(a.Problem.Name, afem.Settings{Scheme: a.Scheme, Degree: a.Degree, Subgrid: a.Subgrid, Trace: a.Trace, Inflow: a.Inflow, Refine: a.Refine}))
		if a.Inflow == dpg.Extension && a.Problem.ExtensionNote != "" {
			fmt.Fprintln(&text, a.Problem.ExtensionNote)
		}
		fmt.Fprintf(&text, "\n"+rowFormat, "step", "cells", "unknowns", "estimate", "error", "best error", "rate", "time")
	}
	optional := func(format string, value float64, present bool) string {
		if !present {
			return "-"
		}
		return fmt.Sprintf(format, value)
	}
	fmt.Fprintf(&text, rowFormat, fmt.Sprint(step.Number), fmt.Sprint(step.Cells), fmt.Sprint(step.Unknowns),
		fmt.Sprintf("%.4e", step.Estimate), optional("%.4e", step.Error, step.Measured), optional("%.4e", step.BestError, step.Measured),
		optional("%.2f", step.Rate, step.Rate != 0), fmt.Sprintf("%.3fs", elapsed.Seconds()))
	_, err := io.WriteString(w, text.String())
	return err
}

// printOutcome prints what follows the table.
func printOutcome(w io.Writer, r *afem.Result, out string) error {
	var text strings.Builder
	fmt.Fprintf(&text, "\nstopped: %s\n", r.Stop)
	if last := r.Last(); r.Solution != nil {
		fmt.Fprintf(&text, "u from %.6g to %.6g, integral %.8g\n", last.Min, last.Max, last.Integral)
	}
	if v := r.Verification; v != nil {
		fmt.Fprintf(&text, "verified error %.4e ± %.1e (%d streamlines)\n", v.Error, v.Uncertainty, v.Samples)
		if norm := r.Last().Norm; r.Settings.Accuracy > 0 && norm > 0 {
			fmt.Fprintf(&text, "relative error %.3g, for the accuracy %g\n", v.Error/norm, r.Settings.Accuracy)
		}
	}
	if r.Age != nil && r.Solution != nil {
		printAge(&text, r.Age)
	}
	for _, p := range r.Probes {
		if p.Inside {
			fmt.Fprintf(&text, "u%s = %.8g\n", p.At.Text(r.Mesh.Dim), p.Value)
		}
	}
	printGroups(&text, "flux out through", r.Fluxes)
	if r.Balance != nil {
		printGroups(&text, "mean of u through", r.Means.Boundaries)
		printGroups(&text, "mean of u in", r.Means.Regions)
		b := r.Balance
		fmt.Fprintf(&text, "balance: inflow %.6g + source %.6g = outflow %.6g + absorbed %.6g, with the defect %.2g\n",
			b.Inflow, b.Source, b.Outflow, b.Absorbed, b.Defect)
	}
	if out != "" {
		fmt.Fprintf(&text, "results in %s\n", out)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func printGroups(w io.Writer, what string, values map[string]float64) {
	for _, label := range slices.Sorted(maps.Keys(values)) {
		fmt.Fprintf(w, "%s %q: %.8g\n", what, label, values[label])
	}
}
