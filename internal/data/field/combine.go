package field

import (
	"cmp"
	"slices"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Sum returns a + factor·b. A coefficient that is not given is 0.
func Sum(a transport.Scalar, factor float64, b transport.Scalar) transport.Scalar {
	return combine(a, b, max(a.Degree, b.Degree), func(x, y float64) float64 { return x + factor*y })
}

// Product returns a·b. A coefficient that is not given is 0.
func Product(a, b transport.Scalar) transport.Scalar {
	return combine(a, b, a.Degree+b.Degree, func(x, y float64) float64 { return x * y })
}

func combine(a, b transport.Scalar, degree int, op func(x, y float64) float64) transport.Scalar {
	origin := cmp.Or(a.Origin, b.Origin)
	a, b = orZero(a, ""), orZero(b, "")
	c := transport.Scalar{Origin: origin, At: func(p mesh.Point) float64 { return op(a.At(p), b.At(p)) }}
	if a.Known() && b.Known() {
		c.Smooth, c.Polynomial, c.Degree, c.Jumps = true, a.Polynomial && b.Polynomial, degree, slices.Concat(a.Jumps, b.Jumps)
	}
	if c.Mesh = cmp.Or(a.Mesh, b.Mesh); c.Mesh != nil {
		if b.Mesh != c.Mesh { // its cells are others
			b.InCell = nil
		}
		c.InCell = func(cell int32, p mesh.Point) float64 { return op(a.In(cell, p), b.In(cell, p)) }
	}
	return c
}
