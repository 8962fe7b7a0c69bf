package dpg

import (
	"context"
	"math/bits"
	"slices"

	"github.com/afem/afem/dpg/internal/local"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

// cells is what a Solver keeps for each cell of a mesh.
type cells struct {
	mesh    *mesh.Mesh
	roots   []int32 // the start cell in which each lies
	records []record
	spare   []record // the storage of the step before
	blocks  blockStore
}

type record struct {
	slot          int32 // of the block
	fixed, silent uint8 // as in local.Cell
	cut           uint8 // the generation of the bisection that parts this cell from the one before
}

// blockStore holds blocks in pages, so that it grows without copying. There are as many slots as
// cells: a first child takes its parent's slot.
type blockStore struct {
	size, shift int
	pages       [][]float64
}

func newBlockStore(size int) blockStore {
	return blockStore{size: size, shift: max(4, 16-bits.Len(uint(size)))}
}

func (b *blockStore) grow(slots int) {
	if missing := parallel.Chunks(slots, 1<<b.shift) - len(b.pages); missing > 0 {
		b.pages = slices.AppendSeq(b.pages, slices.Chunk(memory.Make[float64](missing*b.size<<b.shift), b.size<<b.shift))
	}
}

func (b *blockStore) at(slot int32) local.Block {
	return b.pages[slot>>(b.shift&31)][int(slot&(1<<(b.shift&31)-1))*b.size:][:b.size]
}

// updateCells computes the blocks of the cells that are new since the last solve.
func (s *Solver) updateCells(ctx context.Context) error {
	if s.cells.mesh == s.mesh {
		return nil
	}
	old, c, n := s.cells, &s.cells, s.mesh.NumCells()
	s.broken = true
	c.mesh, c.records, c.spare = s.mesh, memory.Resized(old.spare, n), old.records
	if old.mesh != nil || old.roots == nil {
		c.roots = memory.Make[int32](n)
	}
	c.blocks.grow(n)
	inflow := s.data.Fields.Inflow(s.mesh)
	grain := min(2048, (n/(32*local.BatchSize)+1)*local.BatchSize)
	err := parallel.For(ctx, s.options.Threads, n, grain, func(worker, lo, hi int) error {
		var batch [local.BatchSize]local.Cell
		for cell := lo; cell < hi; {
			count := 0
			for ; cell < hi && count < len(batch); cell++ {
				if !c.inherit(&old, s.parents, cell) {
					batch[count] = local.Cell{Number: int32(cell), Root: c.roots[cell], Block: c.blocks.at(c.records[cell].slot)}
					count++
				}
			}
			if count == 0 || ctx.Err() != nil {
				break
			}
			if err := s.builder(worker).Build(ctx, s.mesh, inflow, batch[:count]); err != nil {
				return err
			}
			for _, built := range batch[:count] {
				r := &c.records[built.Number]
				r.fixed, r.silent = built.Fixed, built.Silent
			}
		}
		return ctx.Err()
	})
	s.parents, s.broken = nil, err != nil
	return err
}

// inherit fills in a cell's root and record from its parent's, and reports whether its block is still valid.
func (c *cells) inherit(old *cells, parents []int32, cell int) bool {
	if old.mesh == nil {
		c.records[cell] = record{slot: int32(cell)}
		if old.roots == nil {
			c.roots[cell] = int32(cell)
		}
		return false
	}
	parent := parents[cell]
	c.roots[cell], c.records[cell] = old.roots[parent], old.records[parent]
	if cell > 0 && parents[cell-1] == parent {
		c.records[cell] = record{slot: int32(len(old.records)+cell) - parent - 1, cut: c.cutBefore(old, parents, cell)}
		return false
	}
	// A start mesh has its vertices reordered when it is first refined.
	return (cell+1 == len(parents) || parents[cell+1] != parent) &&
		(old.mesh.Generation != nil || slices.Equal(c.mesh.Cell(cell), old.mesh.Cell(int(parent))))
}

// cutBefore returns the generation of the smallest ancestor that holds a cell and the sibling before it.
// The earlier siblings fill a dyadic share of the parent, whose last binary digit tells.
func (c *cells) cutBefore(old *cells, parents []int32, cell int) uint8 {
	if c.mesh.Generation == nil {
		return 0
	}
	parent, base := parents[cell], uint8(0)
	if old.mesh.Generation != nil {
		base = old.mesh.Generation[parent]
	}
	var share uint64
	for sibling := cell - 1; sibling >= 0 && parents[sibling] == parent; sibling-- {
		share += 1 << 63 >> (c.mesh.Generation[sibling] - base)
	}
	return base + uint8(max(0, 62-bits.TrailingZeros64(share)))
}
