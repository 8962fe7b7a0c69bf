package field

import (
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Reader reads coefficients in one cell. It notes a value that is not finite, so that a scheme need
// look for one only when it has done with the cell.
type Reader struct {
	Simplex mesh.Simplex
	Root    int32
	Bad     error // about the first such value
}

// Vector returns a velocity at p.
func (r *Reader) Vector(v *transport.Vector, p mesh.Point) mesh.Point {
	value := v.In(r.Root, p)
	if r.Simplex.Dim == 2 {
		value.Z = 0
	}
	if !value.Finite() {
		r.note(v.Origin, p)
	}
	return value
}

// Scalar returns a coefficient at p.
func (r *Reader) Scalar(s *transport.Scalar, p mesh.Point) float64 {
	value := s.In(r.Root, p)
	if !fault.Finite(value) {
		r.note(s.Origin, p)
	}
	return value
}

func (r *Reader) note(origin string, p mesh.Point) {
	if r.Bad == nil {
		r.Bad = NotFinite(origin, p, r.Simplex.Dim)
	}
}
