package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/runfolder"
)

// outcome returns the summary of a run folder without its times.
func outcome(t *testing.T, dir string) runfolder.Summary {
	t.Helper()
	s, err := runfolder.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	for i := range s.Steps {
		s.Steps[i].Seconds = runfolder.Seconds{}
	}
	return s
}

func wantSameOutcome(t *testing.T, dir, reference string) {
	t.Helper()
	if got, want := outcome(t, dir), outcome(t, reference); !reflect.DeepEqual(got, want) {
		var a, b strings.Builder
		_, _ = got.WriteJSON(&a), want.WriteJSON(&b)
		lines, others := strings.Split(a.String(), "\n"), strings.Split(b.String(), "\n")
		for i := range min(len(lines), len(others)) {
			if lines[i] != others[i] {
				t.Fatalf("%s has %s on line %d, and %s has %s", dir, lines[i], i+1, reference, others[i])
			}
		}
		t.Fatalf("%s and %s differ", dir, reference)
	}
}

func TestAResumedRunIsTheStraightRun(t *testing.T) {
	for _, c := range []struct{ run, first, then string }{
		{"rotating", "--max-cells 5000", "--max-cells 12000"},
		{"rotating --refine aligned", "--max-cells 600", "--max-cells 1500"},
		{"smith-hutton --refine aligned --scheme upwind --degree 2", "--max-steps 1", "--max-steps 4"},
		{"helix --scheme upwind", "--max-cells 5000", "--max-cells 12000"},
		{"helix --solver cg --grid 3", "--max-steps 3", "--max-steps 5"},
		{"jump --velocity 1,1/3 --refine uniform --degree 2", "--max-steps 2", "--max-cells 2000"},
		{"rotating --inflow traced", "--tol 0.1", "--max-cells 400"},
		{"in/channel.toml --degree 2", "--max-steps 2", "--max-steps 4"},
		{"in/beam.toml --accuracy 1e-6", "--max-steps 3", "--max-steps 99"},
	} {
		t.Run(c.run, func(t *testing.T) {
			t.Chdir(t.TempDir())
			command(t, 0, "show channel --out in")
			command(t, 0, "show beam --out in")
			solve := "--plots none --problem " + c.run
			command(t, 0, solve+" --out straight "+c.then)
			if code := run(t.Context(), strings.Fields(solve+" --out first "+c.first), io.Discard, io.Discard); code != 0 && code != exitLimit {
				t.Fatal("exit", code)
			}
			if len(outcome(t, "first").Steps) >= len(outcome(t, "straight").Steps) {
				t.Fatal("the first run leaves nothing to do")
			}
			if err := errors.Join(os.RemoveAll("in"), os.Rename("first", "moved")); err != nil {
				t.Fatal(err)
			}
			command(t, 0, "resume moved --threads 1 "+c.then)
			wantSameOutcome(t, "moved", "straight")
			command(t, 0, "resume moved --out again")
			wantSameOutcome(t, "again", "straight")
		})
	}
}

const strip = "[constants]\nspeed = 1\nrate = 0.5\n[mesh]\nbox = [[0, 0], [2, 1]]\ngrid = 2\n" +
	"[equation]\nvelocity = ['speed', 0]\nreaction = 'rate'\ninflow = 1\nexact = 'exp(-rate*x/speed)'\n[output]\nprobes = [[1.1, 0.3]]\n"

func TestNewLimitsReplaceThoseThatWereReached(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "p.toml", strip+"[solve]\nmax_steps = 2\nplots = 'none'\nexport_matrix = 'a.mtx'")
	command(t, 3, "--problem p.toml --set speed=2 --tol 0.02 --out r")
	if err := os.Remove("a.mtx"); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ flags, stop string }{
		{"--max-cells 1e4", "tol"}, {"", "tol"}, {"--max-cells 300", "max-cells"}, {"--accuracy 0.006", "accuracy"}, {"--rtol 0.004", "tol"},
	} {
		if s := summary(t, "resume r "+c.flags); string(s.Stop) != c.stop || len(s.Warnings) > 0 {
			t.Errorf("%s: stop %s, warnings %q", c.flags, s.Stop, s.Warnings)
		}
	}
	wantFiles(t, ".", "p.toml", "r")
}

// contents returns the files below a folder, by their paths.
func contents(dir string) map[string]string {
	files := map[string]string{}
	_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		data, _ := os.ReadFile(path) // none for a folder
		files[path] = string(data)
		return nil
	})
	return files
}

// rezipped returns an archive with one member changed, and a checksum that fits.
func rezipped(archive, name string, change func(string) string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, member := range testkit.Must(zip.NewReader(strings.NewReader(archive), int64(len(archive)))).File {
		text := string(testkit.Must(io.ReadAll(testkit.Must(member.Open()))))
		if member.Name == name {
			text = change(text)
		}
		testkit.Must(io.WriteString(testkit.Must(w.CreateHeader(&zip.FileHeader{Name: member.Name})), text))
	}
	_ = w.Close()
	return out.String()
}

func replacing(old, text string) func(string) string {
	return func(s string) string { return strings.Replace(s, old, text, 1) }
}

func TestABadFolderIsRefusedAndLeftAlone(t *testing.T) {
	release := testkit.Must(filepath.Abs("../../internal/compatibility/testdata/run"))
	t.Chdir(t.TempDir())
	write(t, "p.toml", strip)
	command(t, 0, "--problem p.toml --max-steps 3 --plots none --out r")
	refused := func(line, want string) {
		t.Helper()
		before := contents(".")
		if out, log := command(t, 2, line); out != "" || !strings.Contains(log, want) || !reflect.DeepEqual(before, contents(".")) {
			t.Errorf("afem %s: want %q in %q, and no change", line, want, log)
		}
	}
	refused("resume r --degree 2", "keeps its method")
	refused("resume r --max-memory 1MB", "raise max-memory")
	refused("resume r --unset degre", `"degree"`)
	refused("resume .", "nothing was saved yet")
	refused("resume nowhere", "nothing was saved yet")
	refused("resume "+release, "afem 0.1 saved none")
	refused("--problem p.toml --set sped=2", `"speed" and "rate"`)
	refused("--problem p.toml --set speed", "NAME=VALUE")

	good := contents("r")
	state, summary := good[filepath.Join("r", "state.zip")], good[filepath.Join("r", "summary.json")]
	for _, c := range []struct{ file, text, want string }{
		{"state.zip", state[:len(state)/2], "damaged"},
		{"state.zip", "", "damaged"},
		{"state.zip", strings.Replace(state, "speed = 1", "speed = 2", 1), "checksum"},
		{"state.zip", rezipped(state, "run.json", replacing(`"format": 1`, `"format": 2`)), "newer afem"},
		{"state.zip", rezipped(state, "run.json", replacing(`"dim": 2`, `"dim": -1`)), "damaged"},
		{"state.zip", rezipped(state, "run.json", replacing(`"--max-steps=3"`, `"list"`)), "saved command line"},
		{"state.zip", rezipped(state, "mesh/cells.i32", func(s string) string { return s[4:] }), "damaged"},
		{"state.zip", rezipped(state, "mesh/roots.i32", func(s string) string { return "\xff" + s[1:] }), "no refinement"},
		{"state.zip", rezipped(state, "inputs/1/p.toml", replacing("[2, 1]", "[3, 1]")), "no refinement"},
		{"summary.json", replacing(`"format": 1`, `"format": 2`)(summary), "newer afem"},
	} {
		path := filepath.Join("r", c.file)
		write(t, path, c.text)
		refused("resume r --max-steps 5", c.want)
		write(t, path, good[path])
	}
	write(t, "r/state.zip", rezipped(state, "inputs/1/p.toml", replacing("speed = 1", "speed = 2")))
	if _, log := command(t, 0, "resume r"); !strings.Contains(log, "when it was saved") {
		t.Errorf("no word of the changed data in %q", log)
	}
}
