// Package streamline solves a transport problem at single points, with no mesh refinement and no
// linear system. It follows x′ = −b(x) from x(0) to the inflow boundary at x(T), and returns
//
//	u(x(0)) = g(x(T)) e^(−A(T)) + ∫₀ᵀ f(x(t)) e^(−A(t)) dt,    A(t) = ∫₀ᵗ c(x(s)) ds.
package streamline

import (
	"math"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// tolerance bounds the relative error of each step.
const tolerance = 1e-11

// End says how a streamline ends, followed backward.
type End int

const (
	// Inflow means that it reaches the inflow boundary.
	Inflow End = iota + 1
	// Damped means that c damps all that lies further upstream to nothing.
	Damped
	// Never means that it does neither: it is closed, stands still, or is still on its way after
	// very many turns. The data then do not determine u.
	Never
)

func (e End) String() string {
	switch e {
	case Inflow:
		return "reaches the inflow boundary"
	case Damped:
		return "is damped to nothing"
	}
	return "never arrives"
}

// Result describes the streamline through a point.
type Result struct {
	End   End
	Value float64    // u at the point; NaN if End is Never
	Foot  mesh.Point // where the trace ended: on the inflow boundary if End is Inflow
	Time  float64    // of travel from Foot to the point
}

// Tracer follows the streamlines of one problem. It is safe for concurrent use.
type Tracer struct {
	tracer  *tracer.Tracer
	locator *mesh.Locator
	dim     int
}

// New checks a problem and indexes its mesh.
func New(p transport.Problem) (*Tracer, error) {
	set, err := field.Bind(p)
	if err != nil {
		return nil, err
	}
	return &Tracer{tracer.New(set), mesh.NewLocator(p.Mesh), p.Mesh.Dim}, nil
}

// Trace follows the streamline through a point backward, to a relative accuracy of about 1e-9.
// It fails if the point lies outside the mesh, or a coefficient is not finite on the way.
func (t *Tracer) Trace(from mesh.Point) (Result, error) {
	if t.dim == 2 {
		from.Z = 0
	}
	root, _, found := t.locator.Locate(from)
	if !found {
		return Result{}, fault.Inputf("the point %s lies outside the mesh; trace from a point of the domain", fault.Exactly([]float64{from.X, from.Y, from.Z}[:t.dim]))
	}
	r, err := t.tracer.Trace(int32(root), from, tolerance)
	if err != nil {
		return Result{}, err
	}
	result := Result{End: Never, Value: math.NaN(), Foot: r.At, Time: r.Time}
	if value, known := r.Value(); known {
		result.End, result.Value = Damped, value
	}
	if r.End == tracer.Arrived {
		result.End = Inflow
	}
	return result, nil
}
