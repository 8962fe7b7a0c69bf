package tracer

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// starts calls visit with random points, and with the corners and the middles of the edges of every cell.
func starts(m *mesh.Mesh, visit func(root int32, x point)) {
	random := rand.New(rand.NewPCG(7, 7))
	for root := range m.NumCells() {
		cell := m.Simplex(root)
		visit(int32(root), cell.At(quadrature.Random(m.Dim, random)))
		for i := range m.Dim + 1 {
			for j := range i + 1 {
				visit(int32(root), Between(cell.Corners[i], cell.Corners[j], 0.5))
			}
		}
	}
}

func TestNothingEntersThroughAWall(t *testing.T) {
	for name, p := range map[string]transport.Problem{
		"2D": flowtest.Bend(2, 12), "3D": flowtest.Bend(3, 5), "nodal 2D": flowtest.Nodal(flowtest.Bend(2, 7)), "nodal 3D": flowtest.Nodal(flowtest.Bend(3, 4)),
		"far away": flowtest.Rescaled(flowtest.Bend(3, 3), point{X: 1e4}, 1, 1),
	} {
		tracer := New(flowtest.Bind(t, p))
		for _, o := range []Options{{Integrals: Decay, Tolerance: 1e-4}, {Integrals: Decay, Tolerance: 1e-11}, {Integrals: Decay, Tolerance: 1e-8, Forward: true}} {
			starts(p.Mesh, func(root int32, x point) {
				r, err := tracer.Follow(root, x, o)
				if err != nil || r.End != Arrived || r.Carried != 1 || r.Steps > 500 {
					t.Fatalf("%s from %v with %+v: %+v, %v", name, x, o, r, err)
				}
			})
		}
	}
}

// Only the left side is open. The flow slides along the bottom and the back at the speed that it has
// in x anyway, so the age is x.
func TestSlidingKeepsTheTangentialSpeed(t *testing.T) {
	wobbling := transport.SmoothVector(func(p point) point { return point{X: 1, Y: 3 * math.Sin(9*p.X), Z: 2 * math.Cos(7*p.X)} })
	for _, b := range []transport.Vector{transport.ConstantVector(point{X: 1, Y: 2, Z: 3}), transport.ConstantVector(point{X: 1, Y: 1}), wobbling} {
		for _, m := range []*mesh.Mesh{mesh.UnitSquare(3), flowtest.UnitCube(2)} {
			p := flowtest.WithWalls(transport.Problem{Mesh: m, Velocity: b, Source: transport.Constant(1)}, func(x point) bool { return x.X > 0 })
			byCell := p
			byCell.Source = transport.CellValues(m, slices.Repeat([]float64{1}, m.NumCells()))
			for _, p := range []transport.Problem{p, byCell} {
				tracer := New(flowtest.Bind(t, p))
				starts(m, func(root int32, x point) {
					if r, err := tracer.Trace(root, x, 1e-9); err != nil || r.End != Arrived || math.Abs(r.Gain-x.X) > 1e-7 || r.Steps > 500 {
						t.Fatalf("from %v in %dD: %+v, %v", x, m.Dim, r, err)
					}
				})
			}
		}
	}
}

func TestWallsLeadRoundAHoleAndIntoADeadCorner(t *testing.T) {
	p := flowtest.WithWalls(flowtest.Wake(), func(x point) bool { return x.Norm() < 0.5 })
	p.Source = transport.Constant(1)
	// From the lee side at (¼, 0): down at the speed 0.3, then free from the corner to x = −1.
	if r, err := traceFrom(t, p, point{X: 0.25}); err != nil || r.Carried != 1 || math.Abs(r.Gain-(0.25/0.3+1.25)) > 1e-7 {
		t.Errorf("round the hole: %+v, %v", r, err)
	}
	for _, m := range []*mesh.Mesh{mesh.UnitSquare(2), flowtest.UnitCube(2)} {
		p = transport.Problem{Mesh: m, Velocity: transport.ConstantVector(point{X: 1, Y: 2, Z: 3}), Reaction: transport.Constant(2), Source: transport.Constant(1)}
		r, err := traceFrom(t, flowtest.WithWalls(p, func(point) bool { return true }), point{X: 0.7, Y: 0.6, Z: 0.2 * float64(m.Dim-2)})
		if err != nil || r.End != Damped || r.At.Norm() > 1e-7 || math.Abs(r.Gain-0.5) > 1e-9 || r.Steps > 200 {
			t.Errorf("into the corner: %+v, %v", r, err)
		}
	}
}
