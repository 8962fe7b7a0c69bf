package mesh

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func TestGradientsAreDualToTheEdges(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		s := Simplex{Dim: rapid.IntRange(2, 3).Draw(t, "dim")}
		for i, corner := range rapid.Permutation([]Point{{}, {X: 1}, {Y: 1}, {Z: 1}}[:s.Dim+1]).Draw(t, "corners") {
			s.Corners[i] = corner.Add(drawPoint(t, s.Dim, -0.1, 0.1))
		}
		gradients, signed := s.Gradients()
		if !near(math.Abs(signed), s.Measure()) {
			t.Fatalf("measures %g and %g", signed, s.Measure())
		}
		for i := range s.Dim + 1 {
			facet := s.Facet(i)
			if !near(facet.Measure(), float64(s.Dim)*s.Measure()*gradients[i].Norm()) {
				t.Fatalf("facet %d has measure %g", i, facet.Measure())
			}
			for _, corner := range facet.Corners[:s.Dim] {
				if rise := gradients[i].Dot(s.Corners[i].Sub(corner)); !near(rise, 1) {
					t.Fatalf("λ%d rises by %g along an edge", i, rise)
				}
			}
		}
	})
}
