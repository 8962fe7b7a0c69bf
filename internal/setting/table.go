// Package setting holds the one table of a run's settings. A row gives a flag of the command with
// its help, a key under [solve], and the check of a field of afem.AFEM.
//
// To add a setting, add a field to afem.AFEM, whose zero value means "not given", and a row here.
package setting

import (
	"slices"
	"strings"

	"github.com/afem/afem/internal/system/parallel"
)

// Row describes a setting.
type Row struct {
	Name  string // of the flag; the key has underscores
	Field string // of afem.AFEM, by name, since that package checks itself against this table
	Kind  Kind
	// Help is the flag's line. A word in back quotes names the value; a Choice names its own.
	Help string
	// Note is added to the refusal of a value.
	Note string
}

// Table lists the settings, in the order of the help.
var Table = []Row{
	{Name: "accuracy", Field: "Accuracy", Kind: Share{},
		Help: "choose the method, and stop when the measured relative L2 error is below `X`, such as 1e-3 or 0.1%"},
	{Name: "scheme", Field: "Scheme", Kind: Choice{"dpg", "upwind"},
		Help: "(default dpg); upwind sweeps along the flow, and suits large meshes"},
	{Name: "degree", Field: "Degree", Kind: Whole{1, 6}, Note: "on tetrahedra, 1 to 4",
		Help: "degree `M` of the trace, 1 to 6, in 3D to 4; u has degree M-1 (default 1)"},
	{Name: "subgrid", Field: "Subgrid", Kind: Whole{0, 3},
		Help: "`L` red refinements for the test functions, 0 to 3"},
	{Name: "trace", Field: "Trace", Kind: Choice{"conforming", "broken"},
		Help: "(default: conforming for the paper's problems, in 3D, with a subgrid or cg)"},
	{Name: "inflow", Field: "Inflow", Kind: Choice{"extension", "weak", "traced"}, Note: "the inflow data belong under [equation]",
		Help: "(default: extension for the paper's problems, else weak)"},
	{Name: "refine", Field: "Refine", Kind: Choice{"adaptive", "uniform", "aligned"},
		Help: "(default adaptive); a uniform step halves h; aligned also cuts along the flow"},
	{Name: "theta", Field: "Theta", Kind: Share{UpToOne: true},
		Help: "Dörfler's parameter `X` in (0, 1] (default 0.5)"},
	{Name: "tol", Field: "Tol", Kind: Positive{},
		Help: "stop when the estimate is at most `X`"},
	{Name: "rtol", Field: "RTol", Kind: Positive{},
		Help: "stop when the estimate is at most `X` times the norm of u"},
	{Name: "max-cells", Field: "MaxCells", Kind: Whole{1, Unbounded},
		Help: "stop after the first solve on `N` cells or more (default 100000; none with a tolerance)"},
	{Name: "max-steps", Field: "MaxSteps", Kind: Whole{1, Unbounded},
		Help: "stop after `N` solves"},
	{Name: "timeout", Field: "Timeout", Kind: Duration{},
		Help: "stop before the step that would pass this `time`, such as 90s"},
	{Name: "max-memory", Field: "MaxMemory", Kind: Bytes{},
		Help: "stop before the step that would pass this `size`, such as 2GiB (default: most of the free memory)"},
	{Name: "min-size", Field: "MinSize", Kind: Share{}, Note: "it is a share of the domain's diameter",
		Help: "do not mark cells smaller than `X` times the domain (default 1e-7; broken trace 2e-6)"},
	{Name: "solver", Field: "Solver", Kind: Choice{"auto", "direct", "cg"},
		Help: "(default auto)"},
	{Name: "threads", Field: "Threads", Kind: Whole{1, parallel.MaxThreads},
		Help: "use `N` threads; the result does not depend on it (default: all cores)"},
	{Name: "verify", Field: "Verify", Kind: Switch{},
		Help: "measure the final error along streamlines"},
	{Name: "allow-non-unique", Field: "AllowNonUnique", Kind: Switch{},
		Help: "solve even where streamlines have neither inflow nor damping"},
}

// Key returns the setting's name under [solve].
func (r Row) Key() string { return strings.ReplaceAll(r.Name, "-", "_") }

// Usage returns the help of the flag.
func (r Row) Usage() string {
	if choice, ok := r.Kind.(Choice); ok {
		return "`" + strings.Join(choice, "|") + "` " + r.Help
	}
	return r.Help
}

// Keys lists the names under [solve].
func Keys() (keys []string) {
	for _, r := range Table {
		keys = append(keys, r.Key())
	}
	return keys
}

// Find returns the row of a flag or a key.
func Find(name string) (Row, bool) {
	i := slices.IndexFunc(Table, func(r Row) bool { return r.Name == name || r.Key() == name })
	if i < 0 {
		return Row{}, false
	}
	return Table[i], true
}
