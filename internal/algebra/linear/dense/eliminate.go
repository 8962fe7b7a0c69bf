package dense

import (
	"context"

	"github.com/afem/afem/internal/system/parallel"
)

const (
	smallFront  = 48      // rows up to which one sweep does everything
	outerBlock  = 192     // pivots per pass over the front
	innerBlock  = 16      // pivots per sweep; the rest of a block's work is done by update
	stripPanels = 12      // panels per job: with outerBlock columns they stay in the second-level cache
	sharedWork  = 1 << 22 // multiplications that pay for waking another thread
)

// block is the part of a front on or below the diagonal in panels r0 to r1−1 and columns j0 to
// j1−1, together with the pivots k0 to k1−1 that act on it. The assembly knows its layout.
type block struct{ r0, r1, j0, j1, k0, k1 int }

// Eliminate eliminates the first len(floor) unknowns of a front, fewer than it has rows.
// Unknown j is dropped if its pivot is at most floor[j].
func Eliminate(ctx context.Context, front []float64, rows int, floor []float64, threads int) error {
	front = front[:Size(rows)]
	pivots, panels := len(floor), Panels(rows)
	if rows <= smallFront {
		if pivots > 0 {
			sweep(front, floor, &block{0, panels, 0, rows - 1, 0, pivots})
		}
		return nil
	}
	for k0 := 0; k0 < pivots; k0 += outerBlock {
		k1 := min(k0+outerBlock, pivots)
		if (rows-k0)*(rows-k0)/2*(k1-k0) < sharedWork {
			threads = 1
		}
		below := Panels(k1)
		solveStrip(front, floor, k0/Panel, below, k0, k1)
		if threads == 1 {
			for r := below; r < panels; r += stripPanels {
				if err := ctx.Err(); err != nil {
					return err
				}
				end := min(r+stripPanels, panels)
				solveStrip(front, floor, r, end, k0, k1)
				update(front, &block{r, end, Panel * below, Panel * end, k0, k1})
			}
		} else if err := shareBlock(ctx, front, floor, panels, k0, k1, threads); err != nil {
			return err
		}
	}
	return nil
}

// shareBlock applies pivots k0 to k1−1 to the panels below them on several threads.
func shareBlock(ctx context.Context, front, floor []float64, panels, k0, k1, threads int) error {
	below := Panels(k1)
	err := parallel.For(ctx, threads, panels-below, stripPanels/2, func(_, lo, hi int) error {
		solveStrip(front, floor, below+lo, below+hi, k0, k1)
		return nil
	})
	if err != nil {
		return err
	}
	// The longest strips go first, so that the threads end together.
	return parallel.For(ctx, threads, panels-below, stripPanels/2, func(_, lo, hi int) error {
		update(front, &block{panels - hi, panels - lo, Panel * below, Panel * (panels - lo), k0, k1})
		return nil
	})
}

// solveStrip finishes columns k0 to k1−1 in panels r0 to r1−1, and applies them to the columns
// up to the next multiple of eight. The pivots' own panels are in the strip or finished.
func solveStrip(front, floor []float64, r0, r1, k0, k1 int) {
	for j := k0; j < k1; j += innerBlock {
		last := min(j+innerBlock, k1)
		end := Panel * Panels(last)
		if j > k0 {
			update(front, &block{r0, r1, j, end, k0, j})
		}
		sweep(front, floor, &block{r0, r1, j, end, j, last})
	}
}
