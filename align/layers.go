package align

import (
	"cmp"
	"context"
	"slices"

	"github.com/afem/afem/align/internal/cut"
	"github.com/afem/afem/internal/element/quadrature"
	"github.com/afem/afem/refine"
	"github.com/afem/afem/scheme"
)

// This file finds the thin layers of u that no front explains, and lays streamlines into them.

const (
	// maxStreamlines bounds the memory of their arcs.
	maxStreamlines = 1 << 14
	// thrift is the error per cell that a streamline must meet on its way, as a share of that in the
	// marked hosts. It is low because an error across the flow is carried on, which indicators miss.
	thrift = 0.2
	// The cells with the bulk of a host's error decide for it. It is bisected unless streamlines serve half of that.
	bulk = 0.75
	// A host with more than this share of its error in slivers is bisected, as only that thins them.
	sliverShare = 0.2
	// In one step, streamlines pass at most a quarter of the cells and these few. Each passage adds two.
	leastRoom = 64
)

// fate says what the streamlines of a step do to a cell.
type fate uint8

const (
	untouched fate = iota
	tried          // one was traced through it, and did not pay
	served         // one will divide it
)

// planner chooses, for the marked hosts of a plane level, between a bisection and further streamlines.
type planner struct {
	*Aligner
	u        *scheme.Solution
	level    refine.Level
	squared  []float64 // the indicators
	sums     []float64 // of those, by host
	slivers  []float64 // their part that is no residual, by host
	price    float64   // the least error per cell that pays for a streamline
	room     int       // the passages that are left
	seeds    []refine.Seed
	used     map[refine.Seed]bool
	shapes   []shape // by cell
	fates    []fate
	splitter quadrature.Splitter
}

// plan returns the hosts to bisect, and the streamlines of the next level.
func (a *Aligner) plan(ctx context.Context, u *scheme.Solution, squared []float64, marked []int32) (bisect []int32, seeds []refine.Seed, err error) {
	level := u.Level()
	p := planner{
		Aligner: a, u: u, level: level, squared: squared, sums: level.SumByHost(squared), slivers: level.SumByHost(u.Residuals()),
		room: len(squared)/4 + leastRoom, seeds: slices.Clip(level.Background.Streamlines), used: map[refine.Seed]bool{},
		shapes: make([]shape, len(squared)), fates: make([]fate, len(squared)), splitter: quadrature.Splitter{Domain: a.finder.Size},
	}
	for host, residual := range p.slivers {
		p.slivers[host] = max(0, p.sums[host]-residual)
	}
	for _, seed := range p.seeds {
		p.used[seed] = true
	}
	marked = slices.Clone(marked)
	slices.SortFunc(marked, func(g, h int32) int { return cmp.Or(cmp.Compare(p.sums[h], p.sums[g]), cmp.Compare(g, h)) })
	marked = slices.Compact(marked)
	sum, cells := 0.0, 0
	for _, host := range marked {
		first, end := level.CellsOf(host)
		sum, cells = sum+p.sums[host], cells+end-first
	}
	p.price = thrift * sum / float64(cells)
	for _, host := range marked {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		if !p.serve(host) {
			bisect = append(bisect, host)
		}
	}
	return bisect, p.seeds, nil
}

// serve tries streamlines through the worst cells of a host, and reports whether those will do for it.
func (p *planner) serve(host int32) bool {
	if !(p.slivers[host] < sliverShare*p.sums[host]) {
		return false
	}
	first, end := p.level.CellsOf(host)
	worst := make([]int32, end-first)
	for i := range worst {
		worst[i] = int32(first + i)
	}
	slices.SortStableFunc(worst, func(g, h int32) int { return cmp.Compare(p.squared[h], p.squared[g]) })
	done, seen := 0.0, 0.0
	for _, cell := range worst {
		if seen > bulk*p.sums[host] {
			break
		}
		seen += p.squared[cell]
		s := p.shapeOf(cell)
		if s != narrow && s != wide {
			continue
		}
		if p.room > 0 && (p.fates[cell] == untouched || p.fates[cell] == tried && s == narrow) {
			p.try(cell)
		}
		// A narrow cell that finds no room waits for the next step.
		if p.fates[cell] == served || s == narrow && p.room <= 0 {
			done += p.squared[cell]
		}
	}
	return done > seen/2
}

// try traces the streamline that halves a cell, and adds it if it pays.
func (p *planner) try(cell int32) {
	seed := refine.Seed{Root: p.level.Roots[cell], At: p.seed(cell)}
	if p.used[seed] || len(p.seeds) >= maxStreamlines {
		p.shapes[cell] = isotropic
		return
	}
	curve := p.finder.Streamline(seed)
	passed := cut.Passed(p.level.Mesh, p.level.Roots, &curve)
	gain, harm := 0.0, 0.0
	for _, other := range passed {
		// Next to a curved front, a thin strip carries the error of the slivers on.
		first, end := p.level.CellsOf(p.level.Host(int(other)))
		harm += p.slivers[p.level.Host(int(other))] / float64(end-first)
		// The cells with little error are not worth a look.
		if p.fates[other] != served && p.squared[other] > p.price/16 || other == cell {
			if s := p.shapeOf(other); s == narrow || s == wide {
				gain += p.squared[other]
			}
		}
	}
	outcome := tried
	if harm < sliverShare*gain && (p.shapes[cell] == narrow || gain >= p.price*float64(len(passed))) {
		outcome, p.seeds, p.room = served, append(p.seeds, seed), p.room-len(passed)
		p.used[seed], p.streamlines[seed] = true, curve
	}
	for _, other := range passed {
		if p.fates[other] = max(p.fates[other], outcome); outcome == tried && p.shapes[cell] == narrow && p.shapes[other] == narrow {
			p.shapes[other] = wide // so that the strip is not traced again
		}
	}
}
