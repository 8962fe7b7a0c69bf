package linear

import (
	"math"
	"testing"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// alongCircle refines the unit square where the circle r = ¼ passes, until it has the given number
// of cells, and returns it with the cuts of its bisection tree.
func alongCircle(t testing.TB, cells int) System {
	t.Helper()
	m := mesh.UnitSquare(1)
	for m.NumCells() < cells {
		var marked []int32
		for cell := range m.NumCells() {
			inside := 0
			for _, v := range m.Cell(cell) {
				inside += bit(m.Vertices[v].Norm() < 0.25)
			}
			if inside%3 != 0 {
				marked = append(marked, int32(cell))
			}
		}
		r, err := refine.Bisect(m, marked)
		if err != nil {
			t.Fatal(err)
		}
		m = r.Mesh
	}
	cuts, pending := make([]uint8, m.NumCells()), []uint8{0}
	for cell, depth := 0, uint8(1); ; cell++ {
		for ; depth <= m.Generation[cell]; depth++ {
			pending = append(pending, depth)
		}
		if len(pending) == 0 {
			return System{Unknowns: len(m.Vertices), Width: 3, Dofs: m.Cells, Cuts: cuts}
		}
		cuts[cell+1], pending = pending[len(pending)-1], pending[:len(pending)-1]
		depth = cuts[cell+1] + 1
	}
}

var benchmarks = []struct {
	name   string
	system func(testing.TB) System
}{
	{"adaptive", func(t testing.TB) System { return alongCircle(t, 300_000) }},
	{"grid512", func(t testing.TB) System { return onMesh(grid(t, 512, 512), 1, 0) }},
	{"grid128cubic", func(t testing.TB) System { return onMesh(grid(t, 128, 128), 1, 2) }},
	{"grid128broken", func(t testing.TB) System { return onMesh(grid(t, 128, 128), 0, 2) }},
	{"cube32", func(t testing.TB) System { return onMesh(grid(t, 32, 32, 32), 1, 0) }},
}

func BenchmarkCholesky(b *testing.B) {
	for _, bench := range benchmarks {
		b.Run(bench.name, func(b *testing.B) {
			f := definite(bench.system(b), 1)
			x, elements := make([]float64, f.Unknowns), float64(f.elements())
			for _, memory := range []string{"fresh", "reused"} {
				b.Run(memory, func(b *testing.B) {
					c := new(Cholesky)
					_, cost := solve(b, c, &f.System, 0)
					for b.Loop() {
						if memory == "fresh" {
							c = new(Cholesky)
						}
						if _, err := c.Analyze(b.Context(), &f.System, 0); err != nil {
							b.Fatal(err)
						}
						if err := c.Solve(b.Context(), x); err != nil {
							b.Fatal(err)
						}
					}
					b.ReportMetric(float64(b.Elapsed())/float64(b.N)/elements, "ns/element")
					b.ReportMetric(float64(cost.Entries)/elements, "entries/element")
					b.ReportMetric(float64(c.Held())/elements, "B/element")
					b.ReportMetric(cost.Flops/1e6, "Mflop")
				})
			}
		})
	}
}

func BenchmarkDissect(b *testing.B) {
	for name, m := range map[string]*mesh.Mesh{"grid512": grid(b, 512, 512), "cube64": grid(b, 64, 64, 64)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Dissect(m, 0)
			}
		})
	}
}

func BenchmarkCG(b *testing.B) {
	f, rank := transportLike(grid(b, 64, 64, 64), mesh.Point{X: 1, Y: math.Sqrt2 - 1, Z: 0.3})
	for b.Loop() {
		steps, err := CG(b.Context(), &f.System, rank, make([]float64, f.Unknowns), relative(1e-8), 0)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(steps), "steps")
	}
}
