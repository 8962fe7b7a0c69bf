package runfolder_test

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
	"github.com/afem/afem/mesh"
	"github.com/afem/afem/runfolder"
)

func ExampleRead() {
	s, err := runfolder.Read("testdata/format-1")
	if err != nil {
		panic(err)
	}
	fmt.Printf("%s: %d cells, error %.5f\n", s.Problem, s.Steps[0].Cells, *s.Steps[0].Error)
	// Output: rotating: 32 cells, error 0.24632
}

func TestWriteAndReadBack(t *testing.T) {
	a := afem.AFEM{Problem: experiments.Rotating(), MaxSteps: 3, Verify: true, Probes: []mesh.Point{{X: 0.5, Y: 0.4}, {X: 7}}}
	a.Problem.Name = `<a & "b", $c>`
	r, dir := testkit.Must(a.Run(context.Background())), filepath.Join(t.TempDir(), "new")
	if err := runfolder.Write(dir, r, runfolder.Options{Plots: runfolder.SVG}); err != nil {
		t.Fatal(err)
	}
	if s := testkit.Must(runfolder.Read(dir)); !reflect.DeepEqual(s, runfolder.Summarize(r)) {
		t.Errorf("read back %+v", s)
	}
	text := testkit.Must(os.ReadFile(filepath.Join(dir, "history.csv")))
	rows := testkit.Must(csv.NewReader(strings.NewReader(string(text))).ReadAll())
	if len(rows) != 4 || rows[0][4] != "error" || testkit.Must(strconv.ParseFloat(rows[3][4], 64)) != r.Last().Error {
		t.Errorf("history.csv:\n%s", text)
	}
	if chart := testkit.Must(runfolder.Compare(dir, "testdata/format-1")); len(chart.Series) != 4 || !strings.Contains(chart.Note, "exact solution") {
		t.Errorf("chart %+v", chart)
	}
}

// A stored summary must survive reading and writing with nothing lost.
func TestFormat1OpensWhole(t *testing.T) {
	var again strings.Builder
	if err := testkit.Must(runfolder.Read("testdata/format-1")).WriteJSON(&again); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(testkit.Must(os.ReadFile("testdata/format-1/summary.json")))) {
		if !strings.Contains(again.String(), strings.TrimRight(line, ",\r\n")) {
			t.Errorf("lost: %s", line)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for text, want := range map[string]string{`{"format": 2, "steps": 1}`: "newer afem", `{"a": 1}`: "no format number", `{"format": 1, "ste`: "not the summary"} {
		path := filepath.Join(t.TempDir(), "summary.json")
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		if _, err := runfolder.Read(path); !errors.Is(err, afem.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestWriteRefuses(t *testing.T) {
	dir := t.TempDir()
	for i, err := range []error{
		runfolder.Write(dir, nil, runfolder.Options{}),
		runfolder.Write(dir, &afem.Result{}, runfolder.Options{}),
		runfolder.Write(dir, &afem.Result{Mesh: mesh.UnitSquare(1)}, runfolder.Options{Plots: "gif"}),
		runfolder.WriteMatrix(t.Context(), filepath.Join(dir, "a.mtx"), nil),
	} {
		if !errors.Is(err, afem.ErrInput) {
			t.Errorf("case %d: %v", i, err)
		}
	}
	if s := runfolder.Summarize(nil); s.Format != 0 || len(testkit.Must(os.ReadDir(dir))) > 0 {
		t.Errorf("no result gives files, or the summary %+v", s)
	}
}
