package mesh

// Function is a polynomial on each cell of a mesh, with no continuity between cells.
type Function interface {
	Mesh() *Mesh
	// Degree returns the degree of the polynomials.
	Degree() int
	// Value evaluates a cell's polynomial. It is safe for concurrent use.
	Value(cell int, at Barycentric) float64
}
