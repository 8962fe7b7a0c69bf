package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/runfolder"
)

// command runs a command line in the current folder, and checks its exit code.
func command(t *testing.T, code int, line string) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	if got := run(t.Context(), strings.Fields(line), &out, &log); got != code {
		t.Errorf("afem %s: exit %d, want %d\n%s", line, got, code, &log)
	}
	return out.String(), log.String()
}

func summary(t *testing.T, line string) (s runfolder.Summary) {
	t.Helper()
	out, _ := command(t, 0, line+" --json")
	if err := json.Unmarshal([]byte(out), &s); err != nil {
		t.Fatalf("afem %s: %v", line, err)
	}
	return s
}

func wantFiles(t *testing.T, dir string, names ...string) {
	t.Helper()
	var found []string
	for _, entry := range testkit.Must(os.ReadDir(dir)) {
		found = append(found, entry.Name())
	}
	if strings.Join(found, " ") != strings.Join(names, " ") {
		t.Errorf("%s holds %q, want %q", dir, found, names)
	}
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func TestTableAndRunFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	out, log := command(t, 0, "--problem rotating --max-steps 3 --export-matrix a.mtx")
	for _, want := range []string{"equals the exact solution", "best error", "1.8389e-01", "max-steps"} {
		if strings.Count(out, want) != 1 {
			t.Errorf("want %q once in:\n%s", want, out)
		}
	}
	if log != "" {
		t.Errorf("off a terminal, a plain run logs %q", log)
	}
	wantFiles(t, "afem-out/rotating", "convergence.png", "history.csv", "mesh.png", "report.html", "solution.png", "solution.vtu", "state.zip", "summary.json")
	if text := string(testkit.Must(os.ReadFile("a.mtx"))); !strings.HasPrefix(text, "%%MatrixMarket matrix coordinate real symmetric") {
		t.Errorf("the matrix starts with %.60q", text)
	}
	command(t, 3, "--problem kink --tol 1e-9 --max-steps 2 --out k --plots none")
	wantFiles(t, "k", "history.csv", "solution.vtu", "state.zip", "summary.json")
	if _, log = command(t, 0, "--problem rotating --max-steps 1 --plots none"); !strings.Contains(log, `"report.html" and "solution.png" from before`) {
		t.Errorf("no word of the old plots in %q", log)
	}
	command(t, 0, "plot afem-out/rotating k -o both.svg")
	wantFiles(t, ".", "a.mtx", "afem-out", "both.svg", "k")
}

func TestJSONWritesNothingElse(t *testing.T) {
	t.Chdir(t.TempDir())
	s := summary(t, "--problem JUMP --velocity 1,1/1 --grid 16 --trace Broken --max-steps 1")
	if len(s.Steps) != 1 || math.Abs(*s.Steps[0].Error/6.017912249e-03-1) > 1e-6 || s.Mesh.Boundaries["left"] != 1 || s.Stop != "max-steps" {
		t.Errorf("%+v", s)
	}
	wantFiles(t, ".")
}

func TestWholeNumbersReadAsInAFile(t *testing.T) {
	if s := summary(t, "check rotating --grid 010 --max-cells 1e6"); s.Mesh.Cells != 200 || s.Settings.MaxCells != 1e6 {
		t.Errorf("%+v", s)
	}
}

func TestFlagsWinOverTheFile(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "p.toml", "[mesh]\nbox = [[0, 0], [2, 1]]\ngrid = 2\n[equation]\nvelocity = [1, 0]\nsource = 'x'\n"+
		"[solve]\ndegree = 2\nsubgrid = 1\nmax_steps = 2\n[output]\nprobes = [[1.1, 0.3], [5, 5]]\n")
	s := summary(t, "--problem p.toml --degree 3 --subgrid 0 --max-steps 1")
	if s.Settings.Degree != 3 || s.Settings.Subgrid != 0 || s.Settings.Trace != "broken" || len(s.Steps) != 1 || s.Steps[0].Error != nil ||
		math.Abs(*s.Probes[0].Value-0.605) > 1e-10 || s.Probes[1].Value != nil || len(s.Warnings) != 1 {
		t.Errorf("%+v", s)
	}
}

func TestEveryBuiltInProblemShowsChecksAndRuns(t *testing.T) {
	t.Chdir(t.TempDir())
	list, _ := command(t, 0, "list")
	for _, name := range names(experiments.Paper(), experiments.Gallery()) {
		text, _ := command(t, 0, "show "+name)
		command(t, 0, "show "+name+" --out "+name)
		path := filepath.Join(name, name+".toml")
		checked := summary(t, "check "+path)
		builtIn, copied := summary(t, "--max-steps 1 --problem "+name), summary(t, "--max-steps 1 --problem "+path)
		if !strings.Contains(list, name) || text != string(testkit.Must(os.ReadFile(path))) || len(checked.Warnings) > 0 ||
			math.Abs(checked.Mesh.Measure/builtIn.Mesh.Measure-1) > 1e-12 || math.Abs(builtIn.Steps[0].Estimate/copied.Steps[0].Estimate-1) > 1e-9 {
			t.Errorf("%s: its file gives %+v, and not %+v; warnings %q", name, copied.Steps, builtIn.Steps, checked.Warnings)
		}
	}
	write(t, "beam/beam.toml", "# my edits")
	command(t, 2, "show beam --out beam")
}

func TestBadInputExitsBeforeAnyWork(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "")
	write(t, "loop.toml", "[mesh]\nbox = [[-1, -1], [1, 1]]\ngrid = 4\n[equation]\nvelocity = ['y', '-x']\nsource = 1\n")
	write(t, "nan.toml", "[mesh]\nbox = [[0, 0], [1, 1]]\ngrid = 4\n[equation]\nvelocity = [1, 0]\nsource = 'log(x - 0.5)'\n")
	for line, want := range map[string]string{
		"":                                                "afem list",
		"rotating":                                        "--help",
		"mine.toml":                                       "afem --problem mine.toml",
		"lst":                                             "afem list",
		"check":                                           "afem check FILE.toml",
		"--problem rotating -- extra":                     "no flag",
		"-problem rotating":                               "did you mean --problem?",
		"--problem rotating --max_cells 9":                "did you mean --max-cells?",
		"--problem rotating --degree 1.5":                 "whole number",
		"--problem rotating --theta 0,5":                  "decimal point",
		"--problem rotating --timeout 90":                 "such as 90s",
		"--problem rotatin":                               `"rotating"`,
		"--problem missing.toml":                          "missing.toml",
		"--problem rotating --dgree 2":                    "--dgree",
		"--problem rotating --degree two":                 "--degree",
		"--problem rotating --degree 0":                   "1 to 6",
		"--problem rotating --degree 7":                   "1 to 6",
		"--problem helix --degree 5":                      "1 to 4",
		"--problem rotating --subgrid -1":                 "0 to 3",
		"--problem rotating --theta 0":                    "(0, 1]",
		"--problem rotating --theta 1.5":                  "(0, 1]",
		"--problem rotating --tol NaN":                    "positive",
		"--problem rotating --grid 0":                     "1 or more",
		"--problem rotating --grid 1000000":               "coarser",
		"--problem oblique --grid 900 --max-memory 99MiB": "coarser",
		"--problem rotating --max-memory lots":            "500MiB",
		"--problem rotating --trace open":                 "conforming or broken",
		"--problem kink --trace broken --subgrid 1":       "subgrid 0",
		"--problem kink --trace broken --solver cg":       "direct",
		"--problem kink --velocity 0,1":                   "B1 > 0",
		"--problem jump --velocity 1,-1":                  "B2 ≥ 0",
		"--problem kink --velocity 1,0,5":                 "decimal points",
		"--problem rotating --velocity 1,1":               "kink and jump",
		"--problem rotating --plots gif":                  "png, svg, pdf or none",
		"--problem rotating --out file/run":               "another folder",
		"--problem rotating --export-matrix no/a.mtx":     "another file",
		"--problem rotating --log-level loud":             "debug",
		"--problem helix --slice z=99":                    "99",
		"--problem loop.toml":                             "allow_non_unique",
		"check loop.toml":                                 "allow_non_unique",
		"--problem nan.toml":                              "nan.toml:6",
		"check nan.toml":                                  "nan.toml:6",
		"show nothing":                                    "smith-hutton",
		"plot nowhere -o a.png":                           "nowhere",
		"plot file -o a.png":                              "not the summary",
		"plot file":                                       ".png",
		"reproduce --threads -1":                          "1 or more",
		"reproduce --out file":                            "another folder",
	} {
		if out, log := command(t, 2, line); out != "" || !strings.Contains(log, want) {
			t.Errorf("afem %s: want %q in the message %q, and no output %q", line, want, log, out)
		}
	}
	wantFiles(t, ".", "file", "loop.toml", "nan.toml")
	command(t, 0, "--problem loop.toml --allow-non-unique --max-steps 2 --json")
}

func TestABadSettingNamesItsFile(t *testing.T) {
	t.Chdir(t.TempDir())
	const square = "[mesh]\nbox = [[0, 0], [1, 1]]\n[equation]\nvelocity = [1, 0]\n[solve]\n"
	for _, c := range []struct{ settings, line, start string }{
		{"trace = 'broken'\nsubgrid = 1", "check p.toml", "p.toml: [solve]: the broken trace"},
		{"trace = 'broken'", "check p.toml --subgrid 1", "the broken trace"},
		{"slice = 'z=1'", "check p.toml", "p.toml: the slice"},
		{"out = 'p.toml/run'", "--problem p.toml", "p.toml: out"},
	} {
		write(t, "p.toml", square+c.settings)
		if _, log := command(t, 2, c.line); !strings.HasPrefix(log, "afem: "+c.start) {
			t.Errorf("%q: got %q, want %q first", c.settings, log, c.start)
		}
	}
}

// interrupter ends a context once some rows of the table are printed.
type interrupter struct {
	rows   int
	cancel func()
}

func (i *interrupter) Write(row []byte) (int, error) {
	if i.rows--; i.rows == 0 {
		i.cancel()
	}
	return len(row), nil
}

func TestInterruptWritesTheResultsSoFar(t *testing.T) {
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	code := run(ctx, []string{"--problem", "rotating", "--out", dir}, &interrupter{5, cancel}, io.Discard)
	if s := testkit.Must(runfolder.Read(dir)); code != 130 || s.Stop != "interrupted" || len(s.Steps) != 5 {
		t.Errorf("exit %d, stop %s, %d steps", code, s.Stop, len(s.Steps))
	}
	wantFiles(t, dir, "convergence.png", "history.csv", "mesh.png", "report.html", "solution.png", "solution.vtu", "state.zip", "summary.json")
}

func TestLogAsJSON(t *testing.T) {
	_, log := command(t, 3, "--problem rotating --tol 1e-9 --max-steps 2 --json --log-format json --log-level debug")
	for line := range strings.Lines(log) {
		if !json.Valid([]byte(line)) {
			t.Errorf("not JSON: %s", line)
		}
	}
	if strings.Count(log, "\n") != 4 {
		t.Errorf("want the note, two steps and the error:\n%s", log)
	}
}

func TestProgressBarMakesRoomForOutput(t *testing.T) {
	var screen bytes.Buffer
	bar := progressBar{out: &screen, enabled: true, columns: 36}
	bar.show(0.5, "a long text")
	testkit.Must(io.WriteString(bar.above(&screen), "row\n"))
	if want := strings.Repeat("█", 12) + strings.Repeat("░", 12) + "  50%  a lo\r" + strings.Repeat(" ", 35) + "\rrow\n"; screen.String() != want {
		t.Errorf("got %q, want %q", &screen, want)
	}
}
