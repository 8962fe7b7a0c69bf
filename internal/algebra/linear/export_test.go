package linear

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"pgregory.net/rapid"

	"github.com/afem/afem/internal/testkit"
)

func TestAssembleSumsTheElements(t *testing.T) {
	testkit.Check(t, func(r *rapid.T) {
		f := definite(drawStructure(t, r), 1)
		a, rhs, ids, err := Assemble(t.Context(), &f.System, 3)
		if err != nil {
			r.Fatal(err)
		}
		used := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(f.Dofs))), func(id int32) bool { return id < 0 })
		if !slices.Equal(ids, used) {
			r.Fatalf("rows for %v, want %v", ids, used)
		}
		want, wantRHS := f.dense()
		raw := a.RawMatrix()
		for i, row := range ids {
			if rhs[i] != wantRHS.AtVec(int(row)) || !slices.IsSorted(raw.Ind[raw.Indptr[i]:raw.Indptr[i+1]]) {
				r.Fatalf("row %d is unsorted or has the wrong right-hand side", i)
			}
			for j, column := range ids {
				if a.At(i, j) != want.At(int(row), int(column)) {
					r.Fatalf("(%d, %d) is %g, want %g", i, j, a.At(i, j), want.At(int(row), int(column)))
				}
			}
		}
	})
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, fmt.Errorf("no space") }

func TestWriteMatrixMarket(t *testing.T) {
	a := sparse.NewCSR(2, 2, []int{0, 2, 4}, []int{0, 1, 0, 1}, []float64{1. / 3, -1e-26, -1e-26, 2})
	var text strings.Builder
	const want = "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 0.3333333333333333\n2 1 -1e-26\n2 2 2\n"
	if err := WriteMatrixMarket(&text, a); err != nil || text.String() != want {
		t.Errorf("got %q, %v", text.String(), err)
	}
	if WriteMatrixMarket(fullDisk{}, a) == nil {
		t.Error("a failed write went unreported")
	}
}
