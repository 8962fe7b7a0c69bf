//go:build linux

package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/afem/afem/runfolder"
)

func init() { register(group{name: "runs", figures: (*lab).wholeRuns}) }

func (l *lab) wholeRuns() []figure {
	with := func(flags string, more ...string) func() (float64, float64) {
		return func() (float64, float64) {
			plain := l.afem(2, flags).seconds
			return l.afem(2, flags, more...).seconds, plain
		}
	}
	return []figure{
		{"Whole `rotating` run / CHOLMOD's one solve", "s", func() (float64, float64) { return l.afem(2, rotating).seconds, l.cholmod(rotating) }},
		{"With its run folder / without", "s", with(rotating, "--out", l.path("run"))},
		{"With its run folder / without: a million cells", "s", with("--problem rotating --max-cells 1e6", "--out", l.path("run"))},
		{"With its run folder / without: upwind, cube, 60 grid", "s", with(cube+upwind+" --grid 60", "--out", l.path("run"))},
		{"FreeFEM / `--accuracy`: error 1e-2 from boundary data", "s", l.lead(1e-2)},
		{"FreeFEM / `--accuracy`: error 4e-3 from boundary data", "s", l.lead(4e-3)},
		{"Error 1e-2 from boundary data / FreeFEM: `traced`", "s", l.race("--inflow traced --trace conforming")},
		{"Error 1e-2 from boundary data / FreeFEM: `weak`", "s", l.race("--inflow weak --trace broken")},
		{"With `--verify` / without: `rotating`, 100,000 cells", "s", with("--problem rotating", "--verify")},
		{"With `--verify` / without: `smith-hutton`, 100,000 cells", "s", with("--problem smith-hutton", "--verify")},
	}
}

// race times afem and FreeFEM to the same error, on one thread each.
func (l *lab) race(flags string) func() (ours, theirs float64) {
	cells := sync.OnceValue(func() string {
		// The same problem, with its exact solution, tells where to stop.
		steps := l.afem(2, "--problem benchmarks/problems/boundary-exact.toml --max-cells 600000 "+flags).Steps
		first := slices.IndexFunc(steps, func(s runfolder.Step) bool { return *s.Error <= 1e-2 })
		if first < 0 {
			l.fatalf("%s does not reach the error 1e-2", flags)
		}
		return strconv.Itoa(steps[first].Cells)
	})
	return func() (float64, float64) {
		return l.afem(1, boundary+" "+flags, "--max-cells", cells()).seconds, l.freeFEM(1e-2)
	}
}

// lead times FreeFEM and a whole run with --accuracy to the same error, on one thread each.
func (l *lab) lead(goal float64) func() (theirs, ours float64) {
	norm := math.Sqrt(15 * math.Pi / 64) // of the exact u
	accuracy := fmt.Sprint("--accuracy=", goal/norm)
	return func() (float64, float64) {
		if reached := *l.afem(1, "--problem benchmarks/problems/boundary-exact.toml", accuracy).last().Error; reached > goal {
			l.fatalf("%s ends with the error %g", accuracy, reached)
		}
		return l.freeFEM(goal), l.afem(1, boundary, accuracy).seconds
	}
}
