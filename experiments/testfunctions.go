package experiments

import (
	"context"
	"fmt"
	"math"

	"github.com/afem/afem/mesh"
	"github.com/afem/afem/optimal"
	"github.com/afem/afem/plots"
)

// triangles are those of the paper's first figure, for b = (1, 0).
var triangles = []struct {
	name    string
	corners [3]mesh.Point
}{
	{"two inflow edges", [3]point{{X: 0, Y: 0.6}, {X: 0.3, Y: 0}, {X: 1, Y: 1}}},
	{"one inflow edge", [3]point{{X: 1.5, Y: 1}, {X: 1.7, Y: 0}, {X: 2.5, Y: 0.4}}},
}

func (n *notebook) testFunctions(context.Context) error {
	if err := n.drawTriangles(); err != nil {
		return err
	}
	u, w := optimal.Polynomial{{1, -1}, {2}}, optimal.Polynomial{{2, 1, 1}, {-1, 3}, {1}}
	chart := plots.Chart{Title: "Optimal and near-optimal test functions", XLabel: "1/h", YLabel: "distance in H(b;K), relative to the optimal one", Slope: -1}
	var rates []float64
	defect := 0.0
	for _, triangle := range triangles {
		s := plots.Series{Label: triangle.name}
		for h := 0.5; h > 1e-3; h /= 2 {
			corners := triangle.corners
			for i := range corners {
				corners[i] = corners[i].Scale(h)
			}
			cell, err := optimal.NewCell(corners, point{X: 1}, 0.5, 0.25)
			if err != nil {
				return err
			}
			t, v := cell.Optimal(u, w), cell.Restrict(optimal.Polynomial{{1, 2, -1, 1}, {3, 1, 2}, {-2, 1}, {1}})
			defect = max(defect, math.Abs(cell.Product(t, v)/cell.Form(u, w, v)-1))
			s.X, s.Y = append(s.X, 1/h), append(s.Y, cell.Distance(u, w)/cell.Norm(t))
		}
		chart.Series, rates = append(chart.Series, s), append(rates, math.Log2(s.Y[len(s.Y)-2]/s.Y[len(s.Y)-1]))
	}
	n.claim("For constant b, the optimal test function of the modified inner product is known in closed form",
		fmt.Sprintf("it solves its variational problem against a cubic to %.0e", defect), defect < 1e-10)
	n.claim("The near-optimal polynomial test function is within O(h) of the optimal one",
		fmt.Sprintf("order %.2f with %s, %.2f with %s", rates[0], triangles[0].name, rates[1], triangles[1].name), min(rates[0], rates[1]) > 0.9)
	return n.chart("test-functions", "The distance between the two test functions of Section 4, as the triangles of figure 1 shrink.",
		"inverse_h", "relative_distance", chart)
}

// drawTriangles shows both triangles, and the part that extends the first to one with a single inflow edge.
func (n *notebook) drawTriangles() error {
	first, second := triangles[0].corners, triangles[1].corners
	edge := first[0].Sub(first[1])
	shadow := first[1].Add(edge.Scale((first[2].Y - first[1].Y) / edge.Y))
	m, err := mesh.New(2, append(append(first[:], second[:]...), shadow), []int32{0, 1, 2, 3, 4, 5, 0, 2, 6})
	if err != nil {
		return err
	}
	data := table{{"triangle", "x", "y"}}
	for cell, name := range []string{triangles[0].name, triangles[1].name, "extension of the first"} {
		for _, vertex := range m.Cell(cell) {
			data.add(name, m.Vertices[vertex].X, m.Vertices[vertex].Y)
		}
	}
	const caption = "With b = (1, 0), a streamline enters a triangle at x_-(y) and leaves it at x_+(y).\n" +
		"The upper left part extends the left triangle to one with a single inflow edge."
	return n.figure("figure-1", caption, data, func(path string) error {
		return plots.Mesh(path, m, plots.View{Title: "Triangles with two inflow edges (left) and with one (right)", Note: caption})
	})
}
