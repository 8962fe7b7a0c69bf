package dpg

import (
	"context"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
)

// recover computes from θ the coefficients of u and the residuals.
func (d *discretisation) recover(ctx context.Context, theta []float64, u *Parts) error {
	space, n := d.data.Space, len(d.records)
	nu := space.NumU
	if u.Coefficients == nil {
		u.Coefficients, u.Residuals = memory.Make[float64](n*nu), memory.Make[float64](n)
	}
	return parallel.For(ctx, d.options.Threads, n, grain, func(_, lo, hi int) error {
		var (
			buffer  [maxNodes]int32
			storage [basis.MaxSize + maxNodes + 1]float64
		)
		x := storage[:nu+len(space.Nodes)+1]
		x[len(x)-1] = -1
		const ahead = 64 // blocks fetched at a time: they stay in the first-level cache
		for cell := lo; cell < hi; cell++ {
			if cell%ahead == 0 {
				sum := 0.0
				for _, r := range d.records[cell:min(cell+ahead, hi)] {
					sum += d.blocks.fetch(r.slot)
				}
				x[0] = sum // Recover overwrites it
			}
			for i, unknown := range d.numbering.unknowns(cell, buffer[:]) {
				x[nu+i] = theta[unknown]
			}
			u.Residuals[cell] = space.Recover(d.blocks.at(d.records[cell].slot), x)
			for j, value := range x[:nu] {
				u.Coefficients[cell*nu+j] = value
			}
		}
		return nil
	})
}
