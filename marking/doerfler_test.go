package marking

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

// bySorting is the definition, in exact arithmetic.
func bySorting(squared []float64, theta float64) []int32 {
	var order []int32
	total, sum := new(big.Float).SetPrec(2200), new(big.Float).SetPrec(2200)
	for cell, value := range squared {
		if value > 0 {
			order = append(order, int32(cell))
			total.Add(total, big.NewFloat(value))
		}
	}
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(squared[b], squared[a]) })
	need := new(big.Float).SetPrec(53).SetMode(big.ToZero).Mul(total, big.NewFloat(theta))
	count := 0
	for ; sum.Cmp(need) < 0; count++ {
		sum.Add(sum, big.NewFloat(squared[order[count]]))
	}
	return slices.Sorted(slices.Values(order[:count]))
}

func TestDoerflerIsMinimal(t *testing.T) {
	kinds := map[string]func(*rand.Rand) float64{
		"uniform":   (*rand.Rand).Float64,
		"ties":      func(r *rand.Rand) float64 { return float64(r.IntN(5)) / 10 },
		"graded":    func(r *rand.Rand) float64 { return math.Exp(8 * r.NormFloat64()) },
		"last bits": func(r *rand.Rand) float64 { return 1 + float64(r.IntN(1<<r.IntN(20)))*0x1p-52 },
		"subnormal": func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64() >> (10 + r.IntN(55))) },
		"huge":      func(r *rand.Rand) float64 { return math.MaxFloat64 * r.Float64() },
		"any bits":  func(r *rand.Rand) float64 { return math.Float64frombits(r.Uint64()) },
	}
	for name, draw := range kinds {
		t.Run(name, func(t *testing.T) {
			testkit.Check(t, func(t *rapid.T) {
				random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
				squared := make([]float64, rapid.IntRange(0, 5000).Draw(t, "cells"))
				for i := range squared {
					squared[i] = draw(random)
				}
				before := slices.Clone(squared)
				for _, theta := range []float64{0.5, random.Float64(), rapid.Float64Range(1e-300, 1-1e-16).Draw(t, "theta")} {
					if got, want := Doerfler(squared, theta), bySorting(squared, theta); !slices.Equal(got, want) {
						t.Fatalf("theta %g: got %v, want %v", theta, got, want)
					}
				}
				if slices.Compare(squared, before) != 0 {
					t.Fatal("the indicators were changed")
				}
			})
		})
	}
}

func TestEqualValuesGoToTheLowestCells(t *testing.T) {
	for _, theta := range []float64{0.1, 0.3, 0.5, 0.7, 1} {
		const n = 100_000
		marked := Doerfler(slices.Repeat([]float64{0.125}, n), theta)
		if want := int(math.Round(theta * n)); len(marked) != want || int(marked[want-1]) != want-1 {
			t.Errorf("theta %g: %d cells, want the first %d", theta, len(marked), want)
		}
	}
	if marked := Doerfler(slices.Repeat([]float64{0.1}, 1000), 0.5); len(marked) != 500 {
		t.Errorf("half of 1000 inexact values: %d cells", len(marked))
	}
}

func TestMarkers(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		name    string
		marker  Marker
		squared []float64
		want    []int32
	}{
		{"empty", Bulk{}, nil, nil},
		{"zeros", Bulk{}, []float64{0, math.Copysign(0, -1)}, nil},
		{"zeros, theta 1", Bulk{1}, []float64{0, 0}, nil},
		{"default is a half", Bulk{}, []float64{1, 3, 2, 2}, []int32{1, 2}},
		{"threshold met exactly", Bulk{0.5}, []float64{1, 2, 1}, []int32{1}},
		{"theta 1", Bulk{1}, []float64{1e300, 0, 5e-324}, []int32{0, 2}},
		{"theta above 1", Bulk{inf}, []float64{1, 0, 2}, []int32{0, 2}},
		{"tiny theta", Bulk{5e-324}, []float64{5e-324, 1e-323}, []int32{1}},
		{"negative theta", Bulk{-1}, []float64{1}, nil},
		{"NaN theta", Bulk{nan}, []float64{1}, nil},
		{"theta 0", MarkerFunc(func(s []float64) []int32 { return Doerfler(s, 0) }), []float64{1}, nil},
		{"NaN and negative", Bulk{0.9}, []float64{nan, 1, -5, -inf, 2}, []int32{1, 4}},
		{"infinite", Bulk{}, []float64{inf, 1, nan, inf}, []int32{0, 3}},
		{"maximum", Maximum{}, []float64{4, 1.9, 2, nan, -8}, []int32{0, 2}},
		{"maximum of zeros", Maximum{}, []float64{0, 0}, nil},
		{"maximum, infinite", Maximum{0.1}, []float64{1, inf}, []int32{1}},
		{"maximum, theta above 1", Maximum{2}, []float64{1, 3}, []int32{1}},
		{"maximum, NaN theta", Maximum{nan}, []float64{1, 3}, nil},
	} {
		if got := c.marker.Mark(c.squared); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func BenchmarkDoerfler(b *testing.B) {
	const n = 1_000_000
	random := rand.New(rand.NewPCG(1, 2))
	graded := make([]float64, n)
	for i := range graded {
		graded[i] = math.Exp(random.NormFloat64())
	}
	for name, squared := range map[string][]float64{"graded": graded, "equal": slices.Repeat([]float64{0.1}, n)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Doerfler(squared, 0.5)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/cell")
		})
	}
}
