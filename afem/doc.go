// Package afem solves steady transport adaptively. Its loop is
//
//	solve → estimate → mark → refine,
//
// with the discontinuous Petrov–Galerkin (DPG) method of package dpg, the indicators η_K of package
// estimator, Dörfler's marking (the fewest cells with Σ_marked η_K² ≥ ϑ Σ η_K²) and newest-vertex bisection.
package afem
