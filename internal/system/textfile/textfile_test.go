package textfile

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/afem/afem/internal/fault"
)

func TestEncodingsAndLineEnds(t *testing.T) {
	const want = "[boundary.\"entrée – 5 €\"]\n\ninflow = 1\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE with mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE with mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"Windows-1252":       charmap.Windows1252,
	} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			saved, err := e.NewEncoder().String(strings.ReplaceAll(want, "\n", lineEnd))
			if err != nil {
				t.Fatal(err)
			}
			data := []byte(saved)
			if got, err := Decode(data); err != nil || string(got) != want || string(data) != saved {
				t.Errorf("%s with %q: got %q, %v", name, lineEnd, got, err)
			}
		}
	}
}

func TestUnusualText(t *testing.T) {
	for saved, want := range map[string]string{
		"":                  "",
		"\xff\xfe":          "",
		"\uFEFF\uFEFFa":     "a",
		"entre\u0301e":      "entrée",
		"entrée\nentr\xe9e": "entrée\nentrée",
	} {
		if got, err := Decode([]byte(saved)); err != nil || string(got) != want {
			t.Errorf("%q: got %q, %v; want %q", saved, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for saved, cause := range map[string]string{
		"\xff\xfea\x00b":                   "middle of a character",
		"a = 1\nb = 2 and some more\x00\n": "line 2 holds a zero byte",
		"\x00\x00\x00\x00":                 "zero byte",
	} {
		if _, err := Decode([]byte(saved)); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", saved, err, cause)
		}
	}
}
