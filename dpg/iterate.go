package dpg

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// algebraicShare is the energy norm of CG's error, relative to the estimate η, at which it stops.
const algebraicShare = 1e-5

// iterate is a result of CG.
type iterate struct {
	theta      []float64
	iterations int
}

// Iterate returns θ if CG has found it, and else nil.
func (u *Solution) Iterate() []float64 {
	if t, ok := u.parts.Traces.(*traces); ok && u.Stats().Method == CG {
		return t.theta
	}
	return nil
}

// Recall hands the next solve the Iterate and the number of iterations that the same solve had
// before. CG starts from the solution on the mesh before, so a new Solver could not repeat it exactly.
func (s *Solver) Recall(theta []float64, iterations int) { s.recalled = iterate{theta, iterations} }

// iterate solves the trace system by CG, from the solution on the mesh before.
func (s *Solver) iterate(ctx context.Context, u *Parts) (theta []float64, err error) {
	theta, u.Stats.Method = make([]float64, s.system.Unknowns), CG
	if known := s.recalled; len(known.theta) == len(theta) {
		copy(theta, known.theta)
		u.Stats.Iterations = known.iterations
		return theta, nil
	}
	if s.level.Follows(s.previous.Mesh()) && s.level.Parents != nil {
		s.prolong(theta)
	}
	if err := s.recover(ctx, theta, u); err != nil {
		return nil, err
	}
	start := floats.Sum(u.Residuals)
	converged := func(energyError, decrease float64) bool {
		return energyError <= algebraicShare*algebraicShare*(start-decrease)
	}
	u.Stats.Iterations, err = linear.CG(ctx, &s.system.System, s.downstream(), theta, converged, s.options.Threads)
	return theta, err
}

// prolong interpolates the previous w. It has no values inside the cells, so u stands in there,
// or the mean of θ if u contains ḡ.
func (s *Solver) prolong(theta []float64) {
	space, old := s.data.Space, s.previous.Traces().(*traces)
	done := make([]bool, len(theta))
	var buffer, oldBuffer [maxNodes]int32
	for cell, parent := range s.level.Parents {
		for i, unknown := range s.numbering.unknowns(cell, buffer[:]) {
			if done[unknown] || s.system.fixed[unknown] != 0 {
				continue
			}
			simplex, oldSimplex := s.level.Mesh.Simplex(cell), old.level.Mesh.Simplex(int(parent))
			at := oldSimplex.Coordinates(simplex.At(basis.Position(space.Nodes[i])))
			value, inner := 0.0, 0.0
			for j, oldUnknown := range old.numbering.unknowns(int(parent), oldBuffer[:]) {
				value += old.theta[oldUnknown] * basis.Lagrange(space.Nodes[j], &at)
				inner += old.theta[oldUnknown] / float64(len(space.Nodes))
			}
			for _, node := range space.Interior {
				if s.data.Weak {
					inner = s.previous.Value(int(parent), basis.Position(node))
				}
				value += inner * basis.Lagrange(node, &at)
			}
			theta[unknown], done[unknown] = value, true
		}
	}
}

// downstream ranks the unknowns along the flow: by their position along the mean velocity.
func (s *Solver) downstream() []float64 {
	fields := s.data.Fields
	var mean mesh.Point
	const samples = 1009 // enough for a direction
	for root := 0; root < fields.Mesh.NumCells(); root += 1 + fields.Mesh.NumCells()/samples {
		simplex := fields.Mesh.Simplex(root)
		if b := fields.Velocity(int32(root), simplex.Centre()); b.Finite() {
			mean = mean.Add(b.Scale(simplex.Measure()))
		}
	}
	rank := make([]float64, s.system.Unknowns)
	var buffer [maxNodes]int32
	for cell := range s.level.Mesh.NumCells() {
		for i, unknown := range s.numbering.unknowns(cell, buffer[:]) {
			if rank[unknown] == 0 {
				simplex := s.level.Mesh.Simplex(cell)
				rank[unknown] = simplex.At(basis.Position(s.data.Space.Nodes[i])).Dot(mean)
			}
		}
	}
	return rank
}
