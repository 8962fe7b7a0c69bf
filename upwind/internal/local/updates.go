package local

import (
	"math/bits"

	"github.com/afem/afem/internal/algebra/short"
	"github.com/afem/afem/internal/system/memory"
)

// Updates holds the updates of the cells at successive places of the sweep. The values of a cell
// are its offset plus a sum of terms, each a column of weights times one value of a neighbour.
type Updates struct {
	Size    int       // the number of values in a cell
	Cells   []int32   // in the order of the sweep
	First   int       // the place of the first
	Starts  []int32   // the first term of each cell, and the number of terms
	Offsets []float64 // Size per cell
	Sources []int32   // per term, a place in Level.Values
	Weights []float64 // Size per term
}

// LayOut makes room in u for some cells, of which the first has the given place.
func (l *Level) LayOut(u *Updates, cells []int32, first int) {
	u.Size, u.Cells, u.First = l.Space.Size, cells, first
	u.Starts = memory.Resized(u.Starts, len(cells)+1)
	terms := 0
	for i, cell := range cells {
		u.Starts[i] = int32(terms)
		terms += bits.OnesCount8(l.Upstream[cell]) * l.Space.SideSize
	}
	u.Starts[len(cells)] = int32(terms)
	u.Offsets, u.Sources = memory.Resized(u.Offsets, len(cells)*u.Size), memory.Resized(u.Sources, terms)
	u.Weights = memory.Resized(u.Weights, terms*u.Size)
}

// Apply computes the values of the cells from lo to hi, in turn, with the offsets times a factor.
func (u *Updates) Apply(values []float64, lo, hi int, factor float64) {
	n := u.Size
	for i := lo; i < hi; i++ {
		from, to := int(u.Starts[i]), int(u.Starts[i+1])
		sources, weights := u.Sources[from:to], u.Weights[from*n:to*n]
		offset, result := u.Offsets[i*n:][:n], values[(u.First+i)*n:][:n]
		switch n {
		case 3: // this size and the next, those of a linear u, stay in registers
			a, b, c := factor*offset[0], factor*offset[1], factor*offset[2]
			for j, source := range sources {
				x, w := values[source], (*[3]float64)(weights[3*j:])
				a, b, c = a+w[0]*x, b+w[1]*x, c+w[2]*x
			}
			result[0], result[1], result[2] = a, b, c
		case 4:
			a, b, c, d := factor*offset[0], factor*offset[1], factor*offset[2], factor*offset[3]
			for j, source := range sources {
				x, w := values[source], (*[4]float64)(weights[4*j:])
				a, b, c, d = a+w[0]*x, b+w[1]*x, c+w[2]*x, d+w[3]*x
			}
			result[0], result[1], result[2], result[3] = a, b, c, d
		default:
			for k, value := range offset {
				result[k] = factor * value
			}
			for j, source := range sources {
				short.AddScaled(result, values[source], weights[j*n:])
			}
		}
	}
}
