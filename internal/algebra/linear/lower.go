package linear

import (
	"context"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/james-bowman/sparse/blas"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
)

// lower is an assembled system: the diagonal, and the entries left of it by rows.
type lower struct {
	ids      []int32            // by row
	left     *blas.SparseMatrix // the storage of a sparse.CSR; the columns ascend in each row
	diagonal []float64
	rhs      []float64
}

const (
	rowGrain    = 2048    // rows per job
	slotGrain   = 1 << 16 // slots per job
	roundLength = 1 << 18 // entries of element blocks that are in hand at once
)

// UsedIDs returns the ids that some element has, ascending.
func (s *System) UsedIDs() ([]int32, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	used := make([]bool, s.Unknowns)
	for _, id := range s.Dofs {
		if int(id) >= len(used) {
			return nil, s.badID(id)
		}
		if id >= 0 {
			used[id] = true
		}
	}
	ids := make([]int32, 0, s.Unknowns)
	for id, ok := range used {
		if ok {
			ids = append(ids, int32(id))
		}
	}
	return ids, nil
}

// assembleLower assembles s with a row for each of the ids, which are all that are used.
func assembleLower(ctx context.Context, s *System, ids []int32, threads int) (*lower, error) {
	rowOf := make([]int32, s.Unknowns)
	for row, id := range ids {
		rowOf[id] = int32(row)
	}
	rows := make([]int32, len(s.Dofs)) // by slot
	parallel.Each(threads, len(rows), slotGrain, func(lo, hi int) {
		for slot := lo; slot < hi; slot++ {
			if rows[slot] = -1; s.Dofs[slot] >= 0 {
				rows[slot] = rowOf[s.Dofs[slot]]
			}
		}
	})
	a := &lower{ids: ids}
	if err := a.findPattern(ctx, rows, s.Width, threads); err != nil {
		return nil, err
	}
	return a, a.addElements(ctx, s, rows, threads)
}

// incidence lists for each of n rows the first slots of its elements, from start[row] on.
func incidence(rows []int32, width, n int) (start, slots []int32) {
	start = make([]int32, n+2)
	for _, row := range rows {
		if row >= 0 {
			start[row+2]++
		}
	}
	for row := range n {
		start[row+2] += start[row+1]
	}
	slots = make([]int32, start[n+1])
	for slot := 0; slot < len(rows); slot += width {
		for _, row := range rows[slot : slot+width] {
			if row >= 0 {
				slots[start[row+1]] = int32(slot)
				start[row+1]++
			}
		}
	}
	return start[:n+1], slots
}

func (a *lower) findPattern(ctx context.Context, rows []int32, width, threads int) error {
	n := len(a.ids)
	start, slots := incidence(rows, width, n)
	rowStart := make([]int, n+1)
	parts := make([][]int32, parallel.Chunks(n, rowGrain))
	// seenBy[1+column] is 1 + the last row that met the column.
	spaces := make([]struct{ seenBy, found, part []int32 }, parallel.Threads(threads))
	err := parallel.For(ctx, threads, n, rowGrain, func(worker, lo, hi int) error {
		space := &spaces[worker]
		space.seenBy = memory.Resized(space.seenBy, n+1)
		seenBy, part := space.seenBy, space.part[:0]
		for row := int32(lo); row < int32(hi); row++ {
			elements := slots[start[row]:start[row+1]]
			found, count := scratch(&space.found, len(elements)*width), 0
			for _, slot := range elements {
				for _, column := range rows[slot:][:width] {
					// Every column is written, and kept only if it is new and left of the diagonal.
					// As a uint32, the −1 of a fixed dof is right of it.
					found[count] = column
					count += bit(seenBy[column+1] != row+1) & bit(uint32(column) < uint32(row))
					seenBy[column+1] = row + 1
				}
			}
			slices.Sort(found[:count])
			part, rowStart[row+1] = append(part, found[:count]...), count
		}
		space.part, parts[lo/rowGrain] = part, slices.Clone(part)
		return nil
	})
	for row := range n {
		rowStart[row+1] += rowStart[row]
	}
	columns := make([]int, 0, rowStart[n])
	for _, part := range parts {
		for _, column := range part {
			columns = append(columns, int(column))
		}
	}
	a.left = sparse.NewCSR(n, n, rowStart, columns, nil).RawMatrix()
	return err
}

// addElements works in rounds: all threads fill blocks and find where their entries belong, then
// one adds them, in the order of the elements.
func (a *lower) addElements(ctx context.Context, s *System, rows []int32, threads int) error {
	n, entries, stride := len(a.ids), len(a.left.Ind), s.stride()
	sums := make([]float64, entries+2*n+1) // the last takes what belongs to fixed dofs
	a.left.Data, a.diagonal, a.rhs = sums[:entries], sums[entries:][:n], sums[entries+n:][:n]
	round := min(max(1, roundLength/stride), s.elements())
	blocks, places := make([]float64, round*stride), make([]int, round*stride)
	for from := 0; from < s.elements(); from += round {
		count := min(round, s.elements()-from)
		err := parallel.For(ctx, threads, count, s.batch(), func(_, lo, hi int) error {
			s.Fill(from+lo, from+hi, blocks[lo*stride:hi*stride])
			for e := lo; e < hi; e++ {
				a.locate(places[e*stride:][:0], rows[(from+e)*s.Width:][:s.Width])
			}
			return nil
		})
		if err != nil {
			return err
		}
		for k, place := range places[:count*stride] {
			sums[place] += blocks[k]
		}
	}
	if slices.ContainsFunc(sums[:entries+2*n], func(v float64) bool { return !fault.Finite(v) }) {
		return ErrNotFinite
	}
	return nil
}

// locate appends the places of an element's entries among the sums of addElements.
func (a *lower) locate(places []int, rows []int32) []int {
	n, entries := len(a.ids), len(a.left.Ind)
	nowhere := entries + 2*n
	for i, row := range rows {
		for _, column := range rows[:i+1] {
			switch {
			case row < 0 || column < 0:
				places = append(places, nowhere)
			case row == column:
				places = append(places, entries+int(row))
			default:
				places = append(places, a.find(max(row, column), min(row, column)))
			}
		}
	}
	for _, row := range rows {
		if row < 0 {
			places = append(places, nowhere)
		} else {
			places = append(places, entries+n+int(row))
		}
	}
	return places
}

// find returns the position of an entry that exists, by a binary search without branches.
func (a *lower) find(row, column int32) int {
	at := a.left.Indptr[row]
	for n := a.left.Indptr[row+1] - at; n > 1; n -= n / 2 {
		at += when(a.left.Ind[at+n/2] <= int(column), n/2)
	}
	return at
}

func (a *lower) row(i int) (columns []int, lo, hi int) {
	lo, hi = a.left.Indptr[i], a.left.Indptr[i+1]
	return a.left.Ind[lo:hi], lo, hi
}
