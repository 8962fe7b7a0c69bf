package tracer

import (
	"context"
	"math"
	"slices"

	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	// latticeCells is the least number of simplices on whose corners b is searched for zeros.
	latticeCells = 8192
	maxEddySeeds = 256
)

// eddySeeds returns points next to the zeros of b, and in the places where it vanishes altogether.
func (t *Tracer) eddySeeds(ctx context.Context, threads int) ([]seed, error) {
	const grain = 4096
	m := t.set.Mesh
	finest := m.Measure() / latticeCells
	found := make([][]seed, parallel.Chunks(m.NumCells(), grain))
	err := parallel.For(ctx, threads, m.NumCells(), grain, func(_, lo, hi int) error {
		var seeds []seed
		for root := lo; root < hi; root++ {
			l := lattice{Tracer: t, root: int32(root), cell: m.Simplex(root), seeds: seeds}
			if c := &t.set.Medium(l.root).Reaction; c.Constant() && c.At(mesh.Point{}) > 0 {
				continue
			}
			for i := range m.Dim + 1 {
				l.b[i] = t.velocity(l.root, l.cell.Corners[i])
			}
			if t.set.Medium(l.root).Velocity.Mesh != nil {
				l.inspect()
			} else {
				l.search(l.cell.Measure() / finest)
			}
			seeds = l.seeds
		}
		found[lo/grain] = thinOut(seeds)
		return nil
	})
	return thinOut(slices.Concat(found...)), err
}

// thinOut keeps at most maxEddySeeds seeds, evenly chosen.
func thinOut(seeds []seed) []seed {
	if len(seeds) <= maxEddySeeds {
		return seeds
	}
	kept := make([]seed, maxEddySeeds)
	for i := range kept {
		kept[i] = seeds[i*len(seeds)/maxEddySeeds]
	}
	return kept
}

// lattice walks through the repeated halves of a root.
type lattice struct {
	*Tracer
	root  int32
	cell  mesh.Simplex  // the current part
	b     [4]mesh.Point // at its corners
	seeds []seed
}

// search halves a part, whose measure is given in units of the lattice, and goes further where b
// changes quickly.
func (l *lattice) search(measure float64) {
	if measure < 1.01 && (measure < 1./16 || !l.changesQuickly()) {
		l.inspect()
		return
	}
	first, second := longestEdge(&l.cell)
	middle := between(l.cell.Corners[first], l.cell.Corners[second], 0.5)
	b := l.velocity(l.root, middle)
	for _, i := range [2]int{first, second} {
		corner, old := l.cell.Corners[i], l.b[i]
		l.cell.Corners[i], l.b[i] = middle, b
		l.search(measure / 2)
		l.cell.Corners[i], l.b[i] = corner, old
	}
}

func (l *lattice) changesQuickly() bool {
	return slices.ContainsFunc(l.b[1:l.cell.Dim+1], func(b mesh.Point) bool {
		change := b.Sub(l.b[0])
		return 16*change.Dot(change) > b.Dot(b)
	})
}

func longestEdge(s *mesh.Simplex) (first, second int) {
	longest := 0.0
	for i := range s.Dim + 1 {
		for j := range i {
			if d := s.Corners[i].Sub(s.Corners[j]); d.Dot(d) > longest {
				first, second, longest = i, j, d.Dot(d)
			}
		}
	}
	return first, second
}

// inspect seeds a part in which b turns by a right angle or more, or vanishes.
func (l *lattice) inspect() {
	dim, still, turns := l.cell.Dim, 0, false
	for i := range dim + 1 {
		if l.b[i] == (mesh.Point{}) || !l.b[i].Finite() {
			still++
		}
		for j := range i {
			turns = turns || l.b[i].Dot(l.b[j]) < 0
		}
	}
	if !turns && still == 0 {
		return
	}
	centre, size := l.cell.Centre(), l.cell.Diameter()
	if still > dim {
		l.seeds = append(l.seeds, seed{root: l.root, at: centre, radius: size / 100})
		return
	}
	zero, found := l.zero()
	if !found || l.onBoundary(zero, 1e-3*size) {
		return
	}
	for _, share := range [2]float64{0.7, 0.03} {
		l.seeds = append(l.seeds, seed{root: l.root, at: between(zero, centre, share), radius: share * size / 30})
	}
}

// zero returns a point of the part where b vanishes, or nearly. It takes Gauss–Newton steps with the
// slopes of the linear interpolant, regularised for the lines of zeros that vortices have in 3D.
func (l *lattice) zero() (mesh.Point, bool) {
	var slopes, normal [3]mesh.Point
	dim, scale := l.cell.Dim, 0.0
	for i := range dim {
		slopes[i] = l.b[i+1].Sub(l.b[0])
		scale = max(scale, slopes[i].Norm())
	}
	project := func(b mesh.Point) mesh.Point {
		return mesh.Point{X: slopes[0].Dot(b), Y: slopes[1].Dot(b), Z: slopes[2].Dot(b)}.Scale(1 / (scale * scale))
	}
	const ridge = 1e-6
	for i, axis := range [3]mesh.Point{{X: ridge}, {Y: ridge}, {Z: ridge}} {
		normal[i] = project(slopes[i]).Add(axis)
	}
	w, det := 1/float64(dim+1), normal[0].Cross(normal[1]).Dot(normal[2])
	at := mesh.Barycentric{w, w, w, w * float64(dim-2)}
	for range 3 {
		r := project(l.velocity(l.root, l.cell.At(at))).Scale(1 / det)
		at[0] = 1
		for i := range dim {
			at[i+1] -= normal[(i+1)%3].Cross(normal[(i+2)%3]).Dot(r)
			at[0] -= at[i+1]
		}
		if lowest := min(at[0], at[1], at[2], at[3]); lowest < -0.3 || math.IsNaN(lowest) {
			return mesh.Point{}, false
		}
	}
	return l.settle(l.root, l.cell.At(at), 0), true
}
