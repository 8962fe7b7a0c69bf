// Package refine bisects triangles and tetrahedra and keeps the mesh conforming.
//
// One rule serves both dimensions, Maubach's form of newest-vertex bisection. A cell
// [x₀, …, x_d] of generation g is cut at the midpoint z of its refinement edge x₀x_k,
// k = d − g mod d, into two cells of generation g + 1:
//
//	[x₀, …, x_{k−1}, z, x_{k+1}, …, x_d]   and   [x₁, …, x_k, z, x_{k+1}, …, x_d].
//
// The descendants of a cell have finitely many shapes, at most four for a triangle, and d
// generations halve the mesh size. An edge is cut in all its cells at once; a cell that has
// another refinement edge is bisected first. That closure ends, and gives the coarsest conforming
// mesh, if the start cells have their vertices in the order that Prepare or mesh.Box gives them.
//
// [Refiner.Red] halves every edge at once, and turns the grid of a box into the next finer one.
package refine
