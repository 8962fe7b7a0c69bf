package tracer

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

func randomStart(m *mesh.Mesh, random *rand.Rand) (int32, point) {
	root := random.IntN(m.NumCells())
	cell := m.Simplex(root)
	return int32(root), cell.At(quadrature.Random(m.Dim, random))
}

func traceFrom(t *testing.T, p transport.Problem, x point) (Result, error) {
	t.Helper()
	root, _, found := mesh.NewLocator(p.Mesh).Locate(x)
	if !found {
		t.Fatalf("%v lies outside", x)
	}
	return New(flowtest.Bind(t, p)).Trace(int32(root), x, 1e-11)
}

func TestTraceMatchesClosedForms(t *testing.T) {
	problems := flowtest.Sourceless()
	problems["source"], problems["source nodal"] = flowtest.Reacting(true), flowtest.Nodal(flowtest.Reacting(true))
	problems["far away"] = flowtest.Rescaled(flowtest.Reacting(true), point{X: 1e5, Y: -1e5}, 1, 1)
	problems["tiny source"] = flowtest.Rescaled(flowtest.Reacting(true), point{}, 1e-6, 1e-9)
	problems["ell"], problems["guarded"] = flowtest.Ell(), flowtest.Guarded()
	problems["vortex"], problems["weak vortex"], problems["stiff vortex"] = flowtest.DampedVortex(1), flowtest.DampedVortex(1e-2), flowtest.DampedVortex(1e8)
	for name, p := range problems {
		t.Run(name, func(t *testing.T) {
			tracer, random := New(flowtest.Bind(t, p)), rand.New(rand.NewPCG(1, 1))
			const traces = 200
			worst, steps := 0.0, 0
			for range traces {
				root, x := randomStart(p.Mesh, random)
				r, err := tracer.Trace(root, x, 1e-11)
				u, known := r.Value()
				if err != nil || !known || !(math.Abs(u-p.Exact.At(x)) < 3e-8) {
					t.Fatalf("at %v: u = %v, want %v; %+v, %v", x, u, p.Exact.At(x), r, err)
				}
				worst, steps = max(worst, math.Abs(u-p.Exact.At(x))), steps+r.Steps
			}
			t.Logf("error %.1e, %d steps per trace", worst, steps/traces)
			if steps > 800*traces {
				t.Errorf("%d steps per trace", steps/traces)
			}
		})
	}
}

// Vertices and midpoints of edges lie on walls, corners, jumps and stagnation points.
func TestTraceEndsFromEveryVertexAndEdge(t *testing.T) {
	problems := flowtest.Sourceless()
	problems["guarded"], problems["ell"], problems["vortex"] = flowtest.Guarded(), flowtest.Ell(), flowtest.DampedVortex(0)
	for name, p := range problems {
		tracer := New(flowtest.Bind(t, p))
		for root := range p.Mesh.NumCells() {
			cell := p.Mesh.Simplex(root)
			for _, at := range []mesh.Barycentric{{1}, {1: 1}, {2: 1}, {0.5, 0.5}, {0, 0.5, 0.5}, {0.5, 0, 0.5}} {
				r, err := tracer.Trace(int32(root), cell.At(at), 1e-9)
				if u, _ := r.Value(); err != nil || r.End == Lost || !fault.Finite(u) {
					t.Fatalf("%s from %v: %+v, %v", name, cell.At(at), r, err)
				}
			}
		}
	}
}

func TestTraceRunsAlongASlantedWall(t *testing.T) {
	sin, cos := math.Sincos(0.3)
	m := mesh.UnitSquare(7)
	for i, v := range m.Vertices {
		m.Vertices[i] = point{X: cos*v.X - sin*v.Y, Y: sin*v.X + cos*v.Y}
	}
	p := transport.Problem{Mesh: m, Velocity: transport.ConstantVector(point{X: cos, Y: sin}), Source: transport.Constant(1)}
	for _, p := range []transport.Problem{p, flowtest.Nodal(p)} {
		if r, err := traceFrom(t, p, point{X: 0.9 * cos, Y: 0.9 * sin}); err != nil || r.End != Arrived || math.Abs(r.Gain-0.9) > 1e-10 {
			t.Errorf("got %+v, %v; want the age 0.9", r, err)
		}
	}
}

func TestTraceSaysHowItEnds(t *testing.T) {
	field := func(b func(point) point) transport.Problem {
		return transport.Problem{Mesh: flowtest.CentredSquare(4), Velocity: transport.VectorFunc(b)}
	}
	fed := field(func(p point) point { return p })
	fed.Reaction, fed.Source = transport.Constant(1e-3), transport.Constant(2e-3)
	for name, c := range map[string]struct {
		problem transport.Problem
		end     End
		u       float64
	}{
		"vortex":        {field(flowtest.Clockwise.At), Closed, 0},
		"source":        {field(func(p point) point { return p }), Stalled, 0},
		"damped source": {fed, Damped, 2},
		"still":         {field(func(point) point { return point{} }), Stalled, 0},
		"parting":       {field(func(p point) point { return point{X: math.Copysign(1, p.X-0.1)} }), Stalled, 0},
	} {
		r, err := traceFrom(t, c.problem, point{X: 0.3, Y: 0.4})
		if u, _ := r.Value(); err != nil || r.End != c.end || math.Abs(u-c.u) > 1e-8 || r.Steps > 2000 {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

func TestTraceReportsNaN(t *testing.T) {
	root := transport.Smooth(func(p point) float64 { return math.Sqrt(p.X - 0.5) })
	for name, p := range map[string]transport.Problem{
		"velocity b": {Velocity: transport.SmoothVector(func(p point) point { return point{X: 1 + root.At(p)} })},
		"reaction c": {Velocity: flowtest.Eastward, Reaction: root},
		"source f":   {Velocity: flowtest.Eastward, Source: root},
		"data g":     {Velocity: flowtest.Eastward, Inflow: root},
	} {
		p.Mesh = mesh.UnitSquare(2)
		if _, err := traceFrom(t, p, point{X: 0.9, Y: 0.4}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestStepsIgnoreTheCellsAndAllocateNothing(t *testing.T) {
	p, x := flowtest.Reacting(true), point{X: 0.7, Y: 0.1}
	coarse := testkit.Must(traceFrom(t, p, x))
	p.Mesh = mesh.UnitSquare(100)
	if fine := testkit.Must(traceFrom(t, p, x)); fine.Steps != coarse.Steps {
		t.Errorf("%d steps on the fine mesh, %d on the coarse one", fine.Steps, coarse.Steps)
	}
	for _, p := range []transport.Problem{flowtest.Reacting(true), flowtest.Nodal(flowtest.Rotating()), flowtest.Shadow(mesh.UnitSquare(4), 0.2)} {
		tracer, cell := New(flowtest.Bind(t, p)), p.Mesh.Simplex(14)
		if n := testing.AllocsPerRun(5, func() { testkit.Must(tracer.Trace(14, cell.Centre(), 1e-9)) }); n > 0 {
			t.Errorf("%v allocations per trace", n)
		}
	}
}

func TestTraceSeesNarrowPeaks(t *testing.T) {
	const width = 0.002
	hill := transport.Smooth(func(p point) float64 {
		d := p.Sub(point{X: 0.31, Y: 0.4}).Scale(1 / width)
		return math.Exp(-d.Dot(d)) / (width * math.SqrtPi)
	})
	source := transport.Problem{Mesh: mesh.UnitSquare(4), Velocity: flowtest.Eastward, Source: hill}
	absorber := transport.Problem{Mesh: source.Mesh, Velocity: flowtest.Eastward, Reaction: hill, Inflow: transport.Constant(1)}
	fed, damped, locator := New(flowtest.Bind(t, source)), New(flowtest.Bind(t, absorber)), mesh.NewLocator(source.Mesh)
	for i := range 100 {
		offset, tolerance := float64(i-50)/15, math.Pow(10, float64(-4-i%5))
		x, want := point{X: 0.5 + 0.0049*float64(i), Y: 0.4 + offset*width}, math.Exp(-offset*offset)
		root, _, _ := locator.Locate(x)
		if r := testkit.Must(fed.Trace(int32(root), x, tolerance)); math.Abs(r.Gain-want) > 20*tolerance {
			t.Errorf("from %v at %g the source gives %v, want %v", x, tolerance, r.Gain, want)
		}
		if r := testkit.Must(damped.Trace(int32(root), x, tolerance)); math.Abs(r.Carried-math.Exp(-want)) > 20*tolerance {
			t.Errorf("from %v at %g the absorber leaves %v, want %v", x, tolerance, r.Carried, math.Exp(-want))
		}
	}
}

// u grows by e^25 and is damped as much again, so a trace that stops when it is damped finds 0.
func TestTraceGoesOnWhereGrowthLiesUpstream(t *testing.T) {
	p := transport.Problem{Mesh: mesh.UnitSquare(2), Velocity: flowtest.Eastward, Inflow: transport.Constant(1),
		Reaction: transport.Smooth(func(p point) float64 { return -25 * math.Pi * math.Sin(2*math.Pi*p.X) })}
	root, _, _ := mesh.NewLocator(p.Mesh).Locate(point{X: 1, Y: 0.3})
	for _, tolerance := range []float64{1e-4, 1e-9} {
		r := testkit.Must(New(flowtest.Bind(t, p)).Trace(int32(root), point{X: 1, Y: 0.3}, tolerance))
		if u, known := r.Value(); !known || math.Abs(u-1) > 10*tolerance {
			t.Errorf("at %g: %+v", tolerance, r)
		}
	}
}

func TestLooseTracesAreShortAndGoodToTheTolerance(t *testing.T) {
	for name, p := range map[string]transport.Problem{
		"source": flowtest.Reacting(true), "no slip": flowtest.Guarded(),
		"vortex": flowtest.DampedVortex(1), "weak vortex": flowtest.DampedVortex(1e-2), "stiff vortex": flowtest.DampedVortex(1e8),
	} {
		const traces, tolerance = 200, 1e-4
		tracer, random := New(flowtest.Bind(t, p)), rand.New(rand.NewPCG(1, 1))
		squares, steps := 0.0, 0
		for range traces {
			root, x := randomStart(p.Mesh, random)
			r := testkit.Must(tracer.Trace(root, x, tolerance))
			u, _ := r.Value()
			squares, steps = squares+math.Pow(u-p.Exact.At(x), 2), steps+r.Steps
		}
		if miss := math.Sqrt(squares / traces); miss > 10*tolerance || steps > 40*traces {
			t.Errorf("%s: the error is %.1e after %d steps per trace", name, miss, steps/traces)
		}
	}
}
