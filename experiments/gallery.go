package experiments

import (
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/formula"
	"github.com/afem/afem/problemfile"
)

//go:embed gallery
var embedded embed.FS

// galleryFiles holds NAME.toml for each problem, and NAME.msh and NAME.geo for some.
var galleryFiles, _ = fs.Sub(embedded, "gallery")

// Entry is a problem of the gallery.
type Entry struct {
	Name        string
	Description string // one line
}

// Gallery lists the built-in problem files, by name.
func Gallery() []Entry {
	files, _ := fs.Glob(galleryFiles, "*.toml") // embedded files cannot fail to be read
	entries := make([]Entry, len(files))
	for i, file := range files {
		text, _ := fs.ReadFile(galleryFiles, file)
		firstLine, _, _ := strings.Cut(string(text), "\n")
		entries[i] = Entry{stem(file), strings.Trim(firstLine, "# .\r")}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return entries
}

// Load reads a problem of the gallery.
func Load(name string, o problemfile.Options) (*problemfile.File, error) {
	name, err := galleryName(name)
	if err != nil {
		return nil, err
	}
	return problemfile.LoadFS(galleryFiles, name+".toml", o)
}

// Source returns, by file name, NAME.toml of a problem of the gallery and the files that go with it.
func Source(name string) (map[string][]byte, error) {
	name, err := galleryName(name)
	if err != nil {
		return nil, err
	}
	names, err := fs.Glob(galleryFiles, name+".*")
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, file := range names {
		if files[file], err = fs.ReadFile(galleryFiles, file); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func stem(file string) string { return strings.TrimSuffix(file, path.Ext(file)) }

// galleryName returns the gallery's spelling of a name in any case.
func galleryName(name string) (string, error) {
	var names []string
	for _, e := range Gallery() {
		if strings.EqualFold(e.Name, name) {
			return e.Name, nil
		}
		names = append(names, e.Name)
	}
	if nearest := formula.Nearest(name, names); nearest != "" {
		return "", fault.Inputf("the gallery has no problem %q; did you mean %q? It has %s", name, nearest, fault.List(names))
	}
	return "", fault.Inputf("the gallery has no problem %q; it has %s", name, fault.List(names))
}
