package computed

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/algebra/network"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// spreader shares out the fluxes of one cell after another among its simplices.
type spreader struct {
	*fluxes
	means []mesh.Point // the velocity of each cell

	inside network.Network // of the simplices of the cell at hand
	flows  []float64       // by pipe
	pipeOf []int32         // by side of a simplex: its pipe, or ^pipe if that points into it
}

// onSimplices returns the field of lowest order (Raviart–Thomas) that has the fluxes, and its
// divergence where that is positive.
func (x *fluxes) onSimplices(ctx context.Context) (b transport.Vector, injection transport.Scalar, err error) {
	m, means := x.Mesh, x.cellVelocities(x.flux)
	velocities, workers := make([]mesh.Point, m.NumCells()), make([]spreader, parallel.Threads(0))
	const cellsPerTask = 1024
	err = parallel.For(ctx, len(workers), x.grid.Cells, cellsPerTask, func(worker, lo, hi int) (err error) {
		s := &workers[worker]
		s.fluxes, s.means = x, means
		for cell := lo; cell < hi && err == nil; cell++ {
			err = s.spread(ctx, cell, velocities)
		}
		return err
	})
	if x.wells == nil {
		return transport.CellVector(m, velocities), injection, err
	}
	perCell := make([]float64, len(x.wells))
	for cell, gain := range x.wells {
		perCell[cell] = gain / x.volumes[cell]
	}
	divergence := x.split.InSimplices(perCell, 1)
	b = transport.VectorOnCells(m, 1, func(simplex int32, p mesh.Point) mesh.Point {
		if divergence[simplex] == 0 {
			return velocities[simplex]
		}
		return velocities[simplex].Add(p.Sub(m.Vertices[m.Cell(int(simplex))[0]]).Scale(divergence[simplex] / float64(m.Dim)))
	})
	return b, transport.OnCells(m, 0, func(simplex int32, _ mesh.Point) float64 { return max(0, divergence[simplex]) }), err
}

// spread finds the velocity at the first corner of each simplex of a cell. The facets inside the cell
// start with the fluxes of its mean velocity, and change as little as they can.
func (s *spreader) spread(ctx context.Context, cell int, velocities []mesh.Point) error {
	m, first, sides := s.Mesh, s.split.First[cell], int32(s.Mesh.Dim+1)
	n, divergence := &s.inside, 0.0
	n.Nodes, n.Pipes, s.flows, s.pipeOf = int(s.split.First[cell+1]-first), n.Pipes[:0], s.flows[:0], s.pipeOf[:0]
	if s.wells != nil {
		divergence = s.wells[cell] / s.volumes[cell]
	}
	for node := range int32(n.Nodes) {
		simplex := m.Simplex(int(first + node))
		gradients, signed := simplex.Gradients()
		volume, centre := math.Abs(signed), simplex.Centre()
		for side := range sides {
			slot, area := (first+node)*sides+side, gradients[side].Scale(-float64(m.Dim)*volume)
			face, other := s.split.FaceOf[slot], m.Neighbors[slot]-first
			// A unit flux through this side adds arm / (dim · volume) to the mean velocity.
			arm := centre.Sub(simplex.Corners[side])
			resistance := arm.Dot(arm) / volume
			switch s.pipeOf = append(s.pipeOf, int32(len(n.Pipes))); {
			case face != polymesh.Inner:
				n.Pipes, s.flows = append(n.Pipes, network.Pipe{From: node, To: network.Ground}), append(s.flows, s.throughFacet(int(face), area))
			case other > node:
				n.Pipes, s.flows = append(n.Pipes, network.Pipe{From: node, To: other, Conductance: 1 / resistance}), append(s.flows, s.means[cell].Dot(area))
			default:
				pipe := s.pipeOf[other*sides+int32(slices.Index(m.Neighbors[(first+other)*sides:], first+node))]
				s.pipeOf[len(s.pipeOf)-1], n.Pipes[pipe].Conductance = ^pipe, 1/(resistance+1/n.Pipes[pipe].Conductance)
			}
		}
		if divergence != 0 {
			n.Pipes, s.flows = append(n.Pipes, network.Pipe{From: node, To: network.Ground}), append(s.flows, -divergence*volume)
		}
	}
	if err := n.BalanceClosed(ctx, s.flows); err != nil {
		return err
	}
	for node := range int32(n.Nodes) {
		velocities[first+node] = s.velocity(m.Simplex(int(first+node)), s.pipeOf[node*sides:][:sides], divergence)
	}
	return nil
}

// throughFacet returns the flux out of a cell through a part of one of its faces. Each part gets its
// share, and on a warped face also what the velocity there carries through its own tilt.
func (s *spreader) throughFacet(face int, area mesh.Point) float64 {
	g, flux := s.grid, s.flux[face]
	owner, neighbor := g.Owner[face], g.Neighbor[face]
	if neighbor == mesh.Outside && flux == 0 {
		return 0
	}
	whole, velocity := g.Area(face), s.means[owner]
	share := area.Dot(whole) / whole.Dot(whole) // negative in the neighbour
	if len(g.Faces.At(face)) <= g.Dim {
		return math.Copysign(1, share) * flux
	}
	if neighbor != mesh.Outside {
		if velocity = velocity.Add(s.means[neighbor]).Scale(0.5); s.means[owner] == (mesh.Point{}) || s.means[neighbor] == (mesh.Point{}) {
			return 0
		}
	}
	return share*flux + velocity.Dot(area.Sub(whole.Scale(share)))
}

// velocity returns b at the first corner of a simplex. It leaves out the largest flux, which the
// others and the divergence determine, so that rounding goes there and not through a wall.
func (s *spreader) velocity(simplex mesh.Simplex, pipes []int32, divergence float64) (b mesh.Point) {
	var out [4]float64
	largest, dim := 0, float64(simplex.Dim)
	for side, pipe := range pipes {
		if pipe >= 0 {
			out[side] = s.flows[pipe]
		} else {
			out[side] = -s.flows[^pipe]
		}
		if math.Abs(out[side]) > math.Abs(out[largest]) {
			largest = side
		}
	}
	corner := simplex.Corners[largest]
	for side := range pipes {
		b = b.Add(corner.Sub(simplex.Corners[side]).Scale(out[side]))
	}
	return b.Scale(1 / (dim * simplex.Measure())).Add(simplex.Corners[0].Sub(corner).Scale(divergence / dim))
}
