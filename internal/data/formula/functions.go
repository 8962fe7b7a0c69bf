package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/afem/afem/internal/fault"
)

// function is a name that takes arguments.
type function struct {
	arity    int
	variadic bool // it takes arity arguments or more
	bessel   bool // its name, such as y0, is more often meant as a constant
	build    func(g *graph, args []*node) *node
}

func (f *function) arguments() string {
	switch {
	case f.variadic:
		return "2 or more arguments"
	case f.arity == 1:
		return "1 argument"
	}
	return fmt.Sprintf("%d arguments", f.arity)
}

// roughness says where a kernel is not smooth, for smooth arguments a and b.
type roughness uint8

const (
	nowhere        roughness = iota
	saturates                // nowhere, but it turns a pole of a into a jump
	steepAtZero              // a kink at a = 0
	foldsWaves               // kinks where a touches ±1
	stepAtZero               // constant but for a jump at a = 0
	stepAtIntegers           // constant but for jumps at a ∈ ℤ
	stepAtHalves             // constant but for jumps at a ∈ ℤ + ½
	sawAtIntegers            // a − k b, with k jumping at a/b ∈ ℤ
	sawAtHalves              // a − k b, with k jumping at a/b ∈ ℤ + ½
	branchCut                // a jump at a = 0, b < 0
	anywhere                 // jumps in places that are not listed
)

// kernel is a function of one or two numbers that is evaluated by a call.
type kernel struct {
	one   func(float64) float64
	two   func(float64, float64) float64
	rough roughness
	shape shape
}

// The kernels that other code recognises.
var (
	sine     = &kernel{one: math.Sin, shape: wave(math.Pi / 2)}
	cosine   = &kernel{one: math.Cos, shape: wave(0)}
	exp      = &kernel{one: math.Exp, shape: monotone}
	hypot    = &kernel{two: math.Hypot, shape: distance}
	sign     = &kernel{one: signOf, rough: stepAtZero, shape: monotone}
	signBit  = &kernel{one: func(a float64) float64 { return math.Copysign(1, a+0) }, rough: stepAtZero, shape: signBitShape}
	truncate = &kernel{one: math.Trunc, rough: stepAtIntegers, shape: monotone}
)

func signOf(a float64) float64 {
	if a == 0 || math.IsNaN(a) {
		return a
	}
	return math.Copysign(1, a)
}

func logGamma(a float64) float64 {
	value, _ := math.Lgamma(a)
	return value
}

// maxOrder limits the cost of a Bessel function, which grows with its order.
const maxOrder = 1000

// ofOrder adapts a Bessel function to any numbers.
func ofOrder(f func(int, float64) float64) *kernel {
	return &kernel{two: func(n, a float64) float64 {
		if n != math.Trunc(n) || math.Abs(n) > maxOrder {
			return math.NaN()
		}
		return f(int(n), a)
	}}
}

func calling(k *kernel) *function {
	f := &function{arity: 1, build: func(g *graph, args []*node) *node { return g.call(k, args...) }}
	if k.two != nil {
		f.arity = 2
	}
	return f
}

func plain(f func(float64) float64, rough roughness, s shape) *function {
	return calling(&kernel{one: f, rough: rough, shape: s})
}

func bessel(k *kernel, s shape) *function {
	k.shape = s
	f := calling(k)
	f.bessel = true
	return f
}

func operation(o op, arity int) *function {
	return &function{arity: arity, build: func(g *graph, args []*node) *node { return g.apply(o, args...) }}
}

// folded extends a function of two arguments to more.
func folded(f *function) *function {
	return &function{arity: 2, variadic: true, build: func(g *graph, args []*node) *node {
		n := args[0]
		for _, a := range args[1:] {
			n = f.build(g, []*node{n, a})
		}
		return n
	}}
}

var functions = withAliases(map[string]*function{
	"sin": calling(sine), "cos": calling(cosine), "tan": plain(math.Tan, nowhere, tangent),
	"asin": plain(math.Asin, foldsWaves, upToOne.monotone), "acos": plain(math.Acos, foldsWaves, upToOne.monotone), "atan": plain(math.Atan, saturates, monotone),
	"sinh": plain(math.Sinh, nowhere, monotone), "cosh": plain(math.Cosh, nowhere, even), "tanh": plain(math.Tanh, saturates, monotone),
	"asinh": plain(math.Asinh, nowhere, monotone), "acosh": plain(math.Acosh, nowhere, fromOne.monotone), "atanh": plain(math.Atanh, nowhere, upToOne.monotone),
	"exp": calling(exp), "exp2": plain(math.Exp2, nowhere, monotone), "expm1": plain(math.Expm1, nowhere, monotone),
	"log": plain(math.Log, nowhere, fromZero.monotone), "log2": plain(math.Log2, nowhere, fromZero.monotone), "log10": plain(math.Log10, nowhere, fromZero.monotone),
	"log1p": plain(math.Log1p, nowhere, fromMinusOne.monotone), "logb": plain(math.Logb, anywhere, even),
	"erf": plain(math.Erf, saturates, monotone), "erfc": plain(math.Erfc, saturates, monotone),
	"tgamma": plain(math.Gamma, nowhere, gammaShape), "lgamma": plain(logGamma, nowhere, gammaShape),
	"j0": bessel(&kernel{one: math.J0}, firstKind), "j1": bessel(&kernel{one: math.J1}, firstKind), "jn": bessel(ofOrder(math.Jn), firstKind),
	"y0": bessel(&kernel{one: math.Y0}, secondKind), "y1": bessel(&kernel{one: math.Y1}, secondKind), "yn": bessel(ofOrder(math.Yn), secondKind),
	"floor": plain(math.Floor, stepAtIntegers, monotone), "ceil": plain(math.Ceil, stepAtIntegers, monotone), "trunc": calling(truncate),
	"round": plain(math.Round, stepAtHalves, monotone), "rint": plain(math.RoundToEven, stepAtHalves, monotone),
	"sign": calling(sign), "cbrt": plain(math.Cbrt, steepAtZero, monotone),
	"sqrt": operation(opSqrt, 1), "abs": operation(opAbs, 1), "pow": operation(opPow, 2),
	"min": folded(operation(opMin, 2)), "max": folded(operation(opMax, 2)), "hypot": folded(calling(hypot)),

	"atan2":     calling(&kernel{two: math.Atan2, rough: branchCut, shape: angle}),
	"fmod":      calling(&kernel{two: math.Mod, rough: sawAtIntegers, shape: saw}),
	"remainder": calling(&kernel{two: math.Remainder, rough: sawAtHalves, shape: saw}),
	"nextafter": calling(&kernel{two: math.Nextafter, shape: neighbour}),

	"copysign": {arity: 2, build: func(g *graph, a []*node) *node {
		return g.apply(opMul, g.apply(opAbs, a[0]), g.call(signBit, a[1]))
	}},
	"fdim": {arity: 2, build: func(g *graph, a []*node) *node {
		return g.apply(opMax, g.apply(opSub, a[0], a[1]), g.number(0))
	}},
	"fma": {arity: 3, build: func(g *graph, a []*node) *node {
		return g.apply(opAdd, g.apply(opMul, a[0], a[1]), a[2])
	}},
	"ldexp": {arity: 2, build: func(g *graph, a []*node) *node {
		return g.apply(opMul, a[0], g.apply(opPow, g.number(2), g.call(truncate, a[1])))
	}},
})

func withAliases(table map[string]*function) map[string]*function {
	for alias, name := range map[string]string{
		"fabs": "abs", "fmin": "min", "fmax": "max", "ln": "log", "ilogb": "logb", "scalbn": "ldexp", "scalbln": "ldexp",
		"nearbyint": "rint", "lrint": "rint", "llrint": "rint", "lround": "round", "llround": "round",
	} {
		table[alias] = table[name]
	}
	return table
}

// Functions returns the names of all functions, in order.
func Functions() []string { return slices.Sorted(maps.Keys(functions)) }

// foreignFunctions says what to write for the functions of other languages.
var foreignFunctions = map[string]string{
	"if": "condition ? a : b", "where": "condition ? a : b", "ifelse": "condition ? a : b",
	"heaviside": "a >= 0, which is 1 or 0", "step": "a >= 0, which is 1 or 0", "clamp": "min(max(a, low), high)",
	"mod": "fmod(a, b)", "power": "a^b", "sqr": "a^2", "gamma": "tgamma(a)", "sgn": "sign(a)", "int": "trunc(a)",
	"arcsin": "asin(a)", "arccos": "acos(a)", "arctan": "atan(a)", "arctan2": "atan2(y, x)",
	"cot": "1/tan(a)", "sec": "1/cos(a)", "sech": "1/cosh(a)",
}

func functionRemedy(name string) string {
	if spelling := foreignFunctions[name]; spelling != "" {
		return "write " + spelling
	}
	common := []string{"sin", "cos", "tan", "exp", "log", "sqrt", "abs", "min", "max", "tanh", "atan2", "hypot"}
	if nearest := Nearest(name, append(common, Functions()...)); nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "use those of C's math.h, such as " + fault.List(common)
}
