package formula

import (
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the first known word that a mistyped one is closest to, or "" if none is close.
// Failing that, a word that begins like the whole of the other will do.
func Nearest(word string, known []string) string {
	const longest = 128
	word = strings.ToLower(word)
	length := utf8.RuneCountInString(word)
	nearest, least, related := "", min(length, 2+length/4), ""
	for _, candidate := range known {
		if max(len(word), len(candidate)) > longest {
			continue
		}
		lower := strings.ToLower(candidate)
		if distance := levenshtein.ComputeDistance(word, lower); distance < least {
			nearest, least = candidate, distance
		}
		if related == "" && min(length, len(lower)) > 2 && (strings.HasPrefix(lower, word) || strings.HasPrefix(word, lower)) {
			related = candidate
		}
	}
	if nearest == "" {
		return related
	}
	return nearest
}
