// Package order sorts the cells of a mesh along a flow.
package order

import (
	"context"
	"math"
	"math/bits"

	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/mesh"
)

// Span is the places from Lo to Hi of an order.
type Span struct{ Lo, Hi int32 }

// Len returns the number of places.
func (s Span) Len() int { return int(s.Hi - s.Lo) }

// Order lists the cells so that each comes after those upstream of it, except within a cycle.
type Order struct {
	Cells  []int32
	Places []int32 // of each cell in Cells
	// Cycles are the largest sets of cells that all depend on each other, in ascending order.
	// In each, few cells come before one that is upstream of them.
	Cycles []Span
}

// Graph says which cells depend on which.
type Graph struct {
	Mesh     *mesh.Mesh
	Upstream []uint8 // per cell, a bit for each side through which the flow enters from a neighbour
	// Flow returns how much enters a cell through a side, in any unit.
	Flow func(cell int32, side int) float64
}

// Sort returns the order of a graph. It stays close to the mesh's own, and so is kind to the cache.
func Sort(ctx context.Context, g Graph) (Order, error) {
	n := g.Mesh.NumCells()
	s := &sorter{Graph: g, marks: memory.Make[int32](n), sorted: memory.Make[int32](n)[:0]}
	for cell := range int32(n) {
		if s.marks[cell] == unseen {
			s.search(cell)
		}
		if cell%heedEvery == 0 && ctx.Err() != nil {
			return Order{}, ctx.Err()
		}
	}
	o := Order{Cells: s.sorted, Places: s.marks, Cycles: s.cycles}
	if err := s.openCycles(ctx, o); err != nil {
		return Order{}, err
	}
	for place, cell := range o.Cells {
		o.Places[cell] = int32(place)
	}
	return o, nil
}

// heedEvery is the number of cells between two looks at the context.
const heedEvery = 1 << 16

// The marks of a cell before and after its search.
const (
	unseen = 0
	done   = math.MaxInt32
)

// sorter finds strongly connected components by Tarjan's search, in Pearce's form with one number
// for each cell, and with a stack of its own.
type sorter struct {
	Graph
	marks   []int32 // during a cell's search, the earliest visit that it is known to depend on
	path    []visit
	waiting []int32 // cells of cycles that are not complete

	sorted []int32
	cycles []Span
}

type visit struct {
	cell, number int32
	sides        uint8 // still to follow
}

// search appends to s.sorted a cell and all that is upstream of it and unseen.
func (s *sorter) search(start int32) {
	marks, neighbors, width := s.marks, s.Mesh.Neighbors, s.Mesh.Dim+1
	path, visits := s.path, int32(1)
	v := visit{start, visits, s.Upstream[start]}
	marks[start] = visits
	for {
		if v.sides != 0 {
			next := neighbors[int(v.cell)*width+bits.TrailingZeros8(v.sides)]
			if marks[next] == unseen {
				visits++
				path, v, marks[next] = append(path, v), visit{next, visits, s.Upstream[next]}, visits
			} else {
				marks[v.cell] = min(marks[v.cell], marks[next])
				v.sides &= v.sides - 1
			}
			continue
		}
		if marks[v.cell] < v.number {
			s.waiting = append(s.waiting, v.cell)
		} else {
			if len(s.waiting) > 0 {
				s.closeCycle(v.number)
			}
			s.sorted, marks[v.cell] = append(s.sorted, v.cell), done
		}
		if len(path) == 0 {
			s.path = path
			return
		}
		path, v = path[:len(path)-1], path[len(path)-1]
	}
}

// closeCycle sorts the waiting cells that depend on no visit before a given one, whose cell comes next.
func (s *sorter) closeCycle(number int32) {
	first := len(s.waiting)
	for first > 0 && s.marks[s.waiting[first-1]] >= number {
		first--
		s.marks[s.waiting[first]] = done
	}
	if members := s.waiting[first:]; len(members) > 0 {
		s.cycles = append(s.cycles, Span{int32(len(s.sorted)), int32(len(s.sorted) + len(members) + 1)})
		s.sorted, s.waiting = append(s.sorted, members...), s.waiting[:first]
	}
}
