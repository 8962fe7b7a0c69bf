package vtk

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
	"github.com/afem/afem/internal/flow/polymesh"
	"github.com/afem/afem/mesh"
)

// legacyTypes gives the name that XML has for each type of number.
var legacyTypes = map[string]string{
	"char": "Int8", "signed_char": "Int8", "unsigned_char": "UInt8", "short": "Int16", "unsigned_short": "UInt16",
	"int": "Int32", "unsigned_int": "UInt32", "vtkidtype": "Int32", "long": "Int64", "unsigned_long": "UInt64",
	"float": "Float32", "double": "Float64",
	"vtktypeint8": "Int8", "vtktypeint16": "Int16", "vtktypeint32": "Int32", "vtktypeint64": "Int64",
	"vtktypeuint8": "UInt8", "vtktypeuint16": "UInt16", "vtktypeuint32": "UInt32", "vtktypeuint64": "UInt64",
}

// attributeWidths gives the components of the attributes whose line is "KEYWORD name type".
var attributeWidths = map[string]int{"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6, "global_ids": 1, "pedigree_ids": 1, "edge_flags": 1}

// legacy reads a file in the legacy format. It keeps its first error, and returns nothing after that.
type legacy struct {
	*reader
	piece
	data   []byte
	at     int
	binary bool
	err    error

	place polymesh.Place // of the arrays that follow
	rows  int            // that each of them has; negative before POINT_DATA and CELL_DATA

	poly            [4]polymesh.Lists // the cells of polyKinds
	size            [3]int            // of a structured grid
	origin, spacing [3]float64
	axes            [3][]float64
}

func (r *reader) readLegacy(data []byte) ([]*piece, error) {
	l := &legacy{reader: r, data: data, rows: -1, spacing: [3]float64{1, 1, 1}}
	l.skipSpace()
	l.line() // the version
	l.line() // the title
	switch format := l.keyword(); format {
	case "ascii", "binary":
		l.binary = format == "binary"
	default:
		l.unexpected(format, "ASCII or BINARY")
	}
	for keyword := l.keyword(); keyword != ""; keyword = l.keyword() {
		if !l.geometry(keyword) && !l.attribute(keyword) {
			l.unexpected(keyword, "a keyword of the format")
		}
	}
	for i, kind := range polyKinds {
		l.addAll(&l.poly[i], kind.cellType)
	}
	if l.size != [3]int{} {
		l.finishLattice()
	}
	return []*piece{&l.piece}, l.err
}

func (l *legacy) failf(format string, args ...any) {
	if l.err != nil {
		return
	}
	place := fmt.Sprintf("byte %d", l.at)
	if !l.binary {
		place = fmt.Sprintf("line %d", 1+bytes.Count(l.data[:l.at], []byte{'\n'}))
	}
	l.err = fault.Inputf("%s: %s", place, fmt.Sprintf(format, args...))
}

func (l *legacy) unexpected(word, wanted string) {
	if l.at == len(l.data) {
		l.failf("the file ends where %s should follow; %s", wanted, formats.Truncated)
	}
	l.failf("found %s in place of %s; %s", formats.Excerpt([]byte(word)), wanted, damaged)
}

func (l *legacy) skipSpace() {
	for l.at < len(l.data) && l.data[l.at] <= ' ' {
		l.at++
	}
}

// line returns the rest of the line, trimmed, and moves to the next.
func (l *legacy) line() []byte {
	line, rest, _ := bytes.Cut(l.data[l.at:], []byte{'\n'})
	l.at = len(l.data) - len(rest)
	return bytes.TrimSpace(line)
}

func (l *legacy) word() []byte {
	if l.err != nil {
		return nil
	}
	l.skipSpace()
	start := l.at
	for l.at < len(l.data) && l.data[l.at] > ' ' {
		l.at++
	}
	return l.data[start:l.at]
}

func (l *legacy) keyword() string { return strings.ToLower(string(l.word())) }

// takes moves past a keyword, if that comes next.
func (l *legacy) takes(keyword string) bool {
	before := l.at
	if l.keyword() == keyword {
		return true
	}
	l.at = before
	return false
}

func (l *legacy) count() int {
	word := string(l.word())
	n, err := strconv.ParseUint(word, 10, 31)
	if err != nil {
		l.unexpected(word, "a count below 2147483648")
		return 0
	}
	return int(n)
}

func (l *legacy) number() float64 {
	word := l.word()
	x, ok := formats.Number(word)
	if !ok {
		l.unexpected(string(word), "a number")
	}
	return x
}

// numbers reads count numbers of a type, which start on the next line, and their metadata.
func (l *legacy) numbers(count int, typeName string) (numbers []float64) {
	kind, known := xmlKinds[legacyTypes[typeName]]
	each := 1
	if l.binary {
		each = kind.Size
		if l.at > 0 && l.data[l.at-1] != '\n' {
			l.line()
		}
	}
	switch left := len(l.data) - l.at; {
	case l.err != nil:
	case l.ctx.Err() != nil:
		l.err = l.ctx.Err()
	case !known:
		l.unexpected(typeName, "a type of number")
	case count > left/each:
		l.failf("%d numbers are announced, more than the remaining %d bytes can hold; the count is wrong or %s", count, left, formats.Truncated)
	case l.binary:
		numbers = kind.Append(make([]float64, 0, count), l.data[l.at:][:count*each], binary.BigEndian)
		l.at += count * each
	default:
		for numbers = make([]float64, 0, count); len(numbers) < count && l.err == nil; {
			numbers = append(numbers, l.number())
		}
	}
	l.skipMetadata()
	return numbers
}

// skipMetadata moves past a block that ends with an empty line.
func (l *legacy) skipMetadata() {
	if !l.takes("metadata") {
		return
	}
	for l.line(); len(l.line()) > 0; {
	}
	// The name of a component may be empty too, so the block may go on.
	if l.takes("information") {
		for l.line(); len(l.line()) > 0; {
		}
	}
}

func (l *legacy) indices(count int, typeName string) []int32 {
	indices, ok := formats.Indices(l.numbers(count, typeName), math.MaxInt32)
	if !ok {
		l.failf("the cells have a negative or broken number; %s", damaged)
	}
	return indices
}

// lists reads cells: each after its length or, from version 5 on, as offsets and points.
func (l *legacy) lists() (cells polymesh.Lists) {
	count, size := l.count(), l.count()
	var ok bool
	if l.takes("offsets") {
		starts := l.indices(count, l.keyword())
		if ok = l.takes("connectivity"); ok {
			cells.Items = l.indices(size, l.keyword())
		}
		if len(starts) > 0 {
			cells.Ends, ok = starts[1:], ok && starts[0] == 0 && slices.IsSorted(starts) && int(starts[len(starts)-1]) == len(cells.Items)
		}
	} else {
		ok = unpackLists(l.indices(size, "int"), count, &cells)
	}
	if !ok {
		l.unexpected(string(l.word()), "the end of cells that fit their counts")
		return polymesh.Lists{}
	}
	return cells
}

// geometry reads a section that gives points or cells.
func (l *legacy) geometry(keyword string) bool {
	for i, kind := range polyKinds {
		if keyword == kind.keyword {
			l.poly[i] = l.lists()
			return true
		}
	}
	switch keyword {
	case "dataset":
		l.word() // the sections tell which
	case "points":
		l.points = formats.Points(l.numbers(3*l.count(), l.keyword()))
	case "cells":
		l.cells = l.lists()
	case "cell_types":
		l.types = l.indices(l.count(), "int")
	case "dimensions":
		l.size = [3]int{l.count(), l.count(), l.count()}
	case "origin":
		l.origin = [3]float64{l.number(), l.number(), l.number()}
	case "spacing", "aspect_ratio":
		l.spacing = [3]float64{l.number(), l.number(), l.number()}
	case "x_coordinates", "y_coordinates", "z_coordinates":
		l.axes[keyword[0]-'x'] = l.numbers(l.count(), l.keyword())
	default:
		return false
	}
	return true
}

// finishLattice makes the cells of a structured grid, and its points if the file has none.
func (l *legacy) finishLattice() {
	count := float64(l.size[0]) * float64(l.size[1]) * float64(l.size[2])
	if !slices.ContainsFunc(l.arrays, func(a array) bool { return 8*float64(len(a.data)) >= count }) && float64(len(l.points)) != count || count == 0 {
		l.failf("DIMENSIONS announces %.0f points, which fits neither the points nor the arrays; %s", count, damaged)
	}
	if l.err != nil {
		return
	}
	if l.points == nil {
		at := func(axis, i int) float64 {
			if l.axes[axis] == nil {
				return l.origin[axis] + float64(i)*l.spacing[axis]
			}
			if len(l.axes[axis]) != l.size[axis] {
				return math.NaN()
			}
			return l.axes[axis][i]
		}
		for i := range int(count) {
			l.points = append(l.points, mesh.Point{X: at(0, i%l.size[0]), Y: at(1, i/l.size[0]%l.size[1]), Z: at(2, i/l.size[0]/l.size[1])})
		}
	}
	l.addLattice(l.size)
}

// attribute reads a section that gives arrays.
func (l *legacy) attribute(keyword string) bool {
	colours := "float"
	if l.binary {
		colours = "unsigned_char"
	}
	rows := max(l.rows, 0)
	switch keyword {
	case "point_data":
		l.place, l.rows = polymesh.OnPoints, l.count()
	case "cell_data":
		l.place, l.rows = polymesh.OnCells, l.count()
	case "scalars":
		name, typeName, components := string(l.word()), l.keyword(), 1
		if n, err := strconv.ParseUint(string(l.line()), 10, 16); err == nil {
			components = int(n)
		}
		if l.takes("lookup_table") {
			l.line()
		}
		l.readArray(name, components, rows, typeName)
	case "color_scalars":
		l.word()
		l.numbers(l.count()*rows, colours)
	case "lookup_table":
		l.word()
		l.numbers(4*l.count(), colours)
	case "texture_coordinates":
		l.word()
		l.numbers(l.count()*rows, l.keyword())
	case "field":
		l.word()
		for n := l.count(); n > 0 && l.err == nil; n-- {
			if name := string(l.word()); name != "NULL_ARRAY" {
				l.readArray(name, l.count(), l.count(), l.keyword())
			}
		}
	default:
		if attributeWidths[keyword] == 0 {
			return false
		}
		l.readArray(string(l.word()), attributeWidths[keyword], rows, l.keyword())
	}
	return true
}

func (l *legacy) readArray(name string, components, rows int, typeName string) {
	if typeName == "string" {
		l.skipStrings(components * rows)
		return
	}
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	if data := l.numbers(components*rows, typeName); l.rows >= 0 && l.array(name, l.place) == nil {
		l.arrays = append(l.arrays, array{name, l.place, components, data})
	}
}

// skipStrings moves past lines or, in a binary file, past strings that follow their length. The
// first two bits of the length tell whether it has 8, 4, 2 or 1 bytes.
func (l *legacy) skipStrings(count int) {
	for l.line(); count > 0 && l.at < len(l.data); count-- {
		if !l.binary {
			l.line()
			continue
		}
		end := min(l.at+8>>(l.data[l.at]>>6), len(l.data))
		length := uint64(l.data[l.at] & 0x3f)
		for _, b := range l.data[l.at+1 : end] {
			length = length<<8 | uint64(b)
		}
		l.at = end + int(min(length, uint64(len(l.data)-end)))
	}
	l.skipMetadata()
}
