package extension

import (
	"math"
	"testing"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/flowtest"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/transport"
)

// In a computed flow any function of the stream function solves b·∇u = 0. This one is linear
// on each cell but for a jump, so the interpolation must find it.
func TestInterpolationKeepsJumpsInComputedFlows(t *testing.T) {
	wavy := func(p point) float64 { return p.Y + 0.1*math.Sin(5*p.X)*p.Y*(1-p.Y) }
	for _, c := range []struct {
		m       *mesh.Mesh
		allowed float64
	}{{mesh.UnitSquare(8), 1e-6}, {flowtest.UnitCube(3), 1e-2}} {
		var values []float64
		for _, v := range c.m.Vertices {
			values = append(values, wavy(v))
		}
		p, stream := flowtest.Computed(c.m, wavy, 0), transport.NodalValues(c.m, values)
		front := func(x point) float64 { return stream.At(x) - 0.43 }
		exact := func(x point) float64 { return stream.At(x) + flowtest.Indicator(front(x) > 0) }
		p.Inflow = transport.Polynomial(1, exact, front)
		set := flowtest.Bind(t, p)
		s, splitter, cut := testkit.Must(New(t.Context(), set, 1)).NewSampler(), quadrature.Splitter{Domain: set.Diameter}, 0
		if s.locator == nil {
			t.Fatal("ḡ is not interpolated")
		}
		for root := range int32(c.m.NumCells()) {
			cell := c.m.Simplex(int(root))
			for side := range c.m.Dim + 1 {
				facet := cell.Facet(side)
				rule, values, err := s.Sample(root, &facet, 3)
				if err != nil {
					t.Fatal(err)
				}
				if rule != quadrature.Standard(facet.Dim, 3) {
					cut++
				}
				fine := splitter.Split(&facet, []quadrature.Function{front}, 3)
				miss := moment(rule, func(q int) float64 { return values[q] }) - moment(fine, func(q int) float64 { return exact(facet.At(fine.Points[q])) })
				if !(math.Abs(miss) < c.allowed) {
					t.Errorf("the moment on %v is off by %.1e", facet, miss)
				}
			}
		}
		if cut < 20 {
			t.Errorf("only %d facets are cut", cut)
		}
	}
}
