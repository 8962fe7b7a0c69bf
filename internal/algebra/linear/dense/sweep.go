package dense

import "math"

// sweepPortable works through a block four columns at a time, from j0, a multiple of four, to
// j1 rounded up to one. It subtracts the products of the block's pivots to the left, and
// finishes those of the four that are pivots themselves.
func sweepPortable(front, floor []float64, b *block) {
	for j := b.j0; j < b.j1; j += 4 {
		done, pivots := min(j, b.k1), min(b.k1-j, 4)
		left := front[Row(j)+Panel*b.k0 : Row(j)+Panel*done]
		diagonal := front[Row(j)+Panel*j:]
		for i := max(Panel*b.r0, j); i < Panel*b.r1; i += 4 {
			row := front[Row(i):]
			tile := row[Panel*j:]
			subtractProducts(tile, row[Panel*b.k0:], left)
			subtractProducts(tile[2:], row[Panel*b.k0+2:], left)
			switch {
			case pivots <= 0:
			case i == j:
				factorTile(tile, floor[j:j+pivots])
			default:
				solveTile(tile, diagonal, pivots)
			}
		}
	}
}

// subtractProducts subtracts a bᵀ from two rows and four columns of c.
func subtractProducts(c, a, b []float64) {
	t := (*[3*Panel + 2]float64)(c)
	c00, c10, c01, c11 := t[0], t[1], t[8], t[9]
	c02, c12, c03, c13 := t[16], t[17], t[24], t[25]
	for k := 0; k < len(b); k += Panel {
		u, v := (*[2]float64)(a[k:]), (*[4]float64)(b[k:])
		c00, c10 = c00-u[0]*v[0], c10-u[1]*v[0]
		c01, c11 = c01-u[0]*v[1], c11-u[1]*v[1]
		c02, c12 = c02-u[0]*v[2], c12-u[1]*v[2]
		c03, c13 = c03-u[0]*v[3], c13-u[1]*v[3]
	}
	t[0], t[1], t[8], t[9] = c00, c10, c01, c11
	t[16], t[17], t[24], t[25] = c02, c12, c03, c13
}

// factorTile eliminates the first len(floor) unknowns of a 4 × 4 tile on the diagonal.
func factorTile(tile, floor []float64) {
	for k := range floor {
		column, scale := tile[Panel*k:][:4], 0.0
		if !(column[k] <= floor[k]) { // a NaN must spread, to be noticed
			scale = math.Sqrt(1 / column[k])
		}
		column[k] = scale
		for i := k + 1; i < 4; i++ {
			column[i] *= scale
			for j := k + 1; j <= i; j++ {
				tile[Panel*j+i] -= column[i] * column[j]
			}
		}
	}
}

// solveTile applies the pivots of a factored tile to a 4 × 4 tile below it.
func solveTile(tile, diagonal []float64, pivots int) {
	for k := range pivots {
		column, l := (*[4]float64)(tile[Panel*k:]), (*[4]float64)(diagonal[Panel*k:])
		for i := range column {
			column[i] *= l[k]
		}
		for j := k + 1; j < 4; j++ {
			other := (*[4]float64)(tile[Panel*j:])
			for i := range other {
				other[i] -= column[i] * l[j]
			}
		}
	}
}
