package formula

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

type tokenKind uint8

const (
	numberToken tokenKind = iota
	nameToken
	symbolToken
	endToken
)

// token is a word of a formula. A symbol's text is its plain spelling.
type token struct {
	kind   tokenKind
	text   string
	value  float64
	column int
	// decimal marks a comma between digits, which may be meant as a decimal point.
	decimal bool
}

func (t token) is(symbols ...string) bool {
	return t.kind == symbolToken && slices.Contains(symbols, t.text)
}

var keywords = map[string]string{"and": "and", "or": "or", "not": "not", "true": "1", "false": "0"}

// symbols maps the spellings of one or two characters, those of word processors too, to plain ones.
var symbols = map[string]string{
	"+": "+", "-": "-", "*": "*", "/": "/", "^": "^", "(": "(", ")": ")", ",": ",", "?": "?", ":": ":",
	"<": "<", ">": ">", "<=": "<=", ">=": ">=", "==": "==", "!=": "!=",
	"**": "^", "&&": "and", "||": "or", "!": "not",
	"−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "∕": "/",
	"≤": "<=", "≥": ">=", "≠": "!=",
}

// remedies says what to write for the characters of other languages.
var remedies = []struct{ characters, remedy string }{
	{"%", "write fmod(a, b) for a remainder, and 0.05 for 5 %"},
	{"=", "compare with ==, <= or >=, and give only the right-hand side of a definition"},
	{"&", `write "and"`},
	{"|", `write abs(a) for |a|, and "or" between conditions`},
	{"[]{}", "a formula is one number, and groups with ( and )"},
	{"\"'`“”‘’", "a formula holds no text, so remove the quotes inside it"},
	{";", "write one expression, with commas between a function's arguments"},
	{".", "a point belongs inside a number, such as 0.5"},
	{"#", "put comments after the closing quote"},
	{"√", "write sqrt(a)"},
	{"°", "angles are in radians, so write 30*pi/180"},
	{"\\$", "write plain text such as sin(pi*x)/2, not LaTeX"},
}

var superscripts = []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁻")

type scanner struct {
	text   []rune
	at     int
	tokens []token
}

// scan splits a formula into tokens, of which the last is an endToken.
func scan(text string) ([]token, error) {
	s := scanner{text: []rune(text)}
	for s.at < len(s.text) {
		var err error
		switch r := s.peek(0); {
		case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
			s.at++
		case isDigit(r) || r == '.' && isDigit(s.peek(1)):
			err = s.number()
		case r == '_' || unicode.IsLetter(r):
			s.name()
		case slices.Contains(superscripts, r):
			err = s.exponent()
		default:
			err = s.symbol()
		}
		if err != nil {
			return nil, err
		}
		if len(s.tokens) > 2*MaxSize {
			return nil, tooLarge(s.at)
		}
	}
	return append(s.tokens, token{kind: endToken, column: s.at + 1}), nil
}

func tooLarge(column int) error {
	return errorAt(column, "the formula has more than %d operands and operations, with its constants written out; simplify it", MaxSize)
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// peek returns the character at an offset from the current one, or 0 outside the text.
func (s *scanner) peek(offset int) rune {
	if i := s.at + offset; i >= 0 && i < len(s.text) {
		return s.text[i]
	}
	return 0
}

func (s *scanner) digits() {
	for isDigit(s.peek(0)) || s.peek(0) == '_' && isDigit(s.peek(-1)) && isDigit(s.peek(1)) {
		s.at++
	}
}

func (s *scanner) number() error {
	start := s.at
	s.digits()
	if s.peek(0) == '.' {
		s.at++
		s.digits()
	}
	text := string(s.text[start:s.at])
	if sign := symbols[string(s.peek(1))]; unicode.ToLower(s.peek(0)) == 'e' {
		if signed := (sign == "+" || sign == "-") && isDigit(s.peek(2)); signed || isDigit(s.peek(1)) {
			s.at++
			if signed {
				s.at++
			}
			from := s.at
			s.digits()
			text += "e" + sign + string(s.text[from:s.at])
		}
	}
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	switch {
	case s.peek(0) == '.':
		return errorAt(s.at+1, "the number has a point too many; write numbers like 1500.25 or 1.5e-3")
	case errors.Is(err, strconv.ErrRange):
		return errorAt(start+1, "the number is too large; the largest is about 1.8e308")
	}
	s.tokens = append(s.tokens, token{kind: numberToken, text: text, value: value, column: start + 1})
	return nil
}

func (s *scanner) name() {
	start := s.at
	for r := s.peek(0); r == '_' || unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mn) || '₀' <= r && r <= '₉'; r = s.peek(0) {
		s.at++
	}
	t := token{kind: nameToken, text: string(s.text[start:s.at]), column: start + 1}
	switch word := keywords[strings.ToLower(t.text)]; word {
	case "":
	case "0", "1":
		t.kind, t.value = numberToken, float64(word[0]-'0')
	default:
		t.kind, t.text = symbolToken, word
	}
	s.tokens = append(s.tokens, t)
}

// exponent reads x² as x^2.
func (s *scanner) exponent() error {
	column, text := s.at+1, []byte{}
	for ; slices.Contains(superscripts, s.peek(0)); s.at++ {
		text = append(text, "0123456789-"[slices.Index(superscripts, s.peek(0))])
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return errorAt(column, "the raised characters are no number; write powers like x^-2")
	}
	s.tokens = append(s.tokens, token{kind: symbolToken, text: "^", column: column},
		token{kind: numberToken, text: string(text), value: value, column: column})
	return nil
}

func (s *scanner) symbol() error {
	for length := min(2, len(s.text)-s.at); length > 0; length-- {
		if plain := symbols[string(s.text[s.at:s.at+length])]; plain != "" {
			decimal := plain == "," && isDigit(s.peek(-1)) && isDigit(s.peek(1)) && s.afterInteger()
			s.tokens = append(s.tokens, token{kind: symbolToken, text: plain, column: s.at + 1, decimal: decimal})
			s.at += length
			return nil
		}
	}
	remedy := "use numbers, names, + - * / ^, comparisons, and, or, not and a ? b : c"
	for _, r := range remedies {
		if strings.ContainsRune(r.characters, s.peek(0)) {
			remedy = r.remedy
		}
	}
	return errorAt(s.at+1, "unexpected %q; %s", string(s.peek(0)), remedy)
}

func (s *scanner) afterInteger() bool {
	last := s.tokens[len(s.tokens)-1]
	return last.kind == numberToken && !strings.ContainsAny(last.text, ".e")
}
