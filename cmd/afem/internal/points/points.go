// Package points reads a table of points as people and their programs save it.
package points

import (
	"cmp"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/textfile"
	"github.com/afem/afem/mesh"
)

// Parse returns the points in the content of a file, in dim dimensions. Z is set in two dimensions
// too, if there is a column for it. The name is for messages.
//
// Titles may stand above the header. Without a header that names x, y and z, the coordinates are the
// columns with numbers, and there must be no others.
func Parse(name string, data []byte, dim int) (points []mesh.Point, err error) {
	decoded, err := textfile.Decode(data)
	if err != nil {
		return nil, fault.Inputf("%s: %w", name, err)
	}
	text := string(decoded)
	t := table{name: name, dim: dim, delimiter: delimiterOf(text)}
	var fields []string
	for number, line := range rows(text) {
		t.line = number
		if fields = split(fields[:0], line, t.delimiter); len(fields) == 0 {
			continue
		}
		if t.columns == nil {
			if err := t.begin(fields); err != nil {
				return nil, err
			}
		}
		if t.columns == nil || slices.Equal(fields, t.header) { // files that were joined repeat it
			continue
		}
		p, err := t.point(fields)
		if err != nil {
			return nil, err
		}
		points = append(points, p)
	}
	if t.doubt != nil && len(points) == 0 {
		return nil, t.doubt
	} else if len(points) == 0 {
		return nil, fault.Inputf("%s holds no points; write one to a line, such as %s", name, example(dim))
	}
	return points, nil
}

func example(dim int) string { return [...]string{2: "0.5,0.25", 3: "0.5,0.25,1"}[dim] }

// table is what is known of a file so far.
type table struct {
	name      string
	dim, line int
	delimiter rune
	header    []string
	named     []int // the columns that the header names as x, y and perhaps z
	doubt     error // about the last line above the points, if it looks like a mistyped one

	columns []int // of the coordinates, from the first point on
	width   int   // the most fields of a row
	marks   marks
}

func (t *table) errorf(format string, args ...any) error {
	return fault.Inputf("%s:%d: "+format, append([]any{t.name, t.line}, args...)...)
}

// begin takes a line above the points, or chooses the columns by the first of them.
func (t *table) begin(fields []string) error {
	numeric := numericColumns(fields)
	if t.named != nil && slices.ContainsFunc(t.named, func(column int) bool { return slices.Contains(numeric, column) }) {
		t.columns, t.width = t.named, len(t.header)
		// A remark may stand in a column without a name. A number there is half of one with a decimal comma.
		if numeric[len(numeric)-1] < t.width {
			t.width = max(t.width, len(fields))
		}
		return nil
	}
	if len(numeric) < 2 {
		return t.readHeading(fields, numeric)
	}
	switch {
	case t.doubt != nil:
		return t.doubt
	case t.named != nil:
		return t.errorf("the columns that the header names as coordinates hold no numbers; check the header")
	case len(numeric) < t.dim:
		return t.errorf("this point has %d coordinates, and the mesh is in 3D; write x, y and z", len(numeric))
	case len(numeric) > 3:
		return t.errorf("this line has %d numbers, for a point in %dD; name the coordinates in a header, such as id,x,y, "+
			"and part numbers with decimal commas by semicolons", len(numeric), t.dim)
	}
	t.columns, t.width = numeric, max(len(fields), len(t.header))
	return nil
}

// axisName matches x, X [m], x_coord, Position X, Points:0 and the like.
var axisName = pattern(`(?i)^(?:(?:(?:points?|pos(?:ition)?|coord(?:inate)?s?|koordinate|centre|center|location)[ _.:-]*)?([xyz])` +
	`(?:[ _.-]*(?:coord(?:inate)?|koordinate|pos(?:ition)?))?|(?:points?|coordinates)[ _:]([012]))(?:\s*[\[(/].*|[ _][mck]?m)?$`)

func (t *table) readHeading(fields []string, numeric []int) error {
	named := []int{-1, -1, -1}
	for column, field := range fields {
		if match := axisName().FindStringSubmatch(strings.TrimLeft(field, "#% ")); match != nil {
			axis := strings.Index("xyz012", strings.ToLower(cmp.Or(match[1], match[2]))) % 3
			if named[axis] >= 0 {
				return t.errorf("two columns are named %c; rename one", "xyz"[axis])
			}
			named[axis] = column
		}
	}
	switch {
	case named[0] >= 0 && named[1] >= 0 && named[2] < 0 && t.dim == 3:
		return t.errorf("the header names no column z, and the mesh is in 3D; add one")
	case named[0] >= 0 && named[1] >= 0:
		t.header, t.named, t.doubt = slices.Clone(fields), slices.DeleteFunc(named, func(column int) bool { return column < 0 }), nil
	case len(numeric) > 0 && (t.delimiter != blanks || numeric[0] == 0) || len(fields) == 1 && numberLike().MatchString(fields[0]):
		t.doubt = t.errorf("%q is neither a point nor a header; write a point like %s, or start the line with #", strings.Join(fields, " "), example(t.dim))
	case t.named == nil && len(fields) > 1:
		t.header, t.doubt = slices.Clone(fields), nil
	}
	return nil
}

// numberLike matches a line of numbers with another delimiter than the rest.
var numberLike = pattern(`^[-+.\d][-+.,;\deE\s]*$`)

func (t *table) point(fields []string) (mesh.Point, error) {
	if len(fields) > t.width && (t.delimiter == blanks || numericColumns(fields[t.width:]) != nil) {
		return mesh.Point{}, t.errorf("this line has %d fields, and those above have %d; if its numbers have decimal commas, part them by semicolons", len(fields), t.width)
	}
	var p [3]float64
	for axis, column := range t.columns {
		if column >= len(fields) || fields[column] == "" {
			return mesh.Point{}, t.errorf("%c is missing; add it, or start the line with #", "xyz"[axis])
		}
		x, mark, ok := readNumber(fields[column])
		if !ok {
			return mesh.Point{}, t.errorf("%c is %.40q, which is no finite number; mend it, or start the line with #", "xyz"[axis], fields[column])
		}
		if other := t.marks.add(mark, fields[column]); other != "" {
			return mesh.Point{}, t.errorf("%q and %q differ in their decimal marks, so one may group thousands; write all numbers with one mark, and no groups", other, fields[column])
		}
		p[axis] = x
	}
	if t.named == nil && t.dim == 2 && p[2] != 0 {
		return mesh.Point{}, t.errorf("this line has three numbers, and the mesh is in 2D; name the coordinates in a header, such as id,x,y or x,y,z")
	}
	return mesh.Point{X: p[0], Y: p[1], Z: p[2]}, nil
}
