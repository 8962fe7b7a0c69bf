package vtk

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
)

var xmlKinds = map[string]formats.Kind{
	"Int8": {Size: 1, Signed: true}, "Int16": {Size: 2, Signed: true}, "Int32": {Size: 4, Signed: true}, "Int64": {Size: 8, Signed: true},
	"UInt8": {Size: 1}, "UInt16": {Size: 2}, "UInt32": {Size: 4}, "UInt64": {Size: 8},
	"Float32": {Size: 4, Real: true}, "Float64": {Size: 8, Real: true},
}

// compressors unpack one block into a buffer of its exact size. No block grows by more than the ratio.
var compressors = map[string]struct {
	unpack func(to, from []byte) error
	ratio  float64
}{
	"vtkZLibDataCompressor": {unpackZlib, 1100},
	"vtkLZ4DataCompressor":  {unpackLZ4, 260},
	"vtkLZMADataCompressor": {unpackXZ, 8000},
}

// decoder reads the arrays of an XML file. It keeps its first error, and returns nothing after that.
type decoder struct {
	*reader
	order      binary.ByteOrder
	header     formats.Kind // of the sizes before binary data
	compressor string
	appended   *element
	array      string // the one being read
	err        error
}

func (r *reader) newDecoder(root *element) *decoder {
	d := &decoder{reader: r, order: binary.LittleEndian, header: xmlKinds["UInt32"],
		compressor: root.attribute("compressor"), appended: root.child("AppendedData")}
	if root.attribute("byte_order") == "BigEndian" {
		d.order = binary.BigEndian
	}
	if root.attribute("header_type") == "UInt64" {
		d.header = xmlKinds["UInt64"]
	}
	return d
}

func (d *decoder) failf(format string, args ...any) {
	if d.err == nil {
		d.err = fault.Inputf(format, args...)
	}
}

func (d *decoder) take(count int64, size int) bool {
	if err := d.budget.Take(count, size); err != nil {
		d.failf("the array %s: %w", d.array, err)
	}
	return d.err == nil
}

// numbers reads an array that must have count numbers, unless that is anyCount.
func (d *decoder) numbers(e *element, name string, count int) (numbers []float64) {
	if d.array = formats.Excerpt([]byte(name)); d.err == nil {
		d.err = d.ctx.Err()
	}
	if count == 0 || d.err != nil {
		return nil
	}
	if e == nil {
		d.failf("the array %s is missing; %s", d.array, damaged)
		return nil
	}
	switch format := e.attribute("format"); format {
	case "ascii", "":
		numbers = d.fromText(e.text)
	case "binary":
		numbers = d.fromBinary(e, &stream{rest: e.text, base64: true})
	default:
		offset, err := strconv.Atoi(e.attribute("offset"))
		if err != nil || d.appended == nil || offset < 0 || offset > len(d.appended.text) {
			d.failf("the array %s starts outside the appended data; %s", d.array, damaged)
			return nil
		}
		numbers = d.fromBinary(e, &stream{rest: d.appended.text[offset:], base64: d.appended.attribute("encoding") != "raw"})
	}
	if count != anyCount && len(numbers) != count {
		d.failf("the array %s has %d numbers, and the counts of the file ask for %d; %s", d.array, len(numbers), count, damaged)
	}
	if d.err != nil {
		return nil
	}
	return numbers
}

func (d *decoder) fromText(text []byte) (numbers []float64) {
	for word := range bytes.FieldsSeq(text) {
		x, ok := formats.Number(word)
		if !ok {
			d.failf("the array %s has %s in place of a number; %s", d.array, formats.Excerpt(word), damaged)
			return nil
		}
		numbers = append(numbers, x)
	}
	return numbers
}

func (d *decoder) fromBinary(e *element, s *stream) (numbers []float64) {
	kind, known := xmlKinds[e.attribute("type")]
	compressor, supported := compressors[d.compressor]
	switch {
	case !known:
		d.failf("the array %s has the unknown type %s; %s", d.array, formats.Excerpt([]byte(e.attribute("type"))), damaged)
		return nil
	case d.compressor == "":
		size := d.sizes(s, 1)
		if size == nil {
			return nil
		}
		if data := d.bytes(s, size[0]); d.take(int64(len(data)/kind.Size), 8) {
			return kind.Append(make([]float64, 0, len(data)/kind.Size), data, d.order)
		}
		return nil
	case !supported:
		d.failf("the compressor %s is unknown; write the file with zlib, LZ4, LZMA or none", formats.Excerpt([]byte(d.compressor)))
		return nil
	}
	head := d.sizes(s, 3) // the number of blocks, their size, and that of the last if it is less
	if head == nil {
		return nil
	}
	var data []byte
	for i, packed := range d.sizes(s, head[0]) {
		size, block := head[1], d.bytes(s, packed)
		if float64(i+1) == head[0] && head[2] > 0 {
			size = head[2]
		}
		if size > compressor.ratio*packed {
			d.failf("the array %s announces %.0f bytes in a compressed block of %.0f, which cannot be; %s", d.array, size, packed, damaged)
		}
		if d.err == nil {
			d.err = d.ctx.Err()
		}
		if d.err != nil || !d.take(int64(size)/int64(kind.Size), 8+kind.Size) {
			return nil
		}
		start := len(data)
		data = slices.Grow(data, int(size))[:start+int(size)]
		if err := compressor.unpack(data[start:], block); err != nil {
			d.failf("the array %s cannot be unpacked (%w); %s", d.array, err, damaged)
		}
	}
	return kind.Append(make([]float64, 0, len(data)/kind.Size), data, d.order)
}

func (d *decoder) sizes(s *stream, count float64) []float64 {
	return d.header.Append(nil, d.bytes(s, count*float64(d.header.Size)), d.order)
}

func (d *decoder) bytes(s *stream, count float64) []byte {
	data, ok := s.next(int(min(count, math.MaxInt/2)))
	if !ok {
		d.failf("the array %s announces %.0f bytes, more than the file has for it; the size is wrong or %s", d.array, count, formats.Truncated)
	}
	return data
}

// stream yields the bytes of an array.
type stream struct {
	rest    []byte
	base64  bool
	decoded []byte // and not yet taken
}

func (s *stream) next(n int) (data []byte, ok bool) {
	from := &s.rest
	if s.base64 {
		// Sizes and data may be encoded apart, with padding between them, so this goes by fours.
		from = &s.decoded
		s.decoded = slices.Grow(s.decoded, min(n, len(s.rest)))
		var four [4]byte
		var three [3]byte
		for filled := 0; len(s.decoded) < n && len(s.rest) > 0; s.rest = s.rest[1:] {
			if s.rest[0] <= ' ' {
				continue
			}
			if four[filled], filled = s.rest[0], (filled+1)%4; filled == 0 {
				count, err := base64.StdEncoding.Decode(three[:], four[:])
				if err != nil {
					return nil, false
				}
				s.decoded = append(s.decoded, three[:count]...)
			}
		}
	}
	if n > len(*from) {
		return nil, false
	}
	data, *from = (*from)[:n], (*from)[n:]
	return data, true
}

var errBlockSize = errors.New("a block has not the size that is announced")

// fill reads exactly len(to) bytes and the end, at which a checksum is tested.
func fill(to []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, to); err != nil {
		return err
	}
	n, err := io.CopyN(io.Discard, r, 1)
	if n > 0 {
		return errBlockSize
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func unpackZlib(to, from []byte) error {
	r, err := zlib.NewReader(bytes.NewReader(from))
	if err != nil {
		return err
	}
	return fill(to, r)
}

func unpackLZ4(to, from []byte) error {
	n, err := lz4.UncompressBlock(from, to)
	if err == nil && n != len(to) {
		return errBlockSize
	}
	return err
}

func unpackXZ(to, from []byte) error {
	// Each block of some kilobytes asks for a dictionary of many megabytes, which the decoder would
	// allocate. The block's own size is enough, so the request is struck from its header.
	const streamHeader, checksum, lzma2Filter, leastDictionary = 12, 4, "\x21\x01", 4096
	if from = slices.Clone(from); len(from) > streamHeader {
		header, end := from[streamHeader:], 4*int(from[streamHeader])
		if at := bytes.LastIndex(header[:min(end, len(header))], []byte(lzma2Filter)); at >= 0 && end+checksum <= len(header) {
			header[at+len(lzma2Filter)] = 0
			binary.LittleEndian.PutUint32(header[end:], crc32.ChecksumIEEE(header[:end]))
		}
	}
	r, err := xz.ReaderConfig{DictCap: max(leastDictionary, len(to)), SingleStream: true}.NewReader(bytes.NewReader(from))
	if err != nil {
		return err
	}
	return fill(to, r)
}
