// Package wall gives the schemes their inflow data on walls.
//
// Straight facets that stand for a curved wall cut through the flow, which leaves through one part
// of each and comes back through the other. What comes back has run along the wall, so its value
// is the one traced from there. Leaving it free would not determine u once the facets are refined.
package wall

import (
	"sync"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// tolerance is far below the error of taking a curved wall as straight.
const tolerance = 1e-9

// Inflow returns g for the facets that are walls; evaluate it with In(root, p). With gainOnly it is
// u − ḡ, for a scheme that carries the traced ḡ itself.
func Inflow(set *field.Set, gainOnly bool) transport.Scalar {
	lazy := sync.OnceValue(func() *tracer.Tracer { return tracer.New(set) })
	return transport.Scalar{Origin: "the value along a wall", Regularity: transport.Regularity{Smooth: true},
		InCell: func(root int32, p mesh.Point) float64 {
			// The scheme meets any NaN of the data itself, and can name its place.
			r, _ := lazy().Trace(root, p, tolerance)
			if gainOnly {
				return r.Gain
			}
			return r.Carried + r.Gain
		}}
}
