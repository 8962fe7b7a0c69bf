package problemfile

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/dpg"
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
	switch a := &l.AFEM; key {
	case "degree":
		a.Degree, err = l.integer(e, 1, 6)
	case "subgrid":
		a.Subgrid, err = l.integer(e, 0, 3)
	case "trace":
		a.Trace, err = keyword(l, e, dpg.Conforming, dpg.Broken)
	case "inflow":
		a.Inflow, err = keyword(l, e, dpg.Extension, dpg.Weak, dpg.Traced)
		if err != nil {
			err = fmt.Errorf("%w (the inflow data belong under [equation])", err)
		}
	case "solver":
		a.Solver, err = keyword(l, e, dpg.Auto, dpg.Direct, dpg.CG)
	case "refine":
		a.Refine, err = keyword(l, e, afem.Adaptive, afem.Uniform)
	case "theta":
		if a.Theta, err = l.number(e); err == nil && (a.Theta <= 0 || a.Theta > 1) {
			err = l.errorf(e, "%s is out of range; give a number above 0 and at most 1", e.describe())
		}
	case "min_size":
		if a.MinSize, err = l.number(e); err == nil && (a.MinSize <= 0 || a.MinSize >= 1) {
			err = l.errorf(e, "%s is out of range; give a share of the domain's diameter, above 0 and below 1", e.describe())
		}
	case "tol":
		a.Tol, err = l.positive(e)
	case "rtol":
		a.RTol, err = l.positive(e)
	case "max_cells":
		a.MaxCells, err = l.integer(e, 1, unbounded)
	case "max_steps":
		a.MaxSteps, err = l.integer(e, 1, unbounded)
	case "threads":
		a.Threads, err = l.integer(e, 1, unbounded)
	case "timeout":
		a.Timeout, err = l.duration(e)
	case "max_memory":
		a.MaxMemory, err = l.size(e)
	case "verify":
		a.Verify, err = l.boolean(e)
	case "allow_non_unique":
		a.AllowNonUnique, err = l.boolean(e)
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

// path reads a path whose parts are parted by / or \.
func (l *loader) path(e *entry, example string) (string, error) {
	text, err := l.text(e, example)
	return filepath.FromSlash(strings.ReplaceAll(text, `\`, "/")), err
}

// quantity returns a number with a unit, in lower case and without spaces.
func (l *loader) quantity(e *entry, example string) (string, error) {
	text := strings.ToLower(strings.Join(strings.Fields(e.text), ""))
	if strings.Contains(text, ",") {
		return "", l.errorf(e, "%s has a comma, perhaps a decimal comma; write it like %q", e.describe(), example)
	}
	return text, nil
}

func (l *loader) duration(e *entry) (time.Duration, error) {
	text, err := l.quantity(e, "1.5h")
	if err != nil {
		return 0, err
	}
	d, err := time.ParseDuration(strings.NewReplacer("min", "m", "sec", "s").Replace(text))
	if err != nil || d <= 0 {
		return 0, l.errorf(e, `%s is no length of time; give one above 0 with its unit, such as "90s", "5m" or "1.5h"`, e.describe())
	}
	return d, nil
}

func (l *loader) size(e *entry) (int64, error) {
	text, err := l.quantity(e, "1.5GiB")
	if err != nil {
		return 0, err
	}
	bytes, err := humanize.ParseBytes(strings.ReplaceAll(text, "_", ""))
	if err != nil || bytes < 1e6 || bytes > math.MaxInt64 {
		return 0, l.errorf(e, `%s is out of range; give at least 1 MB with its unit, such as "500MiB" or "2GiB"`, e.describe())
	}
	return int64(bytes), nil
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
