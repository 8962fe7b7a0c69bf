package linear

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

// transportLike is the least-squares system of b·∇w for linear w that vanishes at the inflow
// sides, with the rank b·x.
func transportLike(m *mesh.Mesh, b mesh.Point) (f *fixture, rank []float64) {
	s := System{Unknowns: len(m.Vertices), Width: m.Dim + 1, Dofs: slices.Clone(m.Cells), Cuts: make([]uint8, m.NumCells())}
	for slot, v := range s.Dofs {
		if p := m.Vertices[v].Array(); slices.Contains(p[:m.Dim], 0) {
			s.Dofs[slot] = -1
		}
	}
	for _, p := range m.Vertices {
		rank = append(rank, b.Dot(p))
	}
	cell := 0
	return newFixture(s, rand.New(rand.NewPCG(1, 2)), 1, func(row []float64, _ []int32) {
		simplex := m.Simplex(cell)
		gradients, _ := simplex.Gradients()
		for i := range row {
			row[i] = b.Dot(gradients[i])
		}
		cell++
	}), rank
}

func relative(tolerance float64) func(energyError, decrease float64) bool {
	return func(energyError, decrease float64) bool { return energyError <= tolerance*decrease }
}

func TestCGStopsBelowItsEstimate(t *testing.T) {
	b := mesh.Point{X: 1, Y: 0.4, Z: 0.3}
	for _, m := range []*mesh.Mesh{grid(t, 48, 48), grid(t, 8, 8, 8)} {
		f, rank := transportLike(m, b)
		backwards := floats.ScaleTo(make([]float64, len(rank)), -1, rank)
		shuffled := definite(f.System, 3).exact
		for _, rank := range [][]float64{rank, backwards, shuffled} {
			for _, tolerance := range []float64{1e-2, 1e-6, 1e-12} {
				x := make([]float64, f.Unknowns)
				start := f.energyError(x)
				var estimate, fallen float64
				steps, err := CG(t.Context(), &f.System, rank, x, func(energyError, decrease float64) bool {
					estimate, fallen = energyError, decrease
					return energyError <= tolerance*decrease
				}, 0)
				if err != nil {
					t.Fatal(err)
				}
				got := f.energyError(x)
				if got > estimate || got > tolerance*start || math.Abs(start-got-fallen) > 1e-6*start {
					t.Errorf("after %d steps the error went from %g to %g; estimate %g, decrease %g", steps, start, got, estimate, fallen)
				}
			}
		}
	}
}

func TestCGSolvesRandomSystems(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		f := definite(drawStructure(t, r), rapid.Uint64().Draw(r, "values"))
		rank := definite(f.System, 5).exact
		var want []float64
		for _, threads := range []int{1, 3} {
			x := slices.Repeat([]float64{1}, f.Unknowns)
			if _, err := CG(t.Context(), &f.System, rank, x, nil, threads); err != nil {
				r.Fatal(err)
			}
			if !floats.EqualApprox(x, f.exact, 1e-11) || want != nil && !slices.Equal(x, want) {
				r.Fatalf("%d threads: error %g", threads, floats.Distance(x, f.exact, 2))
			}
			want = x
		}
		if steps, err := CG(t.Context(), &f.System, rank, slices.Clone(f.exact), nil, 1); steps > 0 || err != nil {
			r.Fatalf("from the solution: %d steps, %v", steps, err)
		}
	})
}

func TestCGSolvesSingularSystems(t *testing.T) {
	for _, s := range []System{onMesh(grid(t, 9, 8), 1, 0), onMesh(grid(t, 4, 3), 1, 2)} {
		f := floating(s)
		x := make([]float64, f.Unknowns)
		start := f.energyError(x)
		if _, err := CG(t.Context(), &f.System, make([]float64, f.Unknowns), x, nil, 0); err != nil {
			t.Fatal(err)
		}
		if got := f.energyError(x); got > 1e-14*start {
			t.Errorf("width %d: the error fell from %g only to %g", s.Width, start, got)
		}
	}
}

func TestCGFailsWithoutAResult(t *testing.T) {
	f := floating(onMesh(grid(t, 6, 6), 1, 0))
	x := make([]float64, f.Unknowns)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, test := range []struct {
		ctx  context.Context
		load float64
		want error
	}{{ended, 0, context.Canceled}, {t.Context(), 100, ErrNoConvergence}, {t.Context(), math.NaN(), ErrNotFinite}} {
		f.blocks[f.stride()-1] += test.load // takes the right-hand side out of the range of A
		if _, err := CG(test.ctx, &f.System, x, x, nil, 0); !errors.Is(err, test.want) || floats.Norm(x, 1) != 0 {
			t.Errorf("got %v and |x| = %g, want %v", err, floats.Norm(x, 1), test.want)
		}
	}
}

func TestCGBytesCoversAllocations(t *testing.T) {
	for _, s := range []System{onMesh(grid(t, 125, 125), 1, 0), onMesh(grid(t, 15, 15, 15), 1, 0), onMesh(grid(t, 36, 36), 1, 2)} {
		f, x := definite(s, 1), make([]float64, s.Unknowns)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if _, err := CG(t.Context(), &f.System, x, x, relative(1), 0); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		if got, want := int64(after.TotalAlloc-before.TotalAlloc), CGBytes(&f.System); got > want || got < want/2 && runtime.GOMAXPROCS(0) <= 8 {
			t.Errorf("width %d: allocated %d bytes, predicted %d", s.Width, got, want)
		}
	}
}
