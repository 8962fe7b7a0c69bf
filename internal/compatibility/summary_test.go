package compatibility

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"testing"
)

// The paths in a summary whose values may differ from the release's. They must still be there, with their types.
var (
	// Times and samples. A measure of the error may improve, and so may the wording of a note.
	incidental = regexp.MustCompile(`^\.(steps\[\d+\]\.(seconds|iterations)|verified_|note)`)
	// All that follows from the time scale, where a problem leaves that to afem.
	scaled = regexp.MustCompile(`^\.(steps\[\d+\]\.(seconds|iterations|estimate|error|min|max|integral|norm)|settings\.time_scale|probes\[\d+\]\.value|fluxes)`)
)

// Between them, these use every flag of a solve and every key of a problem file.
var solves = []struct {
	name, line string
	exit       int
	free       *regexp.Regexp
}{
	{"defaults", "check rotating", 0, incidental},
	{"defaults-of-a-file", "check problems/beam.toml", 0, scaled},
	{"defaults-in-3d", "check problems/solid.toml --tol 0.1", 0, incidental},
	{"adaptive", "--problem rotating --max-cells 60", 0, incidental},
	{"tolerance", "--problem kink --velocity 1,1/2 --grid 2 --refine uniform --degree 2 --trace broken --inflow weak --tol 5e-3 --solver direct", 0, incidental},
	{"limit", "--problem jump --rtol 1e-9 --max-steps 2 --theta 0.3 --subgrid 1 --min-size 1e-4 --timeout 5m --max-memory 1GiB --threads 3", 3, incidental},
	{"verified", "--problem rotating --max-steps 1 --inflow traced --verify --allow-non-unique --log-level debug --log-format json", 0, incidental},
	{"every-key", "--problem problems/every-key.toml --out OUT --plots none --export-matrix OUT/a.mtx", 3, incidental},
	{"solid", "--problem problems/solid.toml --slice x=0.25 --solver cg", 0, incidental},
	{"kink", "--problem problems/kink.toml --max-steps 1", 0, incidental},
	{"jump", "--problem problems/jump.toml --max-steps 1", 0, incidental},
	{"rotating", "--problem problems/rotating.toml --max-steps 1", 0, incidental},
	{"oblique", "--problem problems/oblique.toml --max-steps 1", 0, scaled},
	{"smith-hutton", "--problem problems/smith-hutton.toml --max-steps 1", 0, scaled},
	{"quarter-disc", "--problem problems/quarter-disc.toml --max-steps 1", 0, scaled},
	{"vortex", "--problem problems/vortex.toml --max-steps 1", 0, scaled},
	{"beam", "--problem problems/beam.toml --max-steps 1", 0, scaled},
	{"channel", "--problem problems/channel.toml --max-steps 1 --mesh ../../../experiments/gallery/channel.msh", 0, scaled},
	{"helix", "--problem problems/helix.toml --max-steps 1", 0, scaled},
	{"beam-3d", "--problem problems/beam-3d.toml --max-steps 1", 0, scaled},
}

func TestSummariesHoldThoseOfTheRelease(t *testing.T) {
	for _, s := range solves {
		t.Run(s.name, func(t *testing.T) {
			got := afem(t, s.exit, s.line+" --json", t.TempDir())
			wantSummary(t, got, released(t, "summaries/"+s.name+".json", got), s.free)
		})
	}
}

func wantSummary(t *testing.T, got, want []byte, free *regexp.Regexp) {
	t.Helper()
	var trees [2]map[string]any
	for i, text := range [][]byte{got, want} {
		if err := json.Unmarshal(text, &trees[i]); err != nil {
			t.Fatal(err)
		}
	}
	compare(t, "", trees[0], trees[1], free)
}

// compare wants all of the release's tree in the new one, which may have more keys.
func compare(t *testing.T, path string, got, want any, free *regexp.Regexp) {
	t.Helper()
	if reflect.TypeOf(got) != reflect.TypeOf(want) {
		t.Errorf("%s is %v, and in the release %v", path, got, want)
		return
	}
	same := true
	switch want := want.(type) {
	case map[string]any:
		for key, value := range want {
			if now, found := got.(map[string]any)[key]; found {
				compare(t, path+"."+key, now, value, free)
			} else {
				t.Errorf("%s.%s is gone", path, key)
			}
		}
	case []any:
		if path == ".warnings" { // there may be more, in other words
			return
		}
		same = len(got.([]any)) == len(want)
		for i := 0; same && i < len(want); i++ {
			compare(t, fmt.Sprintf("%s[%d]", path, i), got.([]any)[i], want[i], free)
		}
	case float64:
		// Kernels round differently from one processor to the next, and CG stops at about this error.
		const relative, absolute = 1e-4, 1e-12
		same = math.Abs(got.(float64)-want) <= relative*math.Abs(want)+absolute
	default:
		same = got == want
	}
	if !same && !free.MatchString(path) {
		t.Errorf("%s is %v, and in the release %v", path, got, want)
	}
}
