package network

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The pressure comes from Notay's aggregation multigrid: conjugate gradients, preconditioned by a sweep
// of Gauss–Seidel, two such iterations on a network with a quarter of the nodes, and a sweep back.

const (
	// reduction is that of the residual at which the pressure is good enough.
	reduction = 1e-6
	// maxIterations is several times what that takes.
	maxIterations = 200
	// A link is strong from this share of the strongest at its node.
	strongShare = 0.25
)

// level is the matrix of a network: the diagonal, and the conductances that are subtracted beside it.
type level struct {
	start, to []int32
	links     []float64
	leak      []float64 // by node: the conductance to the Ground
	diagonal  []float64

	group  []int32 // by node: its node in the coarser level, or Ground
	coarse *level

	rhs, x, z, direction, image []float64 // scratch
}

// newLevel makes the matrix of a network. Its pinned nodes get a pipe to the Ground.
func newLevel(nodes int, pipes []Pipe, pinned []int32) *level {
	l := &level{leak: make([]float64, nodes)}
	l.start, l.to = byNode(nodes, pipes)
	l.links = make([]float64, len(l.to))
	for node := range int32(nodes) {
		for k := l.start[node]; k < l.start[node+1]; k++ {
			p := pipes[l.to[k]]
			l.to[k], l.links[k] = p.other(node), p.Conductance
		}
	}
	for _, p := range pipes {
		if p.To == Ground {
			l.leak[p.From] += p.Conductance
		}
	}
	for _, node := range pinned {
		if l.leak[node] = floats.Sum(l.links[l.start[node]:l.start[node+1]]); l.leak[node] == 0 {
			l.leak[node] = 1
		}
	}
	return l
}

// prepare adds the coarser levels, and the room for iterating.
func (l *level) prepare() {
	nodes := len(l.leak)
	for _, v := range []*[]float64{&l.diagonal, &l.rhs, &l.x, &l.z, &l.direction, &l.image} {
		*v = make([]float64, nodes)
	}
	for node, leak := range l.leak {
		l.diagonal[node] = leak + floats.Sum(l.links[l.start[node]:l.start[node+1]])
	}
	if len(l.links) == 0 {
		return
	}
	first, count := l.pairs()
	halved := l.merged(first, count)
	second, count := halved.pairs()
	for node, pair := range first {
		if pair != Ground {
			first[node] = second[pair]
		}
	}
	l.group, l.coarse = first, halved.merged(second, count)
	l.coarse.prepare()
}

// pairs joins each node with a strongly linked one that is free or else, as a third, with its
// strongest neighbour. A node that is linked to the Ground alone, or mostly, joins that.
func (l *level) pairs() (group []int32, count int32) {
	const free, mostly = -2, 4
	group = slices.Repeat([]int32{free}, len(l.leak))
	for node := range group {
		links, to := l.links[l.start[node]:l.start[node+1]], l.to[l.start[node]:]
		if group[node] != free {
			continue
		}
		if len(links) == 0 || l.leak[node] > mostly*floats.Sum(links) {
			group[node] = Ground
			continue
		}
		strongest := floats.MaxIdx(links)
		partner, least := to[strongest], strongShare*links[strongest]
		for k, link := range links {
			if link > least && group[to[k]] == free {
				partner, least = to[k], link
			}
		}
		if group[partner] == free {
			group[partner], count = count, count+1
		}
		group[node] = group[partner]
	}
	return group, count
}

// merged returns the network in which each group is one node.
func (l *level) merged(group []int32, count int32) *level {
	first, next := slices.Repeat([]int32{-1}, int(count)), make([]int32, len(group)) // the members of each group, as chains
	for node, g := range slices.Backward(group) {
		if g != Ground {
			first[g], next[node] = int32(node), first[g]
		}
	}
	c := &level{start: make([]int32, 1, count+1), leak: make([]float64, count),
		to: make([]int32, 0, len(l.to)/2), links: make([]float64, 0, len(l.to)/2)}
	place := slices.Repeat([]int32{-1}, int(count)) // of the last link to each group
	for g := range count {
		for node := first[g]; node >= 0; node = next[node] {
			c.leak[g] += l.leak[node]
			for k := l.start[node]; k < l.start[node+1]; k++ {
				switch other := group[l.to[k]]; {
				case other == Ground:
					c.leak[g] += l.links[k]
				case other == g:
				case place[other] >= c.start[g]:
					c.links[place[other]] += l.links[k]
				default:
					place[other], c.to, c.links = int32(len(c.to)), append(c.to, other), append(c.links, l.links[k])
				}
			}
		}
		c.start = append(c.start, int32(len(c.to)))
	}
	return c
}

// solve returns the pressure that drives the given flow out of each node.
func (l *level) solve(ctx context.Context, rhs []float64) ([]float64, error) {
	l.prepare()
	copy(l.rhs, rhs)
	goal := reduction * floats.Norm(rhs, 2)
	l.iterate(maxIterations, func() bool { return ctx.Err() != nil || floats.Norm(l.rhs, 2) <= goal })
	return l.x, ctx.Err()
}

// iterate runs flexible conjugate gradients from x = 0, and leaves the residual in rhs.
func (l *level) iterate(iterations int, done func() bool) {
	clear(l.x)
	curvature := 0.0
	for i := 0; i < iterations && (done == nil || !done()); i++ {
		if l.precondition(); i == 0 {
			copy(l.direction, l.z)
		} else {
			floats.AddScaledTo(l.direction, l.z, -floats.Dot(l.z, l.image)/curvature, l.direction)
		}
		for node, d := range l.direction {
			l.image[node] = l.diagonal[node]*d - l.pull(node, l.direction)
		}
		if curvature = floats.Dot(l.direction, l.image); !(curvature > 0) {
			return
		}
		step := floats.Dot(l.direction, l.rhs) / curvature
		floats.AddScaled(l.x, step, l.direction)
		floats.AddScaled(l.rhs, -step, l.image)
	}
}

// pull returns the sum over a node's links of their conductance times x at the other end.
func (l *level) pull(node int, x []float64) (sum float64) {
	to := l.to[l.start[node]:l.start[node+1]]
	for k, link := range l.links[l.start[node]:][:len(to)] {
		sum += link * x[to[k]]
	}
	return sum
}

// precondition sets z to a rough solution for rhs.
func (l *level) precondition() {
	clear(l.z)
	for node := range l.z {
		l.z[node] = (l.rhs[node] + l.pull(node, l.z)) / l.diagonal[node]
	}
	if l.coarse == nil {
		return
	}
	clear(l.coarse.rhs)
	for node, g := range l.group {
		if g != Ground {
			l.coarse.rhs[g] += l.rhs[node] + l.pull(node, l.z) - l.diagonal[node]*l.z[node]
		}
	}
	l.coarse.iterate(2, nil)
	for node, g := range l.group {
		if g != Ground {
			l.z[node] += l.coarse.x[g]
		}
	}
	for node := len(l.z) - 1; node >= 0; node-- {
		l.z[node] = (l.rhs[node] + l.pull(node, l.z)) / l.diagonal[node]
	}
}
