package afem_test

import (
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/experiments"
)

// BenchmarkRotating is for profiling; the command in ../benchmarks compares with the peers.
func BenchmarkRotating(b *testing.B) {
	for name, run := range map[string]afem.AFEM{
		"paper":  {MaxCells: 300_000},
		"large":  {MaxCells: 3_000_000},
		"traced": {MaxCells: 40_000, Inflow: dpg.Traced, Threads: 1},
	} {
		b.Run(name, func(b *testing.B) {
			run.Problem = experiments.Rotating()
			b.ReportAllocs()
			for b.Loop() {
				if _, err := run.Run(b.Context()); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
