package dpg

import (
	"context"

	"github.com/afem/afem/internal/algebra/linear"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/mesh"
)

// algebraicShare is the energy norm of CG's error, relative to the estimate η, at which it stops.
const algebraicShare = 1e-5

// iterate solves the trace system by CG, from the solution on the mesh before.
func (s *Solver) iterate(ctx context.Context, u *Solution, parents []int32) (err error) {
	u.theta, u.stats.Method = make([]float64, s.system.Unknowns), CG
	if s.previous != nil && parents != nil {
		s.prolong(u, parents)
	}
	if err := s.recover(ctx, u); err != nil {
		return err
	}
	start := u.stats.Residual * u.stats.Residual
	converged := func(energyError, decrease float64) bool {
		return energyError <= algebraicShare*algebraicShare*(start-decrease)
	}
	u.stats.Iterations, err = linear.CG(ctx, &s.system.System, s.downstream(u), u.theta, converged, s.options.Threads)
	return err
}

// prolong interpolates the previous w. It has no values inside the cells, so u stands in there,
// or the mean of θ if u contains ḡ.
func (s *Solver) prolong(u *Solution, parents []int32) {
	space, old := s.data.Space, s.previous
	done := make([]bool, len(u.theta))
	var buffer, oldBuffer [maxNodes]int32
	for cell, parent := range parents {
		for i, unknown := range u.numbering.unknowns(cell, buffer[:]) {
			if done[unknown] || s.system.fixed[unknown] != 0 {
				continue
			}
			simplex, oldSimplex := u.mesh.Simplex(cell), old.mesh.Simplex(int(parent))
			at := oldSimplex.Coordinates(simplex.At(basis.Position(space.Nodes[i])))
			value, inner := 0.0, 0.0
			for j, oldUnknown := range old.numbering.unknowns(int(parent), oldBuffer[:]) {
				value += old.theta[oldUnknown] * basis.Lagrange(space.Nodes[j], &at)
				inner += old.theta[oldUnknown] / float64(len(space.Nodes))
			}
			for _, node := range space.Interior {
				if s.data.Weak {
					inner = old.Value(int(parent), basis.Position(node))
				}
				value += inner * basis.Lagrange(node, &at)
			}
			u.theta[unknown], done[unknown] = value, true
		}
	}
}

// downstream ranks the unknowns along the flow: by their position along the mean velocity.
func (s *Solver) downstream(u *Solution) []float64 {
	fields := s.data.Fields
	var mean mesh.Point
	for root := 0; root < fields.Mesh.NumCells(); root += 1 + fields.Mesh.NumCells()/1009 {
		simplex := fields.Mesh.Simplex(root)
		if b := fields.Velocity(int32(root), simplex.Centre()); b.Finite() {
			mean = mean.Add(b.Scale(simplex.Measure()))
		}
	}
	rank := make([]float64, len(u.theta))
	var buffer [maxNodes]int32
	for cell := range u.mesh.NumCells() {
		for i, unknown := range u.numbering.unknowns(cell, buffer[:]) {
			if rank[unknown] == 0 {
				simplex := u.mesh.Simplex(cell)
				rank[unknown] = simplex.At(basis.Position(s.data.Space.Nodes[i])).Dot(mean)
			}
		}
	}
	return rank
}
