package mesh

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func TestLocateInvertsAt(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m, low, high, _ := drawBox(t)
		locator := NewLocator(m)
		for range 20 {
			// Zero weights give vertices and points on edges and sides.
			at, left := Barycentric{}, 1.0
			for i := range m.Dim {
				at[i] = left * rapid.SampledFrom([]float64{0, 0.1, 1. / 3, 0.7, 1}).Draw(t, "weight")
				left -= at[i]
			}
			at[m.Dim] = left
			s := m.Simplex(rapid.IntRange(0, m.NumCells()-1).Draw(t, "cell"))
			p := s.At(at)
			cell, at, found := locator.Locate(p)
			if s = m.Simplex(cell); !found || slices.Min(at[:]) < -1e-9 || s.At(at).Sub(p).Norm() > 1e-11 {
				t.Fatalf("%v: cell %d at %v, found %t", p, cell, at, found)
			}
		}
		for _, p := range []Point{low.Sub(Point{X: 1e-8}), high.Add(Point{Y: 1e-8}), {X: math.NaN()}, {Y: math.Inf(1)}} {
			if _, _, found := locator.Locate(p); found {
				t.Fatalf("%v was found inside", p)
			}
		}
	})
}

func TestLocateInAHole(t *testing.T) {
	box := UnitSquare(3)
	m, err := New(2, box.Vertices, slices.Delete(box.Cells, 3*8, 3*10))
	if err != nil {
		t.Fatal(err)
	}
	locator := NewLocator(m)
	for x, want := range map[float64]bool{0.3: true, 1. / 3: true, 1./3 + 1e-9: false, 0.5: false, 0.7: true} {
		if _, _, found := locator.Locate(Point{X: x, Y: 0.5}); found != want {
			t.Errorf("x = %g: found %t", x, found)
		}
	}
}

func TestLocateOnTheWallOfAThinCellFarAway(t *testing.T) {
	origin := Point{X: 1e5, Y: 1e5}
	m, err := New(2, []Point{origin, origin.Add(Point{X: 1, Y: 0.3}), origin.Add(Point{X: 0.5, Y: 0.1501})}, []int32{0, 1, 2})
	if err != nil {
		t.Fatal(err)
	}
	locator, s := NewLocator(m), m.Simplex(0)
	for i := range 100 {
		p := s.At(Barycentric{1 - float64(i)/99, float64(i) / 99})
		if _, _, found := locator.Locate(p); !found {
			t.Fatalf("%v on the wall was not found", p)
		}
	}
}

func TestLocateInNoMesh(t *testing.T) {
	for _, m := range []*Mesh{nil, {}} {
		if _, _, found := NewLocator(m).Locate(Point{}); found {
			t.Errorf("found a point in %v", m)
		}
	}
}
