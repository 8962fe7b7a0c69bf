package problemfile

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	doubleQuotes = `"“”„‟«»`
	singleQuotes = `'‘’‚‛`
)

var (
	pathKeys      = []string{"file", "mesh", "out", "export_matrix"}
	dashes        = strings.NewReplacer("−", "-", "–", "-", "—", "-", "‐", "-", "‑", "-")
	escapes       = regexp.MustCompile(`\\(\\|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})`)
	leadingPoint  = regexp.MustCompile(`^([-+]?)(\.\d)`)
	trailingPoint = regexp.MustCompile(`^([-+]?\d+\.)($|[eE])`)
)

// repairer copies a text from rest to out.
type repairer struct {
	rest    string
	out     []byte
	key     string // the last word outside a value, in its canonical form
	inValue bool
	depth   int // of brackets in the value
}

// repair turns what people type, where it has only one meaning, into TOML: typographic quotes and
// minus signs, unusual spaces, Windows paths, accents in bare keys, True, .5, 5. and the fences
// of Markdown. Accents are composed, except in paths. Lines keep their numbers.
func repair(text []byte) []byte {
	r := repairer{rest: string(text), out: make([]byte, 0, len(text))}
	for r.rest != "" {
		c, size := utf8.DecodeRuneInString(r.rest)
		switch {
		case c == '#' || !r.inValue && strings.HasPrefix(r.rest, "```"):
			line, _, _ := strings.Cut(r.rest, "\n")
			r.replace(len(line), "")
		case strings.HasPrefix(r.rest, `"""`) || strings.HasPrefix(r.rest, `'''`):
			r.longString()
		case strings.ContainsRune(doubleQuotes, c):
			r.shortString(c, doubleQuotes)
		case strings.ContainsRune(singleQuotes, c):
			r.shortString(c, singleQuotes)
		case inWord(c) || r.inValue && c == '.':
			r.word()
		case c != '\n' && unicode.IsSpace(c):
			r.replace(size, " ")
		case unicode.Is(unicode.Cf, c) || c == '\x1a':
			r.replace(size, "")
		default:
			r.punctuation(c)
			r.replace(size, r.rest[:size])
		}
	}
	return r.out
}

// replace takes some bytes of the input and writes a text for them.
func (r *repairer) replace(size int, text string) {
	if !r.inPath() {
		text = norm.NFC.String(text)
	}
	r.rest, r.out = r.rest[size:], append(r.out, text...)
}

func (r *repairer) inPath() bool { return r.inValue && slices.Contains(pathKeys, r.key) }

func (r *repairer) punctuation(c rune) {
	switch {
	case c == '=':
		r.inValue = true
	case c == '[' && r.inValue:
		r.depth++
	case c == ']' && r.depth > 0:
		r.depth--
	case (c == '\n' || c == '{' || c == ',') && r.depth == 0:
		r.inValue = false
	}
}

func inWord(c rune) bool {
	return unicode.In(c, unicode.Letter, unicode.Number, unicode.Mn, unicode.Dash) || c == '_' || c == '+'
}

func (r *repairer) word() {
	size := strings.IndexFunc(r.rest, func(c rune) bool { return !inWord(c) && (c != '.' || !r.inValue) })
	if size < 0 {
		size = len(r.rest)
	}
	word := dashes.Replace(r.rest[:size])
	switch lower := strings.ToLower(word); {
	case !r.inValue:
		if r.key = canonical(word); utf8.RuneCountInString(word) != len(word) {
			word = `"` + word + `"`
		}
	case lower == "true" || lower == "false" || lower == "nan" || lower == "inf":
		word = lower
	case strings.Contains(word, "."):
		word = trailingPoint.ReplaceAllString(leadingPoint.ReplaceAllString(word, "${1}0$2"), "${1}0$2")
	}
	r.replace(size, word)
}

// longString copies a string in triple quotes.
func (r *repairer) longString() {
	end := 3
	for ; end < len(r.rest) && !strings.HasPrefix(r.rest[end:], r.rest[:3]); end++ {
		if r.rest[end] == '\\' && r.rest[0] == '"' {
			end++
		}
	}
	end = min(end+3, len(r.rest))
	for end < len(r.rest) && r.rest[end] == r.rest[0] {
		end++
	}
	r.replace(end, r.rest[:end])
}

// shortString copies a string that opens with one of the quotes, of which the first is the plain one.
func (r *repairer) shortString(opening rune, quotes string) {
	plain, start := quotes[:1], utf8.RuneLen(opening)
	isPath := r.inPath()
	escaping := plain == `"` && !isPath
	closing := quotes
	if string(opening) == plain {
		closing = plain
	}
	length, reached := stringEnd(r.rest[start:], closing, escaping)
	if !reached {
		length, reached = stringEnd(r.rest[start:], quotes, escaping)
	}
	body := r.rest[start : start+length]
	if !reached {
		r.replace(start+length, plain+body)
		return
	}
	_, size := utf8.DecodeRuneInString(r.rest[start+length:])
	if isPath && plain == `"` && strings.Contains(escapes.ReplaceAllString(body, ""), `\`) {
		body = strings.ReplaceAll(body, `\`, `\\`)
	}
	if !r.inValue {
		r.key = canonical(body)
	}
	r.replace(start+length+size, plain+body+plain)
}

// stringEnd returns the place of the first closing quote in a line, or else of the line's end.
func stringEnd(text, closing string, escaping bool) (end int, reached bool) {
	escaped := false
	for i, c := range text {
		if c == '\n' {
			return i, false
		}
		if !escaped && strings.ContainsRune(closing, c) {
			return i, true
		}
		escaped = escaping && !escaped && c == '\\'
	}
	return len(text), false
}
