package mesh

import (
	"fmt"
	"math"
)

// Point is a position or a direction. In two dimensions Z is zero.
// It converts to and from gonum's r3.Vec.
type Point struct{ X, Y, Z float64 }

// Add returns p + q.
func (p Point) Add(q Point) Point { return Point{p.X + q.X, p.Y + q.Y, p.Z + q.Z} }

// Sub returns p − q.
func (p Point) Sub(q Point) Point { return Point{p.X - q.X, p.Y - q.Y, p.Z - q.Z} }

// Scale returns s p.
func (p Point) Scale(s float64) Point { return Point{s * p.X, s * p.Y, s * p.Z} }

// Dot returns p · q.
func (p Point) Dot(q Point) float64 { return p.X*q.X + p.Y*q.Y + p.Z*q.Z }

// Cross returns p × q.
func (p Point) Cross(q Point) Point {
	return Point{p.Y*q.Z - p.Z*q.Y, p.Z*q.X - p.X*q.Z, p.X*q.Y - p.Y*q.X}
}

// Norm returns |p|.
func (p Point) Norm() float64 { return math.Sqrt(p.Dot(p)) }

// Min returns the smaller of p and q in each coordinate.
func (p Point) Min(q Point) Point { return Point{min(p.X, q.X), min(p.Y, q.Y), min(p.Z, q.Z)} }

// Max returns the larger of p and q in each coordinate.
func (p Point) Max(q Point) Point { return Point{max(p.X, q.X), max(p.Y, q.Y), max(p.Z, q.Z)} }

// Array returns the coordinates for access by axis.
func (p Point) Array() [3]float64 { return [3]float64{p.X, p.Y, p.Z} }

// Finite reports whether no coordinate is NaN or infinite.
func (p Point) Finite() bool { return (p.X-p.X)+(p.Y-p.Y)+(p.Z-p.Z) == 0 }

// Text returns the first dim coordinates as "(x, y)" or "(x, y, z)", with eight digits.
func (p Point) Text(dim int) string {
	if dim == 3 {
		return fmt.Sprintf("(%.8g, %.8g, %.8g)", p.X, p.Y, p.Z)
	}
	return fmt.Sprintf("(%.8g, %.8g)", p.X, p.Y)
}
