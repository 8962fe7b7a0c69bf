package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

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
