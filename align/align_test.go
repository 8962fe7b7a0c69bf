package align_test

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/align"
	"github.com/afem/afem/gmsh"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/internal/testkit/sample"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/transport"
)

var background = context.Background()

// dice draws the parts of a problem. Half of its places are special: they lie on the vertices and
// edges of a regular grid, or miss those by a little more than rounding.
type dice struct {
	*rand.Rand
	low, extent mesh.Point
}

func (d dice) share() float64 {
	switch d.IntN(4) {
	case 0:
		return float64(d.IntN(9)) / 8
	case 1:
		return float64(d.IntN(9))/8 + d.NormFloat64()*math.Pow(10, -4-12*d.Float64())
	}
	return d.Float64()
}

func (d dice) point() mesh.Point {
	return d.low.Add(mesh.Point{X: d.extent.X * d.share(), Y: d.extent.Y * d.share(), Z: d.extent.Z * d.share()})
}

func (d dice) direction() mesh.Point {
	for {
		if v := d.point().Sub(d.point()); v.Norm() > d.extent.Norm()/100 {
			return v.Scale(1 / v.Norm())
		}
	}
}

// steps returns a sum of jumps on planes and spheres.
func (d dice) steps(count int) transport.Scalar {
	levels := make([]transport.LevelSet, count)
	for i := range levels {
		at, normal, radius := d.point(), d.direction(), d.extent.X*d.share()/2
		if levels[i] = func(p mesh.Point) float64 { return normal.Dot(p.Sub(at)) }; d.IntN(3) == 0 {
			levels[i] = func(p mesh.Point) float64 { return p.Sub(at).Dot(p.Sub(at)) - radius*radius }
		}
	}
	return transport.Polynomial(0, func(p mesh.Point) (sum float64) {
		for _, level := range levels {
			if level(p) < 0 {
				sum++
			}
		}
		return sum
	}, levels...)
}

// velocity returns a uniform flow, or in the plane one that circles, spirals, converges, parts or is refracted.
func (d dice) velocity(dim int) transport.Vector {
	at, one, other := d.point(), d.direction(), d.direction()
	linear := func(a, b, c, e float64) transport.Vector {
		return transport.PolynomialVector(1, func(p mesh.Point) mesh.Point {
			p = p.Sub(at)
			return mesh.Point{X: a*p.X + b*p.Y, Y: c*p.X + e*p.Y}
		})
	}
	switch kind := d.IntN(6); {
	case dim == 3 || kind == 0:
		return transport.ConstantVector(one)
	case kind == 1:
		return linear(0, -1, 1, 0)
	case kind == 2:
		return linear(one.X/4, -1, 1, one.X/4)
	case kind == 3:
		return linear(-1, 0, 0, -1-2*d.share())
	case kind == 4:
		return linear(one.X, one.Y, one.Y, -one.X)
	}
	level := func(p mesh.Point) float64 { return p.X - at.X }
	return transport.PolynomialVector(0, func(p mesh.Point) mesh.Point {
		if level(p) < 0 {
			return one
		}
		return other
	}, level)
}

func randomMesh(random *rand.Rand, dim int) (m *mesh.Mesh) {
	switch grid := 2 + random.IntN(7-2*dim); random.IntN(4) {
	case 0:
		return testkit.Must(gmsh.ReadFile("../gmsh/testdata/" + []string{2: "plate-41.msh", 3: "blocks-41.msh"}[dim])).Mesh
	case 1:
		m = sample.Perturbed(dim, grid, random.Uint64())
	default:
		size := math.Pow(1000, float64(random.IntN(3)-1))
		low := mesh.Point{X: size * float64(1000*random.IntN(2))}
		m = testkit.Must(mesh.Box(low, low.Add(mesh.Point{X: size, Y: size, Z: size}), slices.Repeat([]int{grid}, dim)...))
	}
	region, inner := mesh.Region{Group: mesh.Group{Tag: 11}}, mesh.Boundary{Group: mesh.Group{Tag: 12}}
	for cell := range int32(m.NumCells()) {
		if side := random.IntN(2 * dim); side <= dim && m.Neighbor(int(cell), side) < cell {
			region.Cells, inner.Facets = append(region.Cells, cell), append(inner.Facets, mesh.Facet{Cell: cell, Side: uint8(side)})
		}
	}
	m.Regions, m.Boundaries = append(m.Regions, region), append(m.Boundaries, inner)
	return m
}

// measures returns those of the domain, of its boundary and of each group. A hanging node would lengthen the boundary.
func measures(m *mesh.Mesh) []float64 {
	facetMeasure := func(f mesh.Facet) float64 {
		facet := m.FacetSimplex(f)
		return facet.Measure()
	}
	sums := []float64{m.Measure(), 0}
	for slot, other := range m.Neighbors {
		if other == mesh.Outside {
			sums[1] += facetMeasure(mesh.Facet{Cell: int32(slot / (m.Dim + 1)), Side: uint8(slot % (m.Dim + 1))})
		}
	}
	for _, r := range m.Regions {
		sums = append(sums, 0)
		for _, cell := range r.Cells {
			sums[len(sums)-1] += m.CellMeasure(int(cell))
		}
	}
	for _, b := range m.Boundaries {
		sums = append(sums, 0)
		for _, f := range b.Facets {
			sums[len(sums)-1] += facetMeasure(f)
		}
	}
	return sums
}

func checkLevel(t *rapid.T, start *mesh.Mesh, level refine.Level) {
	m := level.Mesh
	// mesh.New refuses flat cells, folds and overlaps.
	if again, err := mesh.New(m.Dim, m.Vertices, m.Cells); err != nil || !slices.Equal(again.Neighbors, m.Neighbors) || m.Validate() != nil {
		t.Fatalf("the cut mesh is not valid: %v, %v", err, m.Validate())
	}
	if got, want := measures(m), measures(start); !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }) {
		t.Fatalf("the measures are %v, and were %v", got, want)
	}
	for cell, root := range level.Roots {
		piece, whole := m.Simplex(cell), start.Simplex(int(root))
		if at := whole.Coordinates(piece.Centre()); slices.Min(at[:]) < -1e-9 {
			t.Fatalf("cell %d lies outside its root", cell)
		}
	}
}

func TestRandomCutsConformKeepGroupsAndIgnoreThreads(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		dim := 2 + random.IntN(6)/5
		start := testkit.Must(refine.Prepare(randomMesh(random, dim)))
		low, high := start.Bounds()
		d := dice{random, low, high.Sub(low)}
		problem := transport.Problem{Mesh: start, Velocity: d.velocity(dim), Inflow: d.steps(d.IntN(8 - 2*dim)), Source: d.steps(d.IntN(6 - dim))}
		hosts := refine.FirstLevel(start)
		for range d.IntN(4) {
			marked := make([]int32, 1+hosts.Mesh.NumCells()/4)
			for i := range marked {
				marked[i] = d.Int32N(int32(hosts.Mesh.NumCells()))
			}
			hosts = testkit.Must(hosts.Next(testkit.Must(refine.Bisect(hosts.Mesh, marked))))
		}
		var seeds []refine.Seed
		for locator := mesh.NewLocator(start); dim == 2 && d.IntN(6) > 0; {
			p := d.point()
			if root, _, inside := locator.Locate(p); inside {
				seeds = append(seeds, refine.Seed{Root: int32(root), At: p})
			}
		}
		var levels [2]refine.Level
		for i, threads := range [2]int{1, 3} {
			aligner, err := align.New(background, problem, threads)
			if err == nil {
				levels[i], err = aligner.Cut(background, hosts.Mesh, hosts.Roots, seeds)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		checkLevel(t, start, levels[0])
		if a, b := levels[0], levels[1]; !slices.Equal(a.Mesh.Vertices, b.Mesh.Vertices) || !slices.Equal(a.Mesh.Cells, b.Mesh.Cells) || !reflect.DeepEqual(a.Seams(), b.Seams()) {
			t.Fatal("the cut depends on the number of threads")
		}
	})
}
