package linear

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestLargeFrontsOnAnyNumberOfThreads(t *testing.T) {
	var c Cholesky
	for name, s := range map[string]System{
		"triangles":       onMesh(grid(t, 70, 53), 1, 0),
		"broken":          onMesh(grid(t, 20, 24), 0, 2),
		"tetrahedra":      onMesh(grid(t, 9, 10, 11), 1, 0),
		"wide tetrahedra": onMesh(grid(t, 4, 3, 3), 0, 15),
	} {
		f := definite(s, 1)
		want, _ := solve(t, &c, &f.System, 1)
		if !floats.EqualApprox(want, f.exact, 1e-11) {
			t.Errorf("%s: error %g", name, floats.Distance(want, f.exact, 2))
		}
		for _, threads := range []int{2, 7} {
			x, cost := solve(t, &c, &f.System, threads)
			if !slices.Equal(x, want) {
				t.Errorf("%s: %d threads give other bits than one", name, threads)
			}
			if c.Held() > cost.Bytes {
				t.Errorf("%s: holds %d bytes, predicted %d", name, c.Held(), cost.Bytes)
			}
		}
	}
}
