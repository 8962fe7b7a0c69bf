package setting

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
)

// Kind says how a setting is written, and which values it takes.
type Kind interface {
	read(text string) (reflect.Value, error)
	check(reflect.Value) error
}

// Numeric reports whether the setting is a plain number, for which a problem file may give a formula.
func (r Row) Numeric() bool {
	switch r.Kind.(type) {
	case Whole, Positive, Share:
		return true
	}
	return false
}

func within(holds bool, allowed string) error {
	if holds {
		return nil
	}
	return errors.New("is out of range; choose " + allowed)
}

// Whole is an int from Low to High. It is read as a number: 1e6 is a million, and 010 is ten.
type Whole struct{ Low, High int }

// Unbounded is the upper end of a range that has none. Larger numbers are read as this one.
const Unbounded = math.MaxInt32

// ReadWhole reads a whole number of any sign.
func ReadWhole(text string) (int, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v != math.Trunc(v) || !fault.Finite(v) {
		return 0, errors.New("cannot be read; write a whole number, with no comma or unit")
	}
	return int(min(Unbounded, max(-Unbounded, v))), nil
}

func (Whole) read(text string) (reflect.Value, error) {
	n, err := ReadWhole(text)
	return reflect.ValueOf(n), err
}

func (w Whole) check(v reflect.Value) error {
	if w.High == Unbounded {
		return within(v.Int() >= int64(w.Low), fmt.Sprintf("a whole number from %d up", w.Low))
	}
	return within(v.Int() >= int64(w.Low) && v.Int() <= int64(w.High), fmt.Sprintf("a whole number from %d to %d", w.Low, w.High))
}

// Positive is a finite float64 above 0.
type Positive struct{}

func (Positive) read(text string) (reflect.Value, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return reflect.Value{}, errors.New("cannot be read; write a number with a decimal point, such as 0.5 or 1e-3")
	}
	return reflect.ValueOf(v), nil
}

func (Positive) check(v reflect.Value) error {
	return within(v.Float() > 0 && fault.Finite(v.Float()), "a positive number: above 0 and finite")
}

// Share is a float64 between 0 and 1, which may be written in per cent: 1e-3 or 0.1%.
type Share struct{ UpToOne bool }

func (Share) read(text string) (reflect.Value, error) {
	number, perCent := strings.CutSuffix(text, "%")
	number = strings.TrimSpace(number)
	v, err := Positive{}.read(number)
	if err != nil || !perCent {
		return v, err
	}
	// Moving the decimal point gives the very number that 0.007 is; 0.7/100 does not.
	return Positive{}.read(strconv.FormatFloat(v.Float(), 'f', -1, 64) + "e-2")
}

func (s Share) check(v reflect.Value) error {
	if s.UpToOne {
		return within(v.Float() > 0 && v.Float() <= 1, "a number in (0, 1]: above 0 and at most 1")
	}
	return within(v.Float() > 0 && v.Float() < 1, "a number in (0, 1): above 0 and below 1")
}

// Choice is one of some words, written in any case.
type Choice []string

func (Choice) read(text string) (reflect.Value, error) {
	return reflect.ValueOf(strings.ToLower(strings.TrimSpace(text))), nil
}

func (c Choice) check(v reflect.Value) error {
	if slices.Contains(c, v.String()) {
		return nil
	}
	list := strings.Join(c[:len(c)-1], ", ") + " or " + c[len(c)-1]
	if nearest := formula.Nearest(v.String(), c); nearest != "" {
		return fmt.Errorf("is unknown; did you mean %q? The choices are %s", nearest, list)
	}
	return errors.New("is unknown; choose " + list)
}

// Switch is a bool. Its flag needs no value.
type Switch struct{}

func (Switch) read(text string) (reflect.Value, error) {
	word := strings.ToLower(strings.TrimSpace(text))
	if word != "true" && word != "false" {
		return reflect.Value{}, errors.New("cannot be read; write true or false")
	}
	return reflect.ValueOf(word == "true"), nil
}

func (Switch) check(reflect.Value) error { return nil }

// quantity returns a number with a unit, in lower case and without spaces.
func quantity(text, example string) (string, error) {
	if strings.Contains(text, ",") {
		return "", fmt.Errorf("has a comma, perhaps a decimal comma; write it like %s", example)
	}
	return strings.ToLower(strings.Join(strings.Fields(text), "")), nil
}

// Duration is a time.Duration above 0.
type Duration struct{}

const aDuration = "a positive time: above 0 and with its unit, such as 90s, 5m or 1.5h"

func (Duration) read(text string) (reflect.Value, error) {
	text, err := quantity(text, "1.5h")
	if err != nil {
		return reflect.Value{}, err
	}
	d, err := time.ParseDuration(strings.NewReplacer("min", "m", "sec", "s").Replace(text))
	if err != nil {
		return reflect.Value{}, errors.New("cannot be read; write " + aDuration)
	}
	return reflect.ValueOf(d), nil
}

func (Duration) check(v reflect.Value) error { return within(v.Int() > 0, aDuration) }

// Bytes is an int64 size of memory.
type Bytes struct{}

// leastBytes tells a size from a number whose unit was forgotten.
const leastBytes = 1e6

func (Bytes) read(text string) (reflect.Value, error) {
	text, err := quantity(text, "1.5GiB")
	if err != nil {
		return reflect.Value{}, err
	}
	n, err := humanize.ParseBytes(strings.ReplaceAll(text, "_", ""))
	if err != nil || n < leastBytes || n > math.MaxInt64 {
		return reflect.Value{}, errors.New("is not a size of at least 1 MB; write one with its unit, such as 500MiB or 1.5GiB")
	}
	return reflect.ValueOf(int64(n)), nil
}

func (Bytes) check(v reflect.Value) error { return within(v.Int() > 0, "a positive number of bytes") }
