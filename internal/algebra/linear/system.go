// Package linear solves A x = rhs, where A and rhs are sums of small dense element blocks and A is
// symmetric and positive semi-definite.
//
// [Cholesky] is a multifrontal method that never forms A. The elements come in nested-dissection
// order, as the leaves of a binary tree, and each unknown is eliminated in the lowest node that
// holds all its elements. [Dissect] gives such an order for a mesh. [CG] iterates on the assembled
// matrix, for systems whose factor would cost too much.
//
// All results are the same, bit for bit, for any number of threads.
package linear

import (
	"errors"
	"fmt"
	"math"

	"github.com/afem/afem/internal/fault"
)

// System is a sum of element blocks.
type System struct {
	Unknowns int // ids are 0 to Unknowns−1; an id that no element uses gets x = 0
	Width    int // dofs per element

	// Dofs has Width ids per element, with the elements in dissection order. The ids of one
	// element differ, except that a negative one stands for a dof fixed to zero.
	Dofs []int32

	// Cuts[i] is the depth in the tree (0 is the root) of the cut between elements i−1 and i.
	// Any depths give the right solution; good ones give it quickly. Only Cholesky reads them.
	Cuts []uint8

	// Fill writes elements lo to hi−1, each as the Width(Width+1)/2 entries of its lower triangle
	// by rows, then the Width entries of its right-hand side. It is safe for concurrent use.
	Fill func(lo, hi int, dst []float64)
}

// ErrNotFinite reports a NaN or an infinity in a system or its solution.
var ErrNotFinite = errors.New("the linear system or its solution holds NaN or infinity")

const (
	maxWidth    = 1 << 10 // sizes the scratch arrays of a leaf, whose slots must fit in 16 bits
	epsilon     = 0x1p-52 // the gap between 1 and the next float64
	batchLength = 2048    // numbers that take half of a first-level cache of 32 KiB
)

func (s *System) elements() int { return len(s.Dofs) / s.Width }

// stride is the number of entries that Fill writes per element.
func (s *System) stride() int { return s.Width * (s.Width + 3) / 2 }

// batch is the number of elements to ask of Fill at once: they fit the first-level cache.
func (s *System) batch() int { return max(1, batchLength/s.stride()) }

// check tests all that takes no pass over the elements.
func (s *System) check() error {
	switch {
	case s.Width < 1 || s.Width > maxWidth || len(s.Dofs)%s.Width != 0:
		return fmt.Errorf("linear: %d dofs do not make elements of width %d (1 to %d)", len(s.Dofs), s.Width, maxWidth)
	case s.Unknowns < 0 || s.Fill == nil:
		return errors.New("linear: the system lacks Unknowns or Fill")
	case len(s.Dofs) >= math.MaxInt32 || s.Unknowns >= math.MaxInt32:
		return fault.Inputf("the linear system has %d element dofs, more than 32 bits can number; use fewer cells or a lower degree", len(s.Dofs))
	}
	return nil
}

func (s *System) badID(id int32) error {
	return fmt.Errorf("linear: an element has dof %d, but the system has %d unknowns", id, s.Unknowns)
}

func (s *System) checkLength(name string, v []float64) error {
	if len(v) != s.Unknowns {
		return fmt.Errorf("linear: %s has length %d, but the system has %d unknowns", name, len(v), s.Unknowns)
	}
	return nil
}

// bit turns a condition that no processor can predict into arithmetic.
func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// when returns n if the condition holds and else 0, without a branch: −1 has every bit set.
func when(condition bool, n int) int { return n & -bit(condition) }

// goldenRatio is 2³² divided by the golden ratio. Its multiples, modulo 2³², spread consecutive
// numbers evenly (Fibonacci hashing).
const goldenRatio = 0x9e3779b9
