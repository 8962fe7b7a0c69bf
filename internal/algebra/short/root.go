package short

import "math"

// Root returns a place between a and b, which lie in [0, 1], at which a function with the values fa and fb
// there changes sign. It takes the Illinois rule, and halves where that is slow: the function may itself jump.
func Root(f func(float64) float64, a, b, fa, fb float64) float64 {
	const secants, halvings, exact = 12, 52, 1e-15 // the halvings alone exhaust a float64
	for i := 0; i < secants+halvings && math.Abs(b-a) > 2*exact; i++ {
		t := b - fb*(b-a)/(fb-fa)
		if i >= secants || !((t-a)*(t-b) <= 0) {
			t = (a + b) / 2
		} else if math.Abs(t-b) < exact { // b is the root, or fa dwarfs fb; a step past b tells which
			t = b + math.Copysign(exact, a-b)
		}
		ft := f(t)
		if ft == 0 || math.IsNaN(ft) {
			return t
		}
		if (ft < 0) != (fb < 0) {
			a, fa = b, fb
		} else {
			fa /= 2
		}
		b, fb = t, ft
	}
	return b
}
