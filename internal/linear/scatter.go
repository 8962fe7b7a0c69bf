package linear

import "github.com/afem/afem/internal/linear/dense"

// scatter adds element blocks, as Fill writes them, to the given rows of a front.
func scatter(matrix []float64, rows, width int, local []uint16, blocks []float64) {
	rhs := matrix[dense.Row(rows-1):]
	for ; len(local) > 0; local = local[width:] {
		at := local[:width]
		for i, row := range at {
			if row != fixed {
				for j, column := range at[:i+1] {
					if column != fixed {
						matrix[dense.Row(int(max(row, column)))+dense.Panel*int(min(row, column))] += blocks[j]
					}
				}
			}
			blocks = blocks[i+1:]
		}
		for i, row := range at {
			if row != fixed {
				rhs[dense.Panel*int(row)] += blocks[i]
			}
		}
		blocks = blocks[width:]
	}
}
