package main

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
)

// twelve has twelve cases, and the one with no speed and no rate fails.
const twelve = "study p.toml --vary speed=0,1,2,4 --vary rate=0,0.5,1 --degree 3 --max-steps 4 --plots none"

// fed is a problem whose probe has the value (1 − exp(−rate · 1.1 / speed)) / rate.
var fed = strings.Replace(strings.Replace(strip, "inflow = 1", "source = 1", 1), "exact", "# exact", 1)

// rows returns those of a CSV file, by the names of the columns.
func rows(path string) (all []map[string]string) {
	lines := testkit.Must(csv.NewReader(bytes.NewReader(testkit.Must(os.ReadFile(path)))).ReadAll())
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		all = append(all, row)
	}
	return all
}

func number(text string) float64 { return testkit.Must(strconv.ParseFloat(text, 64)) }

func TestAStudyTabulatesItsCasesAndRepeatsOnlyWhatIsDue(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "p.toml", fed)
	command(t, exitFailed, twelve+" --out s")
	table := rows("s/study.csv")
	if len(table) != 12 || table[0]["stop"] != "failed" || table[0]["reason"] == "" {
		t.Fatalf("%d rows, of which the first is %v", len(table), table[0])
	}
	for _, row := range table[1:] {
		speed, rate := number(row["speed"]), max(number(row["rate"]), 1e-9)
		if u, want := number(row["probes.(1.1, 0.3)"]), -math.Expm1(-rate*1.1/speed)/rate; math.Abs(u/want-1) > 0.01 {
			t.Errorf("speed %g, rate %g: u = %g, want %g", speed, rate, u, want)
		}
	}
	due := func(line, want string) {
		t.Helper()
		if _, log := command(t, exitFailed, line+" --out s"); !strings.Contains(log, want+" cases are to be run") {
			t.Errorf("want %s in %q", want, log)
		}
	}
	if due(twelve+" --jobs 1", "1 of 12"); !reflect.DeepEqual(rows("s/study.csv"), table) {
		t.Error("the table has changed")
	}
	due(strings.Replace(twelve, "0,1,2,4", "0,1,2,3", 1), "4 of 12")
	write(t, "p.toml", strings.Replace(fed, "source = 1", "source = 2", 1))
	due(twelve, "12 of 12")
}

func TestABadStudyChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", "")
	write(t, "p.toml", fed)
	const eleven = "=1,2,3,4,5,6,7,8,9,10,11"
	for flags, want := range map[string]string{
		"--vary sped=1,2":          `"speed" and "rate"`,
		"--vary speed=1,,2":        "empty value",
		"--vary speed=1,2 --slurm": "sbatch is not on the PATH",
		"--vary speed" + eleven + " --vary rate" + eleven + " --vary grid" + eleven: "the limit is 1000",
	} {
		if _, log := command(t, exitBadInput, "study p.toml --out s "+flags); !strings.Contains(log, want) {
			t.Errorf("%s: want %q in %q", flags, want, log)
		}
		wantFiles(t, ".", "p.toml")
	}
}

// checkText runs a study whose values would do harm if a shell, a browser or a spreadsheet took them for code.
func checkText(t *testing.T, flags string) {
	t.Helper()
	write(t, "it's.toml", fed)
	command(t, exitFailed, `study it's.toml --vary speed=1,$(>made),';>made;',<script>,=1+1 --max-steps 1 --out $(>made)`+flags)
	var values []string
	for _, row := range rows("$(>made)/study.csv") {
		values = append(values, row["speed"])
	}
	if want := []string{"1", "$(>made)", "';>made;'", "<script>", "'=1+1"}; !slices.Equal(values, want) {
		t.Errorf("the table has %q", values)
	}
	if page := contents(".")["$(>made)/index.html"]; strings.Contains(page, "<script>") || !strings.Contains(page, "&lt;script&gt;") {
		t.Error("the page does not escape a value")
	}
	wantFiles(t, ".", "$(>made)", "it's.toml")
}

func TestValuesStayText(t *testing.T) {
	t.Chdir(t.TempDir())
	checkText(t, "")
}

func needSlurm(t *testing.T) {
	t.Helper()
	if os.Getenv("AFEM_TEST_SLURM") == "" {
		t.Skip("needs Slurm: run it under .ci/with-slurm")
	}
	t.Chdir(t.TempDir())
}

func TestSlurmGivesTheSameTable(t *testing.T) {
	needSlurm(t)
	checkText(t, " --slurm")
	write(t, "p.toml", fed)
	command(t, exitFailed, twelve+" --out here")
	command(t, exitFailed, twelve+" --out there --slurm -- --cpus-per-task=1 --mem=300M")
	if files := contents("."); files["here/study.csv"] != files["there/study.csv"] {
		t.Errorf("here:\n%s\non Slurm:\n%s", files["here/study.csv"], files["there/study.csv"])
	} else if log := files["there/rate=1,speed=1/log.txt"]; !strings.Contains(log, `memory="270 MiB" threads=1`) {
		t.Errorf("the job's limits are not in %q", log)
	}
	command(t, exitBadInput, twelve+" --out nowhere --slurm -- --partition=none")
}

func TestCtrlCCancelsOnSlurm(t *testing.T) {
	needSlurm(t)
	p := process(t, "study rotating --vary degree=1,2 --out s --slurm -- --hold")
	startUntil(t, p, "submitted")
	if err := p.Process.Signal(os.Interrupt); err != nil || p.Wait() == nil {
		t.Errorf("the study has ended well; %v", err)
	}
	if queue := testkit.Must(exec.Command("squeue", "--noheader").Output()); len(queue) > 0 || rows("s/study.csv")[1]["stop"] != "interrupted" {
		t.Errorf("the queue has %q, and the table %v", queue, rows("s/study.csv"))
	}
}
