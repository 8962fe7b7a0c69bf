package extension

import (
	"math"
	"sync"
	"unsafe"

	"github.com/afem/afem/mesh"
)

// place is a point, an edge or a triangle, with all else that a result on it depends on.
type place struct {
	corners [3]mesh.Point
	class   int32 // of the root
	order   int32
}

func (p *place) hash() uint64 {
	const golden = 0x9e3779b97f4a7c15                  // 2⁶⁴ over the golden ratio: a product with it spreads low bits upward
	fold := func(h uint64) uint64 { return h ^ h>>32 } // and this brings high bits down
	h := uint64(p.class)<<32 | uint64(uint32(p.order))
	for _, c := range &p.corners {
		for _, x := range [3]float64{c.X, c.Y, c.Z} {
			h = (fold(h) ^ math.Float64bits(x)) * golden
		}
	}
	return fold(h)
}

// memo remembers the values of a pure function in bounded memory. It is safe for concurrent use.
// Each shard fills one generation while it still reads the one before.
type memo[V any] struct {
	shards [shards]struct {
		sync.Mutex
		fresh, stale map[uint64]memoEntry[V]
		bytes        int
	}
}

type memoEntry[V any] struct {
	place place
	value V
}

const (
	// shards is enough that threads seldom wait for one.
	shards = 64
	// generationBytes bounds a shard's generation, so a memo holds at most about 50 MB.
	generationBytes = 400_000
	// mapOverhead is what a map takes for an entry, in percent of its size, with its key and empty slots.
	mapOverhead           = 145
	floatBytes, jumpBytes = int(unsafe.Sizeof(0.0)), int(unsafe.Sizeof(jump{}))
	// These are measured on runs with a front.
	bytesPerTriangle, bytesPerTetrahedron = 600, 20_000
)

// MemoBytes estimates what an Extension remembers after a run to a number of cells. On triangles
// it keeps mostly facets; on tetrahedra also edges and points, many of them where a front cuts.
func MemoBytes(dim, cells int) int64 {
	const full = 2 * shards * generationBytes
	if dim == 2 {
		return min(bytesPerTriangle*int64(cells), full)
	}
	return min(bytesPerTetrahedron*int64(cells), 2*full)
}

func (m *memo[V]) get(p *place) (value V, found bool) {
	hash := p.hash()
	shard := &m.shards[hash%uint64(len(m.shards))]
	shard.Lock()
	entry, found := shard.fresh[hash]
	if !found {
		entry, found = shard.stale[hash]
	}
	shard.Unlock()
	return entry.value, found && entry.place == *p
}

// put stores a value that points to the given number of bytes.
func (m *memo[V]) put(p *place, value V, bytes int) {
	hash := p.hash()
	shard := &m.shards[hash%uint64(len(m.shards))]
	shard.Lock()
	defer shard.Unlock()
	if shard.fresh == nil || shard.bytes > generationBytes {
		shard.stale, shard.fresh, shard.bytes = shard.fresh, map[uint64]memoEntry[V]{}, 0
	}
	shard.fresh[hash] = memoEntry[V]{*p, value}
	shard.bytes += mapOverhead*int(unsafe.Sizeof(memoEntry[V]{}))/100 + bytes
}
