package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/plots"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/runfolder"
)

// output says what a run writes.
type output struct {
	json                      bool
	dir, plots, slice, matrix string
	folder                    runfolder.Options
}

func (a *app) solveCommand() *cobra.Command {
	var (
		problem string
		f       flags
		o       output
	)
	command := &cobra.Command{
		Use:   "afem --problem NAME|FILE.toml",
		Short: "Solve steady transport adaptively, with an error estimate",
		Long: "afem solves b·∇u + c u = f with inflow data on triangles or tetrahedra, by the adaptive\n" +
			"DPG method of Broersen, Dahmen and Stevenson.\n\n" +
			"Exit codes: 0 done; 1 failed; 2 bad input; 3 a limit came before the tolerance; 130 interrupted.",
		Example: `  afem --problem rotating                       the paper's third experiment
  afem --problem rotating --inflow traced       the same from boundary data alone
  afem --problem smith-hutton --accuracy 1e-4   choose the method, and measure the error
  afem show beam > mine.toml && afem --problem mine.toml --json`,
		Version:     version(),
		Args:        noWords,
		Annotations: solves,
		RunE: func(command *cobra.Command, _ []string) error {
			if problem == "" {
				return fault.Inputf("no problem is given; try `afem --problem rotating`, `afem list` or `afem --help`")
			}
			return a.loadAndSolve(command.Context(), problem, &f, o)
		},
	}
	set := command.Flags()
	set.StringVar(&problem, "problem", "", "a built-in problem (see afem list) or a problem file: `NAME|FILE.toml`")
	f.register(set)
	o.register(set)
	return command
}

func (a *app) loadAndSolve(ctx context.Context, name string, f *flags, o output) error {
	file, err := a.load(ctx, name, f)
	if err != nil {
		return err
	}
	if a.replayed {
		file.ExportMatrix = "" // the folder may come from anywhere, and cases would share the file
	}
	undo, err := o.prepare(name, file)
	defer undo()
	if err != nil {
		return err
	}
	return a.solve(ctx, file, o)
}

func (o *output) register(set *pflag.FlagSet) {
	set.StringVar(&o.dir, "out", "", "write the run to this `folder` (default afem-out/NAME; with --json, none)")
	set.StringVar(&o.plots, "plots", "", "`png|svg|pdf|none` (default png)")
	set.StringVar(&o.slice, "slice", "", "the `plane` that plots of a 3D run show, such as x=0.25 (default: the middle in z)")
	set.StringVar(&o.matrix, "export-matrix", "", "write the last trace system to this Matrix Market `file`")
	set.BoolVar(&o.json, "json", false, "print the summary and not the table")
}

func plotFormat(word string) (runfolder.PlotFormat, error) {
	format := runfolder.PlotFormat(strings.ToLower(cmp.Or(word, "png")))
	if !slices.Contains([]runfolder.PlotFormat{runfolder.PNG, runfolder.SVG, runfolder.PDF, runfolder.NoPlots}, format) {
		return "", fault.Inputf("--plots %q is unknown; choose png, svg, pdf or none", word)
	}
	return format, nil
}

// prepare fills in the defaults, and makes sure before any work that the results can be written.
// undo removes the folders that it made, if they are still empty.
func (o *output) prepare(name string, file *problemfile.File) (undo func(), err error) {
	undo, dirOrigin, matrixOrigin := func() {}, "--out", "--export-matrix"
	if o.dir == "" && file.Out != "" {
		o.dir, dirOrigin = file.Out, name+": out"
	}
	if o.matrix == "" && file.ExportMatrix != "" {
		o.matrix, matrixOrigin = file.ExportMatrix, name+": export_matrix"
	}
	if o.matrix != "" && file.AFEM.Scheme == afem.Upwind {
		return undo, fault.Inputf("%s has no meaning with the upwind scheme, which has no global system; leave it out, or choose the scheme dpg", matrixOrigin)
	}
	if o.matrix != "" {
		file.AFEM.Scheme = afem.DPG
	}
	if o.dir == "" && !o.json {
		o.dir = filepath.Join("afem-out", file.AFEM.Problem.Name)
	}
	if o.folder.Plots, err = plotFormat(cmp.Or(o.plots, file.Plots)); err != nil {
		return undo, err
	}
	if o.slice != "" {
		o.folder.Slice, err = readSlice(o.slice, file.AFEM.Problem.Mesh)
	} else {
		o.folder.Slice, err = sliceOfFile(name, file)
	}
	if err != nil {
		return undo, err
	}
	if o.dir != "" {
		if undo, err = writableFolder(dirOrigin, o.dir); err != nil {
			return undo, err
		}
	}
	if o.matrix != "" {
		if err := atomicfile.Probe(o.matrix); err != nil {
			return undo, fault.Inputf("%s %s cannot be written: %w; choose another file", matrixOrigin, o.matrix, err)
		}
	}
	return undo, nil
}

func readSlice(text string, m *mesh.Mesh) (plots.Plane, error) {
	if m.Dim == 2 {
		return plots.Plane{}, fault.Inputf("the slice %q is for a mesh of tetrahedra, and this one is flat; leave it out", text)
	}
	plane, err := plots.ParsePlane(text)
	if err != nil {
		return plane, err
	}
	return plane, plane.Check(m)
}

func sliceOfFile(name string, file *problemfile.File) (plane plots.Plane, err error) {
	if file.Slice != "" {
		if plane, err = readSlice(file.Slice, file.AFEM.Problem.Mesh); err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
	}
	return plane, err
}

// writableFolder makes the folder that origin, a flag or a key, asks for.
func writableFolder(origin, dir string) (undo func(), err error) {
	if undo, err = atomicfile.MakeFolder(dir); err != nil {
		err = fault.Inputf("%s %s cannot be written: %w; choose another folder", origin, dir, err)
	}
	return undo, err
}

func (a *app) solve(ctx context.Context, file *problemfile.File, o output) error {
	start := time.Now()
	// The run gets the settings as they were given, so that it can tell a choice from a default.
	run := file.AFEM
	run.From, run.Threads = a.from, least(run.Threads, a.share.threads)
	resolved, err := run.WithDefaults()
	if err != nil {
		return err
	}
	run.MaxMemory = least(resolved.MaxMemory, a.share.memory)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(min(resolved.Threads, runtime.GOMAXPROCS(0))))
	// The executable's own pages are outside Go's account.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), max(run.MaxMemory/20*19-16<<20, 16<<20))))
	first := a.keep(&run, &o)
	if !o.json {
		a.progress.show(0, fmt.Sprint("solving step ", first))
	} else if resolved.Inflow == dpg.Extension && run.Problem.ExtensionNote != "" {
		a.log.Info().Msg(run.Problem.ExtensionNote)
	}
	run.OnStep = func(step afem.Step, _ *dpg.Solution) (err error) {
		worthWaiting.Store(true)
		if !o.json {
			err = printStep(a.stdout, resolved, step, step.Number == first, time.Since(start))
		}
		a.progress.show(shareDone(resolved, step, time.Since(start)), fmt.Sprintf("step %d, %d cells, estimate %.2e", step.Number, step.Cells, step.Estimate))
		return err
	}
	result, err := run.Run(ctx)
	if result == nil || result.Solution == nil && run.From != nil { // the folder has more than that
		return err
	}
	result.Warnings = slices.Concat(file.Warnings, result.Warnings)
	if failed := a.write(ctx, result, o); failed != nil {
		return failed
	}
	if err == nil && result.Shortfall != "" {
		err = fmt.Errorf("%w: %s", errLimit, result.Shortfall)
	} else if err == nil && result.MissedTolerance() {
		err = fmt.Errorf("%w: %s, at the estimate %.3g; raise that limit, the tolerance or the degree", errLimit, result.Stop, result.Last().Estimate)
	}
	return err
}

// write stores and prints a result. One part that fails does not keep back the others.
func (a *app) write(ctx context.Context, r *afem.Result, o output) (err error) {
	a.progress.show(1, "writing")
	if o.dir != "" {
		if err = runfolder.Write(o.dir, r, o.folder); err != nil {
			o.dir = ""
		} else if old := leftovers(o, r); len(old) > 0 {
			a.log.Warn().Msgf("%s also holds %s from before this run; remove what you no longer need", o.dir, fault.List(old))
		}
	}
	if o.json {
		err = errors.Join(err, runfolder.Summarize(r).WriteJSON(a.stdout))
	} else {
		err = errors.Join(err, printOutcome(a.stdout, r, o.dir))
	}
	if o.matrix != "" && r.Solution != nil {
		err = errors.Join(err, runfolder.WriteMatrix(ctx, o.matrix, r.Solution))
	}
	return err
}

// leftovers returns the files in the run folder that look like this run's results, but are not.
func leftovers(o output, r *afem.Result) (old []string) {
	solved, timed := r.Solution != nil, r.Age != nil && len(r.Age.Residence) > 0
	written := map[string]bool{"solution.vtu": solved, "report.html": solved && o.folder.Plots != runfolder.NoPlots, "residence.csv": timed}
	for plot, drawn := range map[string]bool{"convergence": solved, "mesh": solved, "solution": solved, "residence": timed} {
		for _, format := range []runfolder.PlotFormat{runfolder.PNG, runfolder.SVG, runfolder.PDF} {
			written[plot+"."+string(format)] = drawn && format == o.folder.Plots
		}
	}
	entries, _ := os.ReadDir(o.dir) // a folder may take files and not list them
	for _, entry := range entries {
		if fresh, isResult := written[entry.Name()]; isResult && !fresh {
			old = append(old, entry.Name())
		}
	}
	return old
}
