package refine

import (
	"math"
	"slices"
	"weak"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
)

// Fresh marks, in Level.Kept, a cell that the level before did not have.
const Fresh int32 = -1

// Level is one of a sequence of meshes to solve on, with its relation to the start mesh and to the
// level before. Successive levels need not be nested. Treat a Level as read-only.
type Level struct {
	Mesh *mesh.Mesh
	// Roots gives for each cell the cell of the start mesh in which it lies. It never decreases.
	Roots []int32
	// Depths gives for each cell the generation of the bisection that parts it from the cell before.
	// A solver orders its unknowns by them. If it is nil, the solver must find an order itself.
	Depths []uint8
	// Background is nil unless Mesh was cut from a coarser one, as package align does.
	Background *Background

	// Before is the mesh of the level before, to which the next two refer.
	Before weak.Pointer[mesh.Mesh]
	// Kept gives for each cell the old cell with the same corners in the same order, or Fresh.
	// What was computed on that cell still holds.
	Kept []int32
	// Parents gives for each cell the old cell that holds it. It is nil unless the meshes are nested.
	Parents []int32
}

// FirstLevel returns the level of a start mesh.
func FirstLevel(start *mesh.Mesh) Level {
	l := Level{Mesh: start, Roots: make([]int32, start.NumCells()), Depths: make([]uint8, start.NumCells())}
	for cell := range l.Roots {
		l.Roots[cell] = int32(cell)
	}
	return l
}

// Follows reports whether Kept and Parents refer to a mesh.
func (l Level) Follows(old *mesh.Mesh) bool { return old != nil && l.Before.Value() == old }

// Next returns the level of a refinement of l's mesh. A cell whose vertices have moved is Fresh.
func (l Level) Next(r Refinement) (Level, error) {
	if !r.inOrder(l.Mesh) {
		return Level{}, fault.Inputf("the parents do not map the new cells, in order, onto those of the last solve; pass what package refine returned")
	}
	n := len(r.Parents)
	next := Level{Mesh: r.Mesh, Before: weak.Make(l.Mesh), Parents: r.Parents, Roots: memory.Make[int32](n), Kept: memory.Make[int32](n)}
	old := l.Mesh.Vertices
	unmoved := len(old) <= len(r.Mesh.Vertices) && slices.Equal(old, r.Mesh.Vertices[:len(old)])
	roots, kept, cells, oldCells, sides := next.Roots, next.Kept, r.Mesh.Cells, l.Mesh.Cells, l.Mesh.Dim+1
	for cell, parent := range r.Parents {
		// Which cells differ is hard to predict, so their three or four vertices are compared without a branch.
		a, b := cells[cell*sides:][:sides], oldCells[int(parent)*sides:][:sides]
		same := parent
		if (a[0]^b[0])|(a[1]^b[1])|(a[2]^b[2])|(a[sides-1]^b[sides-1]) != 0 {
			same = Fresh
		}
		roots[cell], kept[cell] = l.Roots[parent], same
	}
	for cell := 0; !unmoved && cell < n; cell++ {
		if kept[cell] != Fresh && r.Mesh.Simplex(cell) != l.Mesh.Simplex(int(kept[cell])) {
			kept[cell] = Fresh
		}
	}
	if l.Depths != nil && r.Mesh.Generation != nil {
		next.Depths = Depths(r.Mesh, next.Roots)
	}
	return next, nil
}

// inOrder reports whether the children of each old cell stand in a row, in the place of their parent.
func (r Refinement) inOrder(old *mesh.Mesh) bool {
	n := len(r.Parents)
	if r.Mesh == nil || r.Mesh.Dim != old.Dim || n != r.Mesh.NumCells() || n == 0 || r.Parents[0] != 0 || int(r.Parents[n-1]) != old.NumCells()-1 {
		return false
	}
	for i, parent := range r.Parents[1:] {
		if step := parent - r.Parents[i]; step != 0 && step != 1 {
			return false
		}
	}
	return true
}

// Depths returns Level.Depths for a mesh that bisection has made from the given roots.
func Depths(m *mesh.Mesh, roots []int32) []uint8 {
	depths := memory.Make[uint8](len(roots))
	// The cells are the leaves of the bisection trees in depth-first order. The stack holds the
	// generations of the subtrees that are complete and wait for their sibling, in ascending order.
	stack := make([]uint8, 0, math.MaxUint8+1)
	for cell, generation := range m.Generation {
		if cell == 0 || roots[cell] != roots[cell-1] {
			stack = stack[:0]
		} else {
			depths[cell] = max(1, stack[len(stack)-1]) - 1
		}
		for len(stack) > 0 && stack[len(stack)-1] == generation && generation > 0 {
			stack, generation = stack[:len(stack)-1], generation-1
		}
		stack = append(stack, generation)
	}
	return depths
}
