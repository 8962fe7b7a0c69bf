// Package tracer solves b·∇u + c u = f along single streamlines. From a point x(0) it integrates
//
//	x′ = −b(x),    A′ = c(x),    F′ = f(x) e^(−A),    A(0) = F(0) = 0,
//
// until x(T) lies on the inflow boundary. Then
//
//	ḡ = g(x(T)) e^(−A(T)),    u = ḡ + F(T).
//
// A is called the decay and F the gain. The packages beside this one build on it.
package tracer
