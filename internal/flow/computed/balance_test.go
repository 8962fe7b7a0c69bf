package computed_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/flow/computed"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

var background = context.Background()

// bricks returns the unit square or cube as n cells a side. Inner points are shaken, which warps the faces.
func bricks(dim, n int, shake func() float64) *polymesh.Grid {
	layers := 1 + (dim-2)*n
	var points []mesh.Point
	for i := range (n + 1) * (n + 1) * layers {
		var p [3]float64
		for axis, k := range []int{i % (n + 1), i / (n + 1) % (n + 1), i / (n + 1) / (n + 1)} {
			if p[axis] = float64(k) / float64(n); k > 0 && k < n {
				p[axis] += shake() / float64(n)
			}
		}
		points = append(points, mesh.Point{X: p[0], Y: p[1], Z: p[2]})
	}
	b, row := polymesh.NewBuilder(dim, points), int32(n+1)
	for i := range int32(n * n * max(1, layers-1)) {
		at := i%int32(n) + i/int32(n)%int32(n)*row + i/int32(n*n)*row*row
		corners := []int32{at, at + 1, at + row + 1, at + row}
		for _, corner := range corners[:4*(dim-2)] {
			corners = append(corners, corner+row*row)
		}
		b.Add(corners)
	}
	return testkit.Must(b.Grid(background))
}

// balanced makes a flow from an array of a grid.
func balanced(g *polymesh.Grid, place polymesh.Place, components int, data []float64) (*computed.File, *computed.Flow) {
	g.Arrays = []polymesh.Array{{Name: "U", Place: place, Components: components, Read: polymesh.Stored(polymesh.Values{Data: data})}}
	file := testkit.Must(computed.FromGrid(background, "bricks", g))
	return file, testkit.Must(file.Conservative(background, testkit.Must(file.FindVelocity("U", false)), computed.Openings{}))
}

func TestAnyVectorsBecomeAConservativeFlow(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		dim := 2 + random.IntN(2)
		g := bricks(dim, 2+random.IntN(3), func() float64 { return 0.5 * (random.Float64() - 0.5) })
		place, count := polymesh.OnPoints, len(g.Points)
		if random.IntN(2) == 0 {
			place, count = polymesh.OnCells, g.Cells
		}
		var data []float64
		for range count {
			data = append(data, 1+random.Float64(), 0.1*(random.Float64()-0.5), 0.1*(random.Float64()-0.5)*float64(dim-2))
		}
		file, flow := balanced(g, place, 3, data)
		m := file.Mesh
		if _, err := mesh.New(dim, m.Vertices, m.Cells); err != nil || math.Abs(m.Measure()-1) > 1e-12 {
			t.Fatalf("the simplices have the measure %g: %v", m.Measure(), err)
		}
		for cell := range m.NumCells() {
			s := m.Simplex(cell)
			gradients, _ := s.Gradients()
			for side := range dim + 1 {
				facet := s.Facet(side)
				at, normal := facet.Centre(), gradients[side].Scale(1/gradients[side].Norm())
				jump := flow.Velocity.InCell(int32(cell), at).Dot(normal)
				if other := m.Neighbor(cell, side); other != mesh.Outside {
					jump -= flow.Velocity.InCell(other, at).Dot(normal)
				} else if math.Abs(normal.X) > 0.5 {
					continue // the inlet or the outlet
				}
				if math.Abs(jump) > 1e-9 {
					t.Fatalf("b·n jumps by %g at %v", jump, at)
				}
			}
		}
		if warned := strings.Contains(strings.Join(file.Warnings, ""), "balancing"); warned != (flow.Change > 0.03) {
			t.Fatalf("a change of %g has the warnings %q", flow.Change, file.Warnings)
		}
	})
}

// A well in the middle of a strip sends half its water each way. There the age is volume / rate, and it grows as x does.
func TestWhatAWellInjectsIsFresh(t *testing.T) {
	const n = 5
	g := bricks(2, n, func() float64 { return 0 })
	flux := make([]float64, len(g.Owner))
	for face := range flux {
		flux[face] = math.Copysign(1, g.Middle(face).X-0.5) * g.Area(face).X
	}
	file, flow := balanced(g, polymesh.OnFaces, 1, flux)
	if !slices.ContainsFunc(file.Notes, func(note string) bool { return strings.Contains(note, "wells in 5 cells") }) {
		t.Errorf("the notes are %q", file.Notes)
	}
	p := transport.Problem{Mesh: file.Mesh, Velocity: flow.Velocity, Reaction: flow.Injection}
	r := testkit.Must(afem.AFEM{Problem: p, Age: &afem.Age{Max: 1e4}, MaxSteps: 1}.Run(t.Context()))
	if u, _ := r.At(mesh.Point{X: 0.9, Y: 0.3}); math.Abs(u-0.4) > 1e-3 || math.Abs(r.Age.FlowRate-2) > 1e-9 || math.Abs(r.Age.OutletMean-0.5) > 1e-3 {
		t.Errorf("the age is %g, with %+v", u, r.Age)
	}
}
