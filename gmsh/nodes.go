package gmsh

import (
	"math"
	"slices"

	"github.com/afem/afem/mesh"
)

// nodeTable holds the nodes in the order of the file, and finds them by their tags.
type nodeTable struct {
	points []mesh.Point

	// Both give a position in points plus one. Tags below denseLimit, which is in proportion
	// to the file, are in dense.
	dense      []int32
	sparse     map[int64]int32
	denseLimit int64
}

// find returns the position of a node, or −1.
func (t *nodeTable) find(tag int64) int32 {
	if tag >= 0 && tag < int64(len(t.dense)) {
		return t.dense[tag] - 1
	}
	return t.sparse[tag] - 1
}

func (t *nodeTable) add(tag int64, point mesh.Point) {
	t.points = append(t.points, point)
	if tag < 0 || tag >= t.denseLimit {
		t.sparse[tag] = int32(len(t.points))
		return
	}
	if missing := int(tag) + 1 - len(t.dense); missing > 0 {
		t.dense = append(t.dense, make([]int32, missing)...)
	}
	t.dense[tag] = int32(len(t.points))
}

// reserveNodes checks a count of nodes and makes room for them.
func (p *parser) reserveNodes(announced int64) int {
	n := p.count(announced, "nodes", 4)
	if n >= math.MaxInt32-len(p.nodes.points) {
		p.failf("the file has more than %d nodes; use a coarser mesh", math.MaxInt32-1)
		return 0
	}
	p.nodes.points = slices.Grow(p.nodes.points, n)
	return n
}

// readPoint reads the coordinates of a node.
func (p *parser) readPoint(tag int64) {
	point := mesh.Point{X: p.float(), Y: p.float(), Z: p.float()}
	switch known := p.nodes.find(tag); {
	case p.err != nil:
	case !point.Finite():
		p.failf("node %d is at %s, which is not finite; %s", tag, point.Text(3), damaged)
	case known < 0:
		p.nodes.add(tag, point)
	case p.nodes.points[known] != point:
		p.failf("node %d is listed twice, at %s and at %s; give each node its own number",
			tag, p.nodes.points[known].Text(3), point.Text(3))
	}
}

// readNodeList reads the nodes of MSH 2.
func (p *parser) readNodeList(parametric bool) {
	n := p.reserveNodes(p.integer())
	for p.beginData(); n > 0 && p.err == nil; n-- {
		p.beginRecord()
		p.readPoint(p.integer())
		if parametric {
			dim := p.dimension()
			p.integer()
			p.skipFloats(dim % 3) // curves and surfaces have parameters, volumes none
		}
		p.endRecord()
	}
}

// readNodeBlocks reads the nodes of MSH 4.
func (p *parser) readNodeBlocks() {
	var tags []int64
	p.readBlocks("nodes", p.reserveNodes, func(entity id, parametric int64, n int) {
		tags = tags[:0]
		for p.version == msh41 && len(tags) < n && p.err == nil {
			tags = append(tags, p.size())
		}
		for i := 0; i < n && p.err == nil; i++ {
			if p.beginRecord(); p.version == msh40 {
				tags = append(tags, p.integer())
			}
			if p.readPoint(tags[i]); parametric != 0 {
				p.skipFloats(entity.dim)
			}
			p.endRecord()
		}
	})
}

// readBlocks reads the frame that $Nodes and $Elements share in MSH 4: a total, which check
// accepts, and blocks with an entity, a kind and a count.
func (p *parser) readBlocks(things string, check func(total int64) int, block func(entity id, kind int64, n int)) {
	p.beginData()
	blocks, total := p.count(p.size(), "blocks", 4), check(p.size())
	header, left := p.last, total
	if p.version == msh41 {
		p.size() // the lowest and the highest tag
		p.size()
	}
	for ; blocks > 0 && p.err == nil; blocks-- {
		var entity id
		if p.version == msh41 {
			entity.dim, entity.tag = p.dimension(), p.integer()
		} else {
			entity.tag, entity.dim = p.integer(), p.dimension()
		}
		kind, n := p.integer(), p.count(p.size(), things, 2)
		if left -= n; left < 0 {
			p.failf("the blocks of $%s hold more than the %d %s that it announces; %s", p.section, total, things, damaged)
			return
		}
		block(entity, kind, n)
	}
	if left > 0 && p.err == nil {
		p.last = header
		p.failf("$%s announces %d %s, but its blocks hold %d; %s", p.section, total, things, total-left, damaged)
	}
}
