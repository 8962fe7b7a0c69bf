package mesh

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/testkit"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(b) }

func wantRefusal(t *testing.T, err error, cause string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an input error with %q", err, cause)
	}
}

func drawPoint(t *rapid.T, dim int, low, high float64) Point {
	var x [3]float64
	for axis := range dim {
		x[axis] = rapid.Float64Range(low, high).Draw(t, "coordinate")
	}
	return Point{x[0], x[1], x[2]}
}

func drawBox(t *rapid.T) (m *Mesh, low, high Point, divisions []int) {
	divisions = rapid.SliceOfN(rapid.IntRange(1, 5), 2, 3).Draw(t, "divisions")
	low = drawPoint(t, len(divisions), -5, 5)
	high = low.Add(drawPoint(t, len(divisions), 0.1, 10))
	m, err := Box(low, high, divisions...)
	if err != nil {
		t.Fatal(err)
	}
	return m, low, high, divisions
}

func TestBoxIsAValidMeshOfTheBox(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m, low, high, divisions := drawBox(t)
		rebuilt, err := New(m.Dim, m.Vertices, m.Cells)
		if err != nil || m.Validate() != nil || !slices.Equal(rebuilt.Neighbors, m.Neighbors) {
			t.Fatalf("the neighbours differ from those of New (%v)", err)
		}
		if from, to := m.Bounds(); from != low || to != high {
			t.Fatalf("bounds %v to %v", from, to)
		}
		widths := high.Sub(low).Array()
		cells, measure := 1, 1.0
		for axis, n := range divisions {
			cells, measure = cells*n*(axis+1), measure*widths[axis]
		}
		summary := m.Summary()
		if summary.Cells != cells || !near(summary.Measure, measure) {
			t.Fatalf("%+v, want %d cells of measure %g", summary, cells, measure)
		}
		for i, name := range []string{"left", "right", "bottom", "top", "back", "front"}[:2*m.Dim] {
			axis, wall := i/2, [2]Point{low, high}[i%2].Array()
			if !near(summary.Boundaries[name], measure/widths[axis]) {
				t.Fatalf("%s has measure %g", name, summary.Boundaries[name])
			}
			for _, f := range m.Boundary(name).Facets {
				s := m.FacetSimplex(f)
				if s.Centre().Array()[axis] != wall[axis] || m.Neighbor(int(f.Cell), int(f.Side)) != Outside {
					t.Fatalf("%s has a facet at %v", name, s.Centre())
				}
			}
		}
	})
}

func TestBoxIsBisectedAtItsDiagonals(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m, low, high, divisions := drawBox(t)
		for cell := range m.NumCells() {
			s := m.Simplex(cell)
			edge := s.Corners[m.Dim].Sub(s.Corners[0]).Array()
			for axis, n := range divisions {
				if m.Generation[cell] != 0 || !near(edge[axis]*float64(n), high.Sub(low).Array()[axis]) {
					t.Fatalf("cell %d has the refinement edge %v", cell, edge)
				}
			}
		}
	})
}

func TestBoxRefusals(t *testing.T) {
	one := Point{1, 1, 1}
	for _, c := range []struct {
		low, high Point
		divisions []int
		cause     string
	}{
		{Point{}, one, []int{4}, "give 2 or 3"},
		{Point{}, one, []int{4, 0}, "at least 1"},
		{one, Point{}, []int{4, 4}, "lower corner first"},
		{Point{}, Point{1, 1, 0}, []int{4, 4, 4}, "along z"},
		{Point{}, Point{1, math.NaN(), 0}, []int{4, 4}, "along y"},
		{Point{}, Point{math.Inf(1), 1, 0}, []int{4, 4}, "along x"},
		{Point{X: 1e15}, Point{X: 1e15 + 1, Y: 1}, []int{4, 4}, "along x"},
		{Point{}, one, []int{1 << 30, 1 << 30, 1 << 30}, "coarser"},
	} {
		_, err := Box(c.low, c.high, c.divisions...)
		wantRefusal(t, err, c.cause)
	}
}
