//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/afem/afem/runfolder"
)

func init() { register(group{name: "accuracy", figures: (*lab).accuracies}) }

// contest is a problem with the fixed method that meets its goal soonest.
type contest struct {
	name, problem, goal string
	fixed               string  // flags; empty if none got there within limit
	limit               float64 // seconds
}

// accuracies times --accuracy against the best degree, trace and inflow that hindsight can choose. That
// one is stopped at the first step whose true error meets the goal, and pays for no measurement.
func (l *lab) accuracies() []figure {
	contests := sync.OnceValue(l.contests)
	type timing struct{ ours, theirs float64 }
	ranked := func(place float64, by func(timing) float64) func() (float64, float64) {
		return func() (float64, float64) {
			var times []timing
			for _, c := range contests() {
				t := timing{l.afem(1, c.problem, "--accuracy", c.goal).seconds, c.limit}
				if c.fixed != "" {
					t.theirs = l.afem(1, c.problem+c.fixed).seconds
				}
				times = append(times, t)
			}
			slices.SortFunc(times, func(a, b timing) int { return cmp.Compare(by(a), by(b)) })
			t := times[int(place*float64(len(times)-1))]
			return t.ours, t.theirs
		}
	}
	ratio := func(t timing) float64 { return t.ours / t.theirs }
	return []figure{
		{"`--accuracy` / the best fixed method: median problem", "s", ranked(0.5, ratio)},
		{"`--accuracy` / the best fixed method: worst ratio", "s", ranked(1, ratio)},
	}
}

func (l *lab) contests() (contests []contest) {
	paths, _ := filepath.Glob("afem/testdata/hard/*.toml")
	goals := map[string]string{"oblique": "1e-3", "smith-hutton": "1e-3", "vortex": "1e-3", "quarter-disc": "2e-2", "beam": "2e-2", "helix": "1e-2"}
	for name := range goals {
		paths = append(paths, "experiments/gallery/"+name+".toml")
	}
	slices.Sort(paths)
	l.process(1, "cp", "afem/testdata/hard/well.msh", l.dir)
	goalLine, exactLine := regexp.MustCompile(`(?m)^accuracy = (.*)`), regexp.MustCompile(`(?m)^exact = .*`)
	for _, path := range paths {
		text, err := os.ReadFile(path)
		name := filepath.Base(path)
		c := contest{name: name, problem: "--problem " + l.path(name), goal: goals[strings.TrimSuffix(name, ".toml")]}
		if line := goalLine.FindSubmatch(text); line != nil {
			c.goal, text = string(line[1]), goalLine.ReplaceAll(text, nil)
		}
		if err = cmp.Or(err, os.WriteFile(l.path("exact.toml"), text, 0o600), os.WriteFile(l.path(name), exactLine.ReplaceAll(text, nil), 0o600)); err != nil {
			l.fatalf("%v", err)
		}
		l.findBest(&c)
		contests = append(contests, c)
	}
	return contests
}

// findBest tries the fixed methods on exact.toml. One that takes longer than --accuracy counts as a tie.
func (l *lab) findBest(c *contest) {
	goal, _ := strconv.ParseFloat(c.goal, 64)
	ours := l.afem(1, c.problem, "--accuracy", c.goal).seconds
	c.limit = ours
	for _, method := range []string{"--trace broken --inflow weak", "--trace conforming --inflow weak", "--trace conforming --inflow traced"} {
		for degree := 6; degree >= 1; degree-- {
			flags := fmt.Sprintf(" --degree %d %s", degree, method)
			// Measuring the true error may take as long again. --timeout spares a first solve, which can take minutes with traced inflow.
			command := fmt.Sprintf("--problem %s --threads 1 --json --timeout %.3fs", l.path("exact.toml"), 2*c.limit) + flags
			o, err := timed(1, "timeout", slices.Concat([]string{"-s", "KILL", fmt.Sprintf("%.3f", 4*c.limit+0.1), l.path("afem")}, strings.Fields(command))...)
			if err != nil && exitCode(err) != exitLimit {
				continue // too slow, or not offered in three dimensions
			}
			steps := l.summarised(o).Steps
			if first := slices.IndexFunc(steps, func(s runfolder.Step) bool { return *s.Error <= goal*s.Norm }); first >= 0 {
				flags += " --max-steps " + strconv.Itoa(first+1)
				if seconds := l.afem(1, c.problem+flags).seconds; seconds < c.limit {
					c.fixed, c.limit = flags, seconds
				}
			}
		}
	}
	fmt.Fprintf(os.Stderr, "%-20s %.3f s with --accuracy; %.3f s with%s\n", c.name, ours, c.limit, cmp.Or(c.fixed, " a tie assumed"))
}
