package marking_test

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/afem/afem/marking"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
)

// Packages mesh, marking and refine know no equation. Here they serve linear elements for
// −Δu = 1, with u = 0 on the boundary of an L-shaped domain. The corner holds uniform refinement
// to the rate −1/3 in the end; marking keeps the best rate, −1/2.
func Example_poisson() {
	m, err := mesh.New(2,
		[]mesh.Point{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}, {X: -1, Y: 1}, {X: -1}, {X: -1, Y: -1}, {Y: -1}},
		[]int32{0, 1, 2, 0, 2, 3, 0, 3, 4, 0, 4, 5, 0, 5, 6, 0, 6, 7})
	if err != nil {
		panic(err)
	}
	var cells, estimates []float64
	for m.NumCells() < 1500 {
		squared, sum := poissonIndicators(m, solvePoisson(m)), 0.0
		for _, value := range squared {
			sum += value
		}
		if m.NumCells() > 200 {
			cells, estimates = append(cells, float64(m.NumCells())), append(estimates, math.Sqrt(sum))
		}
		finer, err := refine.Bisect(m, marking.Doerfler(squared, 0.5))
		if err != nil {
			panic(err)
		}
		m = finer.Mesh
	}
	last := len(cells) - 1
	fmt.Printf("η falls like cells^%.1f\n", math.Log(estimates[last]/estimates[0])/math.Log(cells[last]/cells[0]))
	// Output: η falls like cells^-0.5
}

// solvePoisson returns u at the vertices. A dense matrix will do at this size.
func solvePoisson(m *mesh.Mesh) *mat.VecDense {
	n := len(m.Vertices)
	fixed := make([]bool, n)
	for slot, other := range m.Neighbors {
		if other == mesh.Outside {
			ends := m.FacetVertices(mesh.Facet{Cell: int32(slot / 3), Side: uint8(slot % 3)})
			fixed[ends[0]], fixed[ends[1]] = true, true
		}
	}
	a, u := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for cell := range m.NumCells() {
		triangle := m.Simplex(cell)
		gradients, _ := triangle.Gradients()
		for i, v := range m.Cell(cell) {
			if fixed[v] {
				a.SetSym(int(v), int(v), 1)
				continue
			}
			u.SetVec(int(v), u.AtVec(int(v))+triangle.Measure()/3)
			for j, w := range m.Cell(cell)[:i+1] {
				if !fixed[w] {
					a.SetSym(int(v), int(w), a.At(int(v), int(w))+triangle.Measure()*gradients[i].Dot(gradients[j]))
				}
			}
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(a) || factor.SolveVecTo(u, u) != nil {
		panic("the matrix is singular")
	}
	return u
}

// poissonIndicators returns |K| ‖f‖²_K + |K|^½ ‖the jump of ∂u/∂n‖²_∂K for each cell K.
func poissonIndicators(m *mesh.Mesh, u *mat.VecDense) []float64 {
	slopes := make([]mesh.Point, m.NumCells())
	for cell := range slopes {
		triangle := m.Simplex(cell)
		gradients, _ := triangle.Gradients()
		for i, v := range m.Cell(cell) {
			slopes[cell] = slopes[cell].Add(gradients[i].Scale(u.AtVec(int(v))))
		}
	}
	squared := make([]float64, m.NumCells())
	for cell := range squared {
		area := m.CellMeasure(cell)
		squared[cell] = area * area
		for side := range 3 {
			if other := m.Neighbor(cell, side); other != mesh.Outside {
				// u is continuous, so all of the gradient's jump is normal to the edge.
				edge, jump := m.FacetSimplex(mesh.Facet{Cell: int32(cell), Side: uint8(side)}), slopes[cell].Sub(slopes[other])
				squared[cell] += math.Sqrt(area) * edge.Measure() * jump.Dot(jump)
			}
		}
	}
	return squared
}
