package setting

import (
	"reflect"
	"slices"

	"github.com/afem/afem/internal/fault"
)

// Goals are the settings that say how exact a result must be, and Sizes those that say how large.
var (
	Goals = []string{"accuracy", "tol", "rtol"}
	Sizes = []string{"max-cells", "max-steps"}
)

// IsMethod reports whether a setting is part of the method, which a resumed run keeps. Saved is afem.Settings.
func IsMethod[Saved any](name string) bool {
	r, _ := Find(name)
	_, saved := reflect.TypeFor[Saved]().FieldByName(r.Field)
	return saved && r.Name != "" && r.Name != floor && !slices.Contains(Goals, r.Name) && !slices.Contains(Sizes, r.Name)
}

// floor is a limit whose default depends on the method.
const floor = "min-size"

// Keep gives run, an afem.AFEM, the method of saved, an afem.Settings. It refuses a field that is given and differs.
func Keep[Run, Saved any](run *Run, saved Saved) error {
	for _, r := range Table {
		field, old := reflect.ValueOf(run).Elem().FieldByName(r.Field), reflect.ValueOf(saved).FieldByName(r.Field)
		switch method := IsMethod[Saved](r.Name); {
		case field.IsZero() && (method || r.Name == floor):
			field.Set(old)
		case method && !field.Equal(old):
			return fault.Inputf("%s %v is not that of the run to resume, which keeps its method; leave it out, or start a new run", r.Name, field)
		}
	}
	return nil
}

// Unset makes the row's field of run, an afem.AFEM, one that is not given.
func Unset[Run any](run *Run, r Row) { reflect.ValueOf(run).Elem().FieldByName(r.Field).SetZero() }
