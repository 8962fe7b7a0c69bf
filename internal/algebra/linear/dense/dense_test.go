package dense

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

// randomFront is diagonally dominant. NaN above the diagonal shows if anything there is used.
func randomFront(rows int, seed uint64) []float64 {
	rng, front := rand.New(rand.NewPCG(seed, 0)), make([]float64, Size(rows))
	for i := range rows {
		for j := range Panel * Panels(i+1) {
			front[Row(i)+Panel*j] = 2*rng.Float64() - 1
			if j > i {
				front[Row(i)+Panel*j] = math.NaN()
			}
		}
		front[Row(i)+Panel*i] = float64(rows + 1)
	}
	return front
}

// triangle lists the entries that have a meaning. The last one on the diagonal has none.
func triangle(front []float64, rows int) (entries []float64) {
	for i := range rows {
		for j := range min(i+1, rows-1) {
			entries = append(entries, front[Row(i)+Panel*j])
		}
	}
	return entries
}

// eliminatePlainly is the textbook algorithm.
func eliminatePlainly(front []float64, rows int, floor []float64) {
	for k := range floor {
		scale := 0.0
		if pivot := front[Row(k)+Panel*k]; pivot > floor[k] {
			scale = 1 / math.Sqrt(pivot)
		}
		front[Row(k)+Panel*k] = scale
		for i := k + 1; i < rows; i++ {
			front[Row(i)+Panel*k] *= scale
			for j := k + 1; j <= i; j++ {
				front[Row(i)+Panel*j] -= front[Row(i)+Panel*k] * front[Row(j)+Panel*k]
			}
		}
	}
}

// drawFloor drops some of the pivots.
func drawFloor(r *rapid.T, rows int) []float64 {
	floor := make([]float64, rapid.IntRange(0, rows-1).Draw(r, "pivots"))
	for i := rapid.IntRange(0, 20).Draw(r, "dropped"); i < len(floor); i += 13 {
		floor[i] = 1e9
	}
	return floor
}

func eliminated(t *testing.T, rows int, floor []float64, threads int) []float64 {
	front := randomFront(rows, 1)
	if err := Eliminate(t.Context(), front, rows, floor, threads); err != nil {
		t.Fatal(err)
	}
	return triangle(front, rows)
}

func TestEliminateAgreesWithTwinAndTextbook(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		rows := rapid.IntRange(1, 110).Draw(r, "rows")
		floor := drawFloor(r, rows)
		want, twin := randomFront(rows, 1), randomFront(rows, 1)
		eliminatePlainly(want, rows, floor)
		sweepPortable(twin, floor, &block{0, Panels(rows), 0, rows - 1, 0, len(floor)})
		for name, got := range map[string][]float64{"kernel": eliminated(t, rows, floor, 1), "twin": triangle(twin, rows)} {
			if !floats.EqualApprox(got, triangle(want, rows), 1e-13) {
				r.Fatalf("the %s is off by %g", name, floats.Distance(got, triangle(want, rows), 2))
			}
		}
	})
}

func TestLargeFrontOnAnyNumberOfThreads(t *testing.T) {
	const rows = 531
	floor, want := make([]float64, 2*outerBlock+5), randomFront(rows, 1)
	floor[outerBlock] = 1e9
	eliminatePlainly(want, rows, floor)
	got := eliminated(t, rows, floor, 1)
	if !floats.EqualApprox(got, triangle(want, rows), 1e-13) {
		t.Errorf("off by %g", floats.Distance(got, triangle(want, rows), 2))
	}
	if !slices.Equal(got, eliminated(t, rows, floor, 3)) {
		t.Error("three threads give other bits than one")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for threads := 1; threads <= 2; threads++ {
		if err := Eliminate(ctx, randomFront(rows, 1), rows, floor, threads); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled, %d threads: got %v", threads, err)
		}
	}
}

func TestAddAgreesWithTwin(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		var up []int32
		rows, pivots := 0, rapid.IntRange(0, 20).Draw(r, "pivots")
		for _, gap := range rapid.SliceOfN(rapid.SampledFrom([]int{0, 0, 0, 1, 2, 9, 40}), 1, 50).Draw(r, "gaps") {
			up, rows = append(up, int32(rows+gap)), rows+gap+1
		}
		child, got, want := randomFront(pivots+len(up), 1), randomFront(rows, 2), randomFront(rows, 2)
		split := rapid.IntRange(0, len(up)).Draw(r, "split")
		Add(got, child, pivots, up, split, len(up))
		Add(got, child, pivots, up, 0, split)
		addPortable(want, child, pivots, up, 0, len(up))
		if !slices.Equal(triangle(got, rows), triangle(want, rows)) {
			r.Fatal("the sums differ")
		}
	})
}

func TestPackAndSubstituteAgreeWithTwins(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		rows := rapid.IntRange(2, 70).Draw(r, "rows")
		hi := rapid.IntRange(1, rows-1).Draw(r, "hi")
		lo := rapid.IntRange(0, hi-1).Draw(r, "lo")
		front, n := randomFront(rows, 1), Packed(rows, lo, hi)
		eliminatePlainly(front, rows, make([]float64, hi))
		stale := func(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n+Slack+1) }
		packed, twin := stale(n), stale(n)
		Pack(packed, front, rows, lo, hi)
		packPortable(twin, front, rows, lo, hi)
		if !slices.Equal(packed[:n], twin[:n]) || !math.IsNaN(packed[n+Slack]) {
			r.Fatal("the columns differ, or overrun their room")
		}
		got := stale(rows)
		for i := hi; i < rows; i++ {
			got[i] = float64(rows - 2 - i)
		}
		want := slices.Clone(got)
		Substitute(got, packed, rows, lo, hi)
		substitutePortable(want, twin, rows, lo, hi)
		if !floats.EqualApprox(got[lo:rows], want[lo:rows], 1e-13) || !floats.Same(got[:lo], want[:lo]) || !math.IsNaN(got[rows+Slack]) {
			r.Fatalf("got %v, want %v", got, want)
		}
	})
}

func BenchmarkEliminate(b *testing.B) {
	for _, size := range []struct {
		name         string
		rows, pivots int
	}{{"tiny", 26, 9}, {"middle", 200, 40}, {"large", 1600, 540}} {
		b.Run(size.name, func(b *testing.B) {
			start, front, floor := randomFront(size.rows, 1), make([]float64, Size(size.rows)), make([]float64, size.pivots)
			for b.Loop() {
				copy(front, start)
				if err := Eliminate(b.Context(), front, size.rows, floor, 1); err != nil {
					b.Fatal(err)
				}
			}
			flops := (math.Pow(float64(size.rows), 3) - math.Pow(float64(size.rows-size.pivots), 3)) / 3
			b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed()), "Gflop/s")
		})
	}
}
