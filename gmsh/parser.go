package gmsh

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/textfile"
)

// version is a layout of the sections.
type version int

const (
	msh2 version = iota + 1
	msh40
	msh41
)

// id names an entity or a physical group. Each dimension has its own numbers.
type id struct {
	dim int
	tag int64
}

// anyDimension is that of a name in MSH 2.0, where the dimensions share their numbers.
const anyDimension = -1

// parser collects what the sections of a file say.
type parser struct {
	scanner
	version version
	seen    map[string]bool // sections, in lower case

	names      map[id]string  // of the physical groups
	physicals  map[id][]int64 // the groups of each entity
	ghosts     map[int64]bool // entities that copy cells of other partitions
	partitions map[int64]bool // those that the file holds
	hasVolume  bool           // the geometry has, whether or not it is meshed

	nodes    nodeTable
	elements [4]elementList // by dimension

	views      []*sparseView
	viewByName map[viewName]*sparseView

	warnings []string
}

func newParser(ctx context.Context, name string, data []byte, binaryFile bool) *parser {
	return &parser{
		scanner: scanner{ctx: ctx, name: name, data: data, binaryFile: binaryFile},
		seen:    map[string]bool{}, names: map[id]string{}, physicals: map[id][]int64{},
		ghosts: map[int64]bool{}, partitions: map[int64]bool{},
		nodes:      nodeTable{denseLimit: int64(len(data) / 4), sparse: map[int64]int32{}},
		viewByName: map[viewName]*sparseView{},
	}
}

// warnf adds a warning, up to a number that a person would read.
func (p *parser) warnf(format string, args ...any) {
	const most = 20
	switch {
	case len(p.warnings) < most:
		p.warnings = append(p.warnings, p.name+": "+fmt.Sprintf(format, args...))
	case len(p.warnings) == most:
		p.warnings = append(p.warnings, p.name+": further warnings are left out")
	}
}

// sections reads the whole file. Like Gmsh, it ignores text between sections.
func (p *parser) sections() {
	for word := p.word(); len(word) > 0; word = p.word() {
		name := strings.ToLower(string(word[1:]))
		if word[0] != '$' || name == "" || strings.HasPrefix(name, "end") {
			p.restOfLine()
			continue
		}
		p.section, p.seen[name] = string(word[1:]), true
		switch read := p.reader(name); {
		case read == nil:
			p.skipSection()
		case p.version == 0 && name != "meshformat":
			p.failf("$%s comes before $MeshFormat; %s", p.section, damaged)
		case name == "elementdata":
			p.readIfSound(read)
		default:
			read()
			p.endSection()
		}
	}
}

// readIfSound reads a view that the mesh does not need, and passes over it if it is damaged.
func (p *parser) readIfSound(read func()) {
	before, views := p.scanner, len(p.views)
	read()
	if p.endSection(); errors.Is(p.err, fault.ErrInput) {
		p.warnf("a view is left out: %v", p.err)
		for _, view := range p.views[views:] {
			delete(p.viewByName, view.viewName)
		}
		p.scanner, p.views = before, p.views[:views]
		p.skipSection()
	}
}

// reader returns the function that reads a section, or nil if the section is of no use.
func (p *parser) reader(name string) func() {
	old := p.version == msh2
	switch {
	case name == "meshformat":
		return p.readFormat
	case name == "physicalnames":
		return p.readNames
	case name == "entities" && !old:
		return func() { p.beginData(); p.readEntities(false) }
	case name == "partitionedentities" && !old:
		return p.readPartitions
	case (name == "nodes" || name == "parametricnodes") && old:
		return func() { p.readNodeList(name != "nodes") }
	case name == "nodes":
		return p.readNodeBlocks
	case name == "elements" && old:
		return p.readElementList
	case name == "elements":
		return p.readElementBlocks
	case name == "nodedata", name == "elementdata":
		return func() { p.readView(name == "elementdata") }
	}
	return nil
}

func (p *parser) readFormat() {
	number, isBinary, size := p.float(), p.integer(), p.integer()
	v := map[float64]version{2: msh2, 2.1: msh2, 2.2: msh2, 4: msh40, 4.1: msh41}[number]
	p.binaryPart = isBinary == 1 // each view that is appended has its own $MeshFormat
	switch {
	case v == 0:
		p.failf("MSH version %g is not supported, only 2.2, 4.0 and 4.1; %s", number, resave)
	case isBinary != 0 && isBinary != 1, p.binaryPart && !p.binaryFile:
		p.failf("the file type is %d, which does not fit the file's content; it may have passed through a text editor, so save it again from Gmsh", isBinary)
	case p.binaryPart && v == msh40:
		p.failf("binary MSH 4.0 is not supported; %s", resave)
	case p.binaryPart && size != 8 && (size != 4 || v == msh2):
		p.failf("a data size of %d bytes is not supported; %s", size, resave)
	case p.seen["elements"]:
		// Views are often appended in another version than the mesh, and are the same in all.
		v = p.version
	}
	p.version, p.sizeBytes, p.order = v, int(size), binary.LittleEndian
	if p.beginData(); !p.raw {
		return
	}
	switch p.integer() {
	case 1:
	case 1 << 24:
		p.order = binary.BigEndian
	default:
		p.failf("the header says binary, but the mark of the byte order is missing; save the mesh again from Gmsh")
	}
}

func (p *parser) readNames() {
	for n := p.count(p.integer(), "names", 3); n > 0 && p.err == nil; n-- {
		p.beginRecord()
		group := id{dim: anyDimension}
		if p.version != msh2 || !p.nameIsSecond() {
			group.dim = p.dimension()
		}
		group.tag = magnitude(p.integer())
		p.names[group], p.inRecord = p.quoted(), false
	}
}

// nameIsSecond reports whether a line of $PhysicalNames has no dimension before its number.
func (p *parser) nameIsSecond() bool {
	start := p.at
	p.word()
	second := p.word()
	p.at = start
	return len(second) > 0 && !strings.ContainsRune("-0123456789", rune(second[0]))
}

// quoted reads the rest of the line as a name, with or without its quotes.
func (p *parser) quoted() string {
	p.skipSpace()
	p.last = p.at
	text := p.restOfLine()
	if inner, open := bytes.CutPrefix(text, []byte(`"`)); open {
		end := bytes.LastIndexByte(inner, '"')
		if end < 0 {
			p.unexpected(text, "a name between two quotes")
			return ""
		}
		text = inner[:end]
	}
	if p.binaryFile {
		var err error
		if text, err = textfile.Decode(text); err != nil {
			p.failf("a name in $%s is not text; %s", p.section, damaged)
		}
	}
	return string(text)
}

func (p *parser) dimension() int {
	dim := p.integer()
	if dim < 0 || dim > 3 {
		p.failf("$%s has the dimension %d, not 0 to 3; %s", p.section, dim, damaged)
		return 0
	}
	return int(dim)
}

// magnitude drops the sign of a physical tag, which gives only an orientation.
func magnitude(tag int64) int64 { return max(tag, -tag) }
