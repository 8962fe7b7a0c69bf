// Package study lays out the cases of a parameter study, tells which remain to be run, and tabulates them.
package study

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
)

// MaxCases is the size of the largest study, and of the largest array that Slurm takes by default.
const MaxCases = 1000

// Axis is a constant or a flag with its values.
type Axis struct {
	Name   string
	Values []string
	Prefix string // makes a word of the command line from a value
}

// ParseAxis reads NAME=V1,V2. A comma in brackets belongs to its value.
func ParseAxis(text string) (Axis, error) {
	name, list, found := strings.Cut(text, "=")
	axis := Axis{Name: strings.TrimSpace(name)}
	if !found || axis.Name == "" {
		return axis, fault.Inputf("is not NAME=V1,V2; write it like speed=1,2,4")
	}
	depth, start, seen := 0, 0, map[string]bool{}
	for i, c := range list + "," {
		switch {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == ',' && (depth <= 0 || i == len(list)):
			value := strings.TrimSpace(list[start:i])
			if value == "" {
				return axis, fault.Inputf("has an empty value; write the values with one comma between them")
			} else if seen[value] {
				return axis, fault.Inputf("has the value %q twice; keep one, and write numbers with a decimal point", value)
			}
			axis.Values, seen[value], start = append(axis.Values, value), true, i+1
		}
	}
	return axis, nil
}

// Study is the product of some axes.
type Study struct {
	Name, Dir string
	Axes      []Axis
	Cases     []Case // the last axis varies fastest
}

// Case is one combination of values.
type Case struct {
	Values  []string
	Folder  string   // its name, which is safe in a shell and in a link
	Command []string // the arguments of afem
}

// Count returns the number of cases, or an error if there are too many.
func Count(axes []Axis) (int, error) {
	count := 1.0
	for _, axis := range axes {
		count *= float64(len(axis.Values))
	}
	if count > MaxCases {
		return 0, fault.Inputf("the study has %.0f cases, and the limit is %d; vary less, or split it into several studies", count, MaxCases)
	}
	return int(count), nil
}

// New returns the study whose cases add their values to a command line.
func New(name, dir string, axes []Axis, command []string) (*Study, error) {
	count, err := Count(axes)
	if err != nil {
		return nil, err
	}
	s := &Study{Name: name, Dir: dir, Axes: axes, Cases: make([]Case, count)}
	for i := range s.Cases {
		c, stride := &s.Cases[i], count
		var words, names []string
		for _, axis := range axes {
			stride /= len(axis.Values)
			value := axis.Values[i/stride%len(axis.Values)]
			c.Values, words, names = append(c.Values, value), append(words, axis.Prefix+value), append(names, axis.Name+"="+value)
		}
		// Sorted, a case stays the same if the axes change places.
		slices.Sort(words)
		slices.Sort(names)
		c.Command, c.Folder = slices.Concat(command, words), folderName(names)
	}
	return s, nil
}

var unsafe = regexp.MustCompile(`[^a-z0-9_.=+-]+`)

// folderName joins NAME=VALUE pairs. Where that loses anything, even the case of a letter, a hash keeps names apart.
func folderName(pairs []string) string {
	const longest = 80
	safe := make([]string, len(pairs))
	for i, pair := range pairs {
		safe[i] = strings.TrimLeft(unsafe.ReplaceAllString(strings.ToLower(pair), "_"), ".=+-")
	}
	name := strings.Join(safe, ",")
	if slices.Equal(safe, pairs) && len(name) <= longest && !strings.HasSuffix(name, ".") {
		return name
	}
	hash := sha256.Sum256([]byte(strings.Join(pairs, "\x00")))
	return fmt.Sprintf("%.*s-%x", longest, name, hash[:5])
}

// Label names a case by its values.
func (s *Study) Label(c Case) string { return s.label(c, -1) }

// label leaves out an axis.
func (s *Study) label(c Case, without int) string {
	var pairs []string
	for i, axis := range s.Axes {
		if i != without {
			pairs = append(pairs, axis.Name+"="+c.Values[i])
		}
	}
	return strings.Join(pairs, ", ")
}
