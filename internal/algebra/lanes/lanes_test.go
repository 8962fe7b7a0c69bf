package lanes

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func random(source *rand.Rand, n int) []V {
	v := make([]V, n)
	for i := range v {
		for l := range Width {
			v[i][l] = 0.5 + source.Float64()
		}
	}
	return v
}

func rectangle(a []V, rows, lane int) *mat.Dense {
	m := mat.NewDense(rows, len(a)/rows, nil)
	for i := range a {
		m.Set(i%rows, i/rows, a[i][lane])
	}
	return m
}

func triangle(r []V, n, lane int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			m.Set(i, j, r[0][lane])
			r = r[1:]
		}
	}
	return m
}

// TestKernels runs the portable and the fastest kernels on the same data, against gonum and each other.
func TestKernels(t *testing.T) {
	defer func() { active = fastest() }()
	testkit.Check(t, func(t *rapid.T) {
		n, rows := rapid.IntRange(1, 9).Draw(t, "n"), rapid.IntRange(1, 9).Draw(t, "rows")
		lane := rapid.IntRange(0, Width-1).Draw(t, "lane")
		source := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		r0, a0 := random(source, n*(n+1)/2), random(source, n*rows)
		table := rectangle(a0, rows, 0)
		var results [2]*mat.Dense
		for twin, k := range []kernels{portable, fastest()} {
			active = k
			r, x, y := slices.Clone(r0), slices.Clone(a0), make([]V, rows)
			Absorb(r, n, slices.Clone(a0), rows)
			SolveTransposed(r, n, x, rows)
			Mul(y, 1, table.RawMatrix().Data, x, 1, n)
			MulAdd(y, table.RawMatrix().Data, x[:n])

			var stacked, want, got, back, product mat.Dense
			stacked.Stack(triangle(r0, n, lane), rectangle(a0, rows, lane))
			want.Mul(stacked.T(), &stacked)
			got.Mul(triangle(r, n, lane).T(), triangle(r, n, lane))
			back.Mul(triangle(r, n, lane).T(), rectangle(x, n, lane))
			product.Mul(table, rectangle(x[:n], n, lane))
			product.Scale(2, &product)
			results[twin] = rectangle(y, rows, lane)
			if !mat.EqualApprox(&got, &want, 1e-13) || !mat.EqualApprox(&back, rectangle(a0, n, lane), 1e-12) ||
				!mat.EqualApprox(&product, results[twin], 1e-12) {
				t.Fatalf("kernel set %d disagrees with gonum", twin)
			}
		}
		if !mat.EqualApprox(results[0], results[1], 1e-11) {
			t.Fatal("the twins disagree")
		}
	})
}
