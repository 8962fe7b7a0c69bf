package runfolder

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
)

// dropOverflows leaves out the figures that JSON cannot hold, and warns of them, so that one does not cost all the others.
func (s *Summary) dropOverflows() {
	var dropped []string
	keepFinite(reflect.ValueOf(s).Elem(), "", &dropped)
	if len(dropped) > 0 {
		slices.Sort(dropped)
		s.Warnings = append(slices.Clip(s.Warnings), fmt.Sprintf("the summary leaves out %s, as too large to compute; rescale the problem so that u and the domain are nearer to 1",
			fault.List(slices.Compact(dropped))))
	}
}

// keepFinite removes from a value each optional part that holds an infinity or a NaN, and reports
// whether the rest is finite. It changes no memory that the value shares, except that of slices.
func keepFinite(v reflect.Value, key string, dropped *[]string) (finite bool) {
	finite = true
	switch v.Kind() {
	case reflect.Float64:
		return fault.Finite(v.Float())
	case reflect.Slice:
		for i := range v.Len() {
			finite = keepFinite(v.Index(i), key, dropped) && finite
		}
	case reflect.Struct:
		for i := range v.NumField() {
			name, _, _ := strings.Cut(v.Type().Field(i).Tag.Get("json"), ",")
			finite = keepFinite(v.Field(i), strings.TrimPrefix(key+"."+name, "."), dropped) && finite
		}
	case reflect.Pointer:
		if !v.IsNil() {
			own := reflect.New(v.Type().Elem())
			own.Elem().Set(v.Elem())
			if v.Set(own); !keepFinite(own.Elem(), key, dropped) {
				v.SetZero()
				*dropped = append(*dropped, key)
			}
		}
	case reflect.Map:
		if !v.IsNil() {
			own := reflect.MakeMapWithSize(v.Type(), v.Len())
			for label, value := range v.Seq2() {
				if keepFinite(value, key, dropped) {
					own.SetMapIndex(label, value)
				} else {
					*dropped = append(*dropped, key+"."+label.String())
				}
			}
			v.Set(own)
		}
	}
	return finite
}
