package runfolder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/plots"
	"github.com/afem/afem/vtu"
)

// PlotFormat is the file format of plots.
type PlotFormat string

// The formats.
const (
	PNG     PlotFormat = "png"
	SVG     PlotFormat = "svg"
	PDF     PlotFormat = "pdf"
	NoPlots PlotFormat = "none"
)

// Options choose the content of a run folder.
type Options struct {
	Plots PlotFormat  // PNG by default
	Slice plots.Plane // where to cut a mesh of tetrahedra
	// Origin, if set, is saved with the state, so that the command can resume the run.
	Origin *Origin
}

var errNoResult = fault.Inputf("there is no result to write; check the error of the run")

// Write stores a result in a folder, which it makes if need be. Each file appears whole or not at
// all, and one that fails does not keep back the others. The array indicator of solution.vtu is η_K.
func Write(dir string, r *afem.Result, o Options) error {
	if r == nil || r.Mesh == nil {
		return errNoResult
	}
	if !slices.Contains([]PlotFormat{"", PNG, SVG, PDF, NoPlots}, o.Plots) {
		return fault.Inputf("the plot format %q is unknown; choose png, svg, pdf or none", o.Plots)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	atomicfile.Sweep(dir)
	summary := sync.OnceValue(func() Summary { return Summarize(r) })
	jobs := []func() error{
		// The state comes first: a summary without one is that of afem 0.1.
		func() error {
			return errors.Join(saveState(dir, r, o.Origin), atomicfile.Write(filepath.Join(dir, summaryName), summary().WriteJSON))
		},
		func() error { return atomicfile.Write(filepath.Join(dir, "history.csv"), summary().WriteCSV) },
	}
	if r.Solution != nil {
		jobs = append(jobs, func() error {
			indicators := make([]float64, len(r.Indicators))
			for cell, squared := range r.Indicators {
				indicators[cell] = math.Sqrt(squared)
			}
			return vtu.WriteFile(filepath.Join(dir, "solution.vtu"), r.Solution, indicators)
		})
	}
	path := func(name string) string { return filepath.Join(dir, name+"."+string(cmp.Or(o.Plots, PNG))) }
	if r.Solution != nil && o.Plots != NoPlots {
		view := func(what string) plots.View {
			title := fmt.Sprintf("%s: %s of %s cells", r.Problem, what, humanize.Comma(int64(r.Mesh.NumCells())))
			return plots.View{Title: title, Note: r.Note, Slice: o.Slice}
		}
		jobs = append(jobs,
			func() error {
				return atomicfile.Write(filepath.Join(dir, reportName), func(w io.Writer) error { return writeReport(w, r, summary(), o.Slice) })
			},
			func() error { return summary().Chart().Save(path("convergence")) },
			func() error { return plots.Level(path("mesh"), r.Solution.Level(), view("mesh")) },
			func() error { return plots.Solution(path("solution"), r.Solution, asAge(view("u on a mesh"), r)) })
	}
	if r.Age != nil && len(r.Age.Residence) > 0 {
		times := residenceOf(r.Age)
		jobs = append(jobs, func() error { return atomicfile.Write(filepath.Join(dir, "residence.csv"), times.writeCSV) })
		if o.Plots != NoPlots {
			jobs = append(jobs, func() error { return times.chart(r).Save(path("residence")) })
		}
	}
	var running sync.WaitGroup
	failures := make([]error, len(jobs))
	for i, job := range jobs {
		running.Go(func() { failures[i] = job() })
	}
	running.Wait()
	return errors.Join(failures...)
}

func saveState(dir string, r *afem.Result, origin *Origin) error {
	if r.Checkpoint == nil {
		return remove(filepath.Join(dir, stateName)) // that of an earlier run would pass for this one's
	}
	return State{*cmp.Or(origin, &Origin{}), r.Stop, r.Checkpoint}.Save(dir)
}

// Remove deletes from a folder all files that Write may have stored there.
func Remove(dir string) (err error) {
	names := []string{summaryName, stateName, "history.csv", "solution.vtu", "residence.csv", reportName}
	for _, plot := range []string{"convergence", "mesh", "solution", "residence"} {
		names = append(names, plot+"."+string(PNG), plot+"."+string(SVG), plot+"."+string(PDF))
	}
	for _, name := range names {
		err = errors.Join(err, remove(filepath.Join(dir, name)))
	}
	return err
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// WriteMatrix stores the trace system of a solution as a symmetric Matrix Market file.
func WriteMatrix(ctx context.Context, path string, u *dpg.Solution) error {
	if u == nil {
		return errNoResult
	}
	a, _, err := u.Matrix(ctx)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return linear.WriteMatrixMarket(w, a) })
}
