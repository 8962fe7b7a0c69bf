package fault

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// List quotes names and joins them for a message: "a", "b" and "c".
func List(names []string) string {
	const most = 24
	if len(names) == 0 {
		return "none"
	}
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, strconv.Itoa(len(names)-most)+" more")
	}
	last := len(quoted) - 1
	if last == 0 {
		return quoted[0]
	}
	return strings.Join(quoted[:last], ", ") + " and " + quoted[last]
}

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Exactly writes the coordinates of a point with all their digits.
func Exactly(point []float64) string {
	return "(" + strings.ReplaceAll(strings.Trim(fmt.Sprint(point), "[]"), " ", ", ") + ")"
}
