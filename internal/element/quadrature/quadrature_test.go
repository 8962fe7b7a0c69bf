package quadrature

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func TestStandardIsExact(t *testing.T) {
	factorial := func(n int) float64 { return math.Gamma(float64(n + 1)) }
	testkit.Check(t, func(t *rapid.T) {
		dim, order := rapid.IntRange(1, 3).Draw(t, "dim"), rapid.IntRange(0, 18).Draw(t, "order")
		var powers [4]int
		for range order {
			powers[rapid.IntRange(0, dim).Draw(t, "corner")]++
		}
		want, got := factorial(dim)/factorial(dim+order), 0.0
		for _, k := range powers {
			want *= factorial(k)
		}
		rule := Standard(dim, order)
		for q, w := range rule.Weights {
			for i, k := range powers {
				w *= math.Pow(rule.Points[q][i], float64(k))
			}
			got += w
		}
		if math.Abs(got/want-1) > 1e-12 {
			t.Fatalf("mean of λ^%v is %g, want %g", powers, got, want)
		}
	})
}

func indicator(inside bool) float64 {
	if inside {
		return 1
	}
	return 0
}

// integrate sums over a grid on the unit square or cube, with the level sets or by searching.
func integrate(t *testing.T, dim, grid int, f Function, levelSets []Function) float64 {
	m, err := mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, []int{grid, grid, grid}[:dim]...)
	if err != nil {
		t.Fatal(err)
	}
	s, sum := Splitter{Domain: m.Diameter()}, 0.0
	for cell := range m.NumCells() {
		simplex := m.Simplex(cell)
		rule := s.Split(&simplex, levelSets, 4)
		if levelSets == nil {
			rule = s.Search(&simplex, f, 4)
		}
		for q, w := range rule.Weights {
			sum += w * simplex.Measure() * f(simplex.At(rule.Points[q]))
		}
	}
	return sum
}

func TestIntegralsAcrossJumps(t *testing.T) {
	ball := func(centre mesh.Point, r float64) Function {
		return func(p mesh.Point) float64 { return p.Sub(centre).Norm() - r }
	}
	plane := func(normal mesh.Point, offset float64) Function {
		return func(p mesh.Point) float64 { return p.Dot(normal) - offset }
	}
	x, y, z := mesh.Point{X: 1}, mesh.Point{Y: 1}, mesh.Point{Z: 1}
	discAndLines := []Function{ball(mesh.Point{X: 0.5, Y: 0.5}, 0.3)}
	for i := range 12 {
		discAndLines = append(discAndLines, plane(x, 0.93-0.01*float64(i)))
	}
	for _, test := range []struct {
		name           string
		dim            int
		below          []Function // the integrand is 1 where all are negative
		want           float64
		listed, search float64 // relative tolerances
	}{
		{"half plane", 2, []Function{plane(x.Add(y.Scale(2)), 0.9)}, 0.9 * 0.45 / 2, 1e-13, 1e-6},
		{"along the grid", 2, []Function{plane(x.Sub(y), 0)}, 0.5, 1e-13, 1e-7},
		{"corner", 2, []Function{plane(x, 0.31), plane(y, 0.77)}, 0.31 * 0.77, 1e-13, 1e-4},
		{"tangent at vertices", 2, []Function{ball(mesh.Point{}, 1)}, math.Pi / 4, 1e-7, 1e-4},
		{"disc inside a cell", 2, []Function{ball(mesh.Point{X: 0.68, Y: 0.56}, 0.03)}, math.Pi * 9e-4, 1e-5, 2e-2},
		{"half disc", 2, []Function{ball(mesh.Point{X: 0.43, Y: 0.5}, 0.3), plane(x, 0.43)}, math.Pi * 0.045, 1e-6, 3e-4},
		{"stripes", 2, []Function{func(p mesh.Point) float64 { return math.Sin(16 * math.Pi * p.X) }}, 0.5, 1e-6, 1e-4},
		{"along a halving", 2, []Function{func(p mesh.Point) float64 { return math.Exp(p.X) - math.Exp(0.375) }}, 0.375, 1e-12, 1e-7},
		{"disc and many lines", 2, discAndLines, math.Pi * 0.09, 1e-6, 1e-3},
		{"small ball", 3, []Function{ball(mesh.Point{X: 0.37, Y: 0.43, Z: 0.55}, 0.02)}, math.Pi / 0.75 * 8e-6, 0.1, 1},
		{"block", 3, []Function{plane(x, 0.31), plane(y, 0.77), plane(z, 0.4)}, 0.31 * 0.77 * 0.4, 1e-12, 1e-2},
		{"ball", 3, []Function{ball(mesh.Point{}, 0.8)}, math.Pi / 6 * 0.512, 1e-4, 2e-2},
	} {
		f := func(p mesh.Point) float64 {
			value := 1.0
			for _, levelSet := range test.below {
				value *= indicator(levelSet(p) < 0)
			}
			return value
		}
		for _, grid := range []int{1, 4, 7} {
			if got := integrate(t, test.dim, grid, f, test.below); !(math.Abs(got/test.want-1) <= test.listed) {
				t.Errorf("%s, grid %d: off by %.1e with level sets", test.name, grid, got/test.want-1)
			}
			if got := integrate(t, test.dim, grid, f, nil); !(math.Abs(got/test.want-1) <= test.search) {
				t.Errorf("%s, grid %d: off by %.1e when searching", test.name, grid, got/test.want-1)
			}
		}
	}
}

func TestSegmentsAreSplitAtJumpsAndKinks(t *testing.T) {
	segment := mesh.Simplex{Dim: 1, Corners: [4]mesh.Point{{}, {X: 1}}}
	testkit.Check(t, func(t *rapid.T) {
		a := float64(rapid.IntRange(1, 999).Draw(t, "a")) / 1000
		levelSet := func(p mesh.Point) float64 { return math.Exp(p.X) - math.Exp(a) }
		f, want := func(p mesh.Point) float64 { return p.X + indicator(p.X < a) }, 0.5+a
		if rapid.Bool().Draw(t, "kink") {
			f, want = func(p mesh.Point) float64 { return 1 + max(0, a-p.X) }, 1+a*a/2
		}
		listed, unlisted := Splitter{Domain: 1}, Splitter{Domain: 1}
		for i, rule := range []*Rule{listed.Split(&segment, []Function{levelSet}, 3), unlisted.Search(&segment, f, 3)} {
			got := 0.0
			for q, w := range rule.Weights {
				got += w * f(segment.At(rule.Points[q]))
			}
			if math.Abs(got-want) > 1e-11 {
				t.Fatalf("rule %d is off by %.1e", i, got-want)
			}
		}
	})
}

func TestSmoothIntegrandsKeepTheStandardRule(t *testing.T) {
	s := Splitter{Domain: 1}
	f := func(p mesh.Point) float64 { return 2 + math.Sin(3*p.X+p.Y) }
	for dim := 1; dim <= 3; dim++ {
		simplex := mesh.Simplex{Dim: dim, Corners: [4]mesh.Point{{}, {X: 0.3}, {Y: 0.3}, {Z: 0.3}}}
		if s.Rule(&simplex, []Function{f}, []Function{f}, 4) != Standard(dim, 4) {
			t.Errorf("dimension %d: a smooth function was split", dim)
		}
	}
}
