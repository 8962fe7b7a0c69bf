package tracer

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/afem/afem/internal/flow/bezier"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

func computedFlows() map[string]transport.Problem {
	// This one is still in a quarter of the square, and runs along the edges of the grid elsewhere.
	elbow := func(p point) float64 { return max(0, p.X-0.5, p.Y-0.5) }
	return map[string]transport.Problem{
		"eddies": flowtest.Computed(mesh.UnitSquare(12), flowtest.Eddying, 0),
		"still":  flowtest.Computed(mesh.UnitSquare(4), elbow, 0),
		"saddle": flowtest.Computed(flowtest.CentredSquare(4), func(p point) float64 { return p.X * p.Y }, 0),
		"3D":     flowtest.Computed(flowtest.UnitCube(4), flowtest.Eddying, 0.1),
		"layers": flowtest.Computed(flowtest.UnitCube(4), flowtest.Eddying, 0),
	}
}

func TestWalksAgreeWithSteps(t *testing.T) {
	for name, p := range computedFlows() {
		random, c := rand.New(rand.NewPCG(1, 1)), make([]float64, p.Mesh.NumCells())
		for i := range c {
			c[i] = random.Float64()
		}
		p.Reaction, p.Source = transport.CellValues(p.Mesh, c), transport.Constant(1)
		p.Inflow = transport.Polynomial(1, func(x point) float64 { return x.Y + x.Z })
		walker := New(flowtest.Bind(t, p))
		p.Velocity.Degree = 2
		stepper := New(flowtest.Bind(t, p))
		for i := range 200 {
			root, x := randomStart(p.Mesh, random)
			o := Options{Integrals: DecayAndGain, Tolerance: 1e-11, Forward: i%2 == 0, MaxTime: float64(i % 5)}
			got, want := testkit.Must(walker.Follow(root, x, o)), testkit.Must(stepper.Follow(root, x, o))
			if got.End != want.End || got.End == Lost || math.Abs(got.Gain-want.Gain)+math.Abs(got.Carried-want.Carried) > 1e-8 {
				t.Fatalf("%s from %v: the walk gives %+v, the steps %+v", name, x, got, want)
			}
		}
	}
}

func TestWalksEndFromEveryVertexAndEdge(t *testing.T) {
	for name, p := range computedFlows() {
		p.Reaction, p.Source, p.Inflow = transport.Constant(0.1), transport.Constant(0.3), transport.Constant(3)
		tracer := New(flowtest.Bind(t, p))
		starts(p.Mesh, func(root int32, x point) {
			r, err := tracer.Trace(root, x, 1e-9)
			if u, known := r.Value(); err != nil || !known || math.Abs(u-3) > 1e-9 || r.Steps > 500 {
				t.Fatalf("%s from %v: %+v, %v", name, x, r, err)
			}
		})
	}
}

func TestWalksKeepTheStreamFunctionAndCloseAfterOneTurn(t *testing.T) {
	p, closed := flowtest.Computed(mesh.UnitSquare(60), flowtest.Eddying, 0), 0
	var values []float64
	for _, v := range p.Mesh.Vertices {
		values = append(values, flowtest.Eddying(v))
	}
	stream, tracer, random := transport.NodalValues(p.Mesh, values), New(flowtest.Bind(t, p)), rand.New(rand.NewPCG(1, 1))
	for range 100 {
		root, x := randomStart(p.Mesh, random)
		var curve []bezier.Arc
		r := testkit.Must(tracer.Follow(root, x, Options{Tolerance: 1e-9, Record: &curve}))
		turn, last := 0.0, curve[0][4].Sub(x)
		for _, a := range curve {
			along := a[4].Sub(a[0])
			turn, last = turn+math.Atan2(last.Cross(along).Z, last.Dot(along)), along
			if d := stream.At(a.At(0.5)) - stream.At(x); !(math.Abs(d) < 1e-12) {
				t.Fatalf("from %v the stream function changes by %g", x, d)
			}
		}
		if r.End == Closed {
			closed++
		}
		if r.End != Closed && r.End != Arrived || math.Abs(turn) > 2*math.Pi+1e-6 {
			t.Fatalf("from %v: %+v after %g turns", x, r, turn/(2*math.Pi))
		}
	}
	if closed < 5 {
		t.Errorf("only %d streamlines are closed", closed)
	}
}

// In b = k·(x − centre), the distance from the centre grows like e^(kt).
func TestWalksThroughWells(t *testing.T) {
	m, centre := flowtest.UnitCube(3), point{X: 0.41, Y: 0.52, Z: 0.47}
	p := transport.Problem{Mesh: m, Reaction: transport.Constant(4), Source: transport.Constant(1),
		Velocity: transport.VectorOnCells(m, 1, func(_ int32, x point) point { return x.Sub(centre).Scale(2) })}
	tracer := New(flowtest.Bind(t, p))
	starts(m, func(root int32, x point) {
		back, out := testkit.Must(tracer.Trace(root, x, 1e-11)), testkit.Must(tracer.Follow(root, x, Options{Tolerance: 1e-11, Forward: true}))
		if back.End != Damped || math.Abs(back.Gain-0.25) > 1e-13 || back.At.Sub(centre).Norm() > 1e-12 || back.Steps > 30 {
			t.Fatalf("backward from %v: %+v", x, back)
		}
		if want := math.Log(out.At.Sub(centre).Norm()/x.Sub(centre).Norm()) / 2; out.End != Arrived || math.Abs(out.Time-want) > 1e-11 {
			t.Fatalf("forward from %v: %+v, want the time %g", x, out, want)
		}
	})
}

func TestMaxTimeCapsTheAge(t *testing.T) {
	const limit = 1e4 + 0.5
	problems := computedFlows()
	problems["formula"] = transport.Problem{Mesh: flowtest.CentredSquare(2), Velocity: flowtest.Clockwise}
	for name, p := range problems {
		p.Source = transport.Constant(1)
		tracer, random := New(flowtest.Bind(t, p)), rand.New(rand.NewPCG(1, 1))
		for range 50 {
			root, x := randomStart(p.Mesh, random)
			r := testkit.Must(tracer.Follow(root, x, Options{Integrals: DecayAndGain, Tolerance: 1e-9, MaxTime: limit}))
			if r.End != Arrived && (r.End != Expired || math.Abs(r.Time-limit) > 1e-9) || math.Abs(r.Gain-r.Time) > 1e-6 || r.Steps > 1000 {
				t.Fatalf("%s from %v: %+v", name, x, r)
			}
		}
	}
}
