// Package parallel runs loops on several threads with results that do not depend on their number.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/afem/afem/internal/fault"
)

// Threads returns the number of workers for a request: all cores if it is not positive.
func Threads(requested int) int {
	if requested > 0 {
		return requested
	}
	return runtime.GOMAXPROCS(0)
}

// Chunks returns the number of calls that For makes.
func Chunks(n, grain int) int { return (n + grain - 1) / grain }

// For calls body on the ranges [0, grain), [grain, 2·grain), … that cover [0, n).
// The ranges are the same for any number of threads, so sums kept per range
// (number lo/grain) and added in order are too. worker < Threads(threads) names
// scratch space that no other running call has. For returns the error of the
// first range that fails, or the context's.
func For(ctx context.Context, threads, n, grain int, body func(worker, lo, hi int) error) error {
	chunks := Chunks(n, grain)
	var (
		next    atomic.Int64
		stop    atomic.Bool
		pending sync.WaitGroup
		lock    sync.Mutex
		failure error
		failed  = chunks
	)
	// Waiting for ranges and not for workers spares a short loop the wake-up of a sleeping thread.
	pending.Add(chunks)
	work := func(worker int) {
		for {
			skip := stop.Load()
			chunk := int(next.Add(1)) - 1
			if chunk >= chunks {
				return
			}
			if !skip {
				err := ctx.Err()
				if err == nil {
					err = body(worker, chunk*grain, min(n, (chunk+1)*grain))
				}
				if err != nil {
					stop.Store(true)
					lock.Lock()
					if chunk < failed {
						failed, failure = chunk, err
					}
					lock.Unlock()
				}
			}
			pending.Done()
		}
	}
	for worker := 1; worker < min(Threads(threads), chunks); worker++ {
		go work(worker)
	}
	work(0)
	pending.Wait()
	return failure
}

// Each is For for a short loop that can neither fail nor be interrupted.
func Each(threads, n, grain int, body func(lo, hi int)) {
	_ = For(context.Background(), threads, n, grain, func(_, lo, hi int) error {
		body(lo, hi)
		return nil
	})
}

// MaxThreads is more than any machine has cores, and few enough to keep storage for each.
const MaxThreads = 1024

// CheckThreads refuses a number of threads that is out of range; 0 stands for all cores.
func CheckThreads(threads int) error {
	if threads < 0 || threads > MaxThreads {
		return fault.Inputf("threads %d is out of range; choose 1 to %d", threads, MaxThreads)
	}
	return nil
}
