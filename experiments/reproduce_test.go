package experiments_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/runfolder"
)

func TestReproductionWritesWhatItsReportNames(t *testing.T) {
	dir, studies := t.TempDir(), 0
	r := experiments.Reproduction{Quick: true, Plots: runfolder.SVG, OnStudy: func(int, int, string) { studies++ }}
	if err := r.Run(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	report := string(testkit.Must(os.ReadFile(filepath.Join(dir, "report.md"))))
	links := regexp.MustCompile(`\]\((.+?)\)`).FindAllStringSubmatch(report, -1)
	for _, link := range links {
		if info, err := os.Stat(filepath.Join(dir, link[1])); err != nil || info.Size() == 0 {
			t.Errorf("%s is missing or empty", link[1])
		}
	}
	if files := testkit.Must(os.ReadDir(dir)); len(files) != len(links)+1 || studies == 0 || strings.Contains(report, "NaN") ||
		!regexp.MustCompile(`kink.*1/16.*close to the best.*differs`).MatchString(report) {
		t.Errorf("%d files after %d studies, with the report:\n%s", len(files), studies, report)
	}
}
