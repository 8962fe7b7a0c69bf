//go:build linux

package main

import (
	"context"
	"math"
	"runtime"
	"time"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func init() {
	register(group{name: "operator", inProcess: true, figures: func(l *lab) []figure {
		return []figure{
			{"A second load / a solve: 300,000 cells, conforming", "s", l.secondLoad(dpg.Options{Trace: dpg.Conforming, Inflow: dpg.Weak})},
			{"A second load / a solve: 300,000 cells, conforming, a ḡ that jumps", "s", l.secondLoad(dpg.Options{Trace: dpg.Conforming, Inflow: dpg.Extension})},
			{"A second load / a solve: 300,000 cells, broken", "s", l.secondLoad(dpg.Options{Trace: dpg.Broken, Inflow: dpg.Weak})},
			{"A second load / a solve: 300,000 cells, broken, degree 2", "s", l.secondLoad(dpg.Options{Trace: dpg.Broken, Inflow: dpg.Weak, Degree: 2})},
		}
	}})
}

// secondLoad times Operator.Solve against dpg.Solve, which is quicker than making the operator.
// Both get the rotating field on a uniform grid, with a source and inflow data that vary.
func (l *lab) secondLoad(o dpg.Options) func() (second, first float64) {
	return func() (float64, float64) {
		const grid = 388 // 301,088 cells
		ctx, p := context.Background(), experiments.Rotating()
		p.Mesh, o.Threads = mesh.UnitSquare(grid), 2
		p.Source = transport.Polynomial(2, func(p mesh.Point) float64 { return 1 + p.X*p.Y })
		p.Inflow = transport.Smooth(func(p mesh.Point) float64 { return math.Sin(5 * p.Y) })
		seconds := func(solve func() (*dpg.Solution, error)) float64 {
			runtime.GC()
			start := time.Now()
			if _, err := solve(); err != nil {
				l.fatalf("%v", err)
			}
			return time.Since(start).Seconds()
		}
		first := seconds(func() (*dpg.Solution, error) { return dpg.Solve(ctx, p, o) })
		operator, err := dpg.NewOperator(ctx, p, o)
		if err != nil {
			l.fatalf("%v", err)
		}
		return seconds(func() (*dpg.Solution, error) {
			return operator.Solve(ctx, dpg.Load{Source: p.Source, Inflow: p.Inflow, Extension: p.Extension})
		}), first
	}
}
