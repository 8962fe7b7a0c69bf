package problemfile

import (
	"math"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
	"github.com/afem/afem/mesh"
)

// describe names a value for a message.
func (v *value) describe() string {
	switch v.kind {
	case unstable.Array:
		return "a list of " + strconv.Itoa(len(v.items))
	case unstable.Table:
		return "a table"
	case unstable.String:
		return strconv.Quote(shorten(v.text))
	}
	return shorten(v.text)
}

// commaHint returns a remark for a list that has too many items, some perhaps halves of a number.
func (v *value) commaHint(want int) string {
	for i := 1; i < len(v.items) && len(v.items) > want; i++ {
		if v.items[i-1].kind == unstable.Integer && v.items[i].kind == unstable.Integer && v.items[i].joined {
			return " (if one of its commas is a decimal comma, write a point: 0.5)"
		}
	}
	return ""
}

// formulaText returns a number or a formula as a formula.
func (l *loader) formulaText(e *entry) (string, error) {
	switch e.kind {
	case unstable.String:
		return e.text, nil
	case unstable.Integer, unstable.Float:
		if whole, err := strconv.ParseInt(e.text, 0, 64); err == nil {
			return strconv.FormatInt(whole, 10), nil
		}
		v, err := strconv.ParseFloat(strings.ReplaceAll(e.text, "_", ""), 64)
		if err != nil || !fault.Finite(v) {
			return "", l.errorf(e, "%s is NaN or infinite; give a finite number", e.describe())
		}
		return strconv.FormatFloat(v, 'g', -1, 64), nil
	}
	return "", l.errorf(e, "this is %s; give one number, or one formula in quotes%s", e.describe(), e.commaHint(1))
}

func (l *loader) formula(e *entry) (formula.Expr, error) {
	text, err := l.formulaText(e)
	if err != nil {
		return formula.Expr{}, err
	}
	parsed, err := l.scope.Parse(text)
	if err != nil {
		return parsed, l.errorf(e, "%w", err)
	}
	return parsed, l.checkFinite(e, parsed)
}

func (l *loader) checkFinite(e *entry, parsed formula.Expr) error {
	if v, constant := parsed.Constant(); constant && !fault.Finite(v) {
		return l.errorf(e, "%s is NaN or infinite everywhere; check its divisions, roots and logarithms", e.describe())
	}
	return nil
}

// number reads a number, which may be a formula in the constants.
func (l *loader) number(e *entry) (float64, error) {
	if e.kind != unstable.String && e.kind != unstable.Integer && e.kind != unstable.Float {
		return 0, l.errorf(e, "this is %s; give one number", e.describe())
	}
	parsed, err := l.formula(e)
	if err != nil {
		return 0, err
	}
	v, constant := parsed.Constant()
	if !constant {
		return 0, l.errorf(e, "%s depends on the position; give a number, or a formula without x, y and z", e.describe())
	}
	return v, nil
}

func (l *loader) positive(e *entry) (float64, error) {
	v, err := l.number(e)
	if err == nil && v <= 0 {
		err = l.errorf(e, "%s is out of range; give a number above 0, or leave the key out", e.describe())
	}
	return v, err
}

// unbounded is the upper end of a range that has none.
const unbounded = setting.Unbounded

func (l *loader) integer(e *entry, low, high int) (int, error) {
	v, err := l.number(e)
	switch {
	case err != nil:
		return 0, err
	case v == math.Trunc(v) && v >= float64(low) && (v <= float64(high) || high == unbounded):
		return int(min(v, unbounded)), nil
	case high == unbounded:
		return 0, l.errorf(e, "%s is out of range; give a whole number from %d up", e.describe(), low)
	}
	return 0, l.errorf(e, "%s is out of range; give a whole number from %d to %d", e.describe(), low, high)
}

func (l *loader) boolean(e *entry) (bool, error) {
	if word := canonical(e.text); word == "true" || word == "false" {
		return word == "true", nil
	}
	return false, l.errorf(e, "this is %s; give true or false", e.describe())
}

// text reads a string that is not empty, such as the example.
func (l *loader) text(e *entry, example string) (string, error) {
	text := strings.TrimSpace(e.text)
	if e.kind != unstable.String || text == "" {
		return "", l.errorf(e, "this is %s; give a text in quotes, such as %q", e.describe(), example)
	}
	return text, nil
}

// keyword reads one of the choices, in any case.
func keyword[T ~string](l *loader, e *entry, choices ...T) (T, error) {
	names := make([]string, len(choices))
	for i, choice := range choices {
		if names[i] = string(choice); names[i] == canonical(e.text) {
			return choice, nil
		}
	}
	if nearest := formula.Nearest(e.text, names); nearest != "" {
		return "", l.errorf(e, "%s is unknown; did you mean %q? The choices are %s", e.describe(), nearest, fault.List(names))
	}
	return "", l.errorf(e, "%s is unknown; the choices are %s", e.describe(), fault.List(names))
}

// point reads a list of dim numbers.
func (l *loader) point(e *entry, dim int) (mesh.Point, error) {
	if len(e.items) != dim {
		return mesh.Point{}, l.errorf(e, "a point is %s; give %s%s", e.describe(), [...]string{2: "[x, y]", 3: "[x, y, z]"}[dim], e.commaHint(dim))
	}
	var p [3]float64
	for axis := range e.items {
		var err error
		if p[axis], err = l.number(e.item(axis)); err != nil {
			return mesh.Point{}, err
		}
	}
	return mesh.Point{X: p[0], Y: p[1], Z: p[2]}, nil
}
