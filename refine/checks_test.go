package refine

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"pgregory.net/rapid"

	"github.com/afem/afem/gmsh"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatal(args ...any)
	Fatalf(format string, args ...any)
}

func fixture(name string) *mesh.Mesh {
	return testkit.Must(gmsh.ReadFile("../gmsh/testdata/" + name)).Mesh
}

func unitBox(divisions ...int) *mesh.Mesh {
	return testkit.Must(mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, divisions...))
}

// ragged returns a shaken grid with vertices in random order and cells left out, so that others
// touch only in an edge or a vertex. Its groups are random, interior facets among them.
func ragged(random *rand.Rand, divisions ...int) *mesh.Mesh {
	box := unitBox(divisions...)
	var vertices []mesh.Point
	var cells []int32
	number, gaps := map[int32]int32{}, 0.6*random.Float64()
	for i, cell := range random.Perm(box.NumCells()) {
		if i > 0 && random.Float64() < gaps {
			continue
		}
		for _, corner := range random.Perm(box.Dim + 1) {
			v := box.Cell(cell)[corner]
			if _, known := number[v]; !known {
				shake := mesh.Point{X: random.Float64(), Y: random.Float64(), Z: float64(box.Dim-2) * random.Float64()}
				number[v], vertices = int32(len(vertices)), append(vertices, box.Vertices[v].Add(shake.Scale(0.3/float64(divisions[0]))))
			}
			cells = append(cells, number[v])
		}
	}
	m := testkit.Must(mesh.New(box.Dim, vertices, cells))
	m.Regions, m.Boundaries = []mesh.Region{{Group: mesh.Group{Tag: 1}}}, []mesh.Boundary{{Group: mesh.Group{Tag: 2, Name: "some"}}}
	for cell := range int32(m.NumCells()) {
		if random.IntN(2) == 0 {
			m.Regions[0].Cells = append(m.Regions[0].Cells, cell)
		}
		if side := random.IntN(m.Dim + 1); m.Neighbor(int(cell), side) < cell {
			m.Boundaries[0].Facets = append(m.Boundaries[0].Facets, mesh.Facet{Cell: cell, Side: uint8(side)})
		}
	}
	return m
}

func drawMesh(t *rapid.T, dim int) (*mesh.Mesh, *rand.Rand) {
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	divisions := slices.Repeat([]int{7 - 2*dim + random.IntN(2)}, dim)
	switch rapid.SampledFrom([]string{"ragged", "box", "gmsh"}).Draw(t, "kind") {
	case "box":
		return unitBox(divisions...), random
	case "gmsh":
		return fixture([]string{2: "plate-41.msh", 3: "blocks-41.msh"}[dim]), random
	}
	return ragged(random, divisions...), random
}

func randomMarks(random *rand.Rand, m *mesh.Mesh, count int) []int32 {
	marked := make([]int32, count)
	for i := range marked {
		marked[i] = random.Int32N(int32(m.NumCells()))
	}
	return marked
}

func halfway(a, b mesh.Point) mesh.Point { return a.Add(b).Scale(0.5) }

// hangs reports whether one of the points lies in the middle of an edge of s.
func hangs(s *mesh.Simplex, points map[mesh.Point]bool) bool {
	for i := range s.Dim + 1 {
		for j := range i {
			if points[halfway(s.Corners[i], s.Corners[j])] {
				return true
			}
		}
	}
	return false
}

func checkConforming(t failer, m *mesh.Mesh) {
	t.Helper()
	if rebuilt, err := mesh.New(m.Dim, m.Vertices, m.Cells); err != nil || !slices.Equal(rebuilt.Neighbors, m.Neighbors) {
		t.Fatalf("the neighbours differ from those of mesh.New (%v)", err)
	}
	if err := m.Validate(); err != nil {
		t.Fatal(err)
	}
	points := map[mesh.Point]bool{}
	for _, v := range m.Cells {
		points[m.Vertices[v]] = true
	}
	if len(points) != len(m.Vertices) {
		t.Fatalf("%d vertices, but the cells have corners in %d places", len(m.Vertices), len(points))
	}
	for cell := range m.NumCells() {
		if s := m.Simplex(cell); hangs(&s, points) {
			t.Fatalf("cell %d has a hanging node", cell)
		}
	}
}

func checkMeasures(t failer, old, fine *mesh.Mesh) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*b }
	got, want := fine.Summary(), old.Summary()
	if !near(got.Measure, want.Measure) || !maps.EqualFunc(got.Regions, want.Regions, near) || !maps.EqualFunc(got.Boundaries, want.Boundaries, near) {
		t.Fatalf("the measures went from %v to %v", want, got)
	}
}

// checkGroups makes sure that the groups lie where they did.
func checkGroups(t failer, old *mesh.Mesh, r Refinement) {
	t.Helper()
	checkMeasures(t, old, r.Mesh)
	for i, region := range old.Regions {
		var want []int32
		for cell, parent := range r.Parents {
			if _, in := slices.BinarySearch(region.Cells, parent); in {
				want = append(want, int32(cell))
			}
		}
		if !slices.Equal(r.Mesh.Regions[i].Cells, want) {
			t.Fatalf("region %s has the cells %v, want %v", region.Label(), r.Mesh.Regions[i].Cells, want)
		}
	}
	for i, boundary := range old.Boundaries {
		for _, f := range r.Mesh.Boundaries[i].Facets {
			parent, facet := old.Simplex(int(r.Parents[f.Cell])), r.Mesh.FacetSimplex(f)
			at := parent.Coordinates(facet.Centre())
			side := slices.IndexFunc(at[:old.Dim+1], func(lambda float64) bool { return math.Abs(lambda) < 1e-9 })
			if side < 0 || !slices.Contains(boundary.Facets, mesh.Facet{Cell: r.Parents[f.Cell], Side: uint8(side)}) {
				t.Fatalf("boundary %s has gained a facet at %v", boundary.Label(), facet.Centre())
			}
		}
	}
}

// tagged is a cell for the plain implementation below, which knows no numbers and no neighbours.
type tagged struct {
	mesh.Simplex
	generation uint8
	parent     int32
}

func taggedCells(m *mesh.Mesh, parents []int32) []tagged {
	cells := make([]tagged, m.NumCells())
	for cell := range cells {
		cells[cell] = tagged{m.Simplex(cell), m.Generation[cell], int32(cell)}
		if parents != nil {
			cells[cell].parent = parents[cell]
		}
	}
	return cells
}

func (c tagged) children() (first, second tagged, z mesh.Point) {
	k := c.Dim - int(c.generation)%c.Dim
	z = halfway(c.Corners[0], c.Corners[k])
	c.generation++
	first, second = c, c
	copy(second.Corners[:k], c.Corners[1:])
	first.Corners[k], second.Corners[k] = z, z
	return first, second, z
}

// plainRefine bisects the marked cells depth times, and then any cell with a hanging node.
func plainRefine(m *mesh.Mesh, marked func(cell int32) bool, depth uint8) []tagged {
	cells, midpoints := taggedCells(m, nil), map[mesh.Point]bool{}
	for {
		var next []tagged
		for _, c := range cells {
			if marked(c.parent) && c.generation < m.Generation[c.parent]+depth || hangs(&c.Simplex, midpoints) {
				first, second, z := c.children()
				next, midpoints[z] = append(next, first, second), true
			} else {
				next = append(next, c)
			}
		}
		if len(next) == len(cells) {
			return cells
		}
		cells = next
	}
}

// quality is the measure over the diameter to the power of the dimension.
func quality(s mesh.Simplex) float64 { return s.Measure() / math.Pow(s.Diameter(), float64(s.Dim)) }

func worstQuality(m *mesh.Mesh) float64 {
	worst := 1.0
	for cell := range m.NumCells() {
		worst = min(worst, quality(m.Simplex(cell)))
	}
	return worst
}
