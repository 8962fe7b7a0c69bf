package formula

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/mesh"
)

func TestRegularity(t *testing.T) {
	const smooth = -1
	for _, c := range []struct {
		text          string
		degree, jumps int
	}{
		{"3", 0, 0}, {"sin(pi/3) > half", 0, 0}, {"x - x + 1", 0, 0}, {"1 > 2 ? abs(x) : 4", 0, 0},
		{"x/3 + y", 1, 0}, {"(x + y)^3*(1 - z)", 4, 0}, {"x^30", smooth, 0}, {"1/(1 + x^2)", smooth, 0}, {"2^x", smooth, 0},
		{"y >= 0.25", 0, 1}, {"x < 0.5 ? 1 - x : x^2", 2, 1}, {"sin(x) < y", 0, 1}, {"exp(x < 1)*y", 1, 1},
		{"(x < 0.5) + (0.5 > x) + (2*x >= 1) + abs(x - 0.5) + (1 - x/0.5 < 0)", 1, 1},
		{"(sin(x) < y) + (y < sin(x))", 0, 1}, {"0.25 <= r <= 1", 0, 2}, {"x^2 + y^2 > -1", 0, 0}, {"abs(1 + x^2)", 2, 0},
		{"max(abs(x - .5), abs(y - .5)) < .1", 0, 4}, {"abs(x) + abs(y) < 1", 0, 4}, {"max(abs(x), abs(y))", 1, 4},
		{"(x < 1) + (y < 1) > 1.5", 0, 2}, {"x*y > 0", 0, 2}, {"min(x, y, 1)", 1, 3},
		{"fdim(x, y)", 1, 1}, {"copysign(x, y)", 1, 2}, {"sign(x)*y", 1, 1}, {"sqrt(x^2)", 1, 1},
		{"floor(4*x)", 0, 1}, {"fmod(x, 0.3)", 1, 1}, {"atan2(y, x)", smooth, 1}, {"atan(y/x)", smooth, 1},
	} {
		r := parse(t, testScope(t), c.text).Scalar().Regularity
		if !r.Smooth || r.Polynomial != (c.degree != smooth) || r.Degree != max(0, c.degree) || len(r.Jumps) != c.jumps {
			t.Errorf("%s: got %+v, want degree %d and %d level sets", c.text, r, c.degree, c.jumps)
		}
	}
}

func TestUnknownRegularity(t *testing.T) {
	var steps strings.Builder
	for i := range MaxLevelSets + 1 {
		fmt.Fprintf(&steps, "(x < %d) + ", i)
	}
	for _, text := range []string{"logb(x)", "acos(cos(9*x))", "floor(x) + y < 1", steps.String() + "0"} {
		if r := parse(t, NewScope(), text).Scalar().Regularity; r.Known() {
			t.Errorf("%.40s: got %+v, want nothing known", text, r)
		}
	}
}

func TestIntegralsOverUnitSquare(t *testing.T) {
	square := mesh.UnitSquare(3)
	for _, c := range []struct {
		text            string
		want, tolerance float64
	}{
		{"max(abs(x - .5), abs(y - .5)) < .1", 0.04, 1e-14},
		{"abs(x - .5) + abs(y - .45) < .1", 0.02, 1e-14},
		{"(x - 0.5)^2 < 0.01", 0.2, 1e-14},
		{"y/x < 0.4", 0.2, 1e-14},
		{"0 < atan2(y - 0.4, x - 0.5) < pi/4", 0.125, 1e-14},
		{"min(x, 2*y)", 5.0 / 12, 1e-14},
		{"abs(r - 0.5) < 0.1", math.Pi * 0.05, 1e-8},
		{"floor(2.5*x)", 0.8, 1e-8},
		{"round(y/0.7)*x", 0.325, 1e-8},
		{"fmod(x, 0.4) < 0.1", 0.3, 1e-8},
		{"remainder(x, 0.8)", 0.02, 1e-8},
	} {
		f, splitter, sum := parse(t, testScope(t), c.text).Scalar(), quadrature.Splitter{Domain: square.Diameter()}, 0.0
		for cell := range square.NumCells() {
			simplex := square.Simplex(cell)
			rule := splitter.Split(&simplex, f.Jumps, 4)
			for q, weight := range rule.Weights {
				sum += simplex.Measure() * weight * f.At(simplex.At(rule.Points[q]))
			}
		}
		if !(math.Abs(sum-c.want) <= c.tolerance) {
			t.Errorf("∫ %s = %.15g, want %.15g", c.text, sum, c.want)
		}
	}
}
