package compatibility

import (
	"bytes"
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	// go test reuses a result until something imported or opened changes. Through this and runfolder,
	// that is the library.
	_ "github.com/afem/afem/experiments"
	"github.com/afem/afem/internal/testkit"
)

var record = flag.String("record", "", "the `binary` of a release, whose output replaces that in testdata")

var scratch string // holds the binary

func TestMain(m *testing.M) {
	scratch = testkit.Must(os.MkdirTemp("", "afem-compatibility-"))
	defer os.RemoveAll(scratch)
	m.Run()
}

var binary = sync.OnceValues(func() (string, error) {
	if *record != "" {
		return *record, nil
	}
	testkit.Must(os.ReadDir("../../cmd/afem")) // go test notes the sizes and times of its files
	path := filepath.Join(scratch, "afem.exe")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s", "-o", path, "../../cmd/afem").CombinedOutput(); err != nil {
		return "", errors.Join(err, errors.New(string(out)))
	}
	return path, nil
})

// afem runs a command line in testdata, with OUT standing for a folder, and returns its standard output.
func afem(t *testing.T, wantExit int, line, out string) []byte {
	t.Helper()
	path, err := binary()
	if err != nil {
		t.Fatal(err)
	}
	words := strings.Fields(line)
	for i := range words {
		words[i] = strings.ReplaceAll(words[i], "OUT", out)
	}
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(t.Context(), path, words...)
	command.Dir, command.Stdout, command.Stderr = "testdata", &stdout, &stderr
	if err := command.Run(); command.ProcessState.ExitCode() != wantExit {
		t.Fatalf("afem %s: %v, where the release has exit %d\n%s", line, err, wantExit, &stderr)
	}
	return stdout.Bytes()
}

// released returns what the release gave in place of got.
func released(t *testing.T, name string, got []byte) []byte {
	t.Helper()
	path := filepath.Join("testdata", name)
	if *record != "" {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, got, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return want
}
