package optimal

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

var (
	reference = [3]mesh.Point{{}, {X: 1}, {Y: 1}}
	someU     = Polynomial{{1, -2, 0.5}, {0.7, 3}, {-1}}
	someW     = Polynomial{{-0.4, 1, 2, 1}, {1.5, -1, 0.3}, {2, 0.6}, {-0.8}}

	flows = map[string]mesh.Point{
		"one inflow edge":           {X: -3, Y: -1},
		"one inflow edge, a leg":    {X: 2, Y: -1},
		"two inflow edges":          {X: 3, Y: 2},
		"along a leg":               {X: 2},
		"along the hypotenuse":      {X: -1.5, Y: 1.5},
		"almost along a leg, in":    {X: 2, Y: 1e-9},
		"almost along a leg, out":   {X: 2, Y: -1e-9},
		"along a leg, but rounding": {X: 2 * math.Cos(math.Pi/2), Y: 2},
	}
)

func mustCell(t rapid.TB, corners [3]mesh.Point, b mesh.Point, c, d float64) *Cell {
	k, err := NewCell(corners, b, c, d)
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func near(t rapid.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*(1+math.Abs(want))) {
		t.Fatalf("%s = %.15g, want %.15g", what, got, want)
	}
}

// number draws from a grid, which makes parallel edges and ties frequent.
func number(t *rapid.T) float64 { return float64(rapid.IntRange(-10, 10).Draw(t, "tenths")) / 10 }

func drawPolynomial(t *rapid.T, maxDegree int) Polynomial {
	var p Polynomial
	degree := rapid.IntRange(0, maxDegree).Draw(t, "degree")
	for i := range degree + 1 {
		for j := range degree + 1 - i {
			p.add(i, j, number(t))
		}
	}
	return p
}

// drawCell returns a well-shaped cell with diam K ≤ |b|.
func drawCell(t *rapid.T) *Cell {
	origin := mesh.Point{X: number(t), Y: number(t)}
	corners := [3]mesh.Point{origin, origin.Add(mesh.Point{X: 1, Y: number(t) / 4}), origin.Add(mesh.Point{X: number(t), Y: 1})}
	if rapid.Bool().Draw(t, "mirrored") {
		corners[1], corners[2] = corners[2], corners[1]
	}
	sin, cos := math.Sincos(float64(rapid.IntRange(0, 47).Draw(t, "angle")) * math.Pi / 24)
	speed := 2.5 * rapid.SampledFrom([]float64{1, 2, 30}).Draw(t, "speed")
	return mustCell(t, corners, mesh.Point{X: speed * cos, Y: speed * sin}, 2*number(t), number(t))
}

func TestVariationalProblem(t *testing.T) {
	for name, b := range flows {
		t.Run(name, func(t *testing.T) {
			k := mustCell(t, reference, b, 1.3, -0.6)
			exact := k.Optimal(someU, someW)
			for i := range 7 {
				for j := range 7 - i {
					var monomial Polynomial
					monomial.add(i, j, 1)
					v := k.Restrict(monomial)
					near(t, "⟪t, v⟫", k.Product(exact, v), k.Form(someU, someW, v), 1e-12)
				}
			}
		})
	}
}

func TestVariationalProblemOnRandomCells(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		k, u, w := drawCell(t), drawPolynomial(t, 4), drawPolynomial(t, 4)
		exact := k.Optimal(u, w)
		for _, v := range []Function{k.Restrict(drawPolynomial(t, 6)), exact} {
			scale := 1 + k.Norm(exact)*k.Norm(v)
			near(t, "⟪t, v⟫", k.Product(exact, v)/scale, k.Form(u, w, v)/scale, 1e-11)
		}
	})
}

func TestDerivativeIsThatOfTheValue(t *testing.T) {
	for name, b := range flows {
		exact := mustCell(t, reference, b, 1.3, -0.6).Optimal(someU, someW)
		const step = 1e-5
		p := mesh.Point{X: 0.2, Y: 0.35}
		ahead, _ := exact.At(p.Add(b.Scale(step)))
		behind, _ := exact.At(p.Sub(b.Scale(step)))
		_, derivative := exact.At(p)
		near(t, name, derivative, (ahead-behind)/(2*step), 1e-7)
		for _, corner := range reference {
			if value, derivative := exact.At(corner); !fault.Finite(value + derivative) {
				t.Errorf("%s: t = %g and t′ = %g at %v", name, value, derivative, corner)
			}
		}
	}
}

// The paper's formulas, letter for letter, for b = |b| e₁ with |b| ≠ 1 and two inflow edges.
func TestPrintedFormulas(t *testing.T) {
	const speed, c, d = 3.0, 1.3, -0.6
	b := mesh.Point{X: speed}
	k := mustCell(t, [3]mesh.Point{{X: 1, Y: -1}, {}, {X: 1, Y: 2}}, b, c, d)
	exact, approximate := k.Optimal(someU, someW), k.NearOptimal(someU, someW)
	integral := func(f func(float64) float64, from, to float64) float64 { return quad.Fixed(f, from, to, 8, nil, 0) }
	for _, p := range []mesh.Point{{X: 0.8, Y: -0.5}, {X: 0.6, Y: 0.7}} {
		on := func(f Polynomial) func(float64) float64 {
			return func(x float64) float64 { return f.Value(mesh.Point{X: x, Y: p.Y}) }
		}
		u, w, du, dw := on(someU), on(someW), on(someU.Derivative(b)), on(someW.Derivative(b))
		g := func(x float64) float64 { return c*u(x) + d*w(x) }
		in, out, bar := max(-p.Y, p.Y/2), 1.0, p.Y/2

		double := integral(func(z float64) float64 {
			return integral(func(q float64) float64 { return du(q) + g(q) }, in, z)
		}, in, p.X)
		whole := integral(g, in, out) / speed
		want := -double/speed + (w(out)-u(in)+whole)*(p.X-in) + speed*speed*(w(out)-w(in)+whole)/(out-in)
		got, _ := exact.At(p)
		near(t, "|b| t", speed*got, want, 1e-13)
		near(t, "|b| t̆", speed*approximate.Value(p), (w(bar)-u(bar))*(p.X-bar)+speed*(dw(bar)+g(bar)), 1e-13)
	}
}

func TestIntegralsByHand(t *testing.T) {
	k := mustCell(t, reference, mesh.Point{X: 2}, 0, 0)
	x, y := Polynomial{{0}, {1}}, Polynomial{{0, 1}}
	near(t, "⟪x, x⟫", k.Product(k.Restrict(x), k.Restrict(x)), 2, 1e-14)
	near(t, "⟪y, y⟫", k.Product(k.Restrict(y), k.Restrict(y)), 1.0/12, 1e-14)
	near(t, "‖x‖", k.Norm(k.Restrict(x)), math.Sqrt(2+1.0/12), 1e-14)
	near(t, "‖0‖", k.Norm(Function{}), 0, 0)
	// u = x and w = x²: ‖u‖² = 1/12, ‖w‖² + ‖w′‖² = 1/30 + 4/3, ‖u′‖² = 2, ‖w″‖² = 32.
	want := (math.Sqrt(1.0/12) + math.Sqrt(1.0/30+4.0/3) + math.Sqrt2 + math.Sqrt(32)) / math.Sqrt2
	near(t, "bound", k.Bound(x, Polynomial{nil, nil, {1}}), want, 1e-14)
}

func TestDistanceFallsLikeTheCellSize(t *testing.T) {
	for name, b := range flows {
		relative := func(h float64) float64 {
			var corners [3]mesh.Point
			for i, p := range reference {
				corners[i] = mesh.Point{X: 0.3, Y: 0.4}.Add(p.Scale(h))
			}
			k := mustCell(t, corners, b, 1.3, -0.6)
			return k.Distance(someU, someW) / k.Norm(k.Optimal(someU, someW))
		}
		for h := 1.0 / 64; h > 1e-6; h /= 8 {
			near(t, name+": rate", math.Log2(relative(h)/relative(h/2)), 1, 0.02)
		}
	}
}

func TestBoundAndEquivalenceHoldUniformly(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		k, u, w := drawCell(t), drawPolynomial(t, 3), drawPolynomial(t, 3)
		if distance, bound := k.Distance(u, w), k.Bound(u, w); !(distance <= 4*bound) {
			t.Fatalf("distance %g, bound %g", distance, bound)
		}
		if got := k.NearOptimal(u, w).Degree(); got > max(u.Degree(), w.Degree())+1 {
			t.Fatalf("t̆ has degree %d", got)
		}
		v := k.Restrict(w)
		if modified, plain := k.Product(v, v), k.Norm(v)*k.Norm(v); modified > 3*plain || plain > 3*modified {
			t.Fatalf("⟪v, v⟫ = %g, but ‖v‖² = %g", modified, plain)
		}
	})
}

// As b turns through the direction of an edge, t̆ hardly changes.
func TestNearOptimalIsStable(t *testing.T) {
	p := mesh.Point{X: 0.3, Y: 0.3}
	at := func(tilt float64) float64 {
		return mustCell(t, reference, mesh.Point{X: 2, Y: tilt}, 1, 0).NearOptimal(someU, someW).Value(p)
	}
	near(t, "t̆", at(1e-9), at(-1e-9), 1e-7)
}

func TestBadCells(t *testing.T) {
	b := mesh.Point{X: 1}
	for name, c := range map[string]struct {
		corners [3]mesh.Point
		b       mesh.Point
		c       float64
	}{
		"b = 0":      {reference, mesh.Point{}, 0},
		"b in space": {reference, mesh.Point{X: 1, Z: 1}, 0},
		"NaN in b":   {reference, mesh.Point{X: math.NaN()}, 0},
		"infinite c": {reference, b, math.Inf(1)},
		"one point":  {[3]mesh.Point{}, b, 0},
		"on a line":  {[3]mesh.Point{{}, {X: 0.1, Y: 0.3}, {X: 0.3, Y: 0.9}}, b, 0},
	} {
		if _, err := NewCell(c.corners, c.b, c.c, 0); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
