package linear

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func TestLargeFrontsOnAnyNumberOfThreads(t *testing.T) {
	var c Cholesky
	for name, s := range map[string]System{
		"triangles":       onMesh(grid(t, 70, 53), 1, 0),
		"adaptive":        alongCircle(t, 5000),
		"broken":          onMesh(grid(t, 20, 24), 0, 2),
		"tetrahedra":      onMesh(grid(t, 9, 10, 11), 1, 0),
		"wide tetrahedra": onMesh(grid(t, 3, 3, 2), 0, 15),
	} {
		f := definite(s, 1)
		want, _ := solve(t, &c, &f.System, 1)
		if !floats.EqualApprox(want, f.exact, 1e-11) {
			t.Errorf("%s: error %g", name, floats.Distance(want, f.exact, 2))
		}
		for _, threads := range []int{2, 7} {
			x, cost := solve(t, &c, &f.System, threads)
			if !slices.Equal(x, want) {
				t.Errorf("%s: %d threads give other bits than one", name, threads)
			}
			if c.Held() > cost.Bytes {
				t.Errorf("%s: holds %d bytes, predicted %d", name, c.Held(), cost.Bytes)
			}
		}
	}
}

func TestAgreesWithDenseCholesky(t *testing.T) {
	var c Cholesky
	testkit.Check(t, func(r *rapid.T) {
		f := definite(drawStructure(t, r), rapid.Uint64().Draw(r, "values"))
		a, rhs := f.dense()
		var factor mat.Cholesky
		var want mat.VecDense
		if !factor.Factorize(a) || factor.SolveVecTo(&want, rhs) != nil {
			r.Fatal("the fixture is not definite")
		}
		x, _ := solve(t, &c, &f.System, 1)
		if !floats.EqualApprox(x, want.RawVector().Data, 1e-12) {
			r.Fatalf("off by %g", floats.Distance(x, want.RawVector().Data, 2))
		}
		if other, _ := solve(t, &c, &f.System, 5); !slices.Equal(other, x) {
			r.Fatal("five threads give other bits than one")
		}
	})
}

func TestScalesOfUnknownsDoNotMatter(t *testing.T) {
	s, rng := onMesh(grid(t, 20, 20), 1, 1), rand.New(rand.NewPCG(1, 1))
	f, scale := definite(s, 1), make([]float64, s.Unknowns)
	want, _ := solve(t, new(Cholesky), &f.System, 0)
	for i := range scale {
		scale[i] = math.Ldexp(1, -rng.IntN(60))
	}
	block := f.blocks
	for ids := range slices.Chunk(s.Dofs, s.Width) {
		for i, row := range ids {
			for j, column := range ids[:i+1] {
				block[j] *= scale[row] * scale[column]
			}
			block = block[i+1:]
		}
		for i, row := range ids {
			block[i] *= scale[row]
		}
		block = block[s.Width:]
	}
	x, _ := solve(t, new(Cholesky), &f.System, 0)
	if floats.Mul(x, scale); !slices.Equal(x, want) {
		t.Errorf("scaling by powers of two moved the solution by %g", floats.Distance(x, want, 2))
	}
}

func TestSingularSystems(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	oneRow := func(s System) *fixture {
		return newFixture(s, rng, 1, func(b []float64, _ []int32) {
			for i := range b {
				b[i] = rng.NormFloat64()
			}
		})
	}
	for name, f := range map[string]*fixture{
		"constants":           floating(onMesh(grid(t, 30, 30), 1, 0)),
		"constants, solid":    floating(onMesh(grid(t, 4, 4, 4), 1, 1)),
		"one row per element": oneRow(onMesh(grid(t, 15, 15), 0, 1)),
		"mostly null space":   oneRow(onMesh(grid(t, 9, 9), 1, 2)),
	} {
		x, _ := solve(t, new(Cholesky), &f.System, 0)
		a, rhs := f.dense()
		var residual mat.VecDense
		residual.MulVec(a, mat.NewVecDense(len(x), x))
		if residual.SubVec(&residual, rhs); residual.Norm(2) > 1e-8*rhs.Norm(2) || !slices.Contains(x, 0) {
			t.Errorf("%s: relative residual %g, largest unknown %g", name, residual.Norm(2)/rhs.Norm(2), floats.Norm(x, math.Inf(1)))
		}
	}
}

func TestOnlyPivotsWithinRoundingAreDropped(t *testing.T) {
	for gap, want := range map[float64][]float64{0x1p-46: {1, 1}, 0x1p-51: {2, 0}} {
		s := System{2, 2, []int32{0, 1}, []uint8{0}, func(_, _ int, dst []float64) {
			copy(dst, []float64{1, 1, 1 + gap, 2, 2 + gap})
		}}
		if x, _ := solve(t, new(Cholesky), &s, 1); !slices.Equal(x, want) {
			t.Errorf("pivot %g: got %v, want %v", gap, x, want)
		}
	}
}

func TestNonFiniteEntriesAreErrors(t *testing.T) {
	var c Cholesky
	f := definite(onMesh(grid(t, 12, 12), 1, 0), 1)
	if _, err := c.Analyze(t.Context(), &f.System, 2); err != nil {
		t.Fatal(err)
	}
	x := make([]float64, f.Unknowns)
	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		for k := 0; k < len(f.blocks); k += 97 {
			good := f.blocks[k]
			f.blocks[k] = bad
			if err := c.Solve(t.Context(), x); !errors.Is(err, ErrNotFinite) {
				t.Fatalf("%g as entry %d: got %v", bad, k, err)
			}
			f.blocks[k] = good
		}
	}
	if err := c.Solve(t.Context(), x); err != nil || !floats.EqualApprox(x, f.exact, 1e-12) {
		t.Errorf("the solver did not recover: %v", err)
	}
}

func TestBadAndEmptySystems(t *testing.T) {
	var c Cholesky
	fill := func(int, int, []float64) {}
	for _, s := range []System{
		{}, {2, 2, []int32{0, 2}, []uint8{0}, fill}, {2, 2, []int32{0}, nil, fill},
		{2, 2, []int32{0, 1}, nil, fill}, {2, 2, []int32{0, 1}, []uint8{0}, nil},
	} {
		if _, err := c.Analyze(t.Context(), &s, 1); err == nil || c.Solve(t.Context(), make([]float64, 2)) == nil {
			t.Errorf("%+v passed", s)
		}
	}
	for _, s := range []System{{2, 3, nil, nil, fill}, {2, 1, []int32{-1}, []uint8{0}, fill}} {
		if x, _ := solve(t, &c, &s, 2); !slices.Equal(x, []float64{0, 0}) {
			t.Errorf("%+v gave %v", s, x)
		}
	}
}

func TestSolveStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	f, filled := definite(onMesh(grid(t, 40, 40), 1, 0), 1), 0
	fill := f.Fill
	f.Fill = func(lo, hi int, dst []float64) {
		fill(lo, hi, dst)
		filled += hi - lo
		cancel()
	}
	var c Cholesky
	if _, err := c.Analyze(ctx, &f.System, 1); err != nil {
		t.Fatal(err)
	}
	if err := c.Solve(ctx, make([]float64, f.Unknowns)); !errors.Is(err, context.Canceled) || filled > 200 {
		t.Errorf("got %v after %d elements", err, filled)
	}
}

func TestAdaptiveSystemsAreLean(t *testing.T) {
	var c Cholesky
	f := definite(alongCircle(t, 40_000), 1)
	x, cost := solve(t, &c, &f.System, 2)
	const partlyUsed = 2 * 8 * factorChunk
	if n := int64(f.elements()); cost.Entries > 16*n || cost.Bytes > 200*n+partlyUsed {
		t.Errorf("%+v for %d elements", cost, n)
	}
	allocations := testing.AllocsPerRun(1, func() {
		if _, err := c.Analyze(t.Context(), &f.System, 2); err != nil || c.Solve(t.Context(), x) != nil {
			t.Error("the second solve failed")
		}
	})
	if allocations > 300 {
		t.Errorf("a second solve allocates %g times", allocations)
	}
}

func TestTheFactorServesAnyRightHandSide(t *testing.T) {
	var c Cholesky
	check := func(s System, fatalf func(string, ...any)) {
		// The same matrix has the solution 2x + 1 for this right-hand side.
		f := definite(s, 1)
		want, rhs := make([]float64, f.Unknowns), make([]float64, f.Unknowns)
		for _, id := range f.Dofs {
			if id >= 0 {
				want[id] = 2*f.exact[id] + 1
			}
		}
		f.each(func(i, j int32, v float64) {
			if rhs[i] += v * want[j]; i != j {
				rhs[j] += v * want[i]
			}
		}, func(int32, float64) {})
		var first []float64
		for _, threads := range []int{1, 5} {
			solve(t, &c, &f.System, threads)
			c.system.Fill = nil // the matrix is not needed again
			for range 2 {
				x := slices.Clone(rhs)
				if err := c.SolveFor(t.Context(), x, x); err != nil || !floats.EqualApprox(x, want, 1e-11) {
					fatalf("off by %g; error: %v", floats.Distance(x, want, 2), err)
				}
				if first == nil {
					first = x
				} else if !slices.Equal(x, first) {
					fatalf("%d threads, or a second call, give other bits", threads)
				}
			}
		}
	}
	testkit.Check(t, func(r *rapid.T) { check(drawStructure(t, r), r.Fatalf) })
	check(alongCircle(t, 5000), t.Fatalf)
	check(onMesh(grid(t, 3, 3, 2), 0, 15), t.Fatalf)
}

func TestSolveForNeedsAFactorAndSurvivesNaN(t *testing.T) {
	var c Cholesky
	f := definite(onMesh(grid(t, 6, 6), 1, 0), 1)
	rhs, x := make([]float64, f.Unknowns), make([]float64, f.Unknowns)
	solve(t, &c, &f.System, 1)
	testkit.Must(c.Analyze(t.Context(), &f.System, 1))
	if c.SolveFor(t.Context(), rhs, x) == nil {
		t.Error("the factor of the earlier system was used")
	}
	rhs[7] = math.NaN()
	if err := errors.Join(c.Factor(t.Context()), c.SolveFor(t.Context(), rhs, x)); !errors.Is(err, ErrNotFinite) {
		t.Errorf("got %v", err)
	}
	rhs[7] = 0
	if err := c.SolveFor(t.Context(), rhs, x); err != nil || floats.Norm(x, 2) != 0 {
		t.Errorf("the NaN stayed in the factor: %v", err)
	}
}
