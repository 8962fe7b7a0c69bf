package lanes

import "slices"

// Solver solves square systems by QR, which needs no pivoting. The zero value is ready.
type Solver struct{ rows, column []V }

// Solve takes the n × columns matrix [A B] with a square A, and replaces B by A⁻¹B. It destroys A.
// It returns the least diagonal entry of R, which is tiny in a lane where A is singular.
func (s *Solver) Solve(a []V, n, columns int) (least V) {
	s.rows, s.column = slices.Grow(s.rows[:0], n*columns)[:n*columns], slices.Grow(s.column[:0], n)[:n]
	clear(s.rows)
	for k := range n {
		active.reflect(s.rows[k*columns+k:(k+1)*columns], a[k*n:columns*n], n)
	}
	// With the rows in reverse order, back substitution is the forward one for which there is a kernel.
	x := a[n*n : columns*n]
	for j := n; j < columns; j++ {
		for k := range n {
			a[j*n+n-1-k] = s.rows[k*columns+j]
		}
	}
	least = s.rows[0]
	for k := n - 1; k >= 0; k-- {
		for i := range k + 1 {
			s.column[i] = s.rows[(k-i)*columns+k]
		}
		active.eliminate(s.column[:k+1], x[n-1-k:], columns-n, n)
		for lane := range least {
			if pivot := s.column[0][lane]; !(pivot >= least[lane]) {
				least[lane] = pivot
			}
		}
	}
	for column := range slices.Chunk(x, n) {
		slices.Reverse(column)
	}
	return least
}
