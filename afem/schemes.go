package afem

import (
	"cmp"

	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/upwind"
)

// Scheme names a discretisation. With each, u has degree Degree − 1.
type Scheme string

// The schemes.
const (
	DPG    Scheme = "dpg"    // the paper's; see package dpg
	Upwind Scheme = "upwind" // discontinuous Galerkin, in one sweep along the flow; see package upwind
)

// resolveScheme checks the settings of the discretisation, and fills in their defaults.
func (a AFEM) resolveScheme() (AFEM, error) {
	if a.Scheme != Upwind {
		o, err := a.options().Resolve(a.Problem)
		if err != nil {
			return a, err
		}
		if a.Scheme == "" {
			a.Scheme = DPG
		}
		a.Degree, a.Trace, a.Inflow, a.Solver, a.Threads = o.Degree, o.Trace, o.Inflow, o.Method, o.Threads
		return a, nil
	}
	o, err := upwind.Options{Degree: a.Degree, Threads: a.Threads}.Resolve(a.Problem)
	if err = cmp.Or(err, a.checkUpwind()); err != nil {
		return a, err
	}
	a.Degree, a.Inflow, a.Solver, a.Threads = o.Degree, dpg.Weak, dpg.Auto, o.Threads
	return a, nil
}

// checkUpwind refuses the settings that only DPG has.
func (a AFEM) checkUpwind() error {
	const remedy = "; leave it out, or choose the scheme dpg"
	switch {
	case a.Trace != "":
		return fault.Inputf("trace %s has no meaning with the upwind scheme, which takes u on a facet from the cell upstream"+remedy, a.Trace)
	case a.Subgrid != 0:
		return fault.Inputf("subgrid %d has no meaning with the upwind scheme, which tests with the polynomials of u"+remedy, a.Subgrid)
	case a.Solver != "" && a.Solver != dpg.Auto:
		return fault.Inputf("solver %s has no meaning with the upwind scheme, which has no global system"+remedy, a.Solver)
	case a.Inflow != "" && a.Inflow != dpg.Weak:
		return fault.Inputf("inflow %s has no meaning with the upwind scheme, which takes the inflow data weakly, on the boundary"+remedy, a.Inflow)
	}
	return nil
}
