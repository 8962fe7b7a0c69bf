//go:build linux

package main

import (
	"context"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/runfolder"
	"github.com/afem/afem/transport"
)

const (
	rotating = "--problem rotating --max-cells 300000"
	large    = "--problem rotating --max-cells 3000000"
	cube     = "--problem experiments/testdata/cube.toml --max-steps 1"
	boundary = "--problem benchmarks/problems/boundary.toml"
)

func (l *lab) figures() []figure {
	// What runs in this process comes last: Linux counts a parent's peak memory as its child's too.
	return slices.Concat(l.factoring(), l.wholeRuns(), l.scaling(),
		[]figure{{"`smith-hutton`: formulas / Go functions", "s", "≤ 1.5", l.formulas}})
}

// factoring compares ordering, factoring and substitution.
func (l *lab) factoring() (figures []figure) {
	for _, c := range [][3]string{
		{"`rotating`, last matrix", rotating, "≤ 0.5"},
		{"`kink`, 512 grid", "--problem kink --max-steps 1 --grid 512", "≤ 0.8"},
		{"`kink`, 128 grid, degree 3", "--problem kink --max-steps 1 --grid 128 --degree 3", "≤ 0.8"},
		{"`kink`, 128 grid, broken", "--problem kink --max-steps 1 --grid 128 --trace broken", "≤ 0.8"},
		{"`kink`, 128 grid, degree 3, broken", "--problem kink --max-steps 1 --grid 128 --degree 3 --trace broken", "≤ 0.8"},
		{"cube, 32 grid", cube + " --grid 32 --solver direct", "≤ 1.2"},
	} {
		figures = append(figures, figure{"Solve / CHOLMOD: " + c[0], "s", c[2], func() (float64, float64) {
			return l.afem(2, c[1]).last().Seconds.Solve, l.cholmod(c[1])
		}})
	}
	return figures
}

func (l *lab) wholeRuns() []figure {
	extra := func(flags string, more ...string) func() (float64, float64) {
		return func() (float64, float64) {
			plain := l.afem(2, flags).seconds
			return l.afem(2, flags, more...).seconds - plain, plain
		}
	}
	return []figure{
		{"Whole `rotating` run / CHOLMOD's one solve", "s", "≤ 3", func() (float64, float64) { return l.afem(2, rotating).seconds, l.cholmod(rotating) }},
		{"Writing its run folder / the run", "s", "≤ 0.5", extra(rotating, "--out", l.path("run"))},
		{"Error 1e-2 from boundary data / FreeFEM: `traced`", "s", "≤ 0.2", l.race("--inflow traced --trace conforming")},
		{"Error 1e-2 from boundary data / FreeFEM: `weak`", "s", "none", l.race("--inflow weak --trace broken")},
		{"`--verify` / the run: `rotating`, 100,000 cells", "s", "≤ 1", extra("--problem rotating", "--verify")},
		{"`--verify` / the run: `smith-hutton`, 100,000 cells", "s", "≤ 1", extra("--problem smith-hutton", "--verify")},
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

func (l *lab) scaling() []figure {
	perCell := func(r run) float64 { return r.seconds / float64(r.Mesh.Cells) * 1e6 }
	return []figure{
		{"One thread / two: `rotating`, 3 million cells", "s", "≥ 1.5", func() (float64, float64) { return l.afem(1, large).seconds, l.afem(2, large).seconds }},
		{"Time per cell: 3 million cells / 300,000", "µs", "≤ 1.3", func() (float64, float64) { return perCell(l.afem(2, large)), perCell(l.afem(2, rotating)) }},
		{"Peak memory per cell at 3 million / 700 bytes", "B", "≤ 1", func() (float64, float64) {
			r := l.afem(2, large)
			return r.mebibytes * (1 << 20) / float64(r.Mesh.Cells), 700
		}},
		{"Peak memory with `--tol 1e-9` / `--max-memory`", "MiB", "≤ 1", func() (float64, float64) {
			return l.afem(2, "--problem rotating --tol 1e-9 --max-memory 500MiB", "--out", l.path("run")).mebibytes, 500
		}},
		{"Cube: time on the 64 grid / the 32 grid", "s", "≤ 20", func() (float64, float64) {
			return l.afem(2, cube+" --grid 64").seconds, l.afem(2, cube+" --grid 32").seconds
		}},
		{"Cube: peak memory on the 64 grid / 3 GiB", "GiB", "≤ 1", func() (float64, float64) { return l.afem(2, cube+" --grid 64").mebibytes / 1024, 3 }},
	}
}

// formulas times the gallery's smith-hutton, and the same problem written in Go.
func (l *lab) formulas() (fromFile, inGo float64) {
	file, err := experiments.Load("smith-hutton", problemfile.Options{})
	if err != nil {
		l.fatalf("%v", err)
	}
	profile := func(p mesh.Point) float64 {
		return 1 + math.Tanh(10*(1-2*math.Sqrt(max(0, 1-(1-p.X*p.X)*(1-p.Y*p.Y)))))
	}
	written := file.AFEM
	written.Problem = transport.Problem{
		Mesh: file.AFEM.Problem.Mesh, Exact: transport.Smooth(profile),
		Inflow: transport.Smooth(func(p mesh.Point) float64 { return 1 + math.Tanh(10*(2*p.X+1)) }),
		Velocity: transport.PolynomialVector(3, func(p mesh.Point) mesh.Point {
			return mesh.Point{X: 2 * p.Y * (1 - p.X*p.X), Y: -2 * p.X * (1 - p.Y*p.Y)}
		}),
	}
	seconds := func(a afem.AFEM) float64 {
		start := time.Now()
		a.MaxCells, a.Threads = 100_000, 2
		if _, err := a.Run(context.Background()); err != nil {
			l.fatalf("%v", err)
		}
		return time.Since(start).Seconds()
	}
	return seconds(file.AFEM), seconds(written)
}
