//go:build !purego

package dense

import (
	"slices"
	"testing"
)

func TestAVX512GivesTheBitsOfAVX2(t *testing.T) {
	if !useAVX512 {
		t.Skip("the processor lacks AVX-512")
	}
	defer func() { useAVX512 = true }()
	for _, rows := range []int{smallFront + 1, 121, 300} {
		floor := make([]float64, 3*rows/4)
		useAVX512 = true
		wide := eliminated(t, rows, floor, 1)
		useAVX512 = false
		if !slices.Equal(wide, eliminated(t, rows, floor, 1)) {
			t.Errorf("%d rows: the bits differ", rows)
		}
	}
}
