package linear

import (
	"sync"
	"unsafe"
)

// pool lends chunks of memory and keeps them from one system to the next, so that a growing
// sequence of systems leaves no garbage.
type pool[T any] struct {
	lock   sync.Mutex
	chunks [][]T
	lent   int
}

// chunk returns a chunk that is not in use, with at least n entries.
func (p *pool[T]) chunk(n int) []T {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.lent == len(p.chunks) {
		p.chunks = append(p.chunks, nil)
	}
	if len(p.chunks[p.lent]) < n {
		p.chunks[p.lent] = make([]T, n)
	}
	p.lent++
	return p.chunks[p.lent-1]
}

func (p *pool[T]) bytes() (total int64) {
	for _, chunk := range p.chunks {
		total += bytesOf(chunk)
	}
	return total
}

// arena is one thread's way to take small slices from a pool.
type arena[T any] struct {
	pool      *pool[T]
	chunkSize int
	chunk     []T
	used      int
}

// arena returns an empty arena that takes chunks of the given length.
func (p *pool[T]) arena(chunkSize int) arena[T] { return arena[T]{pool: p, chunkSize: chunkSize} }

// take returns n entries with stale contents.
func (a *arena[T]) take(n int) []T {
	if a.used+n > len(a.chunk) {
		a.chunk, a.used = a.pool.chunk(max(n, a.chunkSize)), 0
	}
	a.used += n
	return a.chunk[a.used-n : a.used]
}

func bytesOf[T any](s []T) int64 { return int64(cap(s)) * sizeOf[T]() }

func sizeOf[T any]() int64 {
	var entry T
	return int64(unsafe.Sizeof(entry))
}
