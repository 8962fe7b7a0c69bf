// Package formats holds what the readers of flows share. Each format has a package below it.
package formats

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/memory"
)

// Truncated is the remedy for a file that ends too soon.
const Truncated = "the file is truncated, so copy or write it again"

// Budget is the memory that reading may still take.
type Budget struct{ left int64 }

// NewBudget grants half of the free memory. The simplices need the rest.
func NewBudget() *Budget { return &Budget{memory.Available() / 2} }

// Take reserves room for count things of a size, which must be few enough to be numbered in 32 bits.
func (b *Budget) Take(count int64, size int) error {
	if count < 0 || count > b.left/int64(size) || size > 1 && count >= math.MaxInt32 {
		return fault.Inputf("its data take %s, more than can be read with the %s of memory left for that; "+
			"the file is damaged, or needs a coarser mesh or a larger machine", bytesText(float64(count)*float64(size)), bytesText(float64(b.left)))
	}
	b.left -= count * int64(size)
	return nil
}

func bytesText(n float64) string { return humanize.IBytes(uint64(min(math.Abs(n), math.MaxInt64))) }

// ReadFile returns the content of a regular file. Its errors leave the name to the caller.
func (b *Budget) ReadFile(ctx context.Context, fsys fs.FS, name string) ([]byte, error) {
	file, size, err := Open(fsys, name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return b.ReadAll(ctx, file, size)
}

// Open opens a regular file, and returns its size.
func Open(fsys fs.FS, name string) (fs.File, int64, error) {
	file, err := fsys.Open(name)
	if err != nil {
		return nil, 0, fault.Inputf("cannot open the file: %w; copy the flow with all its files", fault.WithoutPath(err))
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		_ = file.Close()
		return nil, 0, fault.Inputf("this is not a regular file; copy the flow with all its files")
	}
	return file, info.Size(), nil
}

// ReadAll reads to the end. It expects the given size, and makes room as more comes.
func (b *Budget) ReadAll(ctx context.Context, r io.Reader, expected int64) ([]byte, error) {
	const chunk = 16 << 20 // bytes between two looks at the context
	if err := b.Take(expected, 1); err != nil {
		return nil, err
	}
	buffer := bytes.NewBuffer(make([]byte, 0, expected+bytes.MinRead))
	for ctx.Err() == nil {
		n, err := buffer.ReadFrom(io.LimitReader(r, chunk))
		if err != nil {
			return nil, fault.Inputf("cannot read the data: %w; they are damaged, or %s", fault.WithoutPath(err), Truncated)
		}
		if expected -= n; expected < 0 {
			if err := b.Take(-expected, 1); err != nil {
				return nil, err
			}
			expected = 0
		}
		if n < chunk {
			return buffer.Bytes(), nil
		}
	}
	return nil, ctx.Err()
}

// Number reads a real number as C and Fortran write it.
func Number(word []byte) (x float64, ok bool) {
	x, err := strconv.ParseFloat(string(word), 64)
	if err == nil {
		return x, true
	}
	// C writes -nan, Fortran 1D-3, and a rounded largest float overflows.
	spelling := strings.Replace(strings.ToLower(string(word)), "d", "e", 1)
	if strings.HasPrefix(strings.TrimPrefix(spelling, "-"), "nan") {
		return math.NaN(), true
	}
	x, err = strconv.ParseFloat(spelling, 64)
	return x, err == nil || math.IsInf(x, 0)
}

// Excerpt quotes the start of a word for a message.
func Excerpt(word []byte) string {
	const most = 40
	if len(word) > most {
		return strconv.Quote(string(word[:most]) + "…")
	}
	return strconv.Quote(string(word))
}

// Indices converts numbers that must be whole, and lie in [0, limit).
func Indices(numbers []float64, limit int) (indices []int32, ok bool) {
	indices = make([]int32, len(numbers))
	for i, x := range numbers {
		if !(x >= 0 && x < float64(min(limit, math.MaxInt32))) || x != math.Trunc(x) {
			return nil, false
		}
		indices[i] = int32(x)
	}
	return indices, true
}
