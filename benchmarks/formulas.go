//go:build linux

package main

import (
	"context"
	"math"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
	"github.com/afem/afem/transport"
)

func init() {
	register(group{name: "formulas", inProcess: true, figures: func(l *lab) []figure {
		return []figure{{"`smith-hutton`: formulas / Go functions", "s", l.formulas}}
	}})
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
