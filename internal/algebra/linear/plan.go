package linear

import (
	"cmp"
	"slices"

	"github.com/afem/afem/internal/algebra/linear/dense"
)

// plan shares the elimination tree among threads. Each task is a subtree for one thread; the
// fronts above the tasks follow one by one, each on all threads. The work space holds the frames
// of the tasks' roots, then a stack per worker, and all those stacks serve as one above the tasks.
type plan struct {
	tasks     []task
	workers   int
	stacks    int // where the stacks start
	stackSize int // of each
	size      int // of the work space
}

type task struct {
	root  *front
	frame int // where the root's frame starts in the work space
}

// frameSize is the work space of one front: its matrix, then the diagonal that A has there.
// Back substitution keeps the front's unknowns in the same place.
func frameSize(rows int) int { return dense.Size(rows) + dense.Panel*dense.Panels(rows) }

func (p *plan) make(root *front, threads int) {
	const (
		tasksPerThread = 4
		leastEffort    = 1e5 // that pays for waking a thread
	)
	*p = plan{tasks: p.tasks[:0]}
	limit := root.effort
	if threads > 1 {
		limit = max(limit/float32(tasksPerThread*threads), leastEffort)
	}
	top := p.collect(root, limit)
	slices.SortStableFunc(p.tasks, func(a, b task) int { return cmp.Compare(b.root.effort, a.root.effort) })
	for i := range p.tasks {
		t := &p.tasks[i]
		t.root.task, t.frame = int32(i+1), p.stacks
		size := frameSize(t.root.rows())
		p.stacks += size
		p.stackSize = max(p.stackSize, t.root.stack-size)
	}
	p.workers = min(threads, len(p.tasks))
	p.size = p.stacks + max(p.workers*p.stackSize, top)
}

// collect lists the tasks below f and returns the stack that the fronts above them need.
func (p *plan) collect(f *front, limit float32) (stack int) {
	if f.effort <= limit || f.child == nil {
		p.tasks = append(p.tasks, task{root: f})
		return 0
	}
	for child := f.child; child != nil; child = child.sibling {
		stack = max(stack, p.collect(child, limit))
	}
	return stack + frameSize(f.rows())
}

// frame returns the frame of a task's root.
func (c *Cholesky) frame(root *front) []float64 { return c.work[c.plan.tasks[root.task-1].frame:] }

// stack returns the stack of a worker.
func (c *Cholesky) stack(worker int) []float64 {
	return c.work[c.plan.stacks+worker*c.plan.stackSize:]
}
