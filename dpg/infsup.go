package dpg

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/transport"
)

// InfSup returns the discrete inf-sup constant of the conforming trace on a problem's mesh:
//
//	γ = min over (u, w) of max over v of b(u, w; v) / (‖v‖_{H(b)} (‖u‖² + ‖w‖² + ‖b·∇w‖²)^½),
//
// with w = 0 on Γ₋. From degree 3 on, w has nodes inside the cells that are no part of its trace;
// both the form and the norm are then minimised over them. Without a subgrid, w is zero at nodes
// that no flux sees. Only b, c and τ matter. It costs one factorisation and some hundred substitutions.
func InfSup(ctx context.Context, problem transport.Problem, options Options) (float64, error) {
	if options.Trace == Broken {
		return 0, fault.Inputf("the broken trace has no extension w whose norm could be taken; choose the conforming trace")
	}
	problem.Inflow, problem.Boundaries, problem.Extension = transport.Scalar{}, nil, transport.Scalar{}
	options.Trace, options.Inflow = Conforming, Extension
	s, err := New(ctx, problem, options)
	if err != nil {
		return 0, err
	}
	if err := s.moveTo(ctx, s.next); err != nil {
		return 0, err
	}
	p, err := newPencil(s)
	if err != nil {
		return 0, err
	}
	largest, err := p.largestEigenvalue(ctx, s.options.Threads)
	return 1 / math.Sqrt(largest), err
}

// pencil holds the matrix A of the normal equations in (u, θ) and the Gram matrix M of the
// trial norm, by cells. γ⁻² is the largest eigenvalue of A⁻¹M.
type pencil struct {
	linear.System
	elements []float64 // in the layout of Fill
	size     int       // of one
	norms    []*mat.SymDense
}

func newPencil(s *Solver) (*pencil, error) {
	space, t := s.data.Space, &s.system
	width := space.NumU + t.Width
	p := &pencil{System: linear.System{Unknowns: t.Unknowns, Width: width, Cuts: t.Cuts}, size: width * (width + 3) / 2}
	p.elements = make([]float64, len(t.slots)*p.size)
	p.Fill = func(lo, hi int, dst []float64) { copy(dst, p.elements[lo*p.size:hi*p.size]) }
	for e, cell := range t.slots { // on a start mesh, slots are cell numbers
		for range space.NumU {
			p.Dofs = append(p.Dofs, int32(p.Unknowns))
			p.Unknowns++
		}
		p.Dofs = append(p.Dofs, t.Dofs[e*t.Width:][:t.Width]...)
		space.FullSystem(s.blocks.at(cell), p.elements[e*p.size:])
		norm, err := s.builder(0).TrialNorm(s.level.Mesh, cell)
		if err != nil {
			return nil, err
		}
		p.norms = append(p.norms, norm)
	}
	return p, nil
}

// times returns M x.
func (p *pencil) times(x []float64) []float64 {
	sum := make([]float64, len(x))
	for e, norm := range p.norms {
		dofs := p.Dofs[e*p.Width:][:p.Width]
		for i, row := range dofs {
			for j, column := range dofs {
				if row >= 0 && column >= 0 {
					sum[row] += norm.At(i, j) * x[column]
				}
			}
		}
	}
	return sum
}

// largestEigenvalue runs Lanczos' method in the inner product of M, with full orthogonalisation.
func (p *pencil) largestEigenvalue(ctx context.Context, threads int) (float64, error) {
	const (
		mostSteps     = 2000 // each keeps two vectors
		stepsPerCheck = 20   // enough for an eigenvalue that still grows to show it
		settled       = 1e-7 // growth between checks: γ then has the five digits that are reported
		rounding      = 1e-9 // a new vector this short is noise: the space is exhausted
	)
	var (
		cholesky              linear.Cholesky
		vectors, images       [][]float64 // q and M q
		diagonal, offDiagonal []float64
		largest               float64
	)
	x, random := make([]float64, p.Unknowns), rand.New(rand.NewPCG(1, 1))
	for i := range x {
		x[i] = random.Float64()
	}
	if _, err := cholesky.Analyze(ctx, &p.System, threads); err != nil {
		return 0, err
	}
	if err := cholesky.Factor(ctx); err != nil {
		return 0, err
	}
	for step := range mostSteps {
		image := p.times(x)
		length := math.Sqrt(floats.Dot(x, image))
		exhausted := step > 0 && !(length > rounding*diagonal[0])
		if exhausted || step > 0 && step%stepsPerCheck == 0 {
			values := slices.Clone(diagonal)
			gonum.Implementation{}.Dsterf(len(values), values, slices.Clone(offDiagonal))
			before := largest
			if largest = slices.Max(values); exhausted || largest-before < settled*largest {
				return largest, nil
			}
		}
		if step > 0 {
			offDiagonal = append(offDiagonal, length)
		}
		floats.Scale(1/length, x)
		floats.Scale(1/length, image)
		vectors, images = append(vectors, x), append(images, image)
		x = make([]float64, len(x))
		if err := cholesky.SolveFor(ctx, image, x); err != nil {
			return 0, err
		}
		diagonal = append(diagonal, floats.Dot(x, images[step]))
		for k := step; k >= 0; k-- {
			floats.AddScaled(x, -floats.Dot(x, images[k]), vectors[k])
		}
	}
	return 0, errors.New("the iteration for the inf-sup constant does not converge; choose a coarser mesh")
}
