package compatibility

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/runfolder"
)

func TestARunFolderHoldsThatOfTheRelease(t *testing.T) {
	out := t.TempDir()
	afem(t, 0, "--problem rotating --max-steps 3 --out OUT", out)
	var names []string
	for _, entry := range testkit.Must(os.ReadDir(out)) {
		names = append(names, entry.Name())
	}
	wantAll(t, "run-files.txt", names)
	both := func(name string) (got, want []byte) {
		got = testkit.Must(os.ReadFile(filepath.Join(out, name)))
		return got, released(t, "run/"+name, got)
	}

	got, want := both("summary.json")
	wantSummary(t, got, want, incidental)

	// New columns go to the right, since scripts count them from the left.
	got, want = both("history.csv")
	header := func(table []byte) string { return strings.Fields(string(table))[0] + "," }
	if !strings.HasPrefix(header(got), header(want)) || bytes.Count(got, []byte("\n")) != bytes.Count(want, []byte("\n")) {
		t.Errorf("history.csv is\n%s\nand in the release\n%s", got, want)
	}

	got, want = both("solution.vtu")
	for _, array := range listed(`(Name="\w+")`, want) {
		if !bytes.Contains(got, []byte(array)) {
			t.Errorf("solution.vtu has no array with %s", array)
		}
	}
}

func TestAFolderOfTheReleaseOpens(t *testing.T) {
	out := t.TempDir()
	afem(t, 0, "plot run -o OUT/chart.svg", out)
	if chart := testkit.Must(os.ReadFile(filepath.Join(out, "chart.svg"))); !bytes.Contains(chart, []byte("estimate")) {
		t.Error("the chart shows no estimate")
	}
	if summary, err := runfolder.Read("testdata/run"); err != nil || len(summary.Steps) != 3 {
		t.Errorf("the library reads %+v; error: %v", summary, err)
	}
}
