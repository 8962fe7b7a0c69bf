package openfoam

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/flow/formats"
)

const damaged = "the file is damaged, so write it again with OpenFOAM"

// scanner reads one file of a case. It keeps its first error, and returns nothing after that.
type scanner struct {
	ctx    context.Context
	budget *formats.Budget
	name   string
	data   []byte
	at     int
	tokens int // read so far
	err    error

	// These come from the header. In a binary file only the content of lists of numbers is binary.
	class         string
	binary        bool
	order         binary.ByteOrder
	label, scalar formats.Kind
}

func (s *scanner) failf(format string, args ...any) {
	if s.err != nil {
		return
	}
	place := fmt.Sprintf(" byte %d", s.at)
	if !s.binary {
		place = strconv.Itoa(1 + bytes.Count(s.data[:s.at], []byte{'\n'}))
	}
	s.err = fault.Inputf("%s:%s: %s", s.name, place, fmt.Sprintf(format, args...))
}

func (s *scanner) unexpected(token []byte, wanted string) {
	if s.at == len(s.data) {
		s.failf("the file ends where %s should follow; %s", wanted, formats.Truncated)
	}
	s.failf("found %s in place of %s; %s", formats.Excerpt(token), wanted, damaged)
}

func isPunctuation(b byte) bool {
	return b == '(' || b == ')' || b == ';' || b == '{' || b == '}' || b == '[' || b == ']'
}

// skipPast moves behind the next occurrence of a mark, or to the end.
func (s *scanner) skipPast(from int, mark string) {
	_, rest, _ := bytes.Cut(s.data[from:], []byte(mark))
	s.at = len(s.data) - len(rest)
}

// peek skips spaces and comments, and returns the next byte; 0 at the end or after an error.
func (s *scanner) peek() byte {
	for s.at < len(s.data) && s.err == nil {
		switch b := s.data[s.at]; {
		case b <= ' ':
			s.at++
		case b == '/' && bytes.HasPrefix(s.data[s.at:], []byte("//")):
			s.skipPast(s.at, "\n")
		case b == '/' && bytes.HasPrefix(s.data[s.at:], []byte("/*")):
			s.skipPast(s.at+2, "*/")
		default:
			return b
		}
	}
	return 0
}

// token returns the next word, number, string, block of code or mark of punctuation.
func (s *scanner) token() []byte {
	const pollEvery = 1 << 16
	if s.tokens++; s.tokens%pollEvery == 0 && s.err == nil {
		s.err = s.ctx.Err()
	}
	first := s.peek()
	start := s.at
	switch {
	case first == 0:
	case isPunctuation(first):
		s.at++
	case first == '"':
		for s.skipPast(start+1, `"`); s.at < len(s.data) && s.data[s.at-2] == '\\'; {
			s.skipPast(s.at, `"`)
		}
	case first == '#' && bytes.HasPrefix(s.data[start:], []byte("#{")):
		s.skipPast(start, "#}")
	default:
		for s.at < len(s.data) && s.data[s.at] > ' ' && !isPunctuation(s.data[s.at]) {
			s.at++
		}
	}
	return s.data[start:s.at]
}

func (s *scanner) expect(mark byte) {
	if token := s.token(); len(token) != 1 || token[0] != mark {
		s.unexpected(token, strconv.Quote(string(mark)))
	}
}

func (s *scanner) number() float64 {
	token := s.token()
	x, ok := formats.Number(token)
	if !ok {
		s.unexpected(token, "a number")
	}
	return x
}

// count reads the length of a list, or returns −1 if the list does not give it.
func (s *scanner) count() int {
	if s.peek() == '(' {
		return -1
	}
	token := s.token()
	n, err := strconv.ParseUint(string(token), 10, 31)
	if err != nil {
		s.unexpected(token, "the length of a list, below 2147483648")
		return 0
	}
	return int(n)
}

// room checks that the rest of the file can hold n entries of some bytes each.
func (s *scanner) room(n, each int) bool {
	if left := len(s.data) - s.at; n > left/each {
		s.failf("a list announces %d entries, more than the remaining %d bytes can hold; the count is wrong or %s", n, left, formats.Truncated)
	}
	return s.err == nil
}

// tuple appends a number, or several in parentheses.
func (s *scanner) tuple(numbers []float64, width int) []float64 {
	if width == 1 {
		return append(numbers, s.number())
	}
	s.expect('(')
	for range width {
		numbers = append(numbers, s.number())
	}
	s.expect(')')
	return numbers
}

// list appends a list of tuples, in any of its forms: 3(1 2 3), (1 2 3), 3{1} and 0.
func (s *scanner) list(numbers []float64, kind formats.Kind, width int) []float64 {
	n := s.count()
	switch next := s.peek(); {
	case n == 0 && next != '(' && next != '{':
		return numbers
	case next == '{':
		s.expect('{')
		one := s.tuple(nil, width)
		s.expect('}')
		if err := s.budget.Take(int64(n), 8*width); err != nil {
			s.failf("%v", err)
		}
		if s.err != nil {
			return numbers
		}
		return append(numbers, slices.Repeat(one, n)...)
	}
	s.expect('(')
	switch size := kind.Size * width; {
	case n < 0:
		for s.peek() != ')' && s.err == nil {
			numbers = s.tuple(numbers, width)
		}
	case s.binary && s.room(n, size):
		numbers = kind.Append(slices.Grow(numbers, n*width), s.data[s.at:][:n*size], s.order)
		s.at += n * size
	case s.room(n, 2*width):
		for numbers = slices.Grow(numbers, n*width); n > 0 && s.err == nil; n-- {
			numbers = s.tuple(numbers, width)
		}
	}
	s.expect(')')
	return numbers
}
