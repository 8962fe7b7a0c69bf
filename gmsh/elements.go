package gmsh

import (
	"slices"

	"github.com/afem/afem/internal/flow/polymesh"
)

// shape is a family of element types.
type shape struct {
	name, plural string
	dim          int
	corners      int
	nodeCounts   map[int]int // by Gmsh's number of the type
}

// shapes starts with the simplex of each dimension.
var shapes = []shape{
	{"point", "points", 0, 1, map[int]int{15: 1}},
	{"line", "lines", 1, 2, map[int]int{1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11}},
	{"triangle", "triangles", 2, 3, map[int]int{
		2: 3, 9: 6, 21: 10, 23: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66,
		20: 9, 22: 12, 24: 15, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30, // without inner nodes
	}},
	{"tetrahedron", "tetrahedra", 3, 4, map[int]int{
		4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 71: 84, 72: 120, 73: 165, 74: 220, 75: 286,
		137: 16, 32: 22, 33: 28, 79: 34, 80: 40, 81: 46, 82: 52, 83: 58, // without inner nodes
	}},
	{"quadrilateral", "quadrilaterals", 2, 4, map[int]int{3: 4, 10: 9, 36: 16, 37: 25, 38: 36, 47: 49, 16: 8, 39: 12, 40: 16, 41: 20}},
	{"hexahedron", "hexahedra", 3, 8, map[int]int{5: 8, 12: 27, 92: 64, 93: 125, 17: 20, 99: 32}},
	{"prism", "prisms", 3, 6, map[int]int{6: 6, 13: 18, 90: 40, 91: 75, 18: 15}},
	{"pyramid", "pyramids", 3, 5, map[int]int{7: 5, 14: 14, 118: 30, 119: 55, 19: 13}},
}

// elementType is a shape with a number of nodes. The corners come first.
type elementType struct {
	*shape
	nodes int
}

var elementTypes = func() (table [138]elementType) {
	for i := range shapes {
		for number, nodes := range shapes[i].nodeCounts {
			table[number] = elementType{&shapes[i], nodes}
		}
	}
	return table
}()

// element is a record of the file.
type element struct {
	tag    int64
	offset int   // in the file
	owner  int64 // the physical group in MSH 2, the entity in MSH 4
}

// elementList holds the elements of one dimension.
type elementList struct {
	records     []element
	corners     polymesh.Lists // by record: positions in the node table
	higherOrder bool
}

func (l *elementList) reserve(n, corners int) {
	l.records = slices.Grow(l.records, n)
	l.corners = polymesh.Lists{Ends: slices.Grow(l.corners.Ends, n), Items: slices.Grow(l.corners.Items, n*corners)}
}

func (p *parser) elementType(number int64) elementType {
	if number < 0 || number >= int64(len(elementTypes)) || elementTypes[number].shape == nil {
		p.failf("element type %d is not supported; mesh with elements of a lower order", number)
		return elementType{&shapes[0], 1}
	}
	return elementTypes[number]
}

// nodeTag reads the number of a node or an element in $Elements.
func (p *parser) nodeTag() int64 {
	if p.version == msh41 {
		return p.size()
	}
	return p.integer()
}

// readElement reads the nodes that end an element's record.
func (p *parser) readElement(kind elementType, e element) {
	var corners [8]int32
	for i := range kind.nodes {
		tag := p.nodeTag()
		if i >= kind.corners {
			continue
		}
		if corners[i] = p.nodes.find(tag); corners[i] < 0 && p.err == nil {
			p.missingNode(kind, tag)
		}
	}
	p.endRecord()
	list := &p.elements[kind.dim]
	if len(list.records) == cap(list.records) {
		list.reserve(len(list.records), kind.corners) // append would copy five times as much
	}
	list.records = append(list.records, e)
	list.corners.Add(corners[:kind.corners]...)
	list.higherOrder = list.higherOrder || kind.nodes > kind.corners
}

func (p *parser) missingNode(kind elementType, tag int64) {
	if p.at == len(p.data) {
		p.failAtEnd()
	}
	p.failf("a %s has node %d, which no $Nodes section before it lists; %s", kind.name, tag, damaged)
}

// readElementList reads the elements of MSH 2. In binary, runs of them share a header.
func (p *parser) readElementList() {
	left := p.count(p.integer(), "elements", 2)
	for p.beginData(); left > 0 && p.err == nil; {
		var kind elementType
		run, tags := 1, 0
		if p.raw {
			kind, run = p.elementType(p.integer()), p.count(p.integer(), "elements", 2)
			if tags = p.count(p.integer(), "tags", 1); run > left {
				p.failf("a run of %d elements is longer than the rest of $Elements; %s", run, damaged)
			}
		}
		for left -= run; run > 0 && p.err == nil; run-- {
			e := element{offset: p.beginRecord()}
			if e.tag = p.integer(); !p.raw {
				kind, tags = p.elementType(p.integer()), p.count(p.integer(), "tags", 1)
			}
			for i := range tags {
				if tag := p.integer(); i == 0 {
					e.owner = magnitude(tag)
				}
			}
			p.readElement(kind, e)
		}
	}
}

// readElementBlocks reads the elements of MSH 4.
func (p *parser) readElementBlocks() {
	check := func(total int64) int { return p.count(total, "elements", 2) }
	p.readBlocks("elements", check, func(entity id, number int64, n int) {
		kind := p.elementType(number)
		n = p.count(int64(n), "elements", 1+kind.nodes)
		list := &p.elements[kind.dim]
		before, corners := len(list.records), len(list.corners.Items)
		list.reserve(n, kind.corners)
		for ; n > 0 && p.err == nil; n-- {
			e := element{offset: p.beginRecord(), owner: entity.tag}
			e.tag = p.nodeTag()
			p.readElement(kind, e)
		}
		if _, known := p.physicals[entity]; p.ghosts[entity.tag] && !known {
			list.records, list.corners = list.records[:before], polymesh.Lists{Ends: list.corners.Ends[:before], Items: list.corners.Items[:corners]}
		}
	})
}
