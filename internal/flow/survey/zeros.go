package survey

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	// latticeCells is the least number of simplices on whose corners b is searched for zeros.
	latticeCells = 8192
	// Where b changes by more than 1/quickChange of itself, the simplices are up to finerLattice times smaller.
	quickChange, finerLattice = 4, 16
	// overhang is how far, in barycentric coordinates, a zero may lie outside the simplex that finds it.
	overhang = 0.3
	// maxZeros bounds the work of those who trace from each.
	maxZeros = 256
)

// Zero is a place where b vanishes, or nearly. One zero may be found from several small simplices round it.
type Zero struct {
	Root int32
	At   mesh.Point
	// Centre and Size are those of the simplex in which it was found.
	Centre mesh.Point
	Size   float64
	Still  bool // b vanishes on all of that simplex
}

// Zeros searches the roots for zeros of b, and returns at most 256 that a filter wants, evenly chosen.
// It passes over the roots for which skip is true. Both functions may be nil.
func Zeros(ctx context.Context, t *tracer.Tracer, threads int, skip func(root int32) bool, wanted func(Zero) bool) ([]Zero, error) {
	const grain = 4096
	m := t.Set.Mesh
	finest := m.Measure() / latticeCells
	found := make([][]Zero, parallel.Chunks(m.NumCells(), grain))
	err := parallel.For(ctx, threads, m.NumCells(), grain, func(_, lo, hi int) error {
		var zeros []Zero
		for root := lo; root < hi; root++ {
			if skip != nil && skip(int32(root)) {
				continue
			}
			l := lattice{Tracer: t, root: int32(root), cell: m.Simplex(root), zeros: zeros}
			for i := range m.Dim + 1 {
				l.b[i] = t.Velocity(l.root, l.cell.Corners[i])
			}
			if t.Set.Medium(l.root).Velocity.Mesh != nil {
				l.inspect()
			} else {
				l.search(l.cell.Measure() / finest)
			}
			zeros = l.zeros
		}
		if wanted != nil {
			zeros = slices.DeleteFunc(zeros, func(z Zero) bool { return !wanted(z) })
		}
		found[lo/grain] = thinOut(zeros)
		return nil
	})
	return thinOut(slices.Concat(found...)), err
}

// thinOut keeps at most maxZeros zeros, evenly chosen.
func thinOut(zeros []Zero) []Zero {
	if len(zeros) <= maxZeros {
		return zeros
	}
	kept := make([]Zero, maxZeros)
	for i := range kept {
		kept[i] = zeros[i*len(zeros)/maxZeros]
	}
	return kept
}

// lattice walks through the repeated halves of a root.
type lattice struct {
	*tracer.Tracer
	root  int32
	cell  mesh.Simplex  // the current part
	b     [4]mesh.Point // at its corners
	zeros []Zero
}

// search halves a part, whose measure is given in units of the lattice, and goes further where b
// changes quickly.
func (l *lattice) search(measure float64) {
	const rounding = 0.01 // the halves of a uniform grid hit the unit exactly
	if measure < 1+rounding && (measure < 1./finerLattice || !l.changesQuickly()) {
		l.inspect()
		return
	}
	first, second := LongestEdge(&l.cell)
	middle := tracer.Between(l.cell.Corners[first], l.cell.Corners[second], 0.5)
	b := l.Velocity(l.root, middle)
	for _, i := range [2]int{first, second} {
		corner, old := l.cell.Corners[i], l.b[i]
		l.cell.Corners[i], l.b[i] = middle, b
		l.search(measure / 2)
		l.cell.Corners[i], l.b[i] = corner, old
	}
}

func (l *lattice) changesQuickly() bool {
	return slices.ContainsFunc(l.b[1:l.cell.Dim+1], func(b mesh.Point) bool {
		change := b.Sub(l.b[0])
		return quickChange*quickChange*change.Dot(change) > b.Dot(b)
	})
}

// LongestEdge returns the corners of the longest edge of a simplex.
func LongestEdge(s *mesh.Simplex) (first, second int) {
	longest := 0.0
	for i := range s.Dim + 1 {
		for j := range i {
			if d := s.Corners[i].Sub(s.Corners[j]); d.Dot(d) > longest {
				first, second, longest = i, j, d.Dot(d)
			}
		}
	}
	return first, second
}

// inspect looks for a zero in a part in which b turns by a right angle or more, or vanishes.
func (l *lattice) inspect() {
	dim, still, turns := l.cell.Dim, 0, false
	for i := range dim + 1 {
		if l.b[i] == (mesh.Point{}) || !l.b[i].Finite() {
			still++
		}
		for j := range i {
			turns = turns || l.b[i].Dot(l.b[j]) < 0
		}
	}
	if !turns && still == 0 {
		return
	}
	centre, size := l.cell.Centre(), l.cell.Diameter()
	if still > dim {
		l.zeros = append(l.zeros, Zero{l.root, centre, centre, size, true})
	} else if zero, found := l.zero(); found {
		l.zeros = append(l.zeros, Zero{l.root, zero, centre, size, false})
	}
}

// zero returns a point of the part where b vanishes, or nearly. It takes Gauss–Newton steps with the
// slopes of the linear interpolant, regularised for the lines of zeros that vortices have in 3D.
func (l *lattice) zero() (mesh.Point, bool) {
	var slopes, normal [3]mesh.Point
	dim, scale := l.cell.Dim, 0.0
	for i := range dim {
		slopes[i] = l.b[i+1].Sub(l.b[0])
		scale = max(scale, slopes[i].Norm())
	}
	project := func(b mesh.Point) mesh.Point {
		return mesh.Point{X: slopes[0].Dot(b), Y: slopes[1].Dot(b), Z: slopes[2].Dot(b)}.Scale(1 / (scale * scale))
	}
	const ridge = 1e-6 // small beside the normal equations, whose size is 1
	for i, axis := range [3]mesh.Point{{X: ridge}, {Y: ridge}, {Z: ridge}} {
		normal[i] = project(slopes[i]).Add(axis)
	}
	w, det := 1/float64(dim+1), normal[0].Cross(normal[1]).Dot(normal[2])
	at := mesh.Barycentric{w, w, w, w * float64(dim-2)}
	for range 3 {
		r := project(l.Velocity(l.root, l.cell.At(at))).Scale(1 / det)
		at[0] = 1
		for i := range dim {
			at[i+1] -= normal[(i+1)%3].Cross(normal[(i+2)%3]).Dot(r)
			at[0] -= at[i+1]
		}
		if lowest := min(at[0], at[1], at[2], at[3]); lowest < -overhang || math.IsNaN(lowest) {
			return mesh.Point{}, false
		}
	}
	return l.MoveInside(l.root, l.cell.At(at), 0), true
}
