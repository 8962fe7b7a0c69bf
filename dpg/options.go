package dpg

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
