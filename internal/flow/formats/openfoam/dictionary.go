package openfoam

import (
	"encoding/binary"
	"strings"

	"github.com/afem/afem/internal/flow/formats"
)

// dictionary maps keywords to their entries.
type dictionary map[string]entry

// entry is what follows a keyword: a dictionary, or words and numbers up to a semicolon.
type entry struct {
	inner   dictionary
	words   []string
	numbers []float64
}

// word returns the first word of an entry, or "".
func (d dictionary) word(key string) string {
	if words := d[key].words; len(words) > 0 {
		return words[0]
	}
	return ""
}

// widths gives the numbers per entry of the lists that a binary file holds as bytes.
var widths = map[string]int{
	"List<label>": 1, "List<bool>": 1, "List<scalar>": 1, "List<sphericalTensor>": 1,
	"List<vector2D>": 2, "List<vector>": 3, "List<symmTensor>": 6, "List<tensor>": 9,
}

// maxDepth bounds the nesting of dictionaries, and so the recursion.
const maxDepth = 100

// dictionary reads entries up to the closing brace or, at depth 0, to the end of the file.
func (s *scanner) dictionary(depth int) dictionary {
	d := dictionary{}
	if depth > maxDepth {
		s.failf("dictionaries are nested more than %d deep; %s", maxDepth, damaged)
	}
	for s.err == nil {
		switch key := string(s.token()); {
		case key == "" && depth > 0:
			s.unexpected(nil, `"}"`)
		case key == "", key == "}" && depth > 0:
			return d
		case key == ";":
		case key[0] == '#': // a directive such as #include, which ends with its line
			s.skipPast(s.at, "\n")
		case s.peek() == '{':
			s.expect('{')
			d[strings.Trim(key, `"`)] = entry{inner: s.dictionary(depth + 1)}
		default:
			d[key] = s.value()
		}
	}
	return d
}

// value reads up to a semicolon outside all brackets.
func (s *scanner) value() (e entry) {
	for open := 0; s.err == nil; {
		token := s.token()
		switch width := widths[string(token)]; {
		case len(token) == 0:
			s.unexpected(nil, `";"`)
		case token[0] == ';' && open <= 0:
			return e
		case isPunctuation(token[0]):
			open += strings.Count("({[", string(token)) - strings.Count(")}]", string(token))
		case width > 0:
			kind := s.scalar
			switch string(token) {
			case "List<label>":
				kind = s.label
			case "List<bool>":
				kind = formats.Kind{Size: 1}
			}
			e.numbers = s.list(e.numbers, kind, width)
		default:
			if x, ok := formats.Number(token); ok {
				e.numbers = append(e.numbers, x)
			} else {
				e.words = append(e.words, strings.Trim(string(token), `"`))
			}
		}
	}
	return e
}

// header reads the dictionary FoamFile.
func (s *scanner) header() {
	if token := s.token(); string(token) != "FoamFile" {
		s.unexpected(token, "the header FoamFile")
	}
	s.expect('{')
	d := s.dictionary(1)
	s.class, s.binary, s.order = d.word("class"), d.word("format") == "binary", binary.LittleEndian
	s.label, s.scalar = formats.Kind{Size: 4, Signed: true}, formats.Kind{Size: 8, Real: true}
	for part := range strings.SplitSeq(d.word("arch"), ";") {
		switch part {
		case "MSB":
			s.order = binary.BigEndian
		case "label=64":
			s.label.Size = 8
		case "scalar=32":
			s.scalar.Size = 4
		case "scalar=128":
			if s.binary {
				s.failf("the numbers have 128 bits; set writeFormat ascii in system/controlDict, and run foamFormatConvert")
			}
		}
	}
}

// named is a dictionary with its keyword.
type named struct {
	name string
	dictionary
}

// namedList reads a list of dictionaries, such as the patches or the zones.
func (s *scanner) namedList() (list []named) {
	n := s.count()
	if n == 0 {
		return nil
	}
	for s.expect('('); s.peek() != ')' && s.err == nil; {
		name := strings.Trim(string(s.token()), `"`)
		s.expect('{')
		list = append(list, named{name, s.dictionary(1)})
	}
	if n > 0 && n != len(list) {
		s.failf("the list announces %d entries and holds %d; correct the count", n, len(list))
	}
	return list
}
