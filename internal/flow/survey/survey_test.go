package survey

import (
	"math"
	"testing"

	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

func TestInflowJumps(t *testing.T) {
	with := func(p transport.Problem, g transport.Scalar) transport.Problem { p.Inflow = g; return p }
	byGroup := func(m *mesh.Mesh, b point, group string) transport.Problem {
		return transport.Problem{Mesh: m, Velocity: transport.ConstantVector(b), Boundaries: []transport.Boundary{{Group: group, Inflow: transport.Constant(1)}}}
	}
	for name, c := range map[string]struct {
		problem transport.Problem
		want    bool
	}{
		"rotating":     {flowtest.Rotating(), true},
		"by group":     {flowtest.RotatingByGroup(), true},
		"unlisted":     {flowtest.Unlisted(flowtest.SmithHutton()), true},
		"helix":        {flowtest.Helix(), true},
		"corner":       {byGroup(mesh.UnitSquare(2), point{X: 1, Y: 1}, "left"), true},
		"edge":         {byGroup(flowtest.UnitCube(2), point{X: 1, Y: 1}, "left"), true},
		"beside walls": {byGroup(flowtest.UnitCube(2), point{X: 1}, "left"), false},
		"constant":     {with(flowtest.Rotating(), transport.Constant(1)), false},
		"steep":        {with(flowtest.Rotating(), transport.Func(func(p point) float64 { return math.Tanh(100 * (p.Y - 0.4)) })), false},
		"kink":         {with(flowtest.Rotating(), transport.Smooth(func(p point) float64 { return math.Abs(p.Y - 0.4) }, flowtest.PlaneY(0.4))), false},
		"on outflow":   {with(flowtest.SmithHutton(), transport.Polynomial(0, func(p point) float64 { return flowtest.Indicator(p.X > 0.5) }, flowtest.PlaneX(0.5))), false},
	} {
		if got := InflowJumps(t.Context(), flowtest.Bind(t, c.problem)); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
