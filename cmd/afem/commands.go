package main

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/plots"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/runfolder"
)

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintln(a.stdout, "afem", version())
			return err
		},
	}
}

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the built-in problems", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			var text strings.Builder
			for _, entry := range slices.Concat(experiments.Paper(), experiments.Gallery()) {
				fmt.Fprintf(&text, "%-13s %s\n", entry.Name, entry.Description)
			}
			_, err := io.WriteString(a.stdout, text.String())
			return err
		},
	}
}

func (a *app) showCommand() *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use: "show NAME", Short: "Print a built-in problem as a file to start from", Args: needs("one name from `afem list`", false),
		Example: "  afem show beam > mine.toml\n  afem show channel --out channel     with its mesh and .geo file",
		RunE: func(_ *cobra.Command, args []string) error {
			name := strings.ToLower(args[0])
			files, err := experiments.Source(name)
			if err != nil {
				return err
			}
			if dir != "" {
				return a.copyFiles(dir, files)
			}
			if len(files) > 1 {
				a.log.Info().Msgf("`afem show %s --out DIR` also writes the mesh, and the file that made it", name)
			}
			_, err = a.stdout.Write(files[name+".toml"])
			return err
		},
	}
	command.Flags().StringVar(&dir, "out", "", "write the problem and the files that go with it to this `folder`")
	return command
}

// copyFiles writes files to a folder, unless that would replace a user's edits.
func (a *app) copyFiles(dir string, files map[string][]byte) error {
	if _, err := writableFolder("--out", dir); err != nil {
		return err
	}
	sorted := slices.Sorted(maps.Keys(files))
	for _, name := range sorted {
		if old, err := os.ReadFile(filepath.Join(dir, name)); err == nil && !bytes.Equal(old, files[name]) {
			return fault.Inputf("%s exists and differs; move it away, or choose another folder", filepath.Join(dir, name))
		}
	}
	for _, name := range sorted {
		err := atomicfile.Write(filepath.Join(dir, name), func(w io.Writer) error {
			_, err := w.Write(files[name])
			return err
		})
		if err != nil {
			return err
		}
		fmt.Fprintln(a.stdout, filepath.Join(dir, name))
	}
	return nil
}

func (a *app) checkCommand() *cobra.Command {
	var (
		f      flags
		flow   problemfile.Flow
		asJSON bool
	)
	command := &cobra.Command{
		Use: "check FILE.toml|NAME|FLOW", Short: "Validate and describe a problem and its mesh, without solving", Args: needs("one problem", false),
		Example: "  afem check channel.toml\n  afem check channel.toml --mesh fine.msh --json\n  afem check pitzDaily",
		RunE: func(command *cobra.Command, args []string) error {
			if isFlow(args[0]) {
				f.flow = &flow
			} else if i := slices.IndexFunc(flowFlags, f.set.Changed); i >= 0 {
				return fault.Inputf("--%s is for a computed flow, and %s is a problem; set it in the problem file", flowFlags[i], args[0])
			}
			file, err := a.load(command.Context(), args[0], &f)
			if err != nil {
				return err
			}
			if _, err := sliceOfFile(args[0], file); err != nil {
				return err
			}
			result, err := file.AFEM.Check(command.Context())
			if err != nil {
				return err
			}
			result.Warnings = slices.Concat(file.Warnings, result.Warnings)
			s := runfolder.Summarize(result)
			if asJSON {
				return s.WriteJSON(a.stdout)
			}
			var text strings.Builder
			fmt.Fprintf(&text, "%s\ntime scale %.6g\n", describeSettings(s.Problem, s.Settings), s.Settings.TimeScale)
			low, high := result.Mesh.Bounds()
			fmt.Fprintf(&text, "mesh in %dD from %s to %s: %d cells, %d vertices, measure %.8g\n",
				s.Mesh.Dim, low.Text(s.Mesh.Dim), high.Text(s.Mesh.Dim), s.Mesh.Cells, s.Mesh.Vertices, s.Mesh.Measure)
			printGroups(&text, "measure of boundary", s.Mesh.Boundaries)
			printGroups(&text, "measure of region", s.Mesh.Regions)
			if age := s.Age; age != nil {
				fmt.Fprintf(&text, "volume %.6g / flow rate %.6g = nominal age %.6g\n", age.Volume, age.FlowRate, age.Nominal)
			}
			fmt.Fprintf(&text, "no errors; warnings: %d\n", len(s.Warnings))
			_, err = io.WriteString(a.stdout, text.String())
			return err
		},
	}
	f.register(command.Flags())
	registerFlow(command.Flags(), &flow)
	command.Flags().BoolVar(&asJSON, "json", false, "print the settings and the start mesh as JSON")
	return command
}

func (a *app) plotCommand() *cobra.Command {
	var path, against string
	command := &cobra.Command{
		Use: "plot RUN... -o FILE", Short: "Draw the convergence of several run folders in one plot", Args: needs("one run folder or more", true),
		Example: "  afem plot afem-out/rotating weak traced -o compare.pdf",
		RunE: func(_ *cobra.Command, dirs []string) error {
			if !slices.Contains([]string{".png", ".svg", ".pdf"}, strings.ToLower(filepath.Ext(path))) {
				return fault.Inputf("-o %q does not name a plot; give a file that ends in .png, .svg or .pdf", path)
			}
			if err := atomicfile.Probe(path); err != nil {
				return fault.Inputf("-o %s cannot be written: %w; choose another file", path, err)
			}
			compare := map[string]func(...string) (plots.Chart, error){"cells": runfolder.Compare, "seconds": runfolder.CompareTimes}[against]
			if compare == nil {
				return fault.Inputf("--against %q is unknown; choose cells or seconds", against)
			}
			chart, err := compare(dirs...)
			if err != nil {
				return err
			}
			return chart.Save(path)
		},
	}
	command.Flags().StringVarP(&path, "out", "o", "", "the `file` to write: .png, .svg or .pdf")
	command.Flags().StringVar(&against, "against", "cells", "the horizontal `axis`: cells or seconds")
	return command
}

func (a *app) reproduceCommand() *cobra.Command {
	var (
		dir, format string
		r           experiments.Reproduction
	)
	command := &cobra.Command{
		Use: "reproduce --out DIR", Short: "Run every experiment of the paper, and report on its claims", Args: cobra.NoArgs,
		Example: "  afem reproduce --out paper",
		RunE: func(command *cobra.Command, _ []string) (err error) {
			if r.Plots, err = plotFormat(format); err != nil {
				return err
			}
			undo, err := writableFolder("--out", dir)
			defer undo()
			if err != nil {
				return err
			}
			r.OnStudy = func(done, total int, name string) {
				a.log.Info().Msgf("%d of %d: %s", done+1, total, name)
				a.progress.show(float64(done)/float64(total), name)
			}
			if err := r.Run(command.Context(), dir); err != nil {
				return err
			}
			_, err = fmt.Fprintln(a.stdout, "report in", filepath.Join(dir, "report.md"))
			return err
		},
	}
	command.Flags().StringVar(&dir, "out", filepath.Join("afem-out", "paper"), "write the plots, their data and report.md to this `folder`")
	command.Flags().StringVar(&format, "plots", "", "`png|svg|pdf|none` (default png)")
	command.Flags().Var((*whole)(&r.Threads), "threads", "use `N` threads (default: all cores)")
	return command
}
