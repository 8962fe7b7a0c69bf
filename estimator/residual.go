package estimator

import (
	"context"
	"slices"

	"github.com/afem/afem/scheme"
)

// Residual is the paper's estimator. With the equation multiplied by the time scale τ, what u and its
// trace θ leave of it on a cell K is the functional
//
//	r_K(v) = ∫_K (f − b·∇u − c u) v − ∫_∂K (b·n)(θ − u) v
//
// on the polynomials v of the test space, and the indicator is its norm:
//
//	η_K² = max over v of r_K(v)² / ∫_K (v² + (b·∇v)²)  +  ∫_{∂K ∩ ∂Ω} max(−b·n, 0)(θ − g)².
//
// The last term is that of weak inflow; in the other modes θ contains ḡ. The estimate η = (Σ η_K²)^½ is
// equivalent to the error in u and θ together, up to constants and to what the test functions cannot
// see. It is not a bound.
//
// DPG minimises this very sum, so its solve leaves each η_K behind as the length of a short vector. To
// integrate them again would cost as much as a solve, so Estimate takes them from there; the tests hold them
// to the formula above. The upwind scheme has no θ, and hands in the indicator that its package describes.
//
// On a mesh that is cut along curved fronts, Estimate adds the error in the slivers between them and their chords.
type Residual struct{}

// Estimate returns η_K². The slice may be the solution's own: copy it to change it.
func (Residual) Estimate(_ context.Context, u *scheme.Solution) ([]float64, error) {
	seams := u.Level().Seams()
	if !slices.ContainsFunc(seams, hasSliver) {
		return u.Residuals(), nil
	}
	squared := slices.Clone(u.Residuals())
	for i, sliver := range sliverErrors(u) {
		squared[seams[i].Cell] += sliver
	}
	return squared, nil
}
