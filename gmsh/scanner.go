package gmsh

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
)

// Remedies that many errors share.
const (
	truncated = "the file is truncated, so copy or save it again"
	damaged   = "correct it, or save the mesh again from Gmsh"
)

// scanner reads the numbers of an MSH file from text or binary. It keeps its first error and
// returns zeros after that, so that callers need to look at err only in their loops.
type scanner struct {
	ctx        context.Context
	records    int // begun so far
	name       string
	data       []byte
	binaryFile bool // some part of it is binary
	binaryPart bool // this one is
	order      binary.ByteOrder
	sizeBytes  int // of a size_t

	at, last int    // the offsets of the next byte and of the last item
	section  string // the one being read
	raw      bool   // numbers are binary here
	inRecord bool   // words must be on the current line
	err      error
}

// place names an offset for a message.
func (s *scanner) place(offset int) string {
	if s.binaryFile {
		return fmt.Sprintf("%s: byte %d", s.name, offset)
	}
	offset = max(min(offset, len(s.data)-1), 0)
	return fmt.Sprintf("%s:%d", s.name, 1+bytes.Count(s.data[:offset], []byte{'\n'}))
}

func (s *scanner) errorAt(offset int, format string, args ...any) error {
	return fault.Inputf("%s: %s", s.place(offset), fmt.Sprintf(format, args...))
}

// failf records an error at the last item.
func (s *scanner) failf(format string, args ...any) {
	if s.err == nil {
		s.err = s.errorAt(s.last, format, args...)
	}
}

func (s *scanner) failAtEnd() {
	s.last = len(s.data)
	s.failf("the file ends inside $%s; %s", s.section, truncated)
}

// unexpected reports a word that is not what the format has in its place.
func (s *scanner) unexpected(word []byte, wanted string) {
	switch {
	case s.err != nil:
	case s.at == len(s.data) && !bytes.EqualFold(word, []byte("$End"+s.section)):
		s.failAtEnd()
	case len(word) == 0:
		s.failf("the line ends where $%s needs %s; %s", s.section, wanted, damaged)
	case word[0] == '$':
		s.failf("found %s where $%s needs %s: the section holds less than its counts announce; %s", formats.Excerpt(word), s.section, wanted, damaged)
	case bytes.ContainsRune(word, ','):
		s.failf("%s has a comma; write a decimal point, not a decimal comma, and only spaces between numbers", formats.Excerpt(word))
	default:
		s.failf("found %s where $%s needs %s; %s", formats.Excerpt(word), s.section, wanted, damaged)
	}
}

// isSpace includes the control characters, such as the Ctrl-Z that ends a DOS file.
func isSpace(b byte) bool { return b <= ' ' }

func (s *scanner) skipSpace() {
	at := s.at
	for at < len(s.data) && isSpace(s.data[at]) && (s.data[at] != '\n' || !s.inRecord) {
		at++
	}
	s.at = at
}

// word returns the next run of visible characters. It is empty at the end of the file or of a record.
func (s *scanner) word() []byte {
	if s.err != nil {
		return nil
	}
	s.skipSpace()
	end := s.at
	for end < len(s.data) && !isSpace(s.data[end]) {
		end++
	}
	s.last, s.at = s.at, end
	return s.data[s.last:end]
}

// restOfLine returns what is left of the line, trimmed, and moves to the next.
func (s *scanner) restOfLine() []byte {
	line, _, _ := bytes.Cut(s.data[s.at:], []byte{'\n'})
	s.at = min(s.at+len(line)+1, len(s.data))
	return bytes.TrimSpace(line)
}

// beginRecord starts a node or an element and returns its offset. In text it must fill one line,
// or else a missing number would shift all that follow.
func (s *scanner) beginRecord() int {
	const pollEvery = 1 << 14
	if s.records++; s.records%pollEvery == 0 && s.err == nil {
		s.err = s.ctx.Err()
	}
	if !s.raw {
		s.skipSpace()
		s.inRecord = true
	}
	return s.at
}

func (s *scanner) endRecord() {
	if !s.raw {
		if extra := s.word(); len(extra) > 0 {
			s.unexpected(extra, "the end of the line")
		}
		s.inRecord = false
	}
}

// binaryWord returns the next 4 or 8 bytes as a number.
func (s *scanner) binaryWord(size int) uint64 {
	if s.err != nil {
		return 0
	}
	if len(s.data)-s.at < size {
		s.failAtEnd()
		return 0
	}
	s.last, s.at = s.at, s.at+size
	if size == 4 {
		return uint64(s.order.Uint32(s.data[s.last:]))
	}
	return s.order.Uint64(s.data[s.last:])
}

// integer reads what the format calls an int.
func (s *scanner) integer() int64 {
	if s.raw {
		return int64(int32(s.binaryWord(4)))
	}
	word := s.word()
	n, err := strconv.ParseInt(string(word), 10, 64)
	if err != nil {
		s.unexpected(word, "a whole number")
		return 0
	}
	return n
}

// size reads what the format calls a size_t.
func (s *scanner) size() int64 {
	if s.raw {
		return int64(min(s.binaryWord(s.sizeBytes), math.MaxInt64))
	}
	return s.integer()
}

func (s *scanner) float() float64 {
	if s.raw {
		return math.Float64frombits(s.binaryWord(8))
	}
	word := s.word()
	x, ok := formats.Number(word)
	if !ok {
		s.unexpected(word, "a number")
	}
	return x
}

func (s *scanner) skipFloats(n int) {
	for range n {
		s.float()
	}
}

// count checks that the rest of the file can hold n things of so many numbers each.
func (s *scanner) count(n int64, things string, numbers int) int {
	each := 2 * numbers
	if s.raw {
		each = 4 * numbers
	}
	switch left := len(s.data) - s.at; {
	case s.err != nil:
	case n < 0:
		s.failf("$%s announces %d %s; %s", s.section, n, things, damaged)
	case n > int64(left/each):
		s.failf("$%s announces %d %s, more than the remaining %d bytes can hold; the count is wrong or %s",
			s.section, n, things, left, truncated)
	default:
		return int(n)
	}
	return 0
}

// beginData moves from the text lines that open a section to its numbers.
func (s *scanner) beginData() {
	if s.binaryPart && s.err == nil {
		s.restOfLine()
		s.raw = true
	}
}

// endSection reads the line that closes the current section.
func (s *scanner) endSection() {
	s.raw = false
	word, end := s.word(), "$End"+s.section
	switch {
	case s.err != nil, bytes.EqualFold(word, []byte(end)):
	case s.at == len(s.data):
		s.failAtEnd()
	case word[0] == '$':
		s.failf("found %s in place of %s; %s", formats.Excerpt(word), end, damaged)
	default:
		s.failf("found %s in place of %s: the section holds more than its counts announce; %s", formats.Excerpt(word), end, damaged)
	}
}

// skipSection moves past the line that closes the current section.
func (s *scanner) skipSection() {
	end := []byte("$End" + s.section)
	for s.at < len(s.data) {
		if bytes.EqualFold(s.restOfLine(), end) {
			return
		}
	}
	s.failf("the section %s has no line %s; add it, or else %s", formats.Excerpt([]byte("$"+s.section)), formats.Excerpt(end), truncated)
}
