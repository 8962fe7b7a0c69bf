package main

import (
	"math"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/problemfile"
)

// flags holds the flags that choose a problem and its settings.
type flags struct {
	set      *pflag.FlagSet
	start    problemfile.Options
	velocity string

	given     afem.AFEM
	maxMemory string
}

func (f *flags) register(set *pflag.FlagSet) {
	f.set, set.SortFlags = set, false
	g := &f.given
	set.Var((*whole)(&f.start.Grid), "grid", "start from `N` divisions per side of the box (default: the problem's)")
	set.StringVar(&f.start.Mesh, "mesh", "", "start from this Gmsh `file`")
	set.StringVar(&f.velocity, "velocity", "", "`B1,B2` for kink and jump (default 1,0.0625)")
	set.Var((*whole)(&g.Degree), "degree", "degree `M` of the trace, 1 to 6, in 3D to 4; u has degree M-1 (default 1)")
	set.Var((*whole)(&g.Subgrid), "subgrid", "`L` red refinements for the test functions, 0 to 3")
	set.StringVar((*string)(&g.Trace), "trace", "", "`conforming|broken` (default: conforming for the paper's problems, in 3D, with a subgrid or cg)")
	set.StringVar((*string)(&g.Inflow), "inflow", "", "`extension|weak|traced` (default: extension for the paper's problems, else weak)")
	set.StringVar((*string)(&g.Refine), "refine", "", "`adaptive|uniform`; a uniform step halves h (default adaptive)")
	set.Float64Var(&g.Theta, "theta", 0, "Dörfler's parameter `X` in (0, 1] (default 0.5)")
	set.Float64Var(&g.Tol, "tol", 0, "stop when the estimate is at most `X`")
	set.Float64Var(&g.RTol, "rtol", 0, "stop when the estimate is at most `X` times the norm of u")
	set.Var((*whole)(&g.MaxCells), "max-cells", "stop after the first solve on `N` cells or more (default 100000; none with a tolerance)")
	set.Var((*whole)(&g.MaxSteps), "max-steps", "stop after `N` solves")
	set.DurationVar(&g.Timeout, "timeout", 0, "stop before the step that would pass this `time`, such as 90s")
	set.StringVar(&f.maxMemory, "max-memory", "", "stop before the step that would pass this `size`, such as 2GiB (default: most of the free memory)")
	set.Float64Var(&g.MinSize, "min-size", 0, "do not mark cells smaller than `X` times the domain (default 1e-7; broken trace 2e-6)")
	set.StringVar((*string)(&g.Solver), "solver", "", "`auto|direct|cg` (default auto)")
	set.Var((*whole)(&g.Threads), "threads", "use `N` threads; the result does not depend on it (default: all cores)")
	set.BoolVar(&g.Verify, "verify", false, "measure the final error along streamlines")
	set.BoolVar(&g.AllowNonUnique, "allow-non-unique", false, "solve even where streamlines have neither inflow nor damping")
}

// checkPositive refuses an explicit zero, which the library would take for the default.
func (f *flags) checkPositive() (err error) {
	allowed := map[string]string{
		"degree": "1 to 6, or 1 to 4 on tetrahedra", "theta": "a number in (0, 1]", "timeout": "a positive time, such as 90s",
		"grid": "1 or more", "max-cells": "1 or more", "max-steps": "1 or more", "threads": "1 or more",
		"tol": "a positive number", "rtol": "a positive number", "min-size": "a number in (0, 1)",
	}
	f.set.Visit(func(flag *pflag.Flag) {
		value := flag.Value.String()
		if hint, number := allowed[flag.Name]; number && (value == "0" || value == "0s" || strings.HasPrefix(value, "-")) {
			err = fault.Inputf("--%s %s is out of range; choose %s", flag.Name, value, hint)
		} else if value == "" {
			err = fault.Inputf("--%s is empty; give it a value, or leave it out", flag.Name)
		}
	})
	return err
}

// override lets each flag that was given win over the problem file.
func (f *flags) override(a *afem.AFEM) error {
	g := &f.given
	for _, word := range []*string{(*string)(&g.Trace), (*string)(&g.Inflow), (*string)(&g.Refine), (*string)(&g.Solver)} {
		*word = strings.ToLower(*word)
	}
	if f.maxMemory != "" {
		bytes, err := humanize.ParseBytes(f.maxMemory)
		if err != nil || bytes == 0 || bytes > math.MaxInt64 || strings.Contains(f.maxMemory, ",") {
			return fault.Inputf("--max-memory %q is not a size; write one such as 500MiB or 1.5GiB", f.maxMemory)
		}
		a.MaxMemory = int64(bytes)
	}
	take(f.set, "degree", &a.Degree, g.Degree)
	take(f.set, "subgrid", &a.Subgrid, g.Subgrid)
	take(f.set, "trace", &a.Trace, g.Trace)
	take(f.set, "inflow", &a.Inflow, g.Inflow)
	take(f.set, "refine", &a.Refine, g.Refine)
	take(f.set, "theta", &a.Theta, g.Theta)
	take(f.set, "tol", &a.Tol, g.Tol)
	take(f.set, "rtol", &a.RTol, g.RTol)
	take(f.set, "max-cells", &a.MaxCells, g.MaxCells)
	take(f.set, "max-steps", &a.MaxSteps, g.MaxSteps)
	take(f.set, "timeout", &a.Timeout, g.Timeout)
	take(f.set, "min-size", &a.MinSize, g.MinSize)
	take(f.set, "solver", &a.Solver, g.Solver)
	take(f.set, "threads", &a.Threads, g.Threads)
	take(f.set, "verify", &a.Verify, g.Verify)
	take(f.set, "allow-non-unique", &a.AllowNonUnique, g.AllowNonUnique)
	return nil
}

func take[T ~int | ~int64 | ~float64 | ~string | ~bool](set *pflag.FlagSet, name string, setting *T, value T) {
	if set.Changed(name) {
		*setting = value
	}
}
