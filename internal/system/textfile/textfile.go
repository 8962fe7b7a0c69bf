// Package textfile decodes text as editors and operating systems save it.
package textfile

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/afem/afem/internal/fault"
)

const byteOrderMark = "\uFEFF"

// Decode returns data as UTF-8 in normal form C, with LF line ends and no byte-order mark.
// It takes UTF-8 and UTF-16 with or without that mark, UTF-32 with it, and reads anything else
// as Windows-1252. The result may share memory with data, which is not changed.
// An error gives cause and remedy; the caller adds the file's name.
func Decode(data []byte) ([]byte, error) {
	text, err := DecodeAsWritten(data)
	return norm.NFC.Bytes(text), err
}

// DecodeAsWritten is Decode without the normal form, for text that may hold the names of files.
func DecodeAsWritten(data []byte) ([]byte, error) {
	if wide, width := wideEncoding(data); wide != nil {
		if len(data)%width != 0 {
			return nil, fault.Inputf("the UTF-%d text ends in the middle of a character; save the file again, as UTF-8", 8*width)
		}
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, fault.Inputf("the UTF-%d text is damaged (%w); save the file again, as UTF-8", 8*width, err)
		}
	}
	for bytes.HasPrefix(data, []byte(byteOrderMark)) {
		data = data[len(byteOrderMark):]
	}
	if at := bytes.IndexByte(data, 0); at >= 0 {
		return nil, fault.Inputf("line %d holds a zero byte, so this is not a text file; save it as plain text in UTF-8",
			1+bytes.Count(data[:at], []byte{'\n'}))
	}
	if !utf8.Valid(data) {
		data = fromWindows1252(data)
	}
	return unixLineEnds(data), nil
}

// wideEncoding recognises UTF-16 and UTF-32, and returns the size of their units.
func wideEncoding(data []byte) (encoding.Encoding, int) {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
	var zeros [2]int
	head := data[:min(len(data), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(half int) bool { return zeros[half] > len(head)/8 && zeros[half] > 16*zeros[1-half] }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case starts("\xff\xfe"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case starts("\xfe\xff"), mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	}
	return nil, 1
}

// fromWindows1252 decodes line by line, since a UTF-8 file may have had lines added in the code page.
func fromWindows1252(data []byte) []byte {
	text := make([]byte, 0, len(data)+len(data)/16)
	for line := range bytes.Lines(data) {
		if utf8.Valid(line) {
			text = append(text, line...)
			continue
		}
		for _, b := range line {
			text = utf8.AppendRune(text, charmap.Windows1252.DecodeByte(b))
		}
	}
	return text
}

// unixLineEnds replaces CR LF, the CR CR LF of a file converted twice, and a lone CR.
func unixLineEnds(data []byte) []byte {
	if bytes.IndexByte(data, '\r') < 0 {
		return data
	}
	text := make([]byte, 0, len(data))
	for {
		line, rest, found := bytes.Cut(data, []byte{'\r'})
		text = append(text, line...)
		if !found {
			return text
		}
		if !bytes.HasPrefix(rest, []byte("\n")) && !bytes.HasPrefix(rest, []byte("\r\n")) {
			text = append(text, '\n')
		}
		data = rest
	}
}
