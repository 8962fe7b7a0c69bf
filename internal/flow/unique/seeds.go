package unique

import (
	"context"
	"math/rand/v2"

	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/internal/flow/survey"
	"github.com/afem/afem/internal/flow/tracer"
	"github.com/afem/afem/mesh"
)

// seed is a point from which a streamline is tested.
type seed struct {
	root   int32
	at     mesh.Point
	radius float64 // within which its neighbours lie
	spread bool    // it is one of those that are uniform in the domain
}

// interleave mixes two lists, so that both are tried if the work runs out.
func interleave(a, b []seed) (both []seed) {
	for i := range max(len(a), len(b)) {
		both = append(append(both, a[min(i, len(a)):min(i+1, len(a))]...), b[min(i, len(b)):min(i+1, len(b))]...)
	}
	return both
}

// spreadSeeds returns points that are uniform in the domain, in random order.
func (t checker) spreadSeeds() (seeds []seed) {
	m, random := t.Set.Mesh, rand.New(rand.NewPCG(1, 2))
	stratum, sum := m.Measure()/spreadSeeds, 0.0
	next := stratum * random.Float64()
	for root := range m.NumCells() {
		cell := m.Simplex(root)
		for sum += cell.Measure(); next < sum && len(seeds) < spreadSeeds; {
			seeds = append(seeds, seed{int32(root), cell.At(quadrature.Random(m.Dim, random)), neighbourhood * cell.Diameter(), true})
			next = stratum * (float64(len(seeds)) + random.Float64())
		}
	}
	random.Shuffle(len(seeds), func(i, j int) { seeds[i], seeds[j] = seeds[j], seeds[i] })
	return seeds
}

// eddySeeds returns points next to the zeros of b, and in the places where it vanishes altogether.
func (t checker) eddySeeds(ctx context.Context, threads int) (seeds []seed, err error) {
	damped := func(root int32) bool {
		c := &t.Set.Medium(root).Reaction
		return c.Constant() && c.At(mesh.Point{}) > 0
	}
	inside := func(z survey.Zero) bool { return z.Still || !t.OnBoundary(z.At, zeroOnWall*z.Size) }
	zeros, err := survey.Zeros(ctx, t.Tracer, threads, damped, inside)
	for _, z := range zeros {
		if z.Still {
			seeds = append(seeds, seed{root: z.Root, at: z.At, radius: neighbourhood * z.Size})
			continue
		}
		// One seed is for a vortex as large as the simplex, and one for a far smaller one.
		for _, share := range [2]float64{0.7, 0.03} {
			seeds = append(seeds, seed{root: z.Root, at: tracer.Between(z.At, z.Centre, share), radius: share * z.Size / 30})
		}
	}
	return seeds, err
}
