// Package optimal computes the optimal and near-optimal test functions of the transport
// equation on a triangle K with constant coefficients b ≠ 0, c and d. They are those of Section 4 in
// D. Broersen, W. Dahmen, R. P. Stevenson, On the stability of DPG formulations of transport
// equations, Math. Comp. 87 (2018).
//
// Write v′ = b·∇v. The form and the modified inner product are
//
//	b_K(u,w; v) = ∫_K c u v + (w − u) v′ + w′ v + d w v,
//	⟪v, z⟫ = ∫_K v′ z′ + ∫_∂K₋ v z |b·n| r / |b|,
//
// where r is the length of the streamline that enters at a point of the inflow boundary ∂K₋.
// For diam K ≤ |b|, ⟪v, v⟫ is equivalent to the square of the H(b;K) norm, ∫_K v² + v′².
//
// The optimal test function t of polynomials u and w satisfies ⟪t, v⟫ = b_K(u,w; v) for all v in
// H(b;K). On the streamline s + τb, 0 ≤ τ ≤ T = r/|b|, with G(τ) = ∫₀^τ c u + d w, it is given by
//
//	t(0) = (w(T) − w(0) + G(T)) / T,   t′(τ) = w(T) − u(τ) + G(T) − G(τ).
//
// It is a polynomial on each side of the streamline through the middle corner. The near-optimal
// test function is one polynomial. Let s̄ + τb start on the line through the inflow edge that
// faces b most squarely; then
//
//	t̆ = (w′ + c u + d w)(s̄) + τ (w − u)(s̄).
//
// Integrals are exact, but for rounding, if u and w have degree 13 at most, and v and z 15.
package optimal
