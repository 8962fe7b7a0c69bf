// Package network balances the flows in a network of pipes by the least change.
//
// The change that minimises Σ change² / conductance is the flow that a pressure at the nodes drives.
// That pressure solves a Laplace equation on the graph, in a time that is linear in its size.
package network

import (
	"context"
	"slices"
)

// Ground is the end of a pipe that leads out of the network.
const Ground int32 = -1

// Pipe joins a node to another, or to the Ground.
type Pipe struct {
	From, To    int32
	Conductance float64 // 0 if its flow must not change
}

// Network is a set of nodes with their pipes. One goroutine may use it, for one set after another.
type Network struct {
	Nodes int
	Pipes []Pipe

	dense []float64 // scratch for small networks
}

// denseNodes is the size up to which elimination is quicker than setting up a multigrid.
const denseNodes = 100

// Excess returns what flows out of each node, less what flows in.
func (n *Network) Excess(flows []float64) []float64 {
	excess := make([]float64, n.Nodes)
	n.addExcess(excess, flows)
	return excess
}

func (n *Network) addExcess(excess, flows []float64) {
	for i, p := range n.Pipes {
		if excess[p.From] += flows[i]; p.To != Ground {
			excess[p.To] -= flows[i]
		}
	}
}

// Balance changes the flow in each pipe, so that as much leaves each node as enters it, to rounding.
// A part that no conducting pipe joins to the Ground keeps its excess, at one of its nodes.
func (n *Network) Balance(ctx context.Context, flows []float64) error {
	forest := n.spanningForest()
	// Without the excess of such parts, the equation for the pressure has a solution.
	excess := n.Excess(flows)
	stranded := forest.drain(n, slices.Clone(excess), nil)
	for _, root := range forest.roots {
		excess[root] -= stranded[root]
	}
	pressure, err := newLevel(n.Nodes, n.Pipes, forest.roots).solve(ctx, excess)
	if err != nil {
		return err
	}
	n.drive(flows, pressure)
	// What the iteration has left over is too small for its way out to matter.
	forest.drain(n, n.Excess(flows), flows)
	return nil
}

// drive takes from the flows what a pressure drives.
func (n *Network) drive(flows, pressure []float64) {
	for i, p := range n.Pipes {
		drop := pressure[p.From]
		if p.To != Ground {
			drop -= pressure[p.To]
		}
		flows[i] -= p.Conductance * drop
	}
}

// BalanceClosed is Balance for a connected network whose pipes to the Ground do not conduct.
// A small one takes no new memory.
func (n *Network) BalanceClosed(ctx context.Context, flows []float64) error {
	size := n.Nodes
	if size > denseNodes {
		return n.Balance(ctx, flows)
	}
	n.dense = slices.Grow(n.dense[:0], size*(size+2))[:size*(size+2)]
	clear(n.dense)
	pressure, total, links := n.dense[:size], n.dense[size:2*size], n.dense[2*size:]
	n.addExcess(pressure, flows)
	for _, p := range n.Pipes {
		if p.To != Ground {
			links[int(max(p.From, p.To))*size+int(min(p.From, p.To))] += p.Conductance
		}
	}
	// Each node in turn gives way to pipes between its neighbours. This form of Gaussian elimination
	// subtracts nothing, so it keeps its digits however much the conductances differ.
	for node := size - 1; node > 0; node-- {
		row := links[node*size:][:node]
		for _, link := range row {
			total[node] += link
		}
		for i, link := range row {
			if link > 0 {
				share := link / total[node]
				pressure[i] += share * pressure[node]
				for j, other := range row[:i] {
					links[i*size+j] += share * other
				}
			}
		}
	}
	for node := range size {
		for i, link := range links[node*size:][:node] {
			pressure[node] += link * pressure[i]
		}
		if pressure[node] /= total[node]; total[node] == 0 {
			pressure[node] = 0
		}
	}
	n.drive(flows, pressure)
	return nil
}

// forest leads from each node along conducting pipes to the Ground or, failing that, to a root.
type forest struct {
	order []int32 // of the nodes: each after the one to which it leads
	way   []int32 // by node: its pipe, or −1 at a root
	roots []int32
}

// spanningForest searches breadth first, which keeps the ways short.
func (n *Network) spanningForest() forest {
	const unseen, root = -2, -1
	f := forest{order: make([]int32, 0, n.Nodes), way: slices.Repeat([]int32{unseen}, n.Nodes)}
	start, at := byNode(n.Nodes, n.Pipes)
	next := 0
	reach := func(node, way int32) {
		if node != Ground && f.way[node] == unseen {
			f.way[node], f.order = way, append(f.order, node)
		}
	}
	spread := func() {
		for ; next < len(f.order); next++ {
			node := f.order[next]
			for _, i := range at[start[node]:start[node+1]] {
				reach(n.Pipes[i].other(node), i)
			}
		}
	}
	for i, p := range n.Pipes {
		if p.To == Ground && p.Conductance > 0 {
			reach(p.From, int32(i))
		}
	}
	for node := range int32(n.Nodes) {
		if spread(); f.way[node] == unseen {
			f.roots = append(f.roots, node)
			reach(node, root)
		}
	}
	return f
}

func (p Pipe) other(node int32) int32 { return p.From + p.To - node }

// byNode lists the conducting pipes between nodes: those at a node are at[start[node]:start[node+1]].
func byNode(nodes int, pipes []Pipe) (start, at []int32) {
	start = make([]int32, nodes+2)
	joins := func(p Pipe) bool { return p.To != Ground && p.Conductance > 0 }
	for _, p := range pipes {
		if joins(p) {
			start[p.From+2]++
			start[p.To+2]++
		}
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	at = make([]int32, start[nodes+1])
	for i, p := range pipes {
		if joins(p) {
			for _, node := range [2]int32{p.From, p.To} {
				at[start[node+1]] = int32(i)
				start[node+1]++
			}
		}
	}
	return start[:nodes+1], at
}

// drain passes each node's excess on along its way, and changes the flows to match if they are given.
// It returns the excess, which is then right at the roots.
func (f forest) drain(n *Network, excess, flows []float64) []float64 {
	for _, node := range slices.Backward(f.order) {
		way := f.way[node]
		if way < 0 {
			continue
		}
		p := n.Pipes[way]
		if next := p.other(node); next != Ground {
			excess[next] += excess[node]
		}
		switch {
		case flows == nil:
		case node == p.From:
			flows[way] -= excess[node]
		default:
			flows[way] += excess[node]
		}
	}
	return excess
}
