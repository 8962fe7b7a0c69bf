// Package sample makes meshes and problems for tests.
package sample

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// Perturbed returns the grid on the unit square or cube with its inner vertices moved at random,
// and the vertices of each cell in random order.
func Perturbed(dim, grid int, seed uint64) *mesh.Mesh {
	box := testkit.Must(mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, []int{grid, grid, grid}[:dim]...))
	random := rand.New(rand.NewPCG(seed, 0))
	for i, v := range box.Vertices {
		at := v.Array()
		for axis, x := range at {
			if x > 0 && x < 1 {
				at[axis] += (random.Float64() - 0.5) * 0.8 / float64(dim*grid)
			}
		}
		box.Vertices[i] = mesh.Point{X: at[0], Y: at[1], Z: at[2]}
	}
	cells := slices.Clone(box.Cells)
	for cell := range slices.Chunk(cells, dim+1) {
		random.Shuffle(len(cell), func(i, j int) { cell[i], cell[j] = cell[j], cell[i] })
	}
	return testkit.Must(mesh.New(dim, box.Vertices, cells))
}

// Manufactured returns a problem with varying b and c whose solution is u(x) = profile(k·x).
// profile returns its value and its derivative.
func Manufactured(m *mesh.Mesh, profile func(s float64) (value, slope float64)) transport.Problem {
	k := mesh.Point{X: 0.9, Y: -0.7, Z: 0.4 * float64(m.Dim-2)}
	b := func(p mesh.Point) mesh.Point {
		return mesh.Point{X: 1 + math.Sin(p.Y)/2, Y: 0.5 + p.X*p.X/2 + p.Y/4, Z: 0.3 + p.X/4}
	}
	c := func(p mesh.Point) float64 { return 1 + math.Cos(p.X+p.Y) }
	u := transport.Smooth(func(p mesh.Point) float64 {
		value, _ := profile(k.Dot(p))
		return value
	})
	return transport.Problem{
		Name: "manufactured", Mesh: m, Velocity: transport.SmoothVector(b), Reaction: transport.Smooth(c), Inflow: u, Exact: u,
		Source: transport.Smooth(func(p mesh.Point) float64 {
			value, slope := profile(k.Dot(p))
			return slope*b(p).Dot(k) + c(p)*value
		}),
	}
}

// Power is the profile of a polynomial of the given degree.
func Power(degree int) func(float64) (value, slope float64) {
	n := float64(degree)
	return func(s float64) (float64, float64) { return math.Pow(1+s, n), n * math.Pow(1+s, n-1) }
}

// Wave is the profile of a smooth solution.
func Wave(s float64) (value, slope float64) { return math.Sin(2*s + 1), 2 * math.Cos(2*s+1) }
