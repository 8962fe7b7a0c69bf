package runfolder

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

// Inputs are the files that a problem was read from, by the paths under which they were opened.
// The zero value opens the files of the operating system, and keeps what is read from them. Those of a
// saved run open only what was kept. They are safe for concurrent use.
type Inputs struct {
	lock   sync.Mutex
	kept   map[string]*input
	sealed bool
}

// input is what was read of a file or a folder. It is its own fs.FileInfo.
type input struct {
	Path    string   `json:"path"`
	Member  string   `json:"member,omitempty"` // of the archive; none for a folder
	Bytes   int64    `json:"size"`             // on the disk
	Folder  bool     `json:"folder,omitempty"`
	Listed  bool     `json:"listed,omitempty"`
	Entries []string `json:"entries,omitempty"` // those that are folders end in a slash
	data    []byte
}

func (i *input) Name() string       { return path.Base(i.Path) }
func (i *input) Size() int64        { return i.Bytes }
func (i *input) IsDir() bool        { return i.Folder }
func (i *input) ModTime() time.Time { return time.Time{} }
func (i *input) Sys() any           { return nil }

func (i *input) Mode() fs.FileMode {
	if i.Folder {
		return fs.ModeDir | 0o555
	}
	return 0o444
}

// Open opens a path of the operating system.
func (in *Inputs) Open(name string) (fs.File, error) {
	in.lock.Lock()
	kept := in.kept[filepath.ToSlash(name)]
	in.lock.Unlock()
	if in.sealed && kept == nil {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	} else if in.sealed {
		return &replayed{bytes.NewReader(kept.data), kept, kept.Entries}, nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	read := input{Path: filepath.ToSlash(name)}
	if info, err := file.Stat(); err == nil {
		if read.Folder = info.IsDir(); !read.Folder {
			read.Bytes = info.Size()
		}
	}
	return &recorded{file, in, read}, nil
}

// sorted returns the inputs in the order of their paths.
func (in *Inputs) sorted() (all []input) {
	if in == nil {
		return nil
	}
	in.lock.Lock()
	defer in.lock.Unlock()
	for _, i := range in.kept {
		all = append(all, *i)
	}
	slices.SortFunc(all, func(a, b input) int { return strings.Compare(a.Path, b.Path) })
	return all
}

// recorded is an open file of the operating system.
type recorded struct {
	file   *os.File
	inputs *Inputs
	read   input
}

func (r *recorded) Stat() (fs.FileInfo, error) { return r.file.Stat() }

func (r *recorded) Read(p []byte) (int, error) {
	n, err := r.file.Read(p)
	r.read.data = append(r.read.data, p[:n]...)
	return n, err
}

func (r *recorded) ReadDir(count int) ([]fs.DirEntry, error) {
	entries, err := r.file.ReadDir(count)
	for _, entry := range entries {
		name := entry.Name()
		if entry.IsDir() {
			name += "/"
		}
		r.read.Entries = append(r.read.Entries, name)
	}
	slices.Sort(r.read.Entries)
	r.read.Listed = true
	return entries, err
}

// Close keeps what was read, unless more was read before.
func (r *recorded) Close() error {
	in := r.inputs
	in.lock.Lock()
	defer in.lock.Unlock()
	if in.kept == nil {
		in.kept = map[string]*input{}
	}
	if old := in.kept[r.read.Path]; old == nil || len(r.read.data) > len(old.data) || r.read.Listed {
		in.kept[r.read.Path] = &r.read
	}
	return r.file.Close()
}

// replayed is an open file or folder of a saved run.
type replayed struct {
	io.Reader
	input    *input
	unlisted []string
}

func (r *replayed) Stat() (fs.FileInfo, error) { return r.input, nil }
func (r *replayed) Close() error               { return nil }

func (r *replayed) ReadDir(count int) (entries []fs.DirEntry, err error) {
	if count > 0 && len(r.unlisted) == 0 {
		return nil, io.EOF
	}
	for len(r.unlisted) > 0 && (count <= 0 || len(entries) < count) {
		name, folder := strings.CutSuffix(r.unlisted[0], "/")
		entries, r.unlisted = append(entries, fs.FileInfoToDirEntry(&input{Path: name, Folder: folder})), r.unlisted[1:]
	}
	return entries, nil
}

// Stamp stands for what was read of one input.
type Stamp struct {
	Path   string `json:"path"`
	Size   int64  `json:"size"`
	Read   int    `json:"read"` // bytes, from the start
	Listed bool   `json:"listed,omitempty"`
	SHA256 string `json:"sha256"`
}

// Stamps returns one for each input.
func (in *Inputs) Stamps() (stamps []Stamp) {
	for _, i := range in.sorted() {
		sum := sha256.New()
		sum.Write(i.data)
		sum.Write([]byte(strings.Join(i.Entries, "\x00")))
		stamps = append(stamps, Stamp{i.Path, i.Bytes, len(i.data), i.Listed, hex.EncodeToString(sum.Sum(nil))})
	}
	return stamps
}

// Holds reports whether the input on the disk is still what was read.
func (s Stamp) Holds() bool {
	var now Inputs
	file, err := now.Open(filepath.FromSlash(s.Path))
	if err != nil {
		return false
	}
	if s.Listed {
		_, err = file.(fs.ReadDirFile).ReadDir(0)
	} else {
		_, err = io.CopyN(io.Discard, file, int64(s.Read))
	}
	return file.Close() == nil && err == nil && now.Stamps()[0] == s
}
