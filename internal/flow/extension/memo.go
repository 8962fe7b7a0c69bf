package extension

import (
	"math"
	"sync"

	"github.com/afem/afem/mesh"
)

// place is a point, an edge or a triangle, with all else that a result on it depends on.
type place struct {
	corners [3]mesh.Point
	class   int32 // of the root
	order   int32
}

func (p *place) hash() uint64 {
	h := uint64(p.class)<<8 + uint64(p.order)
	for _, c := range &p.corners {
		for _, x := range [3]float64{c.X, c.Y, c.Z} {
			h = (h ^ h>>32 ^ math.Float64bits(x)) * 0x9e3779b97f4a7c15
		}
	}
	return h ^ h>>32
}

// memo remembers the values of a pure function in bounded memory. It is safe for concurrent use.
// Each shard fills one generation while it still reads the one before.
type memo[V any] struct {
	shards [64]struct {
		sync.Mutex
		fresh, stale map[uint64]memoEntry[V]
		bytes        int
	}
}

type memoEntry[V any] struct {
	place place
	value V
}

// generationBytes bounds a shard's generation, so a memo holds at most about 50 MB.
const generationBytes = 400_000

// MemoBytes estimates what an Extension remembers after a run to a number of cells. On triangles
// it keeps mostly facets; on tetrahedra also edges and points, many of them where a front cuts.
func MemoBytes(dim, cells int) int64 {
	const full = 2 * 64 * generationBytes
	if dim == 2 {
		return min(600*int64(cells), full)
	}
	return min(20_000*int64(cells), 2*full)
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
	shard.bytes += 160 + bytes
}
