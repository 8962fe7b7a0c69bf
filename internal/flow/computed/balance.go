package computed

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/internal/algebra/network"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

const (
	// A cell is a well if its given fluxes miss their balance by wellShare of what passes it and by
	// wellRate of the whole flow. A solver's residual and six digits stay far below both.
	wellShare, wellRate = 0.05, 1e-3
	// If the other cells together gain or lose spreadShare of the flow, as under rain, they are all wells.
	spreadShare = 0.01
	// largeChange is the change of the fluxes that draws a warning. Ages change by about as much.
	largeChange = 0.03
	// stillShare of the mean speed counts for a cell that is slower, so that it can be balanced too.
	stillShare = 1e-6
)

// balance closes the walls, and changes the other fluxes as little as it can so that each cell
// balances. What enters stays as it is. It returns the size of the change.
//
// A change counts the more, the slower the flow is there. Else a correction to the main stream
// would flush eddies and clay.
func (x *fluxes) balance(ctx context.Context, open []part) (change float64, err error) {
	g, given := x.grid, slices.Clone(x.flux)
	speeds := x.cellSpeeds()
	if speeds == nil {
		return 0, fault.Inputf("%s: %q is zero everywhere; choose a time at which the flow has been computed", x.Name, x.array.Name)
	}
	for _, face := range x.outer {
		x.flux[face] = 0
	}
	for _, p := range open {
		for _, face := range p.faces {
			x.flux[face] = given[face]
		}
	}
	n := &network.Network{Nodes: g.Cells, Pipes: make([]network.Pipe, len(g.Owner))}
	spans := make([]float64, len(g.Owner)) // between the centres
	for face, owner := range g.Owner {
		neighbor, area, middle := g.Neighbor[face], g.Area(face), g.Middle(face)
		spans[face], n.Pipes[face] = x.depth(owner, middle, area), network.Pipe{From: owner, To: neighbor}
		if neighbor == mesh.Outside {
			n.Pipes[face].Conductance = max(0, x.flux[face]) / spans[face]
			continue
		}
		beyond := x.depth(neighbor, middle, area)
		n.Pipes[face].Conductance = area.Norm() / (spans[face]/speeds[owner] + beyond/speeds[neighbor]) // 0 beside a solid
		spans[face] += beyond
	}
	if x.array.Place == polymesh.OnFaces {
		x.addWells(n)
	}
	if err := n.Balance(ctx, x.flux); err != nil {
		return 0, err
	}
	if err := x.checkWayOut(n); err != nil {
		return 0, err
	}
	for i, well := range n.Pipes[len(given):] {
		x.wells[well.From] = -x.flux[len(given)+i]
	}
	x.flux = x.flux[:len(given)]
	var changed, size float64
	for face, before := range given {
		volumeOverAreas := spans[face] / g.Area(face).Norm()
		changed += (x.flux[face] - before) * (x.flux[face] - before) * volumeOverAreas
		size += before * before * volumeOverAreas
	}
	return math.Sqrt(changed / size), nil
}

// cellSpeeds returns the mean speed across the faces of each cell: 0 where none has a flux, and nil if that is everywhere.
func (x *fluxes) cellSpeeds() []float64 {
	g := x.grid
	speeds, areas := make([]float64, g.Cells), make([]float64, g.Cells)
	var allFlux, allAreas float64
	for face, owner := range g.Owner {
		flux, area := math.Abs(x.flux[face]), g.Area(face).Norm()
		for _, cell := range [2]int32{owner, g.Neighbor[face]} {
			if cell != mesh.Outside {
				speeds[cell], areas[cell] = speeds[cell]+flux, areas[cell]+area
			}
		}
		allFlux, allAreas = allFlux+flux, allAreas+area
	}
	if allFlux == 0 {
		return nil
	}
	for cell, sum := range speeds {
		if sum > 0 {
			speeds[cell] = max(sum/areas[cell], stillShare*allFlux/allAreas)
		}
	}
	return speeds
}

// addWells finds the cells that do not balance, and gives each a pipe that carries its excess.
func (x *fluxes) addWells(n *network.Network) {
	excess, passing := n.Excess(x.flux), make([]float64, n.Nodes)
	var rate, rest float64 // all that enters and leaves; the net gain of the cells that are no wells
	for face, p := range n.Pipes {
		size := math.Abs(x.flux[face])
		if passing[p.From] += size; p.To == network.Ground {
			rate += size
		} else {
			passing[p.To] += size
		}
	}
	// In a closed box there is no flow to compare with, but that through the busiest cell.
	rate = max(rate, slices.Max(passing))
	isWell := func(cell int) bool { return math.Abs(excess[cell]) > max(wellShare*passing[cell], wellRate*rate) }
	for cell, gain := range excess {
		if !isWell(cell) {
			rest += gain
		}
	}
	for cell, gain := range excess {
		if gain != 0 && (isWell(cell) || math.Abs(rest) > spreadShare*rate/2) {
			width := math.Pow(x.volumes[cell], 1/float64(x.grid.Dim))
			n.Pipes = append(n.Pipes, network.Pipe{From: int32(cell), To: network.Ground, Conductance: max(0, -gain) / width})
			x.flux = append(x.flux, -gain)
		}
	}
	if len(n.Pipes) > len(x.grid.Owner) {
		x.wells = make([]float64, n.Nodes)
	}
}

// checkWayOut refuses a flow that enters a part of the mesh which it cannot leave.
func (x *fluxes) checkWayOut(n *network.Network) error {
	const rounding = 1e-9
	largest := max(slices.Max(x.flux), -slices.Min(x.flux))
	for cell, excess := range n.Excess(x.flux) {
		if math.Abs(excess) > rounding*largest {
			return fault.Inputf("%s: the flow enters the part of the mesh round %s, and no outlet lets it leave; name the outlet, by its group or by a formula",
				x.Name, x.place(x.centres[cell]))
		}
	}
	return nil
}

// report says where the flow enters and leaves, and how much it was changed.
func (x *fluxes) report(change float64, open []part) {
	source := fmt.Sprintf("%q on the %s", x.array.Name, [...]string{polymesh.OnPoints: "points", polymesh.OnCells: "cells", polymesh.OnFaces: "faces"}[x.array.Place])
	if x.grid.Time != "" {
		source += " at the time " + x.grid.Time
	}
	x.notef("the velocity is %s; balancing its fluxes has changed them by %.2g %%", source, 100*change)
	if change > largeChange {
		remedy := "use the solver's face fluxes, or a finer flow"
		if x.array.Place == polymesh.OnFaces {
			remedy = "let the solver converge further"
		}
		x.warnf("balancing has changed the fluxes of %q by %.2g %%, and u may be off by as much; the measured error cannot see that, "+
			"so check the inlets and outlets, and %s", x.array.Name, 100*change, remedy)
	}
	var inlets, outlets []string
	for _, p := range open {
		var in, out float64
		for _, face := range p.faces {
			in, out = in+max(0, -x.flux[face]), out+max(0, x.flux[face])
		}
		if in > leakShare*out {
			inlets = append(inlets, fmt.Sprintf("%s (%.6g)", x.describe(p), in))
		}
		if out > leakShare*in {
			outlets = append(outlets, fmt.Sprintf("%s (%.6g)", x.describe(p), out))
		}
	}
	for i, list := range []*[]string{&inlets, &outlets} {
		sign, count, rate, strongest := float64(1-2*i), 0, 0.0, 0
		for cell, gain := range x.wells {
			if sign*gain > 0 {
				count, rate = count+1, rate+sign*gain
			}
			if sign*gain > sign*x.wells[strongest] {
				strongest = cell
			}
		}
		if count > 0 {
			*list = append(*list, fmt.Sprintf("wells in %d cells, the strongest at %s (%.6g)", count, x.place(x.centres[strongest]), rate))
		}
	}
	x.notef("inlets, with their flow rates: %s", cmp.Or(joined(inlets), "none"))
	x.notef("outlets: %s; the rest is wall", cmp.Or(joined(outlets), "none"))
}
