package points

import (
	"encoding/csv"
	"iter"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/width"

	"github.com/afem/afem/internal/fault"
)

// blanks is the delimiter that stands for any run of white space.
const blanks = ' '

// rows yields the lines with their numbers, without comments. A header may be one, as NumPy writes it.
func rows(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number, begun := 0, false
		for line := range strings.Lines(text) {
			number++
			line = strings.TrimRight(line, "\n\x1a")
			if strings.HasPrefix(line, "```") { // pasted from Markdown
				continue
			}
			if comment, is := strings.CutPrefix(strings.TrimSpace(line), "#"); is && !spreadsheetError().MatchString(comment) {
				if begun || !commentedHeader().MatchString(comment) {
					continue
				}
				line = comment
			} else if !begun {
				begun = len(numericColumns(strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t |", r) }))) > 1
			}
			if !yield(number, line) {
				return
			}
		}
	}
}

// spreadsheetError matches what follows the # of #DIV/0!, #N/A and their translations.
var spreadsheetError = pattern(`^([A-Z/0]+[!?]|N/?[ADV])\s*[,;\t ]`)

// commentedHeader matches short names in a row, x and y among them.
var commentedHeader = pattern(`(?i)^[\s,;]*(\w{1,4}[\s,;]+)?(x[\s,;]+y|y[\s,;]+x)([\s,;]+\w{1,4}){0,2}\s*$`)

// delimiterOf returns the delimiter by which most of the first lines are points, with the least left over.
func delimiterOf(text string) (best rune) {
	const firstLines = 200
	mostPoints, leastRest := -1, 0
	for _, delimiter := range []rune{'\t', ';', '|', ',', blanks} {
		seen, points, rest := 0, 0, 0
		for _, line := range rows(text) {
			fields := split(nil, line, delimiter)
			if numbers := len(numericColumns(fields)); numbers > 1 {
				points++
				for _, field := range fields {
					// Where a comma has cut two numbers, the halves between are left with the true delimiter.
					if _, _, ok := readNumber(field); !ok && numberLike().MatchString(field) {
						rest++
					}
				}
			}
			if seen++; seen == firstLines {
				break
			}
		}
		if points-rest > mostPoints-leastRest {
			best, mostPoints, leastRest = delimiter, points, rest
		}
	}
	return best
}

// split appends the fields of a line, without their quotes and spaces, and without empty ones at the end.
func split(fields []string, line string, delimiter rune) []string {
	if inner := strings.TrimRight(strings.TrimSpace(line), ","); len(inner) > 1 && (inner[0] == '(' && inner[len(inner)-1] == ')' || inner[0] == '[' && inner[len(inner)-1] == ']') {
		line = inner[1 : len(inner)-1]
	}
	switch {
	case delimiter == blanks:
		for field := range strings.FieldsSeq(line) {
			// A unit belongs to the name before it.
			if len(fields) == 0 || field[0] != '[' && field[0] != '(' {
				fields = append(fields, field)
			}
		}
	case strings.Contains(line, `"`):
		r := csv.NewReader(strings.NewReader(line))
		r.Comma, r.LazyQuotes, r.TrimLeadingSpace = delimiter, true, delimiter != '\t'
		fields, _ = r.Read() // with lazy quotes, every line can be read
	default:
		for field := range strings.SplitSeq(line, string(delimiter)) {
			fields = append(fields, field)
		}
	}
	for i, field := range fields {
		fields[i] = strings.TrimFunc(field, func(r rune) bool {
			return r <= ' ' || r == '"' || r == '\'' || r > unicode.MaxASCII && (unicode.IsSpace(r) || unicode.In(r, unicode.Cf, unicode.Pi, unicode.Pf))
		})
	}
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

func numericColumns(fields []string) (columns []int) {
	for column, field := range fields {
		if _, _, ok := readNumber(field); ok {
			columns = append(columns, column)
		}
	}
	return columns
}

var (
	spellings = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")
	// These match a number with groups of thousands, by its decimal mark.
	groupedWithPoint = pattern(`^[-+]?[1-9]\d{0,2}(?:(?:[ ']\d{3})+(?:\.\d+)?|(?:,\d{3})+\.\d+|(?:,\d{3}){2,})$`)
	groupedWithComma = pattern(`^[-+]?[1-9]\d{0,2}(?:(?:[ .']\d{3})+,\d+|(?:\.\d{3}){2,})$`)
)

// readNumber reads a finite number, and returns its decimal mark, or 0 if it shows none.
func readNumber(field string) (x float64, mark byte, ok bool) {
	if strings.ContainsAny(field, "xX_") { // Go's own ways to write numbers
		return 0, 0, false
	}
	if strings.ContainsFunc(field, func(r rune) bool { return r > 'e' || r == 'd' || r == 'D' }) {
		field = spellings.Replace(width.Fold.String(field))
	}
	plain := field
	if i := strings.IndexAny(field, ".,"); i >= 0 {
		if mark = field[i]; mark == ',' && i < len(field)-1 {
			plain = field[:i] + "." + field[i+1:]
		}
	}
	x, err := strconv.ParseFloat(plain, 64)
	switch {
	case err == nil:
	case groupedWithPoint().MatchString(field):
		if !strings.ContainsAny(field, ".,") {
			mark = 0
		} else {
			mark = '.'
		}
		x, err = strconv.ParseFloat(strings.NewReplacer(",", "", " ", "", "'", "").Replace(field), 64)
	case groupedWithComma().MatchString(field):
		mark = ','
		x, err = strconv.ParseFloat(strings.NewReplacer(".", "", " ", "", "'", "", ",", ".").Replace(field), 64)
	}
	return x, mark, err == nil && fault.Finite(x)
}

// marks holds the first number with a decimal point, and the first with a decimal comma.
type marks struct{ point, comma string }

// add notes a number, and returns one with the other decimal mark, if there was one.
func (m *marks) add(mark byte, number string) (other string) {
	switch {
	case mark == '.' && m.point == "":
		m.point = number
		return m.comma
	case mark == ',' && m.comma == "":
		m.comma = number
		return m.point
	}
	return ""
}

// pattern compiles a regular expression when it is first used, so that other commands start no slower.
func pattern(text string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(text) })
}
