package transport

import (
	"slices"

	"github.com/afem/afem/mesh"
)

// Point is a position or a velocity.
type Point = mesh.Point

// LevelSet names a curve or surface by a function that changes sign across it. It should be
// smooth, like x² + y² − 1. Where it is NaN it names nothing.
type LevelSet = func(Point) float64

// given returns the level sets that are not nil.
func given(jumps []LevelSet) []LevelSet {
	return slices.DeleteFunc(slices.Clone(jumps), func(f LevelSet) bool { return f == nil })
}

// Regularity tells the quadrature what is known of a coefficient. The zero value says nothing:
// cells are then searched for jumps by adaptive subdivision, which is slower and less exact.
type Regularity struct {
	// Jumps lists every place where the coefficient or a derivative of it jumps.
	Jumps []LevelSet
	// Smooth says that there is no such place, if Jumps is empty.
	Smooth bool
	// Polynomial says that between the jumps the coefficient is a polynomial of at most Degree.
	Polynomial bool
	Degree     int
	// Mesh is set for a coefficient that lives on a mesh of its own. The fields above then describe
	// it within each cell, and it may also jump from cell to cell.
	Mesh *mesh.Mesh
}

// Known reports whether the places of all jumps are known.
func (r Regularity) Known() bool { return r.Smooth || r.Polynomial || len(r.Jumps) > 0 }

// Constant reports whether the coefficient has one value everywhere.
func (r Regularity) Constant() bool {
	return r.Polynomial && r.Degree == 0 && len(r.Jumps) == 0 && r.Mesh == nil
}

// Scalar is a real coefficient. The zero value is a coefficient that is not given.
type Scalar struct {
	// At evaluates the coefficient. It is called from several goroutines at once.
	At func(Point) float64
	// InCell, if set, is used in place of At where the cell is known. It takes a cell of Mesh; see OnCells.
	InCell func(cell int32, p Point) float64
	// Bounds, if set, encloses the values on the box from low to high. With it, a peak is found
	// however narrow it is.
	Bounds func(low, high Point) (least, most float64)
	Regularity
	// Origin says where the coefficient was defined, for messages: "channel.toml:14: source".
	Origin string
}

// Given reports whether the coefficient is set.
func (s Scalar) Given() bool { return s.At != nil }

// In evaluates the coefficient at a point of a cell of its mesh. Without a mesh, the cell does not matter.
func (s *Scalar) In(cell int32, p Point) float64 {
	if s.InCell != nil {
		return s.InCell(cell, p)
	}
	return s.At(p)
}

// Constant returns the coefficient with one value.
func Constant(value float64) Scalar {
	return Polynomial(0, func(Point) float64 { return value })
}

// Func returns a coefficient of which nothing is known.
func Func(at func(Point) float64) Scalar { return Scalar{At: at} }

// Smooth returns a coefficient that is smooth except on the given level sets.
func Smooth(at func(Point) float64, jumps ...LevelSet) Scalar {
	return Scalar{At: at, Regularity: Regularity{Smooth: true, Jumps: given(jumps)}}
}

// Polynomial returns a coefficient that is a polynomial between the given level sets.
func Polynomial(degree int, at func(Point) float64, jumps ...LevelSet) Scalar {
	return Scalar{At: at, Regularity: Regularity{Polynomial: true, Degree: degree, Jumps: given(jumps)}}
}

// Vector is a velocity field. The zero value is a field that is not given.
type Vector struct {
	// At evaluates the field. It is called from several goroutines at once.
	At func(Point) Point
	// InCell, if set, is used in place of At where the cell is known. It takes a cell of Mesh; see VectorOnCells.
	InCell func(cell int32, p Point) Point
	// Nodal, in place of At, has a value per vertex, interpolated linearly. The vertices are those of
	// Mesh if that is set, else of the problem's mesh or of the one from which it was refined.
	Nodal []Point
	// Bounds, if set, encloses each component on the box from low to high.
	Bounds func(low, high Point) (least, most Point)
	Regularity
	// Origin says where the field was defined, for messages.
	Origin string
}

// Given reports whether the field is set.
func (v Vector) Given() bool { return v.At != nil || v.Nodal != nil }

// In is Scalar.In for a field that is not given as Nodal.
func (v *Vector) In(cell int32, p Point) Point {
	if v.InCell != nil {
		return v.InCell(cell, p)
	}
	return v.At(p)
}

// ConstantVector returns the field with one value.
func ConstantVector(value Point) Vector {
	return PolynomialVector(0, func(Point) Point { return value })
}

// VectorFunc returns a field of which nothing is known.
func VectorFunc(at func(Point) Point) Vector { return Vector{At: at} }

// SmoothVector returns a field that is smooth except on the given level sets.
func SmoothVector(at func(Point) Point, jumps ...LevelSet) Vector {
	return Vector{At: at, Regularity: Regularity{Smooth: true, Jumps: given(jumps)}}
}

// PolynomialVector returns a field that is a polynomial between the given level sets.
func PolynomialVector(degree int, at func(Point) Point, jumps ...LevelSet) Vector {
	return Vector{At: at, Regularity: Regularity{Polynomial: true, Degree: degree, Jumps: given(jumps)}}
}
