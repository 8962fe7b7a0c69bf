package runfolder

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/afem/afem/internal/fault"
)

// Figure is one number or word of a summary.
type Figure struct {
	// Path holds its keys in summary.json, such as "fluxes", "outlet". A probe's second is its place.
	Path     []string
	IsNumber bool
	Value    float64 // of a number
	Text     string  // the word, or the number with all its digits
}

// Figures lists what a summary says of the final solution: the last step, without its times, and
// then all that follows the steps in summary.json; the settings come last.
func (s Summary) Figures() (figures []Figure, err error) {
	add := func(path []string, part any, except ...string) {
		text, failed := json.Marshal(part)
		if failed == nil {
			figures, failed = appendLeaves(figures, json.NewDecoder(bytes.NewReader(text)), path, except)
		}
		if err == nil {
			err = failed
		}
	}
	if len(s.Steps) > 0 {
		add(nil, s.Steps[len(s.Steps)-1], "seconds")
	}
	rest := s
	rest.Steps = nil
	add(nil, rest, "format", "problem", "note", "stop", "settings", "probes", "warnings")
	for _, p := range s.Probes {
		add([]string{"probes", fault.Exactly(p.At)}, p.Value)
	}
	add([]string{"settings"}, s.Settings)
	return figures, err
}

// appendLeaves adds the numbers and words of the next JSON value, in their order. It leaves out
// lists, and the value's own keys that are named.
func appendLeaves(figures []Figure, decoder *json.Decoder, path, except []string) ([]Figure, error) {
	token, err := decoder.Token()
	switch value := token.(type) {
	case float64:
		return append(figures, Figure{Path: path, IsNumber: true, Value: value, Text: numberText(value)}), nil
	case string, bool:
		return append(figures, Figure{Path: path, Text: fmt.Sprint(value)}), nil
	case json.Delim:
		for err == nil && decoder.More() {
			var key json.Token
			if value == '{' {
				key, err = decoder.Token()
			}
			if name, named := key.(string); named && !slices.Contains(except, name) {
				figures, err = appendLeaves(figures, decoder, append(slices.Clip(path), name), nil)
			} else if err == nil {
				err = decoder.Decode(new(json.RawMessage))
			}
		}
		if err == nil {
			_, err = decoder.Token()
		}
	}
	return figures, err
}

// numberText writes counts without an exponent.
func numberText(x float64) string {
	if x > -1e15 && x < 1e15 && float64(int64(x)) == x {
		return strconv.FormatInt(int64(x), 10)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
