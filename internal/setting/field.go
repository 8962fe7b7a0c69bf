package setting

import (
	"fmt"
	"reflect"

	"github.com/afem/afem/internal/fault"
)

// Set reads a value as a user writes it into the row's field of run, an afem.AFEM.
// Its error, such as "is out of range; choose …", is to follow the place and the text.
func Set[Run any](run *Run, r Row, text string) error {
	field := reflect.ValueOf(run).Elem().FieldByName(r.Field)
	value, err := r.Kind.read(text)
	if err == nil {
		err = r.Kind.check(value)
	}
	if err != nil {
		return r.withNote(err)
	}
	field.Set(value.Convert(field.Type()))
	return nil
}

// Check refuses the first field of run, an afem.AFEM, that is given and out of range.
func Check[Run any](run *Run) error {
	for _, r := range Table {
		if field := reflect.ValueOf(run).Elem().FieldByName(r.Field); !field.IsZero() {
			if err := r.Kind.check(field); err != nil {
				format := "%s %v %w"
				if field.Kind() == reflect.String {
					format = "%s %q %w"
				}
				return fault.Inputf(format, r.Name, field, r.withNote(err))
			}
		}
	}
	return nil
}

func (r Row) withNote(err error) error {
	if r.Note == "" {
		return err
	}
	return fmt.Errorf("%w (%s)", err, r.Note)
}
