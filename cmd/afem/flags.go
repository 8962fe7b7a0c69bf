package main

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
	"github.com/afem/afem/problemfile"
)

// flags holds the flags that choose a problem and its settings.
type flags struct {
	set              *pflag.FlagSet
	start            problemfile.Options
	velocity         string
	constants, unset []string
	flow             *problemfile.Flow // set if the problem is the age of a flow
}

// register adds the flags of the start mesh and the velocity, and those of the settings.
func (f *flags) register(set *pflag.FlagSet) {
	set.Var((*whole)(&f.start.Grid), "grid", "start from `N` divisions per side of the box (default: the problem's)")
	set.StringVar(&f.start.Mesh, "mesh", "", "start from this Gmsh `file`")
	set.StringVar(&f.velocity, "velocity", "", "`B1,B2` for kink and jump (default 1,0.0625)")
	set.StringArrayVar(&f.constants, "set", nil, "replace a constant of the problem file: `NAME=VALUE`; may repeat")
	f.registerSettings(set)
}

// registerSettings adds a flag for each row of the table of settings.
func (f *flags) registerSettings(set *pflag.FlagSet) {
	f.set, set.SortFlags = set, false
	for _, row := range setting.Table {
		if _, isSwitch := row.Kind.(setting.Switch); isSwitch {
			set.Bool(row.Name, false, row.Usage())
		} else {
			set.String(row.Name, "", row.Usage())
		}
	}
	set.StringArrayVar(&f.unset, "unset", nil, "leave the setting of this `name` at its default, whatever the problem file says; may repeat")
}

// checkGiven refuses an empty value and a grid of 0, which would pass for a flag that was left out.
func (f *flags) checkGiven() (err error) {
	f.set.Visit(func(flag *pflag.Flag) {
		if flag.Value.String() == "" {
			err = fault.Inputf("--%s is empty; give it a value, or leave it out", flag.Name)
		}
	})
	if f.set.Changed("grid") && f.start.Grid < 1 {
		return fault.Inputf("--grid %d is out of range; choose 1 or more", f.start.Grid)
	}
	return err
}

// override sets the field of each flag that was given, and leaves the others as they are.
func (f *flags) override(a *afem.AFEM) error {
	for _, name := range f.unset {
		row, found := setting.Find(name)
		if !found {
			return fault.Inputf("--unset %q names no setting; choose one of %s", name, fault.List(setting.Keys()))
		}
		setting.Unset(a, row)
	}
	// A goal among the flags replaces a file's goal of the other kind, which it could not stand beside.
	if f.set.Changed("accuracy") {
		a.Tol, a.RTol = 0, 0
	} else if f.set.Changed("tol") || f.set.Changed("rtol") {
		a.Accuracy = 0
	}
	for _, row := range setting.Table {
		if flag := f.set.Lookup(row.Name); flag.Changed {
			if err := setting.Set(a, row, flag.Value.String()); err != nil {
				return fault.Inputf("--%s %q %w", row.Name, flag.Value, err)
			}
		}
	}
	return nil
}

// options returns those of the problem file, with the new values of its constants.
func (f *flags) options() (problemfile.Options, error) {
	o := f.start
	for _, word := range f.constants {
		name, value, _ := strings.Cut(word, "=")
		if name, value = strings.TrimSpace(name), strings.TrimSpace(value); name == "" || value == "" {
			return o, fault.Inputf("--set %q is not NAME=VALUE; write it like --set speed=2", word)
		}
		o = o.WithConstant(name, value)
	}
	return o, nil
}
