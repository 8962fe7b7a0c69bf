package linear

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/james-bowman/sparse"
)

// Assemble returns the whole symmetric matrix of s and its right-hand side, over the unknowns
// that some element uses. Row i belongs to ids[i]; ids ascend, and so do the columns of each row.
func Assemble(ctx context.Context, s *System, threads int) (a *sparse.CSR, rhs []float64, ids []int32, err error) {
	if ids, err = s.UsedIDs(); err != nil {
		return nil, nil, nil, err
	}
	half, err := assembleLower(ctx, s, ids, threads)
	if err != nil {
		return nil, nil, nil, err
	}
	return half.mirrored(), append([]float64(nil), half.rhs...), ids, nil
}

func (a *lower) mirrored() *sparse.CSR {
	n := len(a.ids)
	start := make([]int, n+1)
	for _, j := range a.left.Ind {
		start[j+1]++
	}
	for i := range n {
		start[i+1] += start[i] + a.left.Indptr[i+1] - a.left.Indptr[i] + 1
	}
	columns, values, next := make([]int, start[n]), make([]float64, start[n]), make([]int, n)
	put := func(i, j int, v float64) {
		at := start[i] + next[i]
		columns[at], values[at] = j, v
		next[i]++
	}
	for i := range n {
		left, lo, _ := a.row(i)
		for k, j := range left {
			put(i, j, a.left.Data[lo+k])
			put(j, i, a.left.Data[lo+k])
		}
		put(i, i, a.diagonal[i])
	}
	return sparse.NewCSR(n, n, start, columns, values)
}

// WriteMatrixMarket writes the lower triangle of a symmetric matrix in the Matrix Market format,
// with the digits that give each number back exactly.
func WriteMatrixMarket(w io.Writer, a *sparse.CSR) error {
	rows, columns := a.Dims()
	if rows != columns {
		return fmt.Errorf("linear: a %d × %d matrix is not symmetric", rows, columns)
	}
	entries := 0
	a.DoNonZero(func(i, j int, _ float64) { entries += bit(j <= i) })
	out := bufio.NewWriterSize(w, 1<<16) // keeps its first error for Flush
	fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real symmetric\n%d %d %d\n", rows, columns, entries)
	var line []byte
	a.DoNonZero(func(i, j int, v float64) {
		if j <= i {
			line = append(strconv.AppendInt(line[:0], int64(i+1), 10), ' ')
			line = append(strconv.AppendInt(line, int64(j+1), 10), ' ')
			line = append(strconv.AppendFloat(line, v, 'g', -1, 64), '\n')
			_, _ = out.Write(line)
		}
	})
	return out.Flush()
}
