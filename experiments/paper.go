// Package experiments holds the problems and studies of the paper, and a gallery of problem files.
//
// The paper is D. Broersen, W. Dahmen and R. P. Stevenson, On the stability of DPG formulations
// of transport equations, Math. Comp. 87 (2018). Its problems live on the unit square, with c = 0
// and τ = 1. They start from the 4 × 4 grid; set Mesh to mesh.UnitSquare(n) for another.
package experiments

import (
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

type point = mesh.Point

// DefaultVelocity returns (1, 1/16), the oblique velocity of the paper's first two experiments.
func DefaultVelocity() mesh.Point { return point{X: 1, Y: 1. / 16} }

// Paper lists the paper's problems.
func Paper() []Entry {
	return []Entry{
		{"kink", "The paper's first experiment: constant b, and a solution with a kink"},
		{"jump", "The paper's second experiment: constant b, and a source that jumps along a streamline"},
		{"rotating", "The paper's third experiment: b = (y, −x) carries a jump in the inflow data"},
	}
}

func paperProblem(name string, b transport.Vector) transport.Problem {
	return transport.Problem{Name: name, Mesh: mesh.UnitSquare(4), Velocity: b, TimeScale: 1, PaperDefaults: true}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Rotating is the third experiment: b = (y, −x), f = 0, and g = 1 on x = 0, y ≥ ¼, else 0.
// Its solution is 1 for ¼ ≤ r ≤ 1, else 0.
//
// The paper's extension ḡ, which the default inflow mode uses, equals that solution.
// The modes weak and traced work from the boundary data alone.
func Rotating() transport.Problem {
	p := paperProblem("rotating", transport.PolynomialVector(1, func(p point) point { return point{X: p.Y, Y: -p.X} }))
	// x + y ≤ 1 tells the left side from the top on any mesh of the square, named or not.
	p.Inflow = transport.Polynomial(0,
		func(p point) float64 { return indicator(p.Y >= 0.25 && p.X+p.Y <= 1) },
		func(p point) float64 { return p.Y - 0.25 },
		func(p point) float64 { return p.X + p.Y - 1 })
	ring := transport.Polynomial(0,
		func(p point) float64 {
			r2 := p.X*p.X + p.Y*p.Y
			return indicator(r2 >= 1./16 && r2 <= 1)
		},
		func(p point) float64 { return p.X*p.X + p.Y*p.Y - 1./16 },
		func(p point) float64 { return p.X*p.X + p.Y*p.Y - 1 })
	p.Extension, p.Exact = ring, ring
	p.ExtensionNote = "This run uses the paper's extension ḡ, which equals the exact solution."
	return p
}

// checkVelocity admits the b for which the flow enters on the left and at the bottom only.
func checkVelocity(name string, b point) error {
	if !(b.X >= 1e-50 && b.X <= 1e50 && b.Y >= 0 && b.Y <= 1e50) || b.Z != 0 {
		return fault.Inputf("the exact solution of %s does not hold for the velocity %s; choose B1 > 0 and B2 ≥ 0, with B1 at least 1e-50 and both at most 1e50", name, b.Text(2))
	}
	return nil
}

// Kink is the first experiment: a constant b with b₁ > 0 and b₂ ≥ 0, f = 1 − x and g = 0.
// Its solution is piecewise quadratic, with a kink along the streamline from the origin.
func Kink(b mesh.Point) (transport.Problem, error) {
	p := paperProblem("kink", transport.ConstantVector(b))
	across := func(p point) float64 { return b.X*p.Y - b.Y*p.X }
	p.Source = transport.Polynomial(1, func(p point) float64 { return 1 - p.X })
	p.Exact = transport.Polynomial(2, func(p point) float64 {
		time := p.X / b.X // since the inflow boundary
		if across(p) < 0 && b.Y > 0 {
			time = p.Y / b.Y
		}
		return time * (1 - p.X + b.X*time/2)
	}, across)
	return p, checkVelocity(p.Name, b)
}

// Jump is the second experiment: as Kink, but f = 0 where b₁y − b₂x < ¼.
// Its solution jumps along that line.
func Jump(b mesh.Point) (transport.Problem, error) {
	p := paperProblem("jump", transport.ConstantVector(b))
	across := func(p point) float64 { return b.X*p.Y - b.Y*p.X - 0.25 }
	p.Source = transport.Polynomial(1, func(p point) float64 { return indicator(across(p) >= 0) * (1 - p.X) }, across)
	p.Exact = transport.Polynomial(2, func(p point) float64 {
		return indicator(across(p) >= 0) * p.X * (1 - p.X/2) / b.X
	}, across)
	return p, checkVelocity(p.Name, b)
}
