package dpg

import (
	"cmp"
	"slices"

	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/internal/element/basis"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/transport"
)

// Trace is the space of θ.
type Trace string

// The trace spaces.
const (
	Conforming Trace = "conforming" // θ is the trace of a continuous function
	Broken     Trace = "broken"     // θ is a polynomial on each facet, with no continuity
)

// InflowMode is the way in which g enters the discrete problem.
type InflowMode string

// The inflow modes.
const (
	Extension InflowMode = "extension" // the problem's ḡ joins the load, and θ = 0 on Γ₋
	Weak      InflowMode = "weak"      // ∫ max(−b·n, 0)(θ − g)² joins the functional
	Traced    InflowMode = "traced"    // as Extension, with ḡ carried along streamlines from g
)

// Method is the solver of the trace system.
type Method string

// The solvers.
const (
	Auto   Method = "auto"   // the one predicted to be cheaper
	Direct Method = "direct" // sparse Cholesky
	CG     Method = "cg"     // preconditioned conjugate gradients; conforming trace only
)

// Options choose the discretisation and the solver. A zero field means its default.
type Options struct {
	// Degree is m, from 1 to 6, or to 4 on tetrahedra. The default is 1.
	Degree int
	// Subgrid is ℓ, from 0 to 3: test functions live on ℓ red refinements of each cell.
	Subgrid int
	// Trace is by default conforming for the paper's problems, on tetrahedra, with a subgrid
	// and with CG; else broken.
	Trace Trace
	// Inflow is by default Extension for the paper's problems; else Weak.
	Inflow InflowMode
	// Method is by default Auto.
	Method Method
	// Threads is by default the number of cores. The results do not depend on it.
	Threads int
	// MaxBytes, if set, bounds the memory of a Solver and its newest Solution.
	MaxBytes int64
}

// Resolve checks the options against a problem, and returns them with the defaults filled in.
func (o Options) Resolve(p transport.Problem) (Options, error) {
	if p.Mesh == nil {
		return o, p.Mesh.Validate()
	}
	trace, inflow := Broken, Weak
	if p.PaperDefaults || p.Mesh.Dim == 3 || o.Subgrid > 0 || o.Method == CG {
		trace = Conforming
	}
	if p.PaperDefaults {
		inflow = Extension
	}
	o.Degree, o.Method = cmp.Or(o.Degree, 1), cmp.Or(o.Method, Auto)
	o.Trace, o.Inflow = cmp.Or(o.Trace, trace), cmp.Or(o.Inflow, inflow)
	err := cmp.Or(basis.CheckDegree(p.Mesh.Dim, o.Degree), parallel.CheckThreads(o.Threads))
	switch {
	case err != nil:
	case o.Subgrid < 0 || o.Subgrid > 3:
		err = fault.Inputf("subgrid %d is out of range; choose 0 to 3", o.Subgrid)
	case o.Trace != Conforming && o.Trace != Broken:
		err = fault.Inputf("trace %q is unknown; choose conforming or broken", o.Trace)
	case o.Inflow != Extension && o.Inflow != Weak && o.Inflow != Traced:
		err = fault.Inputf("inflow %q is unknown; choose extension, weak or traced", o.Inflow)
	case o.Method != Auto && o.Method != Direct && o.Method != CG:
		err = fault.Inputf("solver %q is unknown; choose auto, direct or cg", o.Method)
	case o.Trace == Broken && o.Subgrid > 0:
		err = fault.Inputf("the broken trace cannot have a subgrid: θ exists only on the cells' facets, and the subgrid " +
			"needs it inside them too; choose subgrid 0 or the conforming trace")
	case o.Trace == Broken && o.Method == CG:
		err = fault.Inputf("solver cg does not converge reliably with the broken trace; choose solver direct or the conforming trace")
	case o.Inflow == Extension && !p.Extension.Given() && !homogeneous(p):
		err = fault.Inputf("inflow mode extension needs an extension ḡ of the inflow data, and the problem has none; " +
			"give one, or choose inflow weak or traced")
	}
	o.Threads = parallel.Threads(o.Threads)
	return o, err
}

// homogeneous reports whether g is known to be zero.
func homogeneous(p transport.Problem) bool {
	nonzero := func(b transport.Boundary) bool { return b.Inflow.Given() && !field.IsZero(&b.Inflow) }
	return !nonzero(transport.Boundary{Inflow: p.Inflow}) && !slices.ContainsFunc(p.Boundaries, nonzero)
}
