package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/cmd/afem/internal/study"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
	"github.com/afem/afem/runfolder"
)

// A run is resumed by carrying out its command line again, on the inputs that its folder keeps.

// passingFlags concern one call alone, and are not saved.
var passingFlags = []string{"out", "export-matrix", "json", "log-level", "log-format"}

// commandLine returns the words that set up a command's problem again.
func commandLine(command *cobra.Command, args []string) (words []string) {
	if command.HasParent() {
		words = []string{command.Name()}
	}
	words = append(words, flagWords(command.Flags(), passingFlags...)...)
	if len(args) > 0 {
		words = slices.Concat(words, []string{"--"}, args)
	}
	return words
}

// flagWords returns the flags that were given, each as one word, in the order of their names.
func flagWords(set *pflag.FlagSet, except ...string) (words []string) {
	var given []*pflag.Flag
	set.Visit(func(flag *pflag.Flag) { given = append(given, flag) })
	slices.SortFunc(given, func(a, b *pflag.Flag) int { return strings.Compare(a.Name, b.Name) })
	for _, flag := range given {
		values := []string{flag.Value.String()}
		if list, repeats := flag.Value.(pflag.SliceValue); repeats {
			values = list.GetSlice()
		}
		for _, value := range values {
			if !slices.Contains(except, flag.Name) {
				words = append(words, "--"+flag.Name+"="+value)
			}
		}
	}
	return words
}

func (a *app) resumeCommand() *cobra.Command {
	var (
		f flags
		o output
	)
	command := &cobra.Command{
		Use: "resume RUN", Short: "Go on from a run folder, to new limits", Args: needs("one run folder", false),
		Long: "resume goes on from the last solve that a run folder has saved, with the same problem and method.\n" +
			"A new goal or limit replaces the one that stopped the run. The results go to the same folder, or to --out.",
		Example: "  afem resume afem-out/rotating --max-cells 1e6\n  afem resume afem-out/beam --accuracy 0.1%",
		RunE: func(command *cobra.Command, args []string) error {
			if err := f.checkGiven(); err != nil {
				return err
			}
			state, err := openRun(command.Context(), args[0])
			if err != nil {
				return err
			}
			if len(state.Command) == 0 {
				return fault.Inputf("%s was written by a program, and does not hold its problem; resume it there, with runfolder.Open and AFEM.From", args[0])
			}
			words := slices.Concat([]string{"--out=" + args[0]}, flagWords(f.set))
			for _, name := range outdated(state, f.set.Changed) {
				a.log.Info().Msgf("the run goes on without its old %s", name)
				if words = append(words, "--unset="+name); name == "accuracy" && !f.set.Changed("verify") {
					words = append(words, "--verify") // so that the result still has a measured error
				}
			}
			return a.resume(command.Context(), command.Root(), state, words)
		},
	}
	f.registerSettings(command.Flags())
	o.register(command.Flags())
	command.Flags().Lookup("out").Usage = "write to this `folder`, and leave RUN as it is"
	command.Flags().VisitAll(func(flag *pflag.Flag) { flag.Hidden = setting.IsMethod[afem.Settings](flag.Name) })
	return command
}

// openRun reads the state of a run folder.
func openRun(ctx context.Context, dir string) (*runfolder.State, error) {
	state, err := runfolder.Open(ctx, dir)
	if _, noTable := os.Stat(filepath.Join(dir, study.TableName)); err != nil && noTable == nil {
		err = fault.Inputf("%s holds a study; name the folder of one of its cases, or call `afem study` again to go on with all", dir)
	}
	return state, err
}

// outdated names the stopping rules that give way to new ones: those that the run has reached,
// and a goal of another kind.
func outdated(state *runfolder.State, given func(flag string) bool) (names []string) {
	newGoal := slices.ContainsFunc(setting.Goals, given)
	if !newGoal && !slices.ContainsFunc(setting.Sizes, given) {
		return nil
	}
	s, last := state.Checkpoint.Settings, state.Checkpoint.History[len(state.Checkpoint.History)-1]
	for name, yields := range map[string]bool{
		"accuracy":  s.Accuracy > 0 && (newGoal || state.Stop == afem.StopAccuracy),
		"tol":       s.Tol > 0 && (newGoal || state.Stop == afem.StopTol),
		"rtol":      s.RTol > 0 && (newGoal || state.Stop == afem.StopTol),
		"max-cells": s.MaxCells > 0 && last.Cells >= s.MaxCells,
		"max-steps": s.MaxSteps > 0 && last.Number+1 >= s.MaxSteps,
	} {
		if yields && !given(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// resume carries out a saved command line with further flags, from its checkpoint.
func (a *app) resume(ctx context.Context, root *cobra.Command, state *runfolder.State, more []string) error {
	words := slices.DeleteFunc(slices.Clone(state.Command), func(word string) bool {
		name, _, isFlag := strings.Cut(strings.TrimPrefix(word, "--"), "=")
		return isFlag && strings.HasPrefix(word, "--") && (slices.Contains(passingFlags, name) || slices.Contains(more, "--unset="+name))
	})
	a.files, a.from = state.Inputs, state.Checkpoint
	return a.carryOut(ctx, root, words, more)
}

// solves marks the commands that end in a solve.
var solves = map[string]string{"solves": "yes"}

// carryOut runs a command line as commandLine returns it, with further flags that win over its own.
func (a *app) carryOut(ctx context.Context, root *cobra.Command, words, more []string) error {
	command, words, err := root.Find(words)
	if err == nil {
		end := slices.Index(append(slices.Clip(words), "--"), "--")
		err = command.ParseFlags(slices.Insert(slices.Clone(words), end, more...))
	}
	if err == nil {
		err = command.ValidateArgs(command.Flags().Args())
	}
	if _, isValue := errors.AsType[*pflag.InvalidValueError](err); isValue {
		return explainFlag(command, err)
	} else if err != nil {
		return fault.Inputf("the saved command line cannot be carried out: %w; use the afem that saved it, or run the problem again", err)
	} else if command.Annotations["solves"] == "" {
		return fault.Inputf("the saved command line is that of `afem %s`, which solves nothing; run the problem again", command.Name())
	}
	a.command, a.replayed = commandLine(command, command.Flags().Args()), true
	command.SetContext(ctx)
	return command.RunE(command, command.Flags().Args())
}

// keep has a run save its state, on the way and at the end. It returns the number of its first step.
func (a *app) keep(run *afem.AFEM, o *output) (first int) {
	if run.From != nil {
		first = len(run.From.History) - 1
	}
	if o.dir == "" {
		return first
	}
	o.folder.Origin = &runfolder.Origin{Command: a.command, Inputs: a.files}
	saver, warned := runfolder.NewSaver(o.dir, *o.folder.Origin), false
	run.OnCheckpoint = func(c *afem.Checkpoint) error {
		before := saver.Spent
		if err := saver.Offer(c); err != nil && !warned {
			warned = true
			a.log.Warn().Msgf("%v; the run goes on, but is lost if it is killed", err)
		} else if saver.Spent > before {
			a.log.Debug().Int("step", len(c.History)-1).Float64("seconds", (saver.Spent - before).Seconds()).Msg("saved")
		}
		return nil
	}
	return first
}
