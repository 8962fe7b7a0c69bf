package upwind

import (
	"math"

	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/system/memory"
)

// Cost is what one solve is expected to take, without the mesh.
type Cost struct {
	Seconds float64 // on one thread of a current processor, with simple formulas; good to a factor of about 3
	Bytes   int64
}

// Predict returns the cost of a solve at degree m. The largest eddy has the given share of the cells.
func Predict(dim, degree, cells int, eddyShare float64) Cost {
	n, onSide := float64(basis.Size(dim, degree-1)), float64(basis.Size(dim-1, degree-1))
	inEddy := eddyShare * float64(cells)
	const (
		perCell     = 100e-9 // seconds for a cell's geometry and place in the order
		perEntry    = 10e-9  // for an entry of its matrix
		perWeight   = 1e-9   // for a weight in a sweep over an eddy
		usualSweeps = 60
	)
	weights := n * onSide * float64(dim+1) / 2
	seconds := float64(cells)*(perCell+perEntry*n*n) + inEddy*usualSweeps*perWeight*(n+weights)
	return Cost{seconds, solveBytes(dim, degree, cells, int(math.Ceil(inEddy)))}
}

// solveBytes returns the memory of a solve with an eddy of a number of cells.
func solveBytes(dim, degree, cells, eddy int) int64 {
	n, number, index := basis.Size(dim, degree-1), memory.Size[float64](), memory.Size[int32]()
	// The coefficients, η_K and two sets of sides, for two solutions; the nodal values; the order and its inverse.
	perCell := 2*((n+1)*number+2) + n*number + 2*index
	// The flow enters through half of the sides. GMRES may take as much as the weights.
	terms := (basis.Size(dim-1, degree-1)*(dim+1) + 1) / 2
	perEddyCell := index + n*number + terms*(index+2*n*number)
	return int64(cells)*int64(perCell) + int64(eddy)*int64(perEddyCell)
}

// PredictBytes estimates the memory of a solve on so many cells, with eddies as in the last solve.
func (s *Solver) PredictBytes(cells int) int64 {
	return Predict(s.data.Space.Dim, s.options.Degree, cells, s.eddyShare).Bytes
}

func (s *Solver) fits(cells, eddy int) bool {
	return s.options.MaxBytes <= 0 || solveBytes(s.data.Space.Dim, s.options.Degree, cells, eddy) <= s.options.MaxBytes
}
