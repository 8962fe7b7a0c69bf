package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/afem/afem/internal/testkit"
)

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "file")
	write := func(text string, failure error) error {
		return Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, failure)
		})
	}
	if err := write("old", nil); err != nil {
		t.Fatal(err)
	}
	err := write("new", io.ErrShortWrite)
	text, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(dir); !errors.Is(err, io.ErrShortWrite) || string(text) != "old" || len(entries) != 1 {
		t.Errorf("error %v, content %q, %d files", err, text, len(entries))
	}
}

func TestPermissionsAreThoseOfAPlainWrite(t *testing.T) {
	t.Chdir(t.TempDir())
	mode := func(path string) os.FileMode { return testkit.Must(os.Stat(path)).Mode() }
	if err := errors.Join(os.WriteFile("plain", nil, 0o666), os.WriteFile("private", nil, 0o600)); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]os.FileMode{"new": mode("plain"), "private": mode("private")} {
		if err := Write(path, func(io.Writer) error { return nil }); err != nil || mode(path) != want {
			t.Errorf("%s: error %v, mode %v, want %v", path, err, mode(path), want)
		}
	}
}
