// Package transport says what a steady transport problem is:
//
//	b·∇u + c u = f in Ω,    u = g on Γ₋ = {x ∈ ∂Ω : b·n < 0},
//
// with velocity b, reaction c, source f and inflow data g.
package transport

import "github.com/afem/afem/mesh"

// Problem is an equation on a start mesh. Mesh and Velocity are required; c, f and g default to 0.
type Problem struct {
	Name string
	Mesh *mesh.Mesh

	Velocity Vector // b; may be left out if Regions give it on every cell
	Reaction Scalar // c
	Source   Scalar // f
	Inflow   Scalar // g

	// Regions and Boundaries override the above on groups of the mesh.
	// Where groups overlap, the later entry wins.
	Regions    []Region
	Boundaries []Boundary

	// Extension is ḡ for the inflow mode "extension": ḡ = g on Γ₋, and b·∇ḡ is square integrable.
	// It may be left out where g = 0.
	Extension Scalar
	// ExtensionNote is a sentence to show beside the figures of any run that uses Extension.
	ExtensionNote string

	// Exact is the solution, if known. Only the measurement of errors reads it.
	Exact Scalar

	// TimeScale is the factor τ that makes the equation free of units. Zero means a τ of its own for
	// each cell: 1 / (max|b| / diam Ω + min|c|), with the extremes taken on that cell.
	TimeScale float64

	// PaperDefaults makes the conforming trace and the inflow mode "extension" the defaults.
	PaperDefaults bool
}

// Region overrides, on a group of cells, the coefficients that it gives.
type Region struct {
	Group    string // name or number
	Velocity Vector
	Reaction Scalar
	Source   Scalar
}

// Boundary overrides g on a group of facets.
type Boundary struct {
	Group  string // name or number
	Inflow Scalar
	// Wall says that nothing enters here, though b·n may be negative: straight facets that stand for
	// a curved wall cut through the flow. What comes back in has run along the wall.
	Wall bool
}
