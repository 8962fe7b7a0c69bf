package afem

import (
	"github.com/afem/afem/internal/boxtree"
	"github.com/afem/afem/internal/data/field"
	"github.com/afem/afem/mesh"
)

// blindCells returns the cells that are too large to see a peak of the data that they touch.
// No estimate can be trusted while there is one. Cells below a size cannot be refined, and are left out.
func blindCells(m *mesh.Mesh, peaks []field.Peak, floor float64) (blind []int32) {
	if len(peaks) == 0 {
		return nil
	}
	boxes, narrowest := make([]boxtree.Box, len(peaks)), peaks[0].Width
	for i, p := range peaks {
		boxes[i], narrowest = boxtree.Box{Low: p.Low, High: p.High}, min(narrowest, p.Width)
	}
	tree := boxtree.New(boxes)
	for cell := range m.NumCells() {
		simplex := m.Simplex(cell)
		size := simplex.Diameter()
		if size <= max(narrowest, floor) {
			continue
		}
		around := boxtree.Around(simplex.Corners[:m.Dim+1], 0)
		for i := range tree.Meeting(&around) {
			if size > peaks[i].Width {
				blind = append(blind, int32(cell))
				break
			}
		}
	}
	return blind
}
