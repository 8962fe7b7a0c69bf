// Package dpg solves b·∇u + c u = f by the discontinuous Petrov–Galerkin method of Broersen,
// Dahmen and Stevenson.
//
// For a degree m, u is a polynomial of degree m − 1 on each cell K, and its trace θ one of
// degree m on each facet. Test functions v have degree m + 1 on each cell, or on each cell of
// a subgrid; m + 2 for a broken trace on tetrahedra, which else is singular.
// With the equation multiplied by a time scale τ,
//
//	b_K(u, θ; v) = ∫_K (b·∇u + c u) v + ∫_∂K (b·n)(θ − u) v,
//	‖v‖²_{H(b;K)} = ∫_K v² + (b·∇v)²,
//
// and (u, θ) minimises Σ_K η_K², where η_K is the norm of the residual ∫_K f v − b_K(u, θ; v)
// as a functional on the test functions. Eliminating u cell by cell leaves a symmetric positive
// definite system in θ, the trace system.
package dpg
