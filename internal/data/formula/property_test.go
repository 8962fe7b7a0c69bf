package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// sample is a random formula with its meaning in Go.
type sample struct {
	text string
	at   evaluator
}

// pattern is an operation on three operands, of which it may use fewer.
type pattern struct {
	format string
	value  func(a, b, c float64) float64
}

var piecewisePatterns = []pattern{
	{"(%[1]s + %[2]s)", func(a, b, _ float64) float64 { return a + b }},
	{"(%[1]s - %[2]s)", func(a, b, _ float64) float64 { return a - b }},
	{"(%[1]s*%[2]s)", func(a, b, _ float64) float64 { return a * b }},
	{"(%[1]s - %[2]s*%[3]s)", func(a, b, c float64) float64 { return a - b*c }},
	{"(-%[1]s^2)", func(a, _, _ float64) float64 { return -a * a }},
	{"(%[1]s^3/7)", func(a, _, _ float64) float64 { return a * a * a / 7 }},
	{"abs(%[1]s)", func(a, _, _ float64) float64 { return math.Abs(a) }},
	{"min(%[1]s, %[2]s)", func(a, b, _ float64) float64 { return min(a, b) }},
	{"max(%[1]s, %[2]s)", func(a, b, _ float64) float64 { return max(a, b) }},
	{"fdim(%[1]s, %[2]s)", func(a, b, _ float64) float64 { return math.Dim(a, b) }},
	// The offsets keep rounding from deciding a tie.
	{"(%[1]s < %[2]s + 0.0137)", func(a, b, _ float64) float64 { return indicator(a < b+0.0137) }},
	{"(%[1]s >= 0.2137)", func(a, _, _ float64) float64 { return indicator(a >= 0.2137) }},
	{"(not %[1]s > -0.2137 ? %[2]s : %[3]s)", func(a, b, c float64) float64 { return b*indicator(a <= -0.2137) + c*indicator(a > -0.2137) }},
	{"(%[1]s > 0.0137 or %[2]s < 0.0137)", func(a, b, _ float64) float64 { return indicator(a > 0.0137 || b < 0.0137) }},
	{"copysign(%[1]s, %[2]s - 0.0137)", func(a, b, _ float64) float64 { return math.Copysign(a, b-0.0137) }},
	{"floor(%[1]s + 0.0137)", func(a, _, _ float64) float64 { return math.Floor(a + 0.0137) }},
	{"fmod(%[1]s, 0.7137)", func(a, _, _ float64) float64 { return math.Mod(a, 0.7137) }},
}

var allPatterns = slices.Concat(piecewisePatterns, []pattern{
	{"sin(%[1]s)", func(a, _, _ float64) float64 { return math.Sin(a) }},
	{"exp(-%[1]s^2)", func(a, _, _ float64) float64 { return math.Exp(-a * a) }},
	{"sqrt(1 + %[1]s^2)", func(a, _, _ float64) float64 { return math.Sqrt(1 + a*a) }},
	{"hypot(%[1]s, %[2]s)", func(a, b, _ float64) float64 { return math.Hypot(a, b) }},
	{"atan2(%[1]s + 0.0137, %[2]s)", func(a, b, _ float64) float64 { return math.Atan2(a+0.0137, b) }},
	{"(%[1]s/(%[2]s + 0.0137))", func(a, b, _ float64) float64 { return a / (b + 0.0137) }},
	{"((%[1]s + 0.0137)^-2)", func(a, _, _ float64) float64 { return math.Pow(a+0.0137, -2) }},
})

func drawSample(t *rapid.T, patterns []pattern, depth int) sample {
	if depth == 0 || rapid.IntRange(0, 5).Draw(t, "leaf") == 5 {
		if axis := rapid.IntRange(0, 4).Draw(t, "axis"); axis < 3 {
			return sample{string("xyz"[axis]), func(p mesh.Point) float64 { return p.Array()[axis] }}
		}
		v := rapid.SampledFrom([]float64{0.3, -1, 2, 0, 1, -0.7}).Draw(t, "number")
		return sample{fmt.Sprintf("(%v)", v), func(mesh.Point) float64 { return v }}
	}
	o := rapid.SampledFrom(patterns).Draw(t, "pattern")
	a, b, c := drawSample(t, patterns, depth-1), drawSample(t, patterns, depth-1), drawSample(t, patterns, depth-1)
	return sample{fmt.Sprintf(o.format, a.text, b.text, c.text), func(p mesh.Point) float64 { return o.value(a.at(p), b.at(p), c.at(p)) }}
}

// scattered returns the points of a sequence that fills (−1, 1)³ and meets no round number.
func scattered(i int) mesh.Point {
	along := func(step float64) float64 { return 2*math.Mod(float64(i+1)*step, 1) - 1 }
	return mesh.Point{X: along(math.Sqrt2), Y: along(math.Sqrt(3)), Z: along(math.Sqrt(5))}
}

func compileSample(t *rapid.T, s sample) transport.Scalar {
	e, err := NewScope().Parse(s.text)
	if err != nil {
		t.Fatal(err)
	}
	return e.Scalar()
}

func TestAgreesWithGo(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		for range 10 {
			s := drawSample(t, allPatterns, 3)
			f := compileSample(t, s)
			for i := range 20 {
				if got, want := f.At(scattered(i)), s.at(scattered(i)); !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
					t.Fatalf("%s = %v at %v, want %v", s.text, got, scattered(i), want)
				}
			}
		}
	})
}

// Along a segment on which no level set changes sign, a polynomial of degree k has no
// difference of order k + 1.
func TestPolynomialBetweenLevelSets(t *testing.T) {
	checked := 0
	testkit.Check(t, func(t *rapid.T) {
		for range 5 {
			s := drawSample(t, allPatterns, 3)
			if rapid.Bool().Draw(t, "piecewise") {
				s = drawSample(t, piecewisePatterns, 3)
			}
			f := compileSample(t, s)
			for i := 0; i < 30 && f.Polynomial && f.Degree < 8; i++ {
				from, along := scattered(i), scattered(7*i+100).Scale(0.3)
				values := make([]float64, f.Degree+2)
				for k := range values {
					values[k] = f.At(from.Add(along.Scale(float64(k) / float64(f.Degree+1))))
				}
				scale := 1 + math.Abs(values[0])
				for ; len(values) > 1; values = values[1:] {
					for k := len(values) - 1; k > 0; k-- {
						values[k] -= values[k-1]
					}
				}
				if checked++; math.Abs(values[0]) > 1e-9*scale && !crosses(f.Jumps, from, along) {
					t.Fatalf("%s is not of degree %d from %v along %v", s.text, f.Degree, from, along)
				}
			}
		}
	})
	if checked < 1000 {
		t.Errorf("only %d segments were checked", checked)
	}
}

func crosses(levelSets []transport.LevelSet, from, along mesh.Point) bool {
	const steps = 840 // a multiple of every number of parts above
	return slices.ContainsFunc(levelSets, func(f transport.LevelSet) bool {
		for i := range steps + 1 {
			if f(from)*f(from.Add(along.Scale(float64(i)/steps))) < 0 {
				return true
			}
		}
		return false
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{
		"-x^2 + 2**-1e-3*speed", "not 0 < x <= .5 or y ? 1 : z²", "max(abs(x - .5), abs(y), 0,5) < r", "fmod(floor(x), y)/atan2(y, x) != 1",
		"copysign(hypot(x, 0), jn(2, y))^-3 == sqrt(exp(x))", "1e308*x*10 - 0/0 > min(sign(x), 1/0)",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, err := testScope(t).Parse(text)
		if err != nil {
			mistake, ok := errors.AsType[*Error](err)
			if !ok || mistake.Column < 1 || mistake.Column > utf8.RuneCountInString(text)+1 {
				t.Fatalf("%q: %v", text, err)
			}
			return
		}
		s, p := e.Scalar(), scattered(0)
		if least, most := s.Bounds(cube(p, 1)); !(least <= most) {
			t.Fatalf("%q has the bounds %v and %v", text, least, most)
		}
		for _, levelSet := range s.Jumps {
			sink = levelSet(p)
		}
		if a, b := s.At(p), Vector(e, e).At(p).Y; math.Abs(a) < 1e3 && e.root.affineForm() == nil && a != b {
			t.Fatalf("%q is %v alone and %v in a vector", text, a, b)
		}
		if a, b := s.At(p), s.At(scattered(1)); s.Constant() && math.Abs(a-b) > 0 {
			t.Fatalf("%q is called constant, with the values %v and %v", text, a, b)
		}
	})
}
