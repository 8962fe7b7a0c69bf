package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/problemfile"
)

func (a *app) ageCommand() *cobra.Command {
	var (
		f = flags{flow: &problemfile.Flow{}}
		o output
	)
	command := &cobra.Command{
		Use: "age FLOW", Short: "Compute the age of the fluid in a computed flow, and its residence times", Annotations: solves,
		Long: "afem age computes the time since the fluid at each point entered, with a measured error.\n" +
			"FLOW is an OpenFOAM case, or a VTK or Gmsh file with a velocity.\n" +
			"It picks the scheme, degree, refinement, marking and size that you do not give, in place of the defaults below.\n\n" +
			"There is no diffusion, so a closed eddy never flushes: it is reported as unflushed.",
		Example: `  afem show tank --out tank && afem age tank/tank.vtk
  afem age pitzDaily
  afem age aquifer.vtu --inlet "x < 1e-6" --porosity 0.3 --max-age 3e9`,
		Args: needs("one case folder or flow file", false),
		RunE: func(command *cobra.Command, args []string) error {
			return a.loadAndSolve(command.Context(), args[0], &f, o)
		},
	}
	registerFlow(command.Flags(), f.flow)
	f.registerSettings(command.Flags())
	o.register(command.Flags())
	return command
}

// flowFlags are those that registerFlow adds.
var flowFlags = []string{"field", "time", "inlet", "outlet", "porosity", "max-age"}

func registerFlow(set *pflag.FlagSet, flow *problemfile.Flow) {
	set.StringVar(&flow.Field, "field", "", "the `name` of the velocity or flux (default: the face fluxes, else the only vector)")
	set.StringVar(&flow.Time, "time", "", "the `time` of an OpenFOAM case (default: the last)")
	set.StringArrayVar(&flow.Inlets, "inlet", nil, "a boundary `group`, or a formula that selects facets; may repeat (default: found from the fluxes)")
	set.StringArrayVar(&flow.Outlets, "outlet", nil, "a `group` or formula likewise; the rest is wall")
	set.StringVar(&flow.Porosity, "porosity", "", "a `number`, a formula or an array's name (default 1)")
	set.StringVar(&flow.MaxAge, "max-age", "", "report ages as min(age, `T`) (default 10 × volume / flow rate)")
}

// isFlow tells the path of a flow from the name of a problem.
func isFlow(name string) bool {
	if slices.Contains([]string{".foam", ".openfoam", ".vtu", ".pvtu", ".vtm", ".vtk", ".vtp", ".pvd", ".series", ".msh"}, strings.ToLower(filepath.Ext(name))) {
		return true
	}
	// `afem show NAME --out NAME` leaves a folder with the name of a problem.
	if _, err := os.Stat(filepath.Join(name, "constant")); err != nil && isBuiltIn(name) {
		return false
	}
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

// printAge prints the figures of an age.
func printAge(w io.Writer, a *afem.AgeResult) {
	fmt.Fprintf(w, "volume %.6g / flow rate %.6g = nominal age %.6g\n", a.Volume, a.FlowRate, a.Nominal)
	fmt.Fprintf(w, "mean age %.6g, and %.6g at the outlet; ages count up to %.6g\n", a.Mean, a.OutletMean, a.MaxAge)
	fmt.Fprintf(w, "unflushed: %.3g %% of the volume is older; there is no diffusion, so a closed eddy never flushes\n", 100*a.Unflushed)
	if n := len(a.Residence); n > 0 {
		fmt.Fprintf(w, "residence time: the first arrives after %.4g, 10 %% by %.4g, half by %.4g, 90 %% by %.4g\n",
			a.Residence[0], a.Residence[n/10], a.Residence[n/2], a.Residence[n*9/10])
	}
	if a.MedianError != nil {
		fmt.Fprintf(w, "median error of the age %.2g %%, where it is flushed\n", 100**a.MedianError)
	}
}
