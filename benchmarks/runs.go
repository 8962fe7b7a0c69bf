//go:build linux

package main

import (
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
		return l.afem(1, boundary+" "+flags, "--max-cells", cells()).seconds, l.freeFEM()
	}
}
