package mesh

import (
	"math"
	"slices"

	"github.com/afem/afem/internal/boxtree"
)

// Locator finds the cell that holds a point. It is safe for concurrent use.
type Locator struct {
	mesh  *Mesh
	tree  boxtree.Tree // of runs of cells
	first []int32      // the first cell of each run, and then the number of cells
	slack float64      // how far outside a cell rounding may leave a point
}

const (
	// longestRun is the most cells that share a box.
	longestRun = 8
	// A point may miss the mesh by twelve digits of its size, and a few roundings of the coordinates.
	slackOfSize, slackOfPlace = 1e-12, 1e-15
)

// NewLocator indexes a mesh. In a nil or empty one, no point is found.
func NewLocator(m *Mesh) *Locator {
	if m == nil {
		m = &Mesh{}
	}
	l := &Locator{mesh: m}
	var boxes []boxtree.Box
	for cell := range m.NumCells() {
		// Refinement numbers touching cells in a row, and such runs make compact boxes.
		last := len(boxes) - 1
		touches := func(v int32) bool { return slices.Contains(m.Cell(cell-1), v) }
		if last < 0 || cell-int(l.first[last]) == longestRun || !slices.ContainsFunc(m.Cell(cell), touches) {
			boxes, l.first = append(boxes, boxtree.Near(m.Vertices[m.Cell(cell)[0]], 0)), append(l.first, int32(cell))
			last++
		}
		box := &boxes[last]
		for _, v := range m.Cell(cell) {
			box.Low, box.High = m.Vertices[v].Min(box.Low), m.Vertices[v].Max(box.High)
		}
	}
	if len(boxes) > 0 {
		l.tree, l.first = boxtree.New(boxes), append(l.first, int32(m.NumCells()))
		low, high := Point(l.tree.Bounds().Low), Point(l.tree.Bounds().High)
		l.slack = slackOfSize*high.Sub(low).Norm() + slackOfPlace*(high.Norm()+low.Norm())
	}
	return l
}

// Locate returns a cell that holds p, with p's coordinates in it. Points within rounding
// of the boundary count as inside.
func (l *Locator) Locate(p Point) (cell int, at Barycentric, found bool) {
	if l.mesh.Dim == 2 {
		p.Z = 0
	}
	nearest, around := math.Inf(1), boxtree.Near(p, l.slack)
	for run := range l.tree.Meeting(&around) {
		for c := int(l.first[run]); c < int(l.first[run+1]); c++ {
			s := l.mesh.Simplex(c)
			lambda := s.Coordinates(p)
			if min(lambda[0], lambda[1], lambda[2], lambda[3]) >= 0 {
				return c, lambda, true
			}
			if distance := beyond(&s, lambda); distance < nearest {
				cell, at, nearest = c, lambda, distance
			}
		}
	}
	return cell, at, nearest <= 4*l.slack
}

// beyond returns how far a point lies outside the planes of a simplex's sides. Unlike the
// barycentric coordinates, that distance does not magnify rounding in a thin cell.
func beyond(s *Simplex, at Barycentric) float64 {
	gradients, _ := s.Gradients()
	distance := 0.0
	for i, lambda := range at[:s.Dim+1] {
		if lambda < 0 {
			distance = max(distance, -lambda/gradients[i].Norm())
		}
	}
	return distance
}
