package setting_test

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/setting"
)

func TestEveryRowSetsAFieldOfItsOwn(t *testing.T) {
	var a afem.AFEM
	for _, row := range setting.Table {
		field := reflect.ValueOf(&a).Elem().FieldByName(row.Field)
		if !field.IsValid() || !field.IsZero() {
			t.Fatalf("%s: the field %s is missing, or belongs to an earlier row", row.Name, row.Field)
		}
		texts := []string{"1", "0.5", "true", "1s", "1GB"}
		if choice, ok := row.Kind.(setting.Choice); ok {
			texts = choice
		}
		for _, text := range texts {
			if setting.Set(&a, row, text) == nil {
				break
			}
		}
		if err := setting.Check(&a); err != nil || field.IsZero() || setting.Set(&a, row, "?") == nil {
			t.Errorf("%s is %v: %v", row.Name, field, err)
		}
	}
}

func TestSpellings(t *testing.T) {
	var a afem.AFEM
	for name, text := range map[string]string{
		"max_cells": "1e6", "max-steps": "010", "theta": "0.7 %", "trace": " Broken", "timeout": "1.5 min", "max-memory": "2 gib", "verify": "True",
	} {
		row, _ := setting.Find(name)
		if err := setting.Set(&a, row, text); err != nil {
			t.Errorf("%s %s %v", name, text, err)
		}
	}
	want := afem.AFEM{MaxCells: 1e6, MaxSteps: 10, Theta: 0.007, Trace: "broken", Timeout: 90 * time.Second, MaxMemory: 2 << 30, Verify: true}
	if !reflect.DeepEqual(a, want) {
		t.Errorf("got %+v", a)
	}
}

func TestCheckNamesTheSettingAndNoFlag(t *testing.T) {
	for want, a := range map[string]afem.AFEM{
		"tol NaN is out of range":                  {Tol: math.NaN()},
		"min-size 1 is out of range":               {MinSize: 1},
		"timeout -1s is out of range":              {Timeout: -time.Second},
		"max-cells -3 is out of range":             {MaxCells: -3},
		`refine "unifrom" is unknown; did you mea`: {Refine: "unifrom"},
	} {
		if err := setting.Check(&a); !errors.Is(err, afem.ErrInput) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
