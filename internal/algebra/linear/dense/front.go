// Package dense holds the arithmetic of one front of a multifrontal Cholesky factorisation.
//
// A front is the lower triangle of a symmetric matrix, stored in panels of eight rows. Panel r
// holds columns 0 to 8r+7, each as eight consecutive numbers, so entry (i, j) lies at
// Row(i) + 8j. Both operands of a product of rows are then packed as they stand, and tiny and
// huge fronts share their kernels. Entries above the diagonal hold no meaning.
//
// Eliminating the first p unknowns of [A Bᵀ; B C] leaves [L; B L⁻ᵀ] in their columns, with
// A = L Lᵀ and the reciprocals of L's diagonal in its place, and C − B A⁻¹ Bᵀ in the others.
// A dropped unknown has a zero column. The last row of a front is the right-hand side, which
// elimination turns into that of the forward substitution.
//
// Every entry receives its updates one by one in the order of the pivots, so its bits depend
// neither on the blocking nor on the number of threads.
package dense

// Panel is the number of rows that are stored together.
const Panel = 8

// A row's panel is row >> panelBits, and its place there row & inPanel. Unlike a division of
// signed numbers, each is one instruction.
const (
	panelBits = 3
	inPanel   = Panel - 1
)

// Panels returns the number of panels that hold the given number of rows.
func Panels(rows int) int { return (rows + Panel - 1) >> panelBits }

// Size returns the length of a front.
func Size(rows int) int { return panelStart(Panels(rows)) }

// Row returns the position of entry (i, 0).
func Row(i int) int { return panelStart(i>>panelBits) + i&inPanel }

// panelStart sums the sizes of the panels before r: Panel², 2 Panel², and so on.
func panelStart(r int) int { return Panel * Panel / 2 * r * (r + 1) }

// Add adds rows lo to hi−1 of what elimination left of child to parent. Row pivots+i of the
// child is row up[i] of the parent; up ascends. Calls for different rows may run at once.
func Add(parent, child []float64, pivots int, up []int32, lo, hi int) {
	if lo < hi {
		_, _ = parent[Row(int(up[hi-1]))+Panel*int(up[hi-1])], child[Size(pivots+hi)-1]
		add(parent, child, pivots, up, lo, hi)
	}
}

func addPortable(parent, child []float64, pivots int, up []int32, lo, hi int) {
	for i := lo; i < hi; i++ {
		to, from := parent[Row(int(up[i])):], child[Row(pivots+i)+Panel*pivots:]
		for j, column := range up[:i+1] {
			to[Panel*int(column)] += from[Panel*j]
		}
	}
}
