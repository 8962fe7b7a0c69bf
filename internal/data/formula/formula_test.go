package formula

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// testScope has constants named like the keywords of other languages, and like our functions.
func testScope(t testing.TB) *Scope {
	s := NewScope()
	for _, c := range [][2]string{
		{"speed", "2*half + 1"}, {"half", "1/2"}, {"r", "hypot(x, y)"}, {"in", "3"}, {"len", "4"}, {"nil", "5"},
		{"y0", "6"}, {"débit", "7"}, {"Z", "8"},
	} {
		if err := s.Define(c[0], c[1]); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func parse(t testing.TB, s *Scope, text string) Expr {
	t.Helper()
	e, err := s.Parse(text)
	if err != nil {
		t.Fatalf("%.60s: %v", text, err)
	}
	return e
}

func TestValues(t *testing.T) {
	const x, y, z = 0.75, -2.0, 3.0
	for text, want := range map[string]float64{
		"-x^2": -x * x, "-x**2": -x * x, "(-x)^2": x * x, "2^-1": 0.5, "2^3^2": 512, "2^-z*4": 0.5, "-2^2": -4, "y^-3": -0.125,
		"1/4": 0.25, "1e-3": 1e-3, "1E+3": 1e3, ".5": 0.5, "5.": 5, "5.*x": 5 * x, "1.e1": 10, "010": 10, "1_000": 1000,
		"123456789012345678901234567890": 123456789012345678901234567890, "9223372036854775807 + 1": 1 << 63,
		"z - 1 - 1": 1, "12/z/2": 2, "2*-x": -1.5, "--x": x, "+x": x, "1 - -y": -1,
		"x<1?1:0": 1, "x<1?.5:.25": 0.5, "x>1 ? 1 : y>0 ? 2 : 3": 3, "x<1 ? y>0 ? 1 : 2 : 3": 2, "y ? 1 : 2": 1,
		"x > 1 ? sqrt(y) : 1": 1, "(x < 1)*5 + (y >= 0)": 5, "-(x < 1)": -1, "x == 0.75": 1, "x != 0.75": 0, "x <= 0.75": 1,
		"x < 0.75 ? y : z": z, "0.75 <= x <= 0.75 ? y : z": y, "0.75 < x < 1": 0,
		"4 <= (x - 0.75)^2 + y^2 <= 4": 1, "3 < (x - 0.75)^2 + y^2 < 4 ? 1 : x": x, "x^2 + (y - 1)^2 - 1": x*x + 8,
		"0 < x < 0.5": 0, "-3 < y < -1": 1, "4 > z > 2 > x": 1, "(0 < x) < 0.5": 0,
		"not x < 2": 0, "not x > 2 and y > 0": 0, "not (x > 2 and y > 0)": 1, "not(x > 2)*3": 3, "!(x > 2) + 1": 2, "not not y": 1,
		"not (x + 1)*2 < 3": 1, "max(not x < 1, -1)": 0, "not x < 1 ? 4 : 5": 5,
		"y and z": 1, "0 or z": 1, "x > 0 or y > 0 and z < 0": 1, "x > 0 && y > 0 || false": 0, "x > 0 AND True": 1,
		"speed*in + len + nil + y0 + débit + Z": 36, "r^2": x*x + y*y, "SIN(PI/2)*X": x, "e^x": math.Exp(x),
		"−x² · 2 × π ÷ 4": -x * x * math.Pi / 2, "x\u00a0≥\u200b1e−3": 1, "z⁻¹": 1 / z, "x +\n y": x + y,
		"max(x, y, z)": z, "min(0,5*x)": 0, "hypot(y, z, 6)": 7, "abs(y)": 2, "pow(z, x)": math.Pow(z, x), "z^0.5": math.Sqrt(z),
		"atan2(y, x)": math.Atan2(y, x), "fmod(y, 1.5)": -0.5, "remainder(z, 4)": -1, "copysign(z, y)": -3, "copysign(1, y + 2)": 1,
		"fdim(z, y)": 5, "fdim(y, z)": 0, "fma(x, y, z)": 1.5, "ldexp(x, z)": 6, "sign(y) + sign(y + 2)": -1,
		"floor(-x) + ceil(x)*10": 9, "round(2.5) + rint(2.5)": 5, "trunc(-x)": 0, "ln(z)": math.Log(z), "tgamma(z + 1)": 6,
		"j0(x) + jn(2, x)": math.J0(x) + math.Jn(2, x), "sqrt(y^2)": 2,
		"x^3*y^2 - 2*x*y^4*z + y + 1": x*x*x*y*y - 2*x*y*y*y*y*z + y + 1, "(x - 1)^2*(y + 1) - x^9": -0.0625 - math.Pow(x, 9),
	} {
		got := parse(t, testScope(t), text).Scalar().At(mesh.Point{X: x, Y: y, Z: z})
		if !(math.Abs(got-want) <= 1e-14*math.Abs(want)) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestKeepsDigits(t *testing.T) {
	for _, c := range []struct {
		text    string
		x, want float64
	}{
		{"(x - 1e8)^2", 1e8 + 0.5, 0.25},
		{"(x - 1e8)*(x - 1e8 - 1)*3", 1e8 + 0.5, -0.75},
		{"0.1*(x - 1e8)", 1e8 + 0.5, 0.05},
		{"x/49 >= 1", 49, 1},
		{"1e200*(1e200*x)", 0x1p-1000, 1e200 * 0x1p-1000 * 1e200},
	} {
		if got := parse(t, NewScope(), c.text).Scalar().At(mesh.Point{X: c.x}); !(math.Abs(got-c.want) <= 4e-16*math.Abs(c.want)) {
			t.Errorf("%s = %v at %v, want %v", c.text, got, c.x, c.want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct {
		text   string
		column int
		want   string
	}{
		{"  ", 1, "empty"}, {"1 +", 4, "ends after"}, {"1 + * 2", 5, `unexpected "*"`}, {"x // 2", 4, `unexpected "/"`},
		{"2*(x + 1", 3, "never closed"}, {"x)", 2, "closes nothing"}, {"sin()", 5, `unexpected ")"`},
		{"2x", 2, "write 2*x"}, {"2(x)", 2, "2*("}, {"(x)(y)", 4, "operator is missing"}, {"x(1 - x)", 1, "x*(…)"},
		{"y0(1 - x)", 1, "y0*(…)"}, {"xy", 1, "x*y"}, {"sin x", 5, "sin(…)"}, {"1 + sin", 5, "is a function"}, {"1 000", 3, "without spaces"},
		{"é + sped", 1, `unknown name "é"`}, {"x + sped", 5, `did you mean "speed"`}, {"R", 1, `did you mean "r"`},
		{"sqr(x)", 1, "a^2"}, {"1 + sqtr(x)", 5, `did you mean "sqrt"`}, {"filter(x, y)", 1, "unknown function"},
		{"atan2(x)", 1, "takes 2 arguments, not 1"}, {"max(x)", 1, "2 or more"},
		{"0,5*x", 2, "decimal comma"}, {"sin(0,5)", 6, "decimal comma"}, {"max(x, 0,5)", 9, "decimal comma"},
		{"min(x,0,5)", 8, "decimal comma"}, {"(1,5)", 3, "decimal comma"}, {"x, y", 2, "one number"},
		{"x % 2", 3, "fmod"}, {"x = 1", 3, "=="}, {"|x|", 1, "abs"}, {"x | sin()", 3, "abs"}, {"x & y", 3, "and"},
		{"'a'", 1, "no text"}, {"[1, 2]", 1, "one number"}, {"1..3", 3, "point too many"}, {"x.y", 2, "inside a number"},
		{"x ?? 1", 4, `unexpected "?"`}, {"x ?: 1", 4, `unexpected ":"`}, {"x; y", 2, "one expression"}, {"0x10", 2, "missing"},
		{"x < 1 ? 2", 7, "no :"}, {"x : 2", 3, "no ?"}, {"1 if x else 2", 3, "? a : b"}, {"x not y", 3, "before a condition"},
		{"x < 1 == y < 1", 7, "ambiguous"}, {"1e999", 1, "too large"}, {"x⁻", 2, "raised"}, {"x\x00", 2, "unexpected"},
		{strings.Repeat("(", 201) + "x" + strings.Repeat(")", 201), 201, "nested more than 200"},
		{strings.Repeat("-", 1e5) + "x", 201, "nested more than 200"},
		{strings.Repeat("x^", 300) + "x", 402, "nested more than 200"},
		{strings.Repeat("x?1:", 300) + "x", 802, "nested more than 200"},
		{strings.Repeat("x+", 4e5) + "x", 200_001, "more than 100000"},
		{strings.Repeat("0<(", 100) + "x" + strings.Repeat(")<y", 100), 342, "more than 100000"},
	} {
		_, err := testScope(t).Parse(c.text)
		mistake, ok := errors.AsType[*Error](err)
		if !ok || !errors.Is(err, fault.ErrInput) || mistake.Column != c.column || !strings.Contains(mistake.Cause, c.want) || len(err.Error()) > 300 {
			t.Errorf("%.40s: got %v, want column %d and %q", c.text, err, c.column, c.want)
		}
	}
}

func TestAtTheLimits(t *testing.T) {
	for text, want := range map[string]float64{
		strings.Repeat("abs(", MaxNesting) + "x" + strings.Repeat(")", MaxNesting): 2,
		strings.Repeat("abs(x - 1)^2 + ", 10_000) + "x":                            90_000 - 2,
	} {
		if got := parse(t, NewScope(), text).Scalar().At(mesh.Point{X: -2}); got != want {
			t.Errorf("%.40s = %v, want %v", text, got, want)
		}
	}
}

func TestConstants(t *testing.T) {
	s := NewScope()
	for _, name := range []string{"x", "pi", "Not", "true", "a b", "2a", "a-b", ""} {
		if s.Define(name, "1") == nil {
			t.Errorf("the name %q was accepted", name)
		}
	}
	definitions := [][2]string{{"a", "b + 1"}, {"b", "2*a"}, {"c", "1 + d"}, {"d", "1 + unknown"}, {"t0", "sin(x)"}}
	for i := range 40 {
		definitions = append(definitions, [2]string{fmt.Sprint("t", i+1), fmt.Sprintf("t%d + cos(t%[1]d)", i)})
	}
	for _, d := range definitions {
		if err := s.Define(d[0], d[1]); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range [][3]string{{"a", "b", "a → b → a"}, {"c", "d", `column 5 of "1 + unknown"`}, {"t40", "t15", "written out"}} {
		_, err := s.Parse(c[0])
		if mistake, ok := errors.AsType[*Error](err); !ok || mistake.Constant != c[1] || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %#v, want %q in %s", c[0], err, c[2], c[1])
		}
	}
}

func TestVector(t *testing.T) {
	p := mesh.Point{X: 0.3, Y: -1.7, Z: 2.9}
	for _, c := range []struct {
		texts         []string
		degree, jumps int
	}{
		{[]string{"1", "half"}, 0, 0},
		{[]string{"(y - 1)/3 - 5*(x - 2) + 7*(y - 4)", "-x"}, 1, 0},
		{[]string{"-y", "2*(x/7 + 1)", "z/3"}, 1, 0},
		{[]string{"2*y*(1 - x^2)", "-2*x*(1 - y^2)"}, 3, 0},
		{[]string{"abs(x)", "x > 0", "x*y*z"}, 3, 1},
	} {
		s, want := testScope(t), [3]float64{}
		var components []Expr
		for i, text := range c.texts {
			components = append(components, parse(t, s, text))
			want[i] = components[i].Scalar().At(p)
		}
		v := Vector(components...)
		if got := v.At(p); !(got.Sub(point(want)).Norm() < 1e-14) || !v.Polynomial || v.Degree != c.degree || len(v.Jumps) != c.jumps {
			t.Errorf("%q = %v with %+v, want %v", c.texts, got, v.Regularity, want)
		}
	}
}

var sink float64

func TestNoAllocation(t *testing.T) {
	s := testScope(t)
	e := parse(t, s, "x^3*y - z + (r < 1 ? exp(-x^2)/max(y, 2) : atan2(y, x)^3) + (x == y)")
	f, v := e.Scalar(), Vector(e, e)
	if n := testing.AllocsPerRun(10, func() {
		least, _ := v.Bounds(mesh.Point{}, mesh.Point{X: 1, Y: 1})
		sink = f.At(mesh.Point{X: 0.5}) + v.At(mesh.Point{Y: 3}).X + least.X
	}); n != 0 {
		t.Errorf("%v allocations per evaluation", n)
	}
}

func BenchmarkSmithHutton(b *testing.B) {
	s := NewScope()
	run := func(name string, velocity func(mesh.Point) mesh.Point, exact func(mesh.Point) float64) {
		p := mesh.Point{X: 0.3, Y: 0.6}
		b.Run("velocity/"+name, func(b *testing.B) {
			for b.Loop() {
				sink = velocity(p).X
			}
		})
		b.Run("exact/"+name, func(b *testing.B) {
			for b.Loop() {
				sink = exact(p)
			}
		})
	}
	run("formula", Vector(parse(b, s, "2*y*(1 - x^2)"), parse(b, s, "-2*x*(1 - y^2)")).At,
		parse(b, s, "1 + tanh(10*(1 - 2*sqrt(1 - (1 - x^2)*(1 - y^2))))").Scalar().At)
	run("go", func(p mesh.Point) mesh.Point {
		return mesh.Point{X: 2 * p.Y * (1 - p.X*p.X), Y: -2 * p.X * (1 - p.Y*p.Y)}
	},
		func(p mesh.Point) float64 { return 1 + math.Tanh(10*(1-2*math.Sqrt(1-(1-p.X*p.X)*(1-p.Y*p.Y)))) })
}
