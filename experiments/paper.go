// Package experiments holds the problems and studies of the paper, and a gallery of problem files.
//
// The paper is D. Broersen, W. Dahmen and R. P. Stevenson, On the stability of DPG formulations
// of transport equations, Math. Comp. 87 (2018). Its problems live on the unit square, with c = 0
// and τ = 1. They start from the 4 × 4 grid; set Mesh to mesh.UnitSquare(n) for another.
package experiments

import (
	"fmt"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/problemfile"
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

// paperProblem loads a problem from its file in paper/, which is its one definition. The file's
// [solve] section names the settings that PaperDefaults makes the defaults.
func paperProblem(name string, o problemfile.Options) (transport.Problem, error) {
	file, err := Load(name, o)
	if err != nil {
		return transport.Problem{}, err
	}
	p := file.AFEM.Problem
	p.PaperDefaults = true
	return p, nil
}

// Rotating is the third experiment: b = (y, −x), f = 0, and g = 1 on x = 0, y ≥ ¼, else 0.
// Its solution is 1 for ¼ ≤ r ≤ 1, else 0.
//
// The paper's extension ḡ, which the default inflow mode uses, equals that solution.
// The modes weak and traced work from the boundary data alone.
func Rotating() transport.Problem {
	p, err := paperProblem("rotating", problemfile.Options{})
	if err != nil {
		panic(err) // the file is part of the program, and takes no input
	}
	p.ExtensionNote = "This run uses the paper's extension ḡ, which equals the exact solution."
	return p
}

// Kink is the first experiment: a constant b with b₁ > 0 and b₂ ≥ 0, f = 1 − x and g = 0.
// Its solution is piecewise quadratic, with a kink along the streamline from the origin.
func Kink(b mesh.Point) (transport.Problem, error) { return withVelocity("kink", b) }

// Jump is the second experiment: as Kink, but f = 0 where b₁y − b₂x < ¼.
// Its solution jumps along that line.
func Jump(b mesh.Point) (transport.Problem, error) { return withVelocity("jump", b) }

// maxSpeed and its reciprocal keep the squares of b and of u far from overflow.
const maxSpeed = 1e50

// withVelocity admits the b for which the flow enters on the left and at the bottom only.
func withVelocity(name string, b point) (transport.Problem, error) {
	if !(b.X >= 1/maxSpeed && b.X <= maxSpeed && b.Y >= 0 && b.Y <= maxSpeed) || b.Z != 0 {
		return transport.Problem{}, fault.Inputf("the exact solution of %s does not hold for the velocity %s; choose B1 > 0 and B2 ≥ 0, "+
			"with B1 at least %g and both at most %g", name, b.Text(2), 1/maxSpeed, maxSpeed)
	}
	return paperProblem(name, problemfile.Options{}.WithConstant("b1", fmt.Sprint(b.X)).WithConstant("b2", fmt.Sprint(b.Y)))
}
