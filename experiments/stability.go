package experiments

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/plots"
	"github.com/afem/afem/transport"
)

// studied returns the problems of the stability study: both velocities of kink, and rotating.
func studied() ([]transport.Problem, error) {
	var problems []transport.Problem
	for _, v := range velocities {
		p, err := Kink(v.b)
		if err != nil {
			return nil, err
		}
		p.Name = "kink, b = " + v.name
		problems = append(problems, p)
	}
	return append(problems, Rotating()), nil
}

func (n *notebook) subgrid(ctx context.Context) error {
	problems, err := studied()
	if err != nil {
		return err
	}
	p := problems[1]
	p.Mesh = mesh.UnitSquare(n.size(16, 2))
	chart := plots.Chart{Title: p.Name + ": the effect of the subgrid", XLabel: "subcells per cell", YLabel: "error / error without a subgrid", LinearY: true}
	change := make([]float64, n.size(4, 2))
	for degree := 1; degree <= len(change); degree++ {
		s, first := plots.Series{Label: fmt.Sprintf("m = %d", degree)}, 0.0
		for subgrid := range 4 {
			r, err := afem.AFEM{Problem: p, Degree: degree, Subgrid: subgrid, MaxSteps: 1, Threads: n.Threads}.Run(ctx)
			if err != nil {
				return err
			}
			if subgrid == 0 {
				first = r.Last().Error
			}
			s.X, s.Y = append(s.X, math.Pow(4, float64(subgrid))), append(s.Y, r.Last().Error/first)
			change[degree-1] = max(change[degree-1], math.Abs(r.Last().Error/first-1))
		}
		chart.Series = append(chart.Series, s)
	}
	const measured = "`kink`, b = (1, 1/16), ℓ = 1 to 3: the error changes by at most %.1f %%"
	higher := slices.Max(change[1:])
	n.claim("A larger ℓ leaves the solution essentially unchanged for m = 1", fmt.Sprintf(measured, 100*change[0]), change[0] < 0.05)
	n.claim("The same holds for m > 1", fmt.Sprintf(measured+" for m up to %d", 100*higher, len(change)), higher < 0.05)
	return n.chart("subgrid", "The error against the depth ℓ of the subgrid, on one grid.", "subcells", "error_ratio", chart)
}

// constants gathers inf-sup constants, with the largest share that one loses in the last halving of h.
type constants struct {
	gammas []float64
	fall   float64
}

func (c *constants) add(onGrids []float64) {
	last := len(onGrids) - 1
	c.gammas, c.fall = append(c.gammas, onGrids...), max(c.fall, 1-onGrids[last]/onGrids[last-1])
}

func (n *notebook) claimStable(says string, c constants, remark string) {
	n.claim(says, fmt.Sprintf("γ from %.2g to %.2g; the last halving of h lowers it by up to %.1f %%%s",
		slices.Min(c.gammas), slices.Max(c.gammas), 100*c.fall, remark), c.fall < 0.05)
}

func (n *notebook) stability(ctx context.Context) error {
	problems, err := studied()
	if err != nil {
		return err
	}
	var withSubgrid, lowest, higher constants
	degrees := n.size(3, 2)
	for i, p := range problems {
		chart := plots.Chart{Title: p.Name, XLabel: "1/h", YLabel: "inf-sup constant", LinearY: true}
		data := table{{"problem", "degree", "subgrid", "grid", "gamma"}}
		for degree := 1; degree <= degrees; degree++ {
			for subgrid := range n.size(3, 2) {
				s := plots.Series{Label: fmt.Sprintf("m = %d, subgrid %d", degree, subgrid), Color: degree, Dashed: subgrid == 1, Dotted: subgrid == 2}
				for grid := 2; grid <= n.size(32, 4); grid *= 2 {
					p.Mesh = mesh.UnitSquare(grid)
					gamma, err := dpg.InfSup(ctx, p, dpg.Options{Degree: degree, Subgrid: subgrid, Threads: n.Threads})
					if err != nil {
						return err
					}
					s.X, s.Y = append(s.X, float64(grid)), append(s.Y, gamma)
					data.add(p.Name, float64(degree), float64(subgrid), float64(grid), gamma)
				}
				switch chart.Series = append(chart.Series, s); {
				case subgrid > 0:
					withSubgrid.add(s.Y)
				case degree == 1:
					lowest.add(s.Y)
				default:
					higher.add(s.Y)
				}
			}
		}
		caption := "The discrete inf-sup constant γ in the norm ‖u‖² + ‖w‖² + ‖b·∇w‖², for " + p.Name + "."
		if err := n.figure("stability-"+string(rune('a'+i)), caption, data, chart.Save); err != nil {
			return err
		}
	}
	n.claimStable("With a fixed subgrid, the inf-sup constant γ stays away from 0 as h falls (the main theorem)", withSubgrid,
		fmt.Sprintf(", for ℓ ≥ 1, m = 1 to %d and all three velocities", degrees))
	n.claimStable("ℓ = 0 is enough for m = 1", lowest, "")
	n.claimStable("ℓ = 0 is enough for m > 1", higher, ". No flux sees w on facets along the flow; u is hardly affected")
	return nil
}
