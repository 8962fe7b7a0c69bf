package transport

import (
	"math"
	"sync"

	"github.com/afem/afem/mesh"
)

// The coefficients of this file live on a mesh of their own, as computed data do. A problem may use
// them on that mesh, or on any refinement of it.

// OnCells returns a coefficient that is a polynomial of the given degree on each cell of a mesh.
// Its At searches the mesh, and is NaN outside.
func OnCells(m *mesh.Mesh, degree int, in func(cell int32, p Point) float64) Scalar {
	return Scalar{At: byPoint(m, in, math.NaN()), InCell: in, Regularity: Regularity{Polynomial: true, Degree: degree, Mesh: m}}
}

// VectorOnCells is OnCells for a velocity.
func VectorOnCells(m *mesh.Mesh, degree int, in func(cell int32, p Point) Point) Vector {
	return Vector{At: byPoint(m, in, Point{X: math.NaN()}), InCell: in, Regularity: Regularity{Polynomial: true, Degree: degree, Mesh: m}}
}

func byPoint[T float64 | Point](m *mesh.Mesh, in func(int32, Point) T, outside T) func(Point) T {
	locator := sync.OnceValue(func() *mesh.Locator { return mesh.NewLocator(m) })
	return func(p Point) T {
		if cell, _, found := locator().Locate(p); found {
			return in(int32(cell), p)
		}
		return outside
	}
}

// CellValues returns the coefficient with one value for each cell of a mesh. A missing value is NaN.
func CellValues(m *mesh.Mesh, values []float64) Scalar {
	return OnCells(m, 0, func(cell int32, _ Point) float64 { return entry(values, cell, math.NaN()) })
}

// CellVector is CellValues for a velocity.
func CellVector(m *mesh.Mesh, values []Point) Vector {
	return VectorOnCells(m, 0, func(cell int32, _ Point) Point { return entry(values, cell, Point{X: math.NaN()}) })
}

// NodalValues returns the coefficient with one value for each vertex of a mesh, interpolated linearly.
// A missing value is NaN.
func NodalValues(m *mesh.Mesh, values []float64) Scalar {
	return OnCells(m, 1, func(cell int32, p Point) float64 {
		simplex, sum := m.Simplex(int(cell)), 0.0
		at := simplex.Coordinates(p)
		for i, vertex := range m.Cell(int(cell)) {
			sum += at[i] * entry(values, vertex, math.NaN())
		}
		return sum
	})
}

// NodalVector is NodalValues for a velocity.
func NodalVector(m *mesh.Mesh, values []Point) Vector {
	// The tracer evaluates b many times in each cell, so the slopes are kept.
	type affine struct {
		origin, value Point
		slopes        [3]Point // along x, y and z
	}
	pieces := sync.OnceValue(func() []affine {
		pieces := make([]affine, m.NumCells())
		for cell := range pieces {
			simplex, vertices := m.Simplex(cell), m.Cell(cell)
			gradients, _ := simplex.Gradients()
			a := affine{origin: simplex.Corners[0], value: entry(values, vertices[0], Point{X: math.NaN()})}
			for i, vertex := range vertices {
				change := entry(values, vertex, Point{X: math.NaN()}).Sub(a.value)
				for axis, slope := range gradients[i].Array() {
					a.slopes[axis] = a.slopes[axis].Add(change.Scale(slope))
				}
			}
			pieces[cell] = a
		}
		return pieces
	})
	return VectorOnCells(m, 1, func(cell int32, p Point) Point {
		a := &pieces()[cell]
		d := p.Sub(a.origin)
		return a.value.Add(a.slopes[0].Scale(d.X)).Add(a.slopes[1].Scale(d.Y)).Add(a.slopes[2].Scale(d.Z))
	})
}

func entry[T float64 | Point](values []T, i int32, missing T) T {
	if int(i) < len(values) {
		return values[i]
	}
	return missing
}
