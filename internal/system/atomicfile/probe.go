package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/afem/afem/internal/fault"
)

// Probe returns the reason why Write would fail on a path, if it can be told beforehand.
func Probe(path string) error {
	target, opened := follow(path)
	switch info, err := os.Stat(path); {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fault.WithoutPath(err)
	case err == nil && info.IsDir():
		return errors.New("it is a folder")
	case err == nil && (opened || !info.Mode().IsRegular() || standardStream(info) != nil):
		return nil
	}
	return probeFolder(folderOf(target))
}

func probeFolder(dir string) error {
	file, remove, err := createTemporary(dir)
	if err != nil {
		return fault.WithoutPath(err)
	}
	defer remove()
	return file.Close()
}

// MakeFolder makes sure that a folder exists and takes files. undo removes the folders that
// it made, as far as they are empty.
func MakeFolder(dir string) (undo func(), err error) {
	var made []string
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		made = append(made, path)
	}
	undo = func() {
		for _, path := range made {
			_ = os.Remove(path) // fails, as it should, on a folder with content
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return undo, fault.WithoutPath(err)
	}
	return undo, probeFolder(dir)
}
