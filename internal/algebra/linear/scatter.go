package linear

import "github.com/afem/afem/internal/algebra/linear/dense"

// tableRows covers the fronts of leaves. As it is a power of two, a|b|c is below it just if all
// three are, and taking a row modulo it spares the check of bounds.
const tableRows = 64

// position tabulates entry for small fronts.
var position = func() (table [tableRows][tableRows]uint16) {
	for i := range table {
		for j := range table[i] {
			table[i][j] = uint16(entry(i, j))
		}
	}
	return table
}()

// entry returns where a front keeps (i, j) and (j, i).
func entry(i, j int) int {
	swap := when(i < j, i-j) // exchanges i and j above the diagonal
	return dense.Row(i-swap) + dense.Panel*(j+swap)
}

// scatter adds element blocks, as Fill writes them, to the given rows of a front. Triangles of the
// lowest degree spend much of their time here, and have the loops written out.
func scatter(matrix []float64, rows, width int, local []uint16, blocks []float64) {
	rhs := matrix[dense.Row(rows-1):]
	for ; len(local) > 0; local = local[width:] {
		at := local[:width]
		if width == 3 && at[0]|at[1]|at[2] < tableRows {
			a, b, c, v := at[0]%tableRows, at[1]%tableRows, at[2]%tableRows, (*[9]float64)(blocks)
			matrix[position[a][a]] += v[0]
			matrix[position[a][b]] += v[1]
			matrix[position[b][b]] += v[2]
			matrix[position[a][c]] += v[3]
			matrix[position[b][c]] += v[4]
			matrix[position[c][c]] += v[5]
			rhs[dense.Panel*int(a)] += v[6]
			rhs[dense.Panel*int(b)] += v[7]
			rhs[dense.Panel*int(c)] += v[8]
			blocks = blocks[9:]
			continue
		}
		for i, row := range at {
			if row != fixed {
				for j, column := range at[:i+1] {
					if column != fixed {
						matrix[entry(int(row), int(column))] += blocks[j]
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
