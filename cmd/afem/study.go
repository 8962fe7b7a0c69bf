package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/afem/afem/cmd/afem/internal/slurm"
	"github.com/afem/afem/cmd/afem/internal/study"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
	"github.com/afem/afem/problemfile"
)

// studyFlags are those of afem study.
type studyFlags struct {
	flags
	vary       []string
	dir, plots string
	jobs       whole
	slurm      bool
	sbatch     []string
}

func (a *app) studyCommand() *cobra.Command {
	var f studyFlags
	command := &cobra.Command{
		Use:   "study FILE.toml --vary NAME=V1,V2 --out DIR [--jobs N | --slurm [-- SBATCH OPTIONS]]",
		Short: "Solve a problem for every combination of some values",
		Long: "study gives each case a run folder, and writes study.csv and index.html. Called again, it runs only\n" +
			"what is missing or has changed, and resumes what was stopped.\n\n" +
			"Exit codes: 0 done; 1 a case failed; 2 bad input; 3 a limit stopped a case; 130 interrupted.",
		Example: "  afem study mine.toml --vary speed=1,2,4 --vary degree=2,3 --out speeds\n" +
			"  afem study mine.toml --vary speed=1,2,4 --out speeds --slurm -- --time=30 --cpus-per-task=8",
		Args: func(command *cobra.Command, args []string) error {
			if dash := command.ArgsLenAtDash(); dash > 0 {
				args, f.sbatch = args[:dash], args[dash:]
			}
			return needs("one problem", false)(command, args)
		},
		RunE: func(command *cobra.Command, args []string) error {
			s, err := a.plan(command.Context(), args[0], &f)
			if err != nil {
				return err
			}
			return a.study(command.Context(), s, &f)
		},
	}
	set := command.Flags()
	set.StringArrayVar(&f.vary, "vary", nil, fmt.Sprintf("a constant of the file or a flag, with its values: `NAME=V1,V2`; may repeat, for up to %d cases", study.MaxCases))
	set.StringVar(&f.dir, "out", "", "write the study to this `folder` (default afem-out/NAME-study)")
	set.Var(&f.jobs, "jobs", "run `N` cases at a time (default: one for each core)")
	set.BoolVar(&f.slurm, "slurm", false, "run the cases as a job array on Slurm, and wait; what follows -- goes to sbatch")
	f.register(set)
	set.StringVar(&f.plots, "plots", "", "`png|svg|pdf|none` for each case (default png)")
	return command
}

func (f *studyFlags) check() error {
	_, err := plotFormat(f.plots)
	switch {
	case err != nil:
		return err
	case len(f.vary) == 0:
		return fault.Inputf("nothing is varied; add --vary NAME=V1,V2 with a constant of the file or a flag")
	case f.set.Changed("jobs") && f.jobs < 1:
		return fault.Inputf("--jobs %d is out of range; choose 1 or more", f.jobs)
	case f.set.Changed("jobs") && f.slurm:
		return fault.Inputf("--jobs is for this machine, and with --slurm the cluster decides; give one of them")
	case f.slurm:
		return slurm.Check(f.sbatch)
	case len(f.sbatch) > 0:
		return fault.Inputf("what follows -- is for sbatch; add --slurm, or leave it out")
	}
	return nil
}

// plan checks all that the cases share, and lays them out. A value that is bad only fails its own cases.
func (a *app) plan(ctx context.Context, problem string, f *studyFlags) (*study.Study, error) {
	axes := make([]study.Axis, len(f.vary))
	for i, text := range f.vary {
		var err error
		if axes[i], err = study.ParseAxis(text); err != nil {
			return nil, fmt.Errorf("--vary %.80q %w", text, err)
		}
	}
	if _, err := study.Count(axes); err != nil {
		return nil, err
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	file, err := a.load(ctx, problem, &f.flags)
	if i := slices.IndexFunc(axes, func(axis study.Axis) bool { return axis.Name == "mesh" }); err != nil && i >= 0 && f.start.Mesh == "" {
		f.start.Mesh = axes[i].Values[0] // the file need not have a mesh of its own
		file, err = a.load(ctx, problem, &f.flags)
	}
	if err != nil {
		return nil, err
	}
	for i := range axes {
		if err := a.bind(&axes[i], file, f); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(axes[:i], func(other study.Axis) bool { return other.Prefix == axes[i].Prefix }) {
			return nil, fault.Inputf("%s is varied twice; give all its values to one --vary", axes[i].Name)
		}
	}
	if f.dir == "" {
		f.dir = filepath.Join("afem-out", file.AFEM.Problem.Name+"-study")
	}
	// The number of threads changes no result, and so makes no case due again.
	shared := flagWords(f.set, slices.Concat(passingFlags, []string{"vary", "jobs", "slurm", "threads"})...)
	return study.New(file.AFEM.Problem.Name, f.dir, axes, append([]string{"--problem=" + problem}, shared...))
}

// bind finds the constant or the flag that an axis varies.
func (a *app) bind(axis *study.Axis, file *problemfile.File, f *studyFlags) error {
	known := []string{"grid", "mesh"}
	for _, row := range setting.Table {
		known = append(known, row.Name)
	}
	flag := strings.ReplaceAll(strings.TrimPrefix(strings.TrimPrefix(axis.Name, "solve."), "--"), "_", "-")
	isFlag := slices.Contains(known, flag)
	switch {
	case slices.Contains(file.Constants, axis.Name):
		if axis.Prefix = "--set=" + axis.Name + "="; isFlag {
			a.log.Warn().Msgf("%s is both a constant and a flag, and the constant is varied; for the flag write --vary solve.%[1]s=…", axis.Name)
		}
	case isFlag:
		axis.Prefix = "--" + flag + "="
	default:
		return fault.Inputf("--vary %q is neither a constant nor a flag; the constants are %s, and the flags %s", axis.Name, fault.List(file.Constants), strings.Join(known, ", "))
	}
	if slices.ContainsFunc(flagWords(f.set), func(word string) bool { return strings.HasPrefix(word, axis.Prefix) }) {
		return fault.Inputf("%s is varied, and also given one value; leave out one of them", axis.Name)
	}
	return nil
}

// study runs the cases that are due, and writes the table of all.
func (a *app) study(ctx context.Context, s *study.Study, f *studyFlags) error {
	if err := a.awaitEarlierJob(ctx, s); err != nil {
		return err
	}
	due, err := s.Due()
	if err != nil {
		return err
	}
	r, err := a.newRunner(s, due, f)
	if err == nil && f.slurm && len(due) > 0 {
		err = r.array.Try(ctx)
	}
	if err != nil {
		return err
	}
	if _, err := writableFolder("--out", s.Dir); err != nil {
		return err
	}
	for _, c := range due {
		if err := s.Ask(c); err != nil {
			return err
		}
	}
	a.log.Info().Msgf("%d of %d cases are to be run", len(due), len(s.Cases))
	worthWaiting.Store(true)
	if r.showProgress(); f.slurm && len(due) > 0 {
		err = r.onSlurm(ctx)
	} else {
		err = r.here(ctx)
	}
	table, failed := s.Tabulate()
	if failed == nil {
		failed = table.Write()
	}
	if failed != nil {
		return errors.Join(err, failed)
	}
	_, failed = fmt.Fprintf(a.stdout, "%s\nresults in %s and %s\n", table.Headline(), filepath.Join(s.Dir, study.TableName), filepath.Join(s.Dir, study.PageName))
	switch {
	case err != nil || ctx.Err() != nil:
		return errors.Join(err, ctx.Err())
	case table.Count(study.Failed) > 0:
		return fmt.Errorf("%d of %d cases failed; %s has the reasons", table.Count(study.Failed), len(s.Cases), study.TableName)
	case table.Count(study.Interrupted) > 0:
		return limitError(fmt.Sprintf("%d of %d cases did not come to their end; call the study again to go on", table.Count(study.Interrupted), len(s.Cases)))
	case table.Count(study.Limited) > 0:
		return limitError(fmt.Sprintf("a limit came before the goal in %d of %d cases; %s has the reasons", table.Count(study.Limited), len(s.Cases), study.TableName))
	}
	return failed
}

// limitError is errLimit with a message of its own.
type limitError string

func (e limitError) Error() string      { return string(e) }
func (limitError) Is(target error) bool { return target == errLimit }

// threads returns the value of that flag, which load has checked, or 0.
func threads(set *pflag.FlagSet) int {
	n, _ := setting.ReadWhole(set.Lookup("threads").Value.String())
	return n
}
