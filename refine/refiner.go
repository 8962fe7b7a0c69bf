package refine

import (
	"context"
	"errors"
	"weak"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/mesh"
)

// ErrLimit matches, under errors.Is, the error of a refinement that would pass mesh.MaxCells,
// generation 255, or the precision of the coordinates.
var ErrLimit = errors.New("the mesh cannot be refined further")

// Refinement is a refined mesh and its relation to the old one.
//
// The descendants of a cell take its place in the order of the cells, in depth-first order of
// the bisections. A cell that was not cut keeps the order of its vertices in the prepared mesh.
// Old vertices keep their numbers, and new ones follow. Regions and boundaries are inherited.
type Refinement struct {
	Mesh    *mesh.Mesh
	Parents []int32 // the old cell that holds each new one; non-decreasing
}

// Refiner refines one mesh after another and reuses its working memory. The zero value is ready.
// It is not safe for concurrent use.
type Refiner struct {
	Threads int // zero means all cores; the result does not depend on it

	forest forest
	made   weak.Pointer[mesh.Mesh] // the last result, which needs no validation
}

// Bisect is Refiner.Bisect for a single use.
func Bisect(m *mesh.Mesh, marked []int32) (Refinement, error) {
	return new(Refiner).Bisect(context.Background(), m, marked)
}

// Uniform is Refiner.Uniform for a single use.
func Uniform(m *mesh.Mesh) (Refinement, error) {
	return new(Refiner).Uniform(context.Background(), m)
}

// Bisect returns the coarsest conforming refinement of m in which every marked cell is bisected,
// in time linear in the result. The marks may repeat and come in any order, which affects only
// the numbers of the new vertices. It calls Prepare if need be, and does not change m.
func (r *Refiner) Bisect(ctx context.Context, m *mesh.Mesh, marked []int32) (Refinement, error) {
	m, err := r.prepare(m)
	if err != nil {
		return Refinement{}, err
	}
	n := m.NumCells()
	for _, cell := range marked {
		if cell < 0 || int(cell) >= n {
			return Refinement{}, fault.Inputf("cell %d is marked for refinement, but the mesh has cells 0 to %d; mark only those", cell, n-1)
		}
	}
	return r.refine(ctx, m, n+min(2*len(marked), n), func(f *forest) error {
		for _, cell := range marked {
			if f.generation[cell] == m.Generation[cell] {
				if err := f.bisect(ctx, cell); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// Uniform bisects every cell Dim times, which halves the mesh size, and closes the mesh.
// It calls Prepare if need be, and does not change m.
func (r *Refiner) Uniform(ctx context.Context, m *mesh.Mesh) (Refinement, error) {
	m, err := r.prepare(m)
	if err != nil {
		return Refinement{}, err
	}
	if m.NumCells() > mesh.MaxCells/children(m) {
		return Refinement{}, errTooManyCells
	}
	return r.refine(ctx, m, m.NumCells()*children(m), func(f *forest) error {
		for root, generation := range m.Generation {
			for cell := range f.leaves(int32(root)) {
				for int(f.generation[cell]) < int(generation)+m.Dim {
					if err := f.bisect(ctx, cell); err != nil {
						return err
					}
				}
			}
		}
		return nil
	})
}

func (r *Refiner) prepare(m *mesh.Mesh) (*mesh.Mesh, error) {
	if m != nil && m == r.made.Value() {
		return m, nil
	}
	return Prepare(m)
}

// refine lets cut work on a copy of m with room for the expected number of cells.
func (r *Refiner) refine(ctx context.Context, m *mesh.Mesh, expected int, cut func(*forest) error) (Refinement, error) {
	f := &r.forest
	defer func() { f.old = nil }()
	if err := f.start(ctx, r.Threads, m, expected); err != nil {
		return Refinement{}, err
	}
	if err := cut(f); err != nil {
		return Refinement{}, err
	}
	if err := f.closePinches(ctx); err != nil {
		return Refinement{}, err
	}
	result, err := f.toMesh(ctx, r.Threads)
	r.made = weak.Make(result.Mesh)
	return result, err
}
