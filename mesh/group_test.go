package mesh

import (
	"maps"
	"testing"
)

func TestGroupsByNameThenNumber(t *testing.T) {
	m := UnitSquare(2)
	m.Regions = []Region{
		{Group{1, "rock"}, []int32{0, 1}},
		{Group{2, "1"}, []int32{1, 2, 3, 4}},
		{Group{Tag: 9}, []int32{7}},
	}
	for label, tag := range map[string]int{"rock": 1, "1": 2, "2": 2, "9": 9} {
		if r := m.Region(label); r == nil || r.Tag != tag {
			t.Errorf("region %q is %v, want number %d", label, r, tag)
		}
	}
	if m.Region("") != nil || m.Region("left") != nil || m.Boundary("rock") != nil || m.Boundary("4") != m.Boundary("top") {
		t.Error("regions and boundaries must have their own names and numbers")
	}
	if got := m.Summary().Regions; !maps.Equal(got, map[string]float64{"rock": 0.25, "1": 0.5, "9": 0.125}) {
		t.Errorf("the regions measure %v", got)
	}
}
