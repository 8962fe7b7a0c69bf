package problemfile

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/internal/fault"
)

// value is a TOML value. Unlike a decoded map it keeps the order and the lines of its keys.
type value struct {
	kind    unstable.Kind // Table for every kind of table
	line    int
	text    string   // of a string, number or boolean
	items   []*value // of an array
	entries []*entry // of a table
	index   map[string]*entry
	closed  bool // a header or braces have defined this table
	joined  bool // it follows a comma with no space between
}

// entry is a key with its value.
type entry struct {
	key   string
	label string // the key in messages
	*value
}

// item returns an element of an array, under the array's name.
func (e *entry) item(i int) *entry { return &entry{e.key, e.label, e.items[i]} }

func (l *loader) origin(e *entry) string {
	if e.line == 0 { // it comes from no file
		return e.label
	}
	return fmt.Sprintf("%s:%d: %s", l.name, e.line, e.label)
}

func (l *loader) errorf(e *entry, format string, args ...any) error {
	return fault.Inputf("%s: %w", l.origin(e), fmt.Errorf(format, args...))
}

func (l *loader) warnf(e *entry, format string, args ...any) {
	l.Warnings = append(l.Warnings, l.origin(e)+": "+fmt.Sprintf(format, args...))
}

func newTable(line int) *value {
	return &value{kind: unstable.Table, line: line, index: map[string]*entry{}}
}

// treeBuilder collects the expressions of go-toml's parser.
type treeBuilder struct {
	*loader
	parser     unstable.Parser
	lineStarts []int
}

func (l *loader) parse(text []byte) (*value, error) {
	text = repair(text)
	b := treeBuilder{loader: l}
	start := 0
	for line := range bytes.Lines(text) {
		b.lineStarts = append(b.lineStarts, start)
		start += len(line)
	}
	b.parser.Reset(text)
	root := newTable(1)
	current := root
	for b.parser.NextExpression() {
		var err error
		if node := b.parser.Expression(); node.Kind == unstable.KeyValue {
			err = b.assign(current, node)
		} else {
			current, err = b.header(root, node)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := b.parser.Error(); err != nil {
		return nil, b.syntaxError(err)
	}
	return root, nil
}

func (b *treeBuilder) lineAt(offset int) int {
	line, _ := slices.BinarySearch(b.lineStarts, offset+1)
	return line
}

// descend follows a dotted key from a table, and returns its last entry. One that is new is an
// empty table.
func (b *treeBuilder) descend(table *value, node *unstable.Node) (e *entry, line int, isNew bool, err error) {
	for keys := node.Key(); keys.Next(); table = e.value {
		key := string(keys.Node().Data)
		line = b.lineAt(int(keys.Node().Raw.Offset))
		if table.kind != unstable.Table {
			return nil, 0, false, b.twice(e, line)
		}
		e = table.index[key]
		if isNew = e == nil; isNew {
			e = &entry{key, shorten(key), newTable(line)}
			table.index[key], table.entries = e, append(table.entries, e)
		}
	}
	return e, line, isNew, nil
}

func (l *loader) twice(first *entry, line int) error {
	return fault.Inputf("%s:%d: %s is given twice, first on line %d; keep one", l.name, line, first.label, first.line)
}

func (b *treeBuilder) header(root *value, node *unstable.Node) (*value, error) {
	e, line, _, err := b.descend(root, node)
	switch {
	case err != nil:
		return nil, err
	case node.Kind == unstable.ArrayTable:
		return nil, fault.Inputf("%s:%d: problem files have no [[double brackets]]; write headers like [equation] or [region.NAME]", b.name, line)
	case e.closed || e.kind != unstable.Table:
		return nil, b.twice(e, line)
	}
	e.closed, e.line = true, line
	return e.value, nil
}

func (b *treeBuilder) assign(table *value, node *unstable.Node) error {
	e, line, isNew, err := b.descend(table, node)
	switch {
	case err != nil:
		return err
	case !isNew:
		return b.twice(e, line)
	}
	e.value, err = b.convert(node.Value(), line)
	return err
}

// convert copies a value that starts on the given line, unless it knows its own.
func (b *treeBuilder) convert(node *unstable.Node, line int) (*value, error) {
	if node.Raw.Length > 0 {
		line = b.lineAt(int(node.Raw.Offset))
	}
	v := &value{kind: node.Kind, line: line, text: string(node.Data)}
	v.joined = node.Raw.Offset > 0 && b.parser.Data()[node.Raw.Offset-1] == ','
	if node.Kind == unstable.InlineTable {
		v = newTable(line)
		v.closed = true
	}
	for children := node.Children(); children.Next(); {
		if v.kind == unstable.Table {
			if err := b.assign(v, children.Node()); err != nil {
				return nil, err
			}
			continue
		}
		item, err := b.convert(children.Node(), line)
		if err != nil {
			return nil, err
		}
		v.items = append(v.items, item)
	}
	return v, nil
}

// syntaxRemedies tell, from the look of a line that is no TOML, what was meant. The first match counts.
var syntaxRemedies = []struct {
	line   string // a regular expression, compiled only for an error
	remedy string
}{
	{`^[^=#]+=\s*[-+]?[\d.]+,\d`, "this looks like a decimal comma: write 0.5 or 10000, and put a list in [brackets]"},
	{`^[^=#"]+=\s*\[[^"#]*(\d,0\d|\d,\d+\s*;)`, "this looks like a decimal comma: write lists like [0.05, 1.5]"},
	{`^\[[^"'\]]*\w\s+\w[^"'\]]*\]`, `put a name with spaces in quotes, as in [region."Porous block"]`},
	{`^(//|;|%|!)`, "comments start with #"},
	{`^[\w-]+\s*:`, "write key = value"},
	{`^[^=#]+=\s*(#|$)`, "give a value after the ="},
	{`^[^=#]+=[^#]*;\s*(#|$)`, "remove the ; at the end"},
	{`^[^=#]+=\s*\(.*,`, "put a list in square brackets, as in [1, 0]"},
	{`^[^=#"']+=[^"#]*("[^"]*"[^"#]*)*"[^"]*$`, "close the quotes on the same line"},
	{`^[^=#]+=\s*"[^"]*\\`, `a \ inside "quotes" starts an escape; use 'single quotes'`},
	{`^[^=#]+=\s*\[[^#]*[\d"]\s+[\d"]`, "put commas between the items of a list"},
	{`^[^=#]+=\s*\[[^\]]*$`, "close the list with ]"},
	{`^[^=#]+=\s*([^"'\s\[]|\[([^"'#]|"[^"]*")*[a-zA-Z*/^(])`, `put words, formulas and units in quotes, as in "broken", "2*x" or "90s"`},
	{`^[\w.-]+\s*=`, "check the brackets and quotes, here and in the lines above"},
	{``, "write [section], key = value or # comment, and check the brackets in the lines above"},
}

func (b *treeBuilder) syntaxError(err error) error {
	text := b.parser.Data()
	offset := len(text)
	if e, ok := errors.AsType[*unstable.ParserError](err); ok && len(e.Highlight) > 0 {
		offset = int(b.parser.Range(e.Highlight).Offset)
	}
	number := b.lineAt(min(offset, len(bytes.TrimRight(text, " \t\n"))))
	line, _, _ := strings.Cut(string(text[b.lineStarts[number-1]:]), "\n")
	line = strings.TrimSpace(line)
	i := 0
	for !regexp.MustCompile(syntaxRemedies[i].line).MatchString(line) {
		i++
	}
	return fault.Inputf("%s:%d: `%s` is not TOML (%w); %s", b.name, number, shorten(line), err, syntaxRemedies[i].remedy)
}

// shorten makes a user's text fit for a message of one line.
func shorten(text string) string {
	const most = 60
	runes := []rune(text)
	if len(runes) > most {
		runes = append(runes[:most], '…')
	}
	for i, r := range runes {
		if !strconv.IsPrint(r) {
			runes[i] = ' '
		}
	}
	return string(runes)
}
