package refine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"weak"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func checkRefinement(t failer, old *mesh.Mesh, r Refinement, marked func(int32) bool, depth int) {
	t.Helper()
	if !slices.Equal(taggedCells(r.Mesh, r.Parents), plainRefine(testkit.Must(Prepare(old)), marked, uint8(depth))) {
		t.Fatal("the cells, their order, generations or parents differ from those of the coarsest conforming refinement")
	}
	if !slices.Equal(r.Mesh.Vertices[:len(old.Vertices)], old.Vertices) {
		t.Fatal("old vertices have new numbers")
	}
	checkConforming(t, r.Mesh)
	checkGroups(t, old, r)
}

func TestBisectGivesTheCoarsestConformingMesh(t *testing.T) {
	var refiner Refiner // one for all, so that stale scratch would show
	testkit.Check(t, func(t *rapid.T) {
		m, random := drawMesh(t, rapid.IntRange(2, 3).Draw(t, "dim"))
		for range 16 / m.Dim {
			marked := randomMarks(random, m, random.IntN(8))
			before := fmt.Sprintf("%v", *m)
			r := testkit.Must(refiner.Bisect(t.Context(), m, marked))
			if fmt.Sprintf("%v", *m) != before {
				t.Fatal("the old mesh has changed")
			}
			checkRefinement(t, m, r, func(cell int32) bool { return slices.Contains(marked, cell) }, 1)
			m = r.Mesh
		}
	})
}

func TestUniformAfterRandomMarks(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m, random := drawMesh(t, rapid.IntRange(2, 3).Draw(t, "dim"))
		for range random.IntN(3) {
			m = testkit.Must(Bisect(m, randomMarks(random, m, 2))).Mesh
		}
		checkRefinement(t, m, testkit.Must(Uniform(m)), func(int32) bool { return true }, m.Dim)
	})
}

func TestUniformHalvesTheMeshSize(t *testing.T) {
	for _, m := range []*mesh.Mesh{unitBox(2, 2), unitBox(2, 2, 2)} {
		r := testkit.Must(Uniform(m))
		if r.Mesh.NumCells() != m.NumCells()<<m.Dim {
			t.Errorf("%d cells became %d", m.NumCells(), r.Mesh.NumCells())
		}
		for cell, parent := range r.Parents {
			if s, old := r.Mesh.Simplex(cell), m.Simplex(int(parent)); 2*s.Diameter() != old.Diameter() {
				t.Fatalf("diameter %g became %g", old.Diameter(), s.Diameter())
			}
		}
	}
}

func TestTetrahedraThatShareOnlyAnEdge(t *testing.T) {
	m := testkit.Must(mesh.New(3, []mesh.Point{{}, {Z: 1}, {X: 1}, {Y: 1}, {X: -1}, {Y: -1}}, []int32{0, 1, 2, 3, 0, 1, 4, 5}))
	inFirst := 1
	for range 8 {
		marked := make([]int32, inFirst)
		for i := range marked {
			marked[i] = int32(i)
		}
		r := testkit.Must(Bisect(m, marked))
		checkConforming(t, r.Mesh)
		m, inFirst = r.Mesh, slices.Index(r.Parents, int32(inFirst))
	}
	if m.NumCells()-inFirst < 4 {
		t.Errorf("the unmarked tetrahedron has only %d cells", m.NumCells()-inFirst)
	}
}

func TestThreadsDoNotMatter(t *testing.T) {
	for _, m := range []*mesh.Mesh{unitBox(100, 100), unitBox(15, 15, 14)} {
		marked := randomMarks(rand.New(rand.NewPCG(1, 1)), m, m.NumCells()/20)
		one, three := testkit.Must((&Refiner{Threads: 1}).Bisect(t.Context(), m, marked)), testkit.Must((&Refiner{Threads: 3}).Bisect(t.Context(), m, marked))
		if !reflect.DeepEqual(one, three) || !slices.IsSorted(one.Parents) {
			t.Error("the results differ, or the parents are out of order")
		}
		checkConforming(t, three.Mesh)
		checkMeasures(t, m, three.Mesh)
	}
}

func TestNoAllocationPerCell(t *testing.T) {
	refiner, m := Refiner{Threads: 1}, unitBox(60, 60)
	marked := randomMarks(rand.New(rand.NewPCG(1, 1)), m, 1000)
	if n := testing.AllocsPerRun(2, func() { testkit.Must(refiner.Bisect(t.Context(), m, marked)) }); n > 100 {
		t.Errorf("%g allocations", n)
	}
}

func TestBadInput(t *testing.T) {
	for _, c := range []struct {
		m      *mesh.Mesh
		marked []int32
		cause  string
	}{
		{nil, nil, "no cells"},
		{&mesh.Mesh{}, nil, "no cells"},
		{&mesh.Mesh{Dim: 2, Vertices: []mesh.Point{{}, {X: 1}, {Y: 1}}, Cells: []int32{0, 1, 2}}, nil, "mesh.New"},
		{unitBox(1, 1), []int32{0, 2}, "cell 2 is marked"},
		{unitBox(1, 1), []int32{-1}, "cell -1 is marked"},
	} {
		if _, err := Bisect(c.m, c.marked); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v, want %q", err, c.cause)
		}
	}
	if _, err := Uniform(nil); !errors.Is(err, fault.ErrInput) {
		t.Errorf("no mesh: %v", err)
	}
}

func TestLimits(t *testing.T) {
	for cause, corner := range map[string]mesh.Point{"255 times": {}, "too short": {X: 1, Y: 1}} {
		var refiner Refiner
		m, err := unitBox(1, 1), error(nil)
		for err == nil {
			var r Refinement
			cell := slices.IndexFunc(m.Cells, func(v int32) bool { return m.Vertices[v] == corner }) / 3
			if r, err = refiner.Bisect(t.Context(), m, []int32{int32(cell)}); err == nil {
				m = r.Mesh
			}
		}
		if !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
		// Neither the last mesh nor the refiner has suffered.
		checkConforming(t, testkit.Must(refiner.Bisect(t.Context(), m, []int32{int32(slices.Index(m.Generation, slices.Min(m.Generation)))})).Mesh)
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := new(Refiner).Uniform(ctx, unitBox(2, 2)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRefinementEdgesInARing(t *testing.T) {
	m := testkit.Must(mesh.New(2, []mesh.Point{{}, {X: 1}, {X: -1, Y: 1}, {X: -1, Y: -1}}, []int32{0, 1, 2, 0, 2, 3, 0, 3, 1}))
	m.Generation = make([]uint8, 3)
	if _, err := Bisect(m, []int32{0}); !errors.Is(err, errTangled) {
		t.Errorf("got %v", err)
	}
}

func TestSpoiltMeshesGiveAMeshOrAnError(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m, random := drawMesh(t, rapid.IntRange(2, 3).Draw(t, "dim"))
		m = testkit.Must(Prepare(m))
		for range 10 {
			if random.IntN(2) == 0 {
				m.Generation[random.IntN(m.NumCells())] = uint8(random.IntN(256))
			} else {
				m.Neighbors[random.IntN(len(m.Neighbors))] = random.Int32N(int32(m.NumCells())+1) - 1
			}
			r, err := Uniform(m)
			if err == nil && r.Mesh.Validate() != nil || err != nil && !errors.Is(err, fault.ErrInput) {
				t.Fatalf("an invalid mesh, or the wrong kind of error: %v", err)
			}
		}
	})
}

// BenchmarkBisect grows a mesh by about a fifth, in patches, as a step of the adaptive loop does.
func BenchmarkBisect(b *testing.B) {
	for _, divisions := range [][]int{{25, 25}, {350, 350}, {25, 25, 25}} {
		b.Run(fmt.Sprint(divisions), func(b *testing.B) {
			var refiner Refiner
			var marked []int32
			m := testkit.Must(refiner.Uniform(b.Context(), unitBox(divisions...))).Mesh
			for cell := range int32(m.NumCells()) {
				if cell%100 < 15 {
					marked = append(marked, cell)
				}
			}
			cells := 0
			b.ReportAllocs()
			for b.Loop() {
				refiner.made = weak.Make(m)
				cells += testkit.Must(refiner.Bisect(b.Context(), m, marked)).Mesh.NumCells()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(cells), "ns/cell")
		})
	}
}
