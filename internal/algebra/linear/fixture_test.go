package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/afem/afem/mesh"
)

// fixture is a system whose blocks are stored, with a solution that is known.
type fixture struct {
	System
	blocks []float64
	exact  []float64
}

func grid(t testing.TB, divisions ...int) *mesh.Mesh {
	t.Helper()
	m, err := mesh.Box(mesh.Point{}, mesh.Point{X: 1, Y: 1, Z: 1}, divisions...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// structure gives each vertex and each facet of a dissected mesh some unknowns.
func structure(m *mesh.Mesh, order []int32, cuts []uint8, perVertex, perFacet int) System {
	s := System{Unknowns: perVertex * len(m.Vertices), Width: (m.Dim + 1) * (perVertex + perFacet), Cuts: cuts}
	facets := map[[3]int32]int{}
	for _, cell := range order {
		for side, v := range m.Cell(int(cell)) {
			for k := range perVertex {
				s.Dofs = append(s.Dofs, v*int32(perVertex)+int32(k))
			}
			if perFacet == 0 {
				continue
			}
			corners := m.FacetVertices(mesh.Facet{Cell: cell, Side: uint8(side)})
			if _, ok := facets[corners]; !ok {
				facets[corners] = s.Unknowns
				s.Unknowns += perFacet
			}
			for k := range perFacet {
				s.Dofs = append(s.Dofs, int32(facets[corners]+k))
			}
		}
	}
	return s
}

func onMesh(m *mesh.Mesh, perVertex, perFacet int) System {
	order, cuts := Dissect(m, 0)
	return structure(m, order, cuts, perVertex, perFacet)
}

// newFixture gives each element the block Σ b bᵀ over the given number of rows b, which draw
// fills, and the right-hand side of a random solution.
func newFixture(s System, rng *rand.Rand, rows int, draw func(b []float64, ids []int32)) *fixture {
	f := &fixture{System: s, blocks: make([]float64, s.elements()*s.stride()), exact: make([]float64, s.Unknowns)}
	for _, id := range s.Dofs {
		if id >= 0 {
			f.exact[id] = rng.NormFloat64()
		}
	}
	b, stride := make([]float64, s.Width), s.stride()
	for e := range s.elements() {
		ids := s.Dofs[e*s.Width:][:s.Width]
		for range rows {
			draw(b, ids)
			block, load := f.blocks[e*stride:], 0.0
			for i, id := range ids {
				if id >= 0 {
					load += b[i] * f.exact[id]
				}
				for j := range i + 1 {
					block[j] += b[i] * b[j]
				}
				block = block[i+1:]
			}
			for i := range ids {
				block[i] += b[i] * load
			}
		}
	}
	f.Fill = func(lo, hi int, dst []float64) { copy(dst, f.blocks[lo*stride:hi*stride]) }
	return f
}

// definite is a well-conditioned fixture.
func definite(s System, seed uint64) *fixture {
	rng, row := rand.New(rand.NewPCG(seed, 1)), 0
	return newFixture(s, rng, s.Width, func(b []float64, _ []int32) {
		for i := range b {
			b[i] = 2*rng.Float64() - 1
		}
		b[row%len(b)] += 2 * math.Sqrt(float64(len(b)))
		row++
	})
}

// each visits every entry of the lower triangles and of the right-hand sides.
func (f *fixture) each(entry func(i, j int32, v float64), load func(i int32, v float64)) {
	block := f.blocks
	for ids := range slices.Chunk(f.Dofs, f.Width) {
		for i, row := range ids {
			for j, column := range ids[:i+1] {
				if row >= 0 && column >= 0 {
					entry(row, column, block[j])
				}
			}
			block = block[i+1:]
		}
		for i, row := range ids {
			if row >= 0 {
				load(row, block[i])
			}
		}
		block = block[f.Width:]
	}
}

// energyError returns ‖x − exact‖²_A.
func (f *fixture) energyError(x []float64) (sum float64) {
	f.each(func(i, j int32, v float64) {
		sum += float64(1+bit(i != j)) * v * (x[i] - f.exact[i]) * (x[j] - f.exact[j])
	}, func(int32, float64) {})
	return sum
}

func solve(t testing.TB, c *Cholesky, s *System, threads int) ([]float64, Cost) {
	t.Helper()
	cost, err := c.Analyze(t.Context(), s, threads)
	if err != nil {
		t.Fatal(err)
	}
	x := slices.Repeat([]float64{math.NaN()}, s.Unknowns)
	if err := c.Solve(t.Context(), x); err != nil {
		t.Fatal(err)
	}
	return x, cost
}

// floating is a fixture whose matrix takes constants to zero, and ignores every seventh unknown.
func floating(s System) *fixture {
	rng := rand.New(rand.NewPCG(3, 4))
	return newFixture(s, rng, s.Width, func(b []float64, ids []int32) {
		clear(b)
		previous := -1
		for i, id := range ids {
			if id%7 == 0 {
				continue
			}
			if previous >= 0 {
				v := rng.NormFloat64()
				b[previous], b[i] = b[previous]+v, -v
			}
			previous = i
		}
	})
}

// drawStructure returns a small system on a mesh, with a good, a random, a flat or a chain-like
// tree, with scrambled ids, and with some dofs fixed.
func drawStructure(t *testing.T, r *rapid.T) System {
	size := rapid.IntRange(1, 9)
	m := grid(t, size.Draw(r, "x"), size.Draw(r, "y"))
	if rapid.Bool().Draw(r, "solid") {
		size = rapid.IntRange(1, 3)
		m = grid(t, size.Draw(r, "x"), size.Draw(r, "y"), 2)
	}
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(r, "seed"), 0))
	order, cuts := Dissect(m, 1)
	if rapid.Bool().Draw(r, "shuffled") {
		rng.Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
	tree := rapid.IntRange(0, 4).Draw(r, "tree")
	for i := range cuts {
		cuts[i] = [...]uint8{cuts[i], uint8(rng.Uint32()), 255, uint8(min(200+i, 255)), uint8(len(cuts) - i)}[tree]
	}
	dofs := rapid.SampledFrom([][2]int{{1, 0}, {0, 1}, {1, 1}, {2, 0}}).Draw(r, "dofs")
	s := structure(m, order, cuts, dofs[0], dofs[1])
	fixedShare := rapid.SampledFrom([]float64{0, 0.1, 0.9}).Draw(r, "fixed")
	s.Unknowns += 3
	renamed := rng.Perm(s.Unknowns)
	for slot, id := range s.Dofs {
		if s.Dofs[slot] = int32(renamed[id]); rng.Float64() < fixedShare {
			s.Dofs[slot] = -1 - rng.Int32N(3)
		}
	}
	return s
}

// dense returns the assembled system, with a unit diagonal for the unused ids.
func (f *fixture) dense() (*mat.SymDense, *mat.VecDense) {
	a, rhs := mat.NewSymDense(f.Unknowns, nil), mat.NewVecDense(f.Unknowns, nil)
	f.each(func(i, j int32, v float64) { a.SetSym(int(i), int(j), a.At(int(i), int(j))+v) },
		func(i int32, v float64) { rhs.SetVec(int(i), rhs.AtVec(int(i))+v) })
	for i := range f.Unknowns {
		if a.At(i, i) == 0 {
			a.SetSym(i, i, 1)
		}
	}
	return a, rhs
}
