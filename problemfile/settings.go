package problemfile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/width"

	"github.com/afem/afem/internal/setting"
)

func (l *loader) readSettings(doc *document) error {
	if a, b := doc.solve["slice"], doc.output["slice"]; a != nil && b != nil {
		return l.errorf(b, "[solve] has a slice too, on line %d; keep one", a.line)
	}
	for _, key := range solveLayout.keys {
		if e := cmp.Or(doc.solve[key], doc.output[key]); e != nil {
			if err := l.readSetting(key, e); err != nil {
				return err
			}
		}
	}
	return nil
}

// readSetting takes a key of [solve]. It leaves grid and mesh to readMesh.
func (l *loader) readSetting(key string, e *entry) (err error) {
	if row, found := setting.Find(key); found {
		return l.readRow(row, e)
	}
	switch key {
	case "out":
		l.Out, err = l.path(e, "results")
	case "export_matrix":
		l.ExportMatrix, err = l.path(e, "system.mtx")
	case "plots":
		l.Plots, err = keyword(l, e, "png", "svg", "pdf", "none")
	case "slice":
		l.Slice, err = l.slice(e)
	}
	return err
}

// readRow takes a setting of the table. A formula in the constants may stand for a number.
func (l *loader) readRow(row setting.Row, e *entry) error {
	text := width.Fold.String(e.text)
	if row.Numeric() && !strings.HasSuffix(strings.TrimSpace(text), "%") {
		v, err := l.number(e)
		if err != nil {
			return err
		}
		text = fmt.Sprint(v)
	}
	if err := setting.Set(&l.AFEM, row, strings.TrimSpace(text)); err != nil {
		return l.errorf(e, "%s %w", e.describe(), err)
	}
	return nil
}

// path reads a path whose parts are parted by / or \.
func (l *loader) path(e *entry, example string) (string, error) {
	text, err := l.text(e, example)
	return filepath.FromSlash(strings.ReplaceAll(text, `\`, "/")), err
}

// slice reads a plane such as "z = height/2" or "1, 1, 0 = 0.5", and returns it in plain numbers.
func (l *loader) slice(e *entry) (string, error) {
	left, offset, found := strings.Cut(e.text, "=")
	axis, words := canonical(left), []string{offset}
	alongAxis := slices.Contains([]string{"x", "y", "z"}, axis)
	if !alongAxis {
		words = append(words, strings.Split(left, ",")...)
	}
	if !found || !alongAxis && len(words) != 4 {
		return "", l.errorf(e, `%s is no plane; write "z=0.5", or a normal and an offset as in "1,1,0=0.5"`, e.describe())
	}
	for i, word := range words {
		v, err := l.number(&entry{e.key, e.label, &value{kind: unstable.String, line: e.line, text: word}})
		if err != nil {
			return "", err
		}
		words[i] = fmt.Sprint(v)
	}
	if !alongAxis {
		axis = strings.Join(words[1:], ",")
	}
	return axis + "=" + words[0], nil
}

func (l *loader) readProbes(e *entry) error {
	if e == nil {
		return nil
	}
	if e.kind != unstable.Array || len(e.items) > 0 && e.items[0].kind != unstable.Array {
		return l.errorf(e, "give a list of points, each in its own brackets, such as %s",
			[...]string{2: "[[1.5, 0.5]]", 3: "[[1.5, 0.5, 0.5]]"}[l.mesh.Dim])
	}
	for i := range e.items {
		p, err := l.point(e.item(i), l.mesh.Dim)
		if err != nil {
			return err
		}
		l.AFEM.Probes = append(l.AFEM.Probes, p)
	}
	return nil
}
