package dpg

import (
	"context"
	"math/bits"
	"slices"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/refine"
)

// discretisation is the method on one level: each cell's block, the numbering of θ, and the trace
// system in the order of elimination. It moves from level to level, and keeps what still holds.
type discretisation struct {
	options  Options
	data     *local.Data
	builders []*local.Builder // one per thread, made when needed

	level   refine.Level // its Mesh is nil until all blocks are complete
	records []record     // per cell
	spare   []record     // the storage of the level before
	blocks  blockStore

	numbering  *numbering
	dissection dissection
	system     traceSystem
	unknowns   int // of u and the free θ
}

type record struct {
	slot             int32       // of the block
	fixed, alongFlow local.Sides // as in local.Cell
	built            bool        // the block is that of the level before
}

const noSlot int32 = -1

func newDiscretisation(options Options, data *local.Data) *discretisation {
	return &discretisation{
		options: options, data: data, builders: make([]*local.Builder, options.Threads), blocks: newBlockStore(data.Space.BlockSize()),
	}
}

func (d *discretisation) builder(worker int) *local.Builder {
	if d.builders[worker] == nil {
		d.builders[worker] = d.data.NewBuilder()
	}
	return d.builders[worker]
}

// moveTo computes the blocks and lays out the trace system of a level.
func (d *discretisation) moveTo(ctx context.Context, level refine.Level) error {
	if err := d.updateBlocks(ctx, level); err != nil {
		return err
	}
	d.layOut()
	return nil
}

// blockStore holds blocks in pages, so that it grows without copying.
type blockStore struct {
	size  int
	shift uint // a page has 2^shift blocks
	pages [][]float64
	taken []bool // per slot; scratch
}

func newBlockStore(size int) blockStore {
	// A page has about 2^numberBits numbers, half a megabyte, and at least 2^blockBits blocks.
	const numberBits, blockBits = 16, 4
	return blockStore{size: size, shift: uint(max(blockBits, numberBits-bits.Len(uint(size))))}
}

func (b *blockStore) grow(slots int) {
	if missing := parallel.Chunks(slots, 1<<b.shift) - len(b.pages); missing > 0 {
		b.pages = slices.AppendSeq(b.pages, slices.Chunk(memory.Make[float64](missing*b.size<<b.shift), b.size<<b.shift))
	}
}

func (b *blockStore) at(slot int32) local.Block {
	shift := b.shift % 32 // spares the compiler a test for large shifts
	page := slot >> shift
	return b.pages[page][int(slot-page<<shift)*b.size:][:b.size]
}

// fetch starts to bring a block into the cache. The blocks of neighbours lie apart after some refinements,
// and a loop that only fetches waits for many at once, where one that computes waits for each in turn.
// Go has no prefetch, so this reads two cache lines, and the caller must use the result.
func (b *blockStore) fetch(slot int32) float64 {
	block := b.at(slot)
	return block[0] + block[len(block)-1]
}

// assignSlots gives the cells of a level their records. A kept cell keeps its block. A fresh one takes its
// parent's slot if it can, and else the next free one, so that neighbours stay close in memory.
func (d *discretisation) assignSlots(level refine.Level) {
	old, n := d.records, level.Mesh.NumCells()
	d.records, d.spare = memory.Resized(d.spare, n), old
	d.blocks.grow(n)
	if !level.Follows(d.level.Mesh) {
		for cell := range d.records {
			d.records[cell] = record{slot: int32(cell)}
		}
		return
	}
	taken := memory.Resized(d.blocks.taken, len(d.blocks.pages)<<d.blocks.shift)
	d.blocks.taken = taken
	clear(taken)
	for cell, kept := range level.Kept {
		if kept != refine.Fresh {
			r := old[kept]
			r.built, taken[r.slot] = true, true
			d.records[cell] = r
			continue
		}
		slot := noSlot
		if parents := level.Parents; parents != nil && (cell == 0 || parents[cell-1] != parents[cell]) {
			slot = old[parents[cell]].slot
			taken[slot] = true
		}
		d.records[cell] = record{slot: slot}
	}
	free := int32(0)
	for cell, r := range d.records {
		if r.slot == noSlot {
			for taken[free] {
				free++
			}
			d.records[cell] = record{slot: free}
			free++
		}
	}
}

// updateBlocks computes the blocks of the cells that are new on a level.
func (d *discretisation) updateBlocks(ctx context.Context, level refine.Level) error {
	if d.level.Mesh == level.Mesh {
		return nil
	}
	d.assignSlots(level)
	d.level.Mesh = nil
	n, inflow := len(d.records), d.data.Fields.Inflow(level.Mesh)
	const fewestPieces, largestPiece = 32, 2048 // keep the threads busy on a small mesh, and even on a large one
	grain := min(largestPiece, (n/(fewestPieces*local.BatchSize)+1)*local.BatchSize)
	err := parallel.For(ctx, d.options.Threads, n, grain, func(worker, lo, hi int) error {
		var (
			batches [local.Kinds][local.BatchSize]local.Cell
			counts  [local.Kinds]int
		)
		builder := d.builder(worker)
		builder.Tied = level.Background != nil
		build := func(kind int) error {
			batch := batches[kind][:counts[kind]]
			if counts[kind] = 0; len(batch) == 0 || ctx.Err() != nil {
				return ctx.Err()
			}
			err := builder.Build(ctx, level.Mesh, inflow, batch)
			for _, built := range batch {
				r := &d.records[built.Number]
				r.fixed, r.alongFlow = built.Fixed, built.AlongFlow
			}
			return err
		}
		for cell := int32(lo); cell < int32(hi); cell++ {
			if r := d.records[cell]; !r.built {
				kind := builder.Kind(level.Mesh, cell, level.Roots[cell])
				batches[kind][counts[kind]] = local.Cell{Number: cell, Root: level.Roots[cell], Block: d.blocks.at(r.slot)}
				if counts[kind]++; counts[kind] == local.BatchSize {
					if err := build(kind); err != nil {
						return err
					}
				}
			}
		}
		for kind := range local.Kinds {
			if err := build(kind); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	if err == nil {
		d.level = level
	}
	return err
}
