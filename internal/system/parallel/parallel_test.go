package parallel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
)

func TestForVisitsEachIndexOnce(t *testing.T) {
	for threads := 1; threads <= 4; threads++ {
		visits := make([]int, 103)
		Each(threads, len(visits), 10, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				visits[i]++
			}
		})
		if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
			t.Errorf("%d threads: %v", threads, visits)
		}
	}
}

func TestForReturnsTheFirstError(t *testing.T) {
	fail := func(_, lo, _ int) error {
		if lo < 40 {
			return nil
		}
		return fmt.Errorf("at %d", lo)
	}
	for range 100 {
		if err := For(t.Context(), 4, 100, 1, fail); err == nil || err.Error() != "at 40" {
			t.Fatalf("got %v", err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := For(ctx, 2, 100, 1, fail); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
