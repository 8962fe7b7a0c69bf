package experiments

import (
	"embed"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/problemfile"
)

// embedded holds NAME.toml for each problem, and for some a mesh and the script that made it. Reading it cannot fail.
//
//go:embed gallery paper
var embedded embed.FS

// Entry is a built-in problem.
type Entry struct {
	Name        string
	Description string // one line
}

// Gallery lists, by name, the built-in problems that are not the paper's.
func Gallery() []Entry {
	files, _ := fs.Glob(embedded, "gallery/*.toml")
	entries := make([]Entry, len(files))
	for i, file := range files {
		text, _ := embedded.ReadFile(file)
		firstLine, _, _ := strings.Cut(string(text), "\n")
		entries[i] = Entry{strings.TrimSuffix(path.Base(file), ".toml"), strings.Trim(firstLine, "# .\r")}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Name, b.Name) })
	return entries
}

// Load reads the problem file of an entry of Paper or Gallery.
func Load(name string, o problemfile.Options) (*problemfile.File, error) {
	folder, name, err := find(name)
	if err != nil {
		return nil, err
	}
	return problemfile.LoadFS(folder, name+".toml", o)
}

// Source returns, by file name, NAME.toml of an entry of Paper or Gallery and the files that go with it.
func Source(name string) (map[string][]byte, error) {
	folder, name, err := find(name)
	if err != nil {
		return nil, err
	}
	names, _ := fs.Glob(folder, name+".*")
	files := map[string][]byte{}
	for _, file := range names {
		files[file], _ = fs.ReadFile(folder, file)
	}
	return files, nil
}

// find returns the folder of a problem, and its own spelling of a name in any case.
func find(name string) (folder fs.FS, spelling string, err error) {
	var names []string
	for i, e := range slices.Concat(Paper(), Gallery()) {
		if strings.EqualFold(e.Name, name) {
			dir := "gallery"
			if i < len(Paper()) {
				dir = "paper"
			}
			folder, err = fs.Sub(embedded, dir)
			return folder, e.Name, err
		}
		names = append(names, e.Name)
	}
	if nearest := formula.Nearest(name, names); nearest != "" {
		return nil, "", fault.Inputf("there is no problem %q; did you mean %q? The built-in ones are %s", name, nearest, fault.List(names))
	}
	return nil, "", fault.Inputf("there is no problem %q; the built-in ones are %s", name, fault.List(names))
}
