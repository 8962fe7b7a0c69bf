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
	change := 0.0
	for degree := 1; degree <= n.size(4, 2); degree++ {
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
			change = max(change, math.Abs(r.Last().Error/first-1))
		}
		chart.Series = append(chart.Series, s)
	}
	n.claim("A larger ℓ leaves the solution essentially unchanged, also for m > 1",
		fmt.Sprintf("`kink`, b = (1, 1/16), m = 1 to %d, ℓ = 1 to 3: the error changes by at most %.1f %%", len(chart.Series), 100*change), change < 0.05)
	return n.chart("subgrid", "The error against the depth ℓ of the subgrid, on one grid.", "subcells", "error_ratio", chart)
}

func (n *notebook) stability(ctx context.Context) error {
	problems, err := studied()
	if err != nil {
		return err
	}
	for i, p := range problems {
		chart := plots.Chart{Title: p.Name, XLabel: "1/h", YLabel: "inf-sup constant", LinearY: true}
		data := table{{"problem", "degree", "subgrid", "grid", "gamma"}}
		var plain []float64 // the constants without a subgrid
		fall := 0.0         // the largest in the last halving of h
		for degree := 1; degree <= n.size(3, 1); degree++ {
			for subgrid := range n.size(3, 1) {
				s := plots.Series{Label: fmt.Sprintf("m = %d, ℓ = %d", degree, subgrid), Color: degree, Dashed: subgrid == 1, Dotted: subgrid == 2}
				for grid := 2; grid <= n.size(32, 4); grid *= 2 {
					p.Mesh = mesh.UnitSquare(grid)
					gamma, err := dpg.InfSup(ctx, p, dpg.Options{Degree: degree, Subgrid: subgrid, Threads: n.Threads})
					if err != nil {
						return err
					}
					s.X, s.Y = append(s.X, float64(grid)), append(s.Y, gamma)
					data.add(p.Name, float64(degree), float64(subgrid), float64(grid), gamma)
				}
				if last := len(s.Y) - 1; subgrid == 0 {
					plain, fall = append(plain, s.Y...), max(fall, 1-s.Y[last]/s.Y[last-1])
				}
				chart.Series = append(chart.Series, s)
			}
		}
		text, _ := span(plain, 3)
		n.claim("The scheme is stable uniformly in h, and ℓ = 0 is enough: "+p.Name,
			fmt.Sprintf("γ from %s for m = 1 to %d; the last halving of h lowers it by at most %.1f %%", text, n.size(3, 1), 100*fall),
			slices.Min(plain) > 0.1 && fall < 0.05)
		caption := "The discrete inf-sup constant γ in the norm ‖u‖² + ‖w‖² + ‖b·∇w‖², for " + p.Name + "."
		if err := n.figure("stability-"+string(rune('a'+i)), caption, data, chart.Save); err != nil {
			return err
		}
	}
	return nil
}
