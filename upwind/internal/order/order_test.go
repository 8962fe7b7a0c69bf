package order

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
)

func TestOnlyCellsOfOneCycleComeOutOfOrder(t *testing.T) {
	testkit.Check(t, func(t *rapid.T) {
		m := mesh.UnitSquare(rapid.IntRange(1, 6).Draw(t, "grid"))
		upstream := rapid.SliceOfN(rapid.Uint8Max(7), m.NumCells(), m.NumCells()).Draw(t, "sides")
		for f := range m.OuterFacets() {
			upstream[f.Cell] &^= 1 << f.Side
		}
		o := testkit.Must(Sort(t.Context(), Graph{m, upstream, func(int32, int) float64 { return 1 }}))
		graph := simple.NewDirectedGraph()
		for cell, place := range o.Places {
			if o.Cells[place] != int32(cell) {
				t.Fatalf("cell %d is not at its place", cell)
			}
			for side := range 3 {
				if upstream[cell]>>side&1 == 0 {
					continue
				}
				from := m.Neighbor(cell, side)
				graph.SetEdge(simple.Edge{F: simple.Node(from), T: simple.Node(cell)})
				holds := func(s Span) bool { return s.Lo <= place && o.Places[from] < s.Hi }
				if o.Places[from] > place && !slices.ContainsFunc(o.Cycles, holds) {
					t.Fatalf("cell %d comes before cell %d", cell, from)
				}
			}
		}
		var got, want []int
		for _, cycle := range o.Cycles {
			got = append(got, cycle.Len())
		}
		for _, component := range topo.TarjanSCC(graph) {
			if len(component) > 1 {
				want = append(want, len(component))
			}
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Fatalf("the cycles have %v cells, not %v", got, want)
		}
	})
}
