//go:build linux

package main

import (
	"math"
	"os"
	"sync"
)

func init() { register(group{name: "upwind", figures: (*lab).sweeps}) }

const upwind = " --scheme upwind --degree 2"

func (l *lab) sweeps() []figure {
	// A solve is all that a scheme does for a step.
	solve := func(flags string) float64 {
		s := l.afem(2, flags).last().Seconds
		return s.Assemble + s.Solve + s.Estimate
	}
	beside := func(problem, trace string) func() (float64, float64) {
		return func() (float64, float64) {
			return solve(problem + " --degree 2 --trace " + trace), solve(problem + upwind)
		}
	}
	grid := func(threads int, n string) run { return l.afem(threads, cube+upwind+" --grid "+n) }
	pitzDaily, room := l.openFOAM("pitzDaily", "openfoam-pitzdaily.sh"), l.openFOAM("room", "openfoam-room.sh", "28")
	ages := func(flow func() string, flags string, of func(outcome) float64) func() (float64, float64) {
		return func() (float64, float64) {
			if l.rival != nil {
				return math.NaN(), math.NaN()
			}
			return of(l.afem(1, "age "+flow()+flags).outcome), of(l.process(1, "scalarTransportFoam", "-case", flow()+"-age"))
		}
	}
	seconds, memory := func(o outcome) float64 { return o.seconds }, func(o outcome) float64 { return o.mebibytes }
	return []figure{
		{"DPG, broken / upwind: a solve on 500,000 triangles", "s", beside("--problem vortex --max-steps 1 --grid 500", "broken")},
		{"DPG, broken / upwind: the same with no eddy", "s", beside("--problem oblique --max-steps 1 --grid 500", "broken")},
		{"DPG, conforming / upwind: a solve on 197,000 tetrahedra", "s", beside(cube+" --grid 32", "conforming")},
		{"Upwind: time on the cube's 120 grid / the 60 grid", "s", func() (float64, float64) { return grid(2, "120").seconds, grid(2, "60").seconds }},
		{"Upwind: one thread / two, 120 grid", "s", func() (float64, float64) { return grid(1, "120").seconds, grid(2, "120").seconds }},
		{"Upwind: peak memory per cell, 120 grid / 300 bytes", "B", func() (float64, float64) {
			r := grid(2, "120")
			return r.mebibytes * (1 << 20) / float64(r.Mesh.Cells), 300
		}},
		{"`afem age`, one solve / OpenFOAM: pitzDaily", "s", ages(pitzDaily, upwind+" --max-steps 1", seconds)},
		{"`afem age` / OpenFOAM: pitzDaily", "s", ages(pitzDaily, "", seconds)},
		{"`afem age` / OpenFOAM: a room of 548,800 cells", "s", ages(room, "", seconds)},
		{"`afem age` / OpenFOAM: peak memory for that room", "MiB", ages(room, "", memory)},
	}
}

// openFOAM returns the folder of a flow, which a script computes when it is first asked for. Beside it
// lies the case in which OpenFOAM computes the age.
func (l *lab) openFOAM(name, script string, args ...string) func() string {
	return sync.OnceValue(func() string {
		if err := os.Setenv("WM_PROJECT_DIR", "/usr/share/openfoam"); err != nil {
			l.fatalf("%v", err)
		}
		l.process(1, "benchmarks/peers/"+script, append(args, l.path(name))...)
		l.process(1, "benchmarks/peers/openfoam-age.sh", l.path(name), l.path(name+"-age"))
		return l.path(name)
	})
}
