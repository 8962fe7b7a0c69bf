package linear

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/afem/afem/internal/algebra/linear/dense"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/internal/system/parallel"
)

// Cost is what a factorisation will take.
type Cost struct {
	Flops   float64 // additions and multiplications
	Entries int64   // of the factor, with the zeros that are stored
	Bytes   int64   // the most that the solver will hold, including what it holds already
}

// Cholesky is a direct solver. After Analyze, Solve factors the matrix and solves for the system's
// own right-hand side in one pass; SolveFor then reuses the factor for any other. The memory is
// kept from one system to the next. The zero value is ready for use. A Cholesky must not be
// copied, nor used by two goroutines at once.
//
// An unknown whose pivot is within rounding of zero, measured by its own entry on the diagonal of
// A, depends on the others and gets x = 0. So a singular but consistent system is solved too.
type Cholesky struct {
	system  System
	threads int

	// A slot is a position in Dofs.
	first, last []int32  // by id: its first slot, and one past its last
	local       []uint16 // by slot: its row in the front that assembles its element, or fixed
	root        *front   // nil unless an analysis has succeeded
	sum         tally
	plan        plan
	factored    bool // the fronts hold the factor of system

	fronts  pool[front]
	indices pool[int32]
	spans   pool[span]
	pieces  pool[[]float64]
	factor  pool[float64]
	work    []float64

	analysts []*analyst
}

// span is the range lo to hi−1.
type span struct{ lo, hi int32 }

// front is a node of the elimination tree. Its rows are its pivots, then the unknowns that it
// shares with other subtrees, in the order of their elimination, then the right-hand side.
type front struct {
	pivots         []int32 // ids
	up             []int32 // the parent's row for each row after the pivots
	runs           []span  // the elements that are assembled here
	child, sibling *front
	factor         [][]float64 // the pivots' columns, in pieces
	effort         float32     // rough processor cycles for the subtree
	task           int32       // for the root of a task, its number plus 1
	stack          int         // numbers of work space for the subtree
}

func (f *front) rows() int { return len(f.pivots) + len(f.up) }

// Analyze finds the structure of the factor of s and its cost, without calling Fill or allocating
// the factor. The slices of s must stay unchanged until Solve has returned.
func (c *Cholesky) Analyze(ctx context.Context, s *System, threads int) (Cost, error) {
	c.root, c.factored = nil, false
	if err := s.check(); err != nil {
		return Cost{}, err
	}
	if len(s.Cuts) != s.elements() {
		return Cost{}, fmt.Errorf("linear: %d elements have %d cuts", s.elements(), len(s.Cuts))
	}
	c.system, c.threads = *s, parallel.Threads(threads)
	root, sum, err := c.analyze(ctx)
	if err != nil {
		return Cost{}, err
	}
	c.root, c.sum = root, sum
	c.plan.make(root, c.threads)
	return Cost{Flops: sum.flops, Entries: sum.entries, Bytes: c.peak()}, nil
}

// Solve factors the system that was last analysed and writes its solution to x.
func (c *Cholesky) Solve(ctx context.Context, x []float64) error {
	if err := c.system.checkLength("x", x); err != nil {
		return err
	}
	if err := c.Factor(ctx); err != nil {
		return err
	}
	return c.substituteAll(ctx, x)
}

// Factor factors the system that was last analysed. The system's right-hand side is a row of each
// front, so its forward substitution comes with that.
func (c *Cholesky) Factor(ctx context.Context) error {
	if c.root == nil {
		return errors.New("linear: factoring needs a successful Analyze")
	}
	c.pieces.lent, c.factor.lent = 0, 0
	c.reserve()
	err := c.factorAll(ctx)
	c.factored = err == nil
	return err
}

// SolveFor writes the solution for another right-hand side to x, with the factor that Factor or
// Solve has left. Both slices are indexed by id, and may be the same.
func (c *Cholesky) SolveFor(ctx context.Context, rhs, x []float64) error {
	if !c.factored {
		return errors.New("linear: SolveFor needs a successful Factor or Solve")
	}
	if err := cmp.Or(c.system.checkLength("rhs", rhs), c.system.checkLength("x", x)); err != nil {
		return err
	}
	if err := c.forwardAll(ctx, rhs); err != nil {
		return err
	}
	return c.substituteAll(ctx, x)
}

// Held returns the bytes that c keeps for reuse.
func (c *Cholesky) Held() int64 {
	return c.symbolicBytes() + c.pieces.bytes() + c.factor.bytes() + bytesOf(c.work)
}

func (c *Cholesky) symbolicBytes() int64 {
	return bytesOf(c.first) + bytesOf(c.last) + bytesOf(c.local) + c.fronts.bytes() + c.indices.bytes() + c.spans.bytes()
}

// factorChunks bounds the chunks that the factor takes. Each worker leaves one partly used, and
// the end of any other is left only if it is too short for a piece.
func (c *Cholesky) factorChunks() int {
	return int(c.sum.stored/(factorChunk-pieceSize-dense.Slack)) + c.plan.workers
}

// reserve allocates the work space and the factor, in few blocks that huge pages can back.
func (c *Cholesky) reserve() {
	c.work = memory.Resized(c.work, c.plan.size)
	if missing := c.factorChunks() - len(c.factor.chunks); missing > 0 {
		block := memory.Make[float64](missing * factorChunk)
		c.factor.chunks = slices.AppendSeq(c.factor.chunks, slices.Chunk(block, factorChunk))
	}
}

// peak bounds Held after Solve.
func (c *Cholesky) peak() int64 {
	pieces := 2*c.sum.pieces + int64(c.plan.workers)*pieceChunk
	return c.symbolicBytes() + max(c.pieces.bytes(), sizeOf[[]float64]()*pieces) +
		max(c.factor.bytes(), sizeOf[float64]()*factorChunk*int64(c.factorChunks())) +
		sizeOf[float64]()*int64(memory.RoomFor(cap(c.work), c.plan.size))
}
