package short

import (
	"math"
	"testing"
)

func TestRootOfSmoothSteepAndJumpingFunctions(t *testing.T) {
	const root = 0.3
	for name, f := range map[string]func(float64) float64{
		"smooth":  func(x float64) float64 { return x*x - root*root },
		"rising":  func(x float64) float64 { return math.Expm1(200 * (x - root)) },
		"falling": func(x float64) float64 { return math.Expm1(200 * (root - x)) },
		"jumping": func(x float64) float64 { return math.Copysign(1+x, x-root) },
	} {
		if got := Root(f, 0, 1, f(0), f(1)); math.Abs(got-root) > 1e-14 {
			t.Errorf("%s: the root is %.17g, want %g", name, got, root)
		}
	}
}
