package unique

import (
	"errors"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

func flow(m *mesh.Mesh, b func(point) point) transport.Problem {
	return transport.Problem{Mesh: m, Velocity: transport.SmoothVector(b)}
}

func withReaction(p transport.Problem, c float64) transport.Problem {
	p.Reaction = transport.Constant(c)
	return p
}

// eddy is a through-flow that holds a vortex of about the given radius.
func eddy(radius float64) func(point) point {
	return func(p point) point {
		d := p.Sub(point{X: 0.213, Y: 0.377, Z: p.Z}).Scale(1 / radius)
		swirl := 6 * math.Exp(-d.Dot(d))
		return point{X: 1 - swirl*d.Y, Y: swirl * d.X}
	}
}

func cellular(p point) point {
	sinX, cosX := math.Sincos(math.Pi * p.X)
	sinY, cosY := math.Sincos(math.Pi * p.Y)
	return point{X: sinX * cosY, Y: -cosX * sinY}
}

// pastCylinder is the potential flow round the circle r = ½.
func pastCylinder(p point) point {
	k := 0.25 / math.Pow(p.Dot(p), 2)
	return point{X: 1 - k*(p.X*p.X-p.Y*p.Y), Y: -2 * k * p.X * p.Y}
}

// wavy has no-slip walls at y = 0 and 1: ψ = y²(3 − 2y) + sin(6x) y²(1 − y)² / 2.
func wavy(p point) point {
	w := p.Y * (1 - p.Y)
	return point{X: 6*w + math.Sin(6*p.X)*w*(1-2*p.Y), Y: -3 * math.Cos(6*p.X) * w * w}
}

func TestCheckRefuses(t *testing.T) {
	pool := flowtest.Refracted()
	pool.Regions = []transport.Region{{Group: "right", Velocity: transport.ConstantVector(point{})}}
	halfDamped := flow(mesh.UnitSquare(4), cellular)
	halfDamped.Reaction = transport.Polynomial(0, func(p point) float64 { return flowtest.Indicator(p.X > 0.7) }, flowtest.PlaneX(0.7))
	for name, p := range map[string]transport.Problem{
		"vortex":         flow(mesh.UnitSquare(4), cellular),
		"nodal vortex":   flowtest.Nodal(flow(mesh.UnitSquare(16), cellular)),
		"half damped":    halfDamped,
		"polygonal wall": flow(flowtest.Annulus(12), flowtest.Clockwise.At),
		"small eddy":     flow(mesh.UnitSquare(4), eddy(0.005)),
		"nodal eddy":     flowtest.Nodal(flow(mesh.UnitSquare(64), eddy(0.05))),
		"eddy in 3D":     flow(flowtest.UnitCube(2), eddy(0.05)),
		"far away":       flowtest.Rescaled(flow(mesh.UnitSquare(4), eddy(0.02)), point{X: 1e-1}, 1e-6, 1e9),
		"still":          {Mesh: mesh.UnitSquare(1), Velocity: transport.ConstantVector(point{})},
		"pool":           pool,
		"source":         flow(flowtest.CentredSquare(3), func(p point) point { return p }),
		"corner source":  flow(mesh.UnitSquare(3), func(p point) point { return p }),
		"limit cycle":    flow(flowtest.CentredSquare(3), func(p point) point { return flowtest.Clockwise.At(p).Add(p.Scale(p.Dot(p) - 0.25)) }),
	} {
		set := flowtest.Bind(t, p)
		_, err := Check(t.Context(), set, 1)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "allow_non_unique") {
			t.Errorf("%s: got %v", name, err)
		} else if _, other := Check(t.Context(), set, 3); other == nil || other.Error() != err.Error() {
			t.Errorf("%s: %v on one thread, %v on three", name, err, other)
		}
	}
}

func TestCheckWarnsOfFlowsThatStartInside(t *testing.T) {
	stillLeft := flow(flowtest.WithRegion(mesh.UnitSquare(4), "left", func(p point) bool { return p.X < 0.5 }), flowtest.Eastward.At)
	stillLeft.Regions = []transport.Region{{Group: "left", Velocity: transport.ConstantVector(point{})}}
	for name, p := range map[string]transport.Problem{
		"weak reaction":  withReaction(flow(flowtest.CentredSquare(3), func(p point) point { return p }), 0.3),
		"parting":        withReaction(flow(flowtest.CentredSquare(3), func(p point) point { return point{X: math.Copysign(1, p.X-0.1)} }), 1),
		"still upstream": withReaction(stillLeft, 1),
	} {
		if warning, err := Check(t.Context(), flowtest.Bind(t, p), 2); err != nil || !strings.Contains(warning, "verify") {
			t.Errorf("%s: %q, %v", name, warning, err)
		}
	}
}

func TestCheckPasses(t *testing.T) {
	problems := flowtest.Sourceless()
	striped := flow(flowtest.Annulus(12), flowtest.Clockwise.At)
	striped.Reaction = transport.Polynomial(0, func(p point) float64 { return 1e-3 * flowtest.Indicator(p.X > 0.3) }, flowtest.PlaneX(0.3))
	problems["vortex through an absorber"], problems["damped vortex"], problems["no slip"] = striped, flowtest.DampedVortex(1e-6), flowtest.Guarded()
	problems["cylinder"], problems["nodal cylinder"] = flow(flowtest.Annulus(24), pastCylinder), flowtest.Nodal(flow(flowtest.Annulus(24), pastCylinder))
	problems["nodal no slip"] = flowtest.Nodal(flow(mesh.UnitSquare(8), wavy))
	problems["damped source"] = withReaction(flow(flowtest.CentredSquare(3), func(p point) point { return p }), 1)
	problems["damped cells"], problems["damped no slip"] = withReaction(flow(mesh.UnitSquare(4), cellular), 1e-3), withReaction(problems["nodal no slip"], 1e-3)
	problems["drain"] = flow(flowtest.CentredSquare(3), func(p point) point { return flowtest.Clockwise.At(p).Sub(p.Scale(0.02)) })
	for name, p := range problems {
		if warning, err := Check(t.Context(), flowtest.Bind(t, p), 2); err != nil || warning != "" {
			t.Errorf("%s: %q, %v", name, warning, err)
		}
	}
}

func TestCheckIsCheap(t *testing.T) {
	for _, c := range []struct {
		problem transport.Problem
		most    int64
	}{{flowtest.Rotating(), 25_000}, {flowtest.DampedVortex(1), 60_000}, {flowtest.Ell(), 4}} {
		var calls atomic.Int64
		b := c.problem.Velocity.At
		c.problem.Velocity.At = func(x point) point { calls.Add(1); return b(x) }
		if _, err := Check(t.Context(), flowtest.Bind(t, c.problem), 1); err != nil || calls.Load() > c.most {
			t.Errorf("%d evaluations of b, want at most %d; %v", calls.Load(), c.most, err)
		}
	}
}
