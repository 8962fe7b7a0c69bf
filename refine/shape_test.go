package refine

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

// triangleShape returns the two shorter edges over the longest.
func triangleShape(s mesh.Simplex) [2]float64 {
	var lengths [3]float64
	for i := range lengths {
		lengths[i] = s.Corners[i].Sub(s.Corners[(i+1)%3]).Norm()
	}
	slices.Sort(lengths[:])
	return [2]float64{lengths[0] / lengths[2], lengths[1] / lengths[2]}
}

func TestFourSimilarityClassesPerTriangle(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		start, random := drawMesh(t, 2)
		m, classes := start, make([][][2]float64, start.NumCells())
		ancestor := func(cell int32) int32 { return cell }
		for range 12 {
			// Marks among the first cells go deep.
			marked := append(randomMarks(random, m, 5), 0, random.Int32N(int32(min(m.NumCells(), 20))))
			r, earlier := testkit.Must(Bisect(m, marked)), ancestor
			m, ancestor = r.Mesh, func(cell int32) int32 { return earlier(r.Parents[cell]) }
			for cell := range m.NumCells() {
				shape, known := triangleShape(m.Simplex(cell)), &classes[ancestor(int32(cell))]
				if !slices.ContainsFunc(*known, func(s [2]float64) bool { return math.Hypot(s[0]-shape[0], s[1]-shape[1]) < 1e-8 }) {
					*known = append(*known, shape)
				}
				if len(*known) > 4 {
					t.Fatalf("one triangle has descendants of the shapes %v", *known)
				}
			}
		}
	})
}

// worstWithin returns the worst quality among a cell's descendants of so many generations.
func worstWithin(c tagged, generations int) float64 {
	if generations == 0 {
		return quality(c.Simplex)
	}
	first, second, _ := c.children()
	return min(quality(c.Simplex), worstWithin(first, generations-1), worstWithin(second, generations-1))
}

// checkFifteenRounds marks at random, and always the worst cell. No cell may get worse than the
// descendants of the first eight generations are: by then all shapes have appeared.
func checkFifteenRounds(t *testing.T, start *mesh.Mesh) {
	m, floor := testkit.Must(Prepare(start)), 1.0
	for _, c := range taggedCells(m, nil) {
		floor = min(floor, worstWithin(c, 8))
	}
	random, worst := rand.New(rand.NewPCG(6, 2)), 0
	for round := range 15 {
		m = testkit.Must(Bisect(m, append(randomMarks(random, m, 5+m.NumCells()/100), int32(worst)))).Mesh
		lowest := 1.0
		for cell := range m.NumCells() {
			if q := quality(m.Simplex(cell)); q < lowest {
				lowest, worst = q, cell
			}
		}
		if lowest < floor*(1-1e-9) {
			t.Fatalf("round %d: quality %g, below the floor %g", round, lowest, floor)
		}
	}
	t.Logf("%d to %d cells, quality %.3g to %.3g, floor %.3g", start.NumCells(), m.NumCells(), worstQuality(start), worstQuality(m), floor)
	checkConforming(t, m)
	checkMeasures(t, start, m)
}

func TestTetrahedraStayShapeRegular(t *testing.T) {
	checkFifteenRounds(t, fixture("blocks-41.msh"))
	checkFifteenRounds(t, ragged(rand.New(rand.NewPCG(1, 1)), 3, 3, 3))
}

func TestSliversAndThinWallsGetNoWorse(t *testing.T) {
	for _, name := range []string{"hard/bracket.msh", "hard/tube.msh"} {
		t.Run(name, func(t *testing.T) { checkFifteenRounds(t, fixture(name)) })
	}
}
