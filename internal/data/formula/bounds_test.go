package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// everyOperation has a format for each function and operator.
func everyOperation() []string {
	formats := []string{
		"(%[1]s + %[2]s)", "(%[1]s - %[2]s)", "(%[1]s*%[2]s)", "(%[1]s/%[2]s)", "(%[1]s^%[2]s)", "(%[1]s^2)", "(%[1]s^3)",
		"(%[1]s^-1)", "(%[1]s^-2)", "(%[1]s^1.5)", "(%[1]s^70)", "(%[1]s < %[2]s)", "(%[1]s >= %[2]s)", "(%[1]s == %[2]s)",
		"(%[1]s != %[2]s)", "(not %[1]s)", "(%[1]s and %[2]s)", "(%[1]s or %[2]s)", "(%[1]s ? %[2]s : %[3]s)",
		"(%[1]s < 0.2137 ? %[1]s*%[2]s : %[1]s - %[3]s)", "(-0.4137 < %[1]s < 0.7137 ? 1/(%[1]s + 0.5) : %[1]s)",
		"(%[1]s < 0.2137 or %[2]s > 0.7137 ? %[3]s : %[1]s - %[2]s)", "jn(3, %[1]s)", "yn(-2, %[1]s)",
	}
	for _, name := range Functions() {
		formats = append(formats, name+"("+strings.Join([]string{"%[1]s", "%[2]s", "%[3]s"}[:functions[name].arity], ", ")+")")
	}
	return formats
}

func drawFormula(t *rapid.T, formats []string, depth int) string {
	if depth == 0 {
		return rapid.SampledFrom([]string{"x", "y", "z", "(3*x - y)", "(x*y + 0.3)", "(x - 0.2)^2", "0.3", "(-2)"}).Draw(t, "leaf")
	}
	// A plain draw would favour the first formats.
	format := formats[rapid.Uint32().Draw(t, "operation")*2654435761>>8%uint32(len(formats))]
	return fmt.Sprintf(format, "("+drawFormula(t, formats, depth-1)+")", "("+drawFormula(t, formats, depth-1)+")", "("+drawFormula(t, formats, depth-1)+")")
}

func cube(centre mesh.Point, radius float64) (low, high mesh.Point) {
	reach := mesh.Point{X: radius, Y: radius, Z: radius}
	return centre.Sub(reach), centre.Add(reach)
}

// escapes describes a sample that lies outside its bounds, on boxes of several sizes.
func escapes(f transport.Scalar, centre mesh.Point) string {
	for _, radius := range []float64{4, 0.5, 0.03} {
		least, most := f.Bounds(cube(centre, radius))
		for i := range 20 {
			p := centre.Add(scattered(i).Scale(radius))
			if v := f.At(p); !(least <= most) || max(least-v, v-most) > 1e-9*(1+math.Abs(v)) {
				return fmt.Sprintf("%v at %v is outside [%v, %v], for the radius %v", v, p, least, most, radius)
			}
		}
	}
	return ""
}

func TestSamplesLieInTheBounds(t *testing.T) {
	formats := everyOperation()
	testkit.Check(t, func(t *rapid.T) {
		for i := range 10 {
			text := drawFormula(t, formats, 1+i%3)
			if fault := escapes(compileSample(t, sample{text: text}), scattered(rapid.IntRange(0, 999).Draw(t, "centre"))); fault != "" {
				t.Fatalf("%s: %s", text, fault)
			}
		}
	})
}

func TestBoundsOfEveryOperationHoldAndShrinkWithTheBox(t *testing.T) {
	for _, format := range everyOperation() {
		text := fmt.Sprintf(format, "(3*x + y)", "(2*y)", "z")
		f, finite := parse(t, NewScope(), text).Scalar(), 0
		for i := range 50 {
			centre := scattered(i)
			if fault := escapes(f, centre); fault != "" {
				t.Errorf("%s: %s", text, fault)
			}
			if v := f.At(centre); !math.IsNaN(v) {
				finite++
				if least, most := f.Bounds(cube(centre, 1e-10)); !(most-least <= 1e-5*(1+math.Abs(v))) {
					t.Errorf("%s is %v at %v, and in [%v, %v] next to it", text, v, centre, least, most)
				}
			}
		}
		if finite == 0 && !slices.Contains([]string{"jn((", "yn(("}, text[:4]) {
			t.Errorf("%s has no value", text)
		}
	}
}

func TestBoundsAreTight(t *testing.T) {
	low, high := mesh.Point{X: -1, Y: 0.5}, mesh.Point{X: 2, Y: 1}
	for text, want := range map[string][2]float64{
		"x^2": {0, 4}, "x*x": {0, 4}, "sin(x)^4": {0, 1}, "x^3": {-1, 8}, "x - x + y": {0.5, 1}, "abs(x)": {0, 2},
		"sin(x)": {math.Sin(-1), 1}, "cos(x)": {math.Cos(2), 1}, "cos(2*x)": {-1, 1}, "cosh(x)": {1, math.Cosh(2)},
		"exp(-((x - 0.3)^2 + (y - 0.7)^2)/1e-12)": {0, 1}, "exp(-((x - 3)^2 + y^2)/1e-12)": {0, 0},
		"y < 0.5": {0, 0}, "y >= 0.5": {1, 1}, "x > 0": {0, 1}, "y == 3": {0, 0}, "y > 0 ? 3 : 1/x": {3, 3}, "x > 0 and y > 2": {0, 0},
		"sqrt(x)": {0, math.Sqrt2}, "sqrt(x) < 5": {0, 1}, "log(x)": {-infinity, math.Ln2}, "sqrt(-y)": {-infinity, infinity},
		"1/x": {-infinity, infinity}, "1/x^2": {0.25, infinity}, "tan(x)": {-infinity, infinity}, "0*x + exp(-1/x^2)": {0, math.Exp(-0.25)},
		"x > 0.5 ? 1/x : 0": {0, 2}, "x^2 < 1 ? exp(-1/(1 - x^2)) : 0": {0, 1 / math.E}, "fmod(y, 0.3)": {0, 0.3}, "floor(x)": {-1, 2},
	} {
		least, most := parse(t, NewScope(), text).Scalar().Bounds(low, high)
		if least != want[0] && !(math.Abs(least-want[0]) < 1e-15) || most != want[1] && !(math.Abs(most-want[1]) < 1e-15) {
			t.Errorf("%s is in [%v, %v], want %v", text, least, most, want)
		}
	}
	s := NewScope()
	if least, most := Vector(parse(t, s, "y"), parse(t, s, "-x")).Bounds(low, high); least != (mesh.Point{X: 0.5, Y: -2}) || most != (mesh.Point{X: 1, Y: 1}) {
		t.Errorf("(y, −x) is between %v and %v", least, most)
	}
}
