package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/afem/afem/mesh"
)

func mapped(m *mesh.Mesh, move func(mesh.Point) mesh.Point) *mesh.Mesh {
	moved := *m
	moved.Vertices = nil
	for _, p := range m.Vertices {
		moved.Vertices = append(moved.Vertices, move(p))
	}
	return &moved
}

func slanted(p mesh.Point) mesh.Point {
	return mesh.Point{X: 100*p.X - p.Y, Y: 100*p.X + p.Y, Z: 100*p.X + p.Z}
}

func costOn(t *testing.T, m *mesh.Mesh) Cost {
	t.Helper()
	s := onMesh(m, 1, 0)
	s.Fill = func(int, int, []float64) { t.Error("the analysis called Fill") }
	cost, err := new(Cholesky).Analyze(t.Context(), &s, 0)
	if err != nil {
		t.Fatal(err)
	}
	return cost
}

func TestDissectGivesATreeOfSingleCells(t *testing.T) {
	steep := func(p mesh.Point) mesh.Point { return mesh.Point{X: math.Pow(p.X, 40), Y: math.Pow(p.Y, 40)} }
	for _, m := range []*mesh.Mesh{
		grid(t, 1, 1), grid(t, 1, 1, 1), grid(t, 131, 70), grid(t, 7, 3, 12), mapped(grid(t, 90, 90), steep),
		mapped(grid(t, 80, 80), slanted), mapped(grid(t, 12, 12, 12), slanted),
	} {
		order, cuts := Dissect(m, 1)
		if otherOrder, otherCuts := Dissect(m, 3); !slices.Equal(order, otherOrder) || !slices.Equal(cuts, otherCuts) {
			t.Error("three threads give another order than one")
		}
		slices.Sort(order)
		if len(slices.Compact(order)) != m.NumCells() || order[0] != 0 || int(order[len(order)-1]) != m.NumCells()-1 {
			t.Error("the order is no permutation")
		}
		var walk func(node subtree, depth int)
		walk = func(node subtree, depth int) {
			if node.hi-node.lo == 1 {
				return
			}
			left, right := node.split(cuts)
			if left.depth != depth || depth > 40 {
				t.Fatalf("a cut at depth %d is marked %d", depth, left.depth)
			}
			walk(left, depth+1)
			walk(right, depth+1)
		}
		walk(subtree{hi: len(cuts)}, 0)
	}
}

// Every subtree down to one cube must be a box of cubes, cut across its longest side.
func TestGridsAreCutAlongGridPlanes(t *testing.T) {
	for _, divisions := range [][]int{{37, 11}, {3, 200}, {64, 64}, {5, 9, 14}} {
		m := mapped(grid(t, divisions...), func(p mesh.Point) mesh.Point { return mesh.Point{X: 1e3*p.X + 1e5, Y: 1e-3 * p.Y, Z: p.Z} })
		order, cuts := Dissect(m, 0)
		perCube := m.Dim * (m.Dim - 1)
		sides := func(node subtree) (sides [3]int) {
			stride := perCube
			for axis, n := range divisions {
				lo, hi := n, 0
				for _, cell := range order[node.lo:node.hi] {
					lo, hi = min(lo, int(cell)/stride%n), max(hi, int(cell)/stride%n)
				}
				sides[axis], stride = hi-lo+1, stride*n
			}
			return sides
		}
		for pending := []subtree{{hi: len(order)}}; len(pending) > 0; pending = pending[1:] {
			node := pending[0]
			whole := sides(node)
			if node.hi-node.lo != perCube*whole[0]*whole[1]*max(whole[2], 1) {
				t.Fatalf("%v: %d cells span %v cubes", divisions, node.hi-node.lo, whole)
			}
			if node.hi-node.lo > perCube {
				left, right := node.split(cuts)
				pending = append(pending, left, right)
				longest, half := slices.Max(whole[:]), sides(left)
				for axis := range whole {
					if half[axis] != whole[axis] && (whole[axis] != longest || half[axis] != (longest+1)/2 && half[axis] != longest/2) {
						t.Fatalf("%v: %v cubes are cut to %v", divisions, whole, half)
					}
				}
			}
		}
	}
}

// George's counts for a k × k grid are 31/4 k² log₂k entries and 829/84 k³ multiplications,
// less terms of lower order; merged fronts add some.
func TestFillIsThatOfNestedDissection(t *testing.T) {
	const k = 64
	m, rng := grid(t, k, k), rand.New(rand.NewPCG(1, 1))
	uniform := costOn(t, m)
	if entries, flops := 31./4*k*k*math.Log2(k), 2*829./84*k*k*k; float64(uniform.Entries) > entries || uniform.Flops > 1.3*flops {
		t.Errorf("got %+v, want at most %g entries and %g flops", uniform, entries, flops)
	}
	shaken := mapped(m, func(p mesh.Point) mesh.Point {
		return p.Add(mesh.Point{X: rng.Float64(), Y: rng.Float64()}.Scale(0.4 / k))
	})
	for name, move := range map[string]func(mesh.Point) mesh.Point{
		"stretched": func(p mesh.Point) mesh.Point { return mesh.Point{X: 1e4 * p.X, Y: p.Y} },
		"graded":    func(p mesh.Point) mesh.Point { return mesh.Point{X: p.X * p.X * p.X, Y: math.Exp(10 * p.Y)} },
		"slanted":   slanted,
		"ring": func(p mesh.Point) mesh.Point {
			return mesh.Point{X: math.Cos(6 * p.X), Y: math.Sin(6 * p.X)}.Scale(math.Exp(6 * p.Y))
		},
		"layer": func(p mesh.Point) mesh.Point {
			return mesh.Point{X: math.Cos(6 * p.X), Y: math.Sin(6 * p.X)}.Scale(1 + 1e-3*math.Exp(8*p.Y))
		},
	} {
		cost := costOn(t, mapped(shaken, move))
		if cost.Entries > 8*uniform.Entries/5 {
			t.Errorf("%s: %d entries, and %d on the uniform grid", name, cost.Entries, uniform.Entries)
		}
	}
}
