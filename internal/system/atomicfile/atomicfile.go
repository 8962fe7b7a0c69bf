// Package atomicfile writes files so that a reader sees the old content or the new, never a part.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/afem/afem/internal/fault"
)

// Write passes a buffered writer to fill and, if all goes well, moves the result to path.
// A path that names a device, a pipe or a file that the shell has opened for the process is written
// in place, after what it holds. A link is followed, also to a file that does not exist yet.
// A file that is replaced keeps its permissions; a new one gets those that the umask leaves.
func Write(path string, fill func(io.Writer) error) error {
	if err := write(path, fill); err != nil {
		return fmt.Errorf("writing %s: %w", path, fault.WithoutPath(err))
	}
	return nil
}

func write(path string, fill func(io.Writer) error) error {
	old, err := os.Stat(path)
	target, opened := follow(path)
	if stream := standardStream(old); stream != nil {
		return fillBuffered(stream, fill)
	}
	if err == nil && (opened || !old.Mode().IsRegular()) {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return errors.Join(fillBuffered(file, fill), file.Close())
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	file, remove, err := createTemporary(folderOf(target))
	if err != nil {
		return err
	}
	defer remove()
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	if err := errors.Join(fillBuffered(file, fill), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), target)
}

func fillBuffered(file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, 1<<18)
	if err := fill(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// standardStream returns standard output or standard error, if it leads to the file. Only a write
// through it shares its position.
func standardStream(file fs.FileInfo) *os.File {
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := stream.Stat(); err == nil && file != nil && os.SameFile(file, info) {
			return stream
		}
	}
	return nil
}

// follow returns the path at the end of a chain of links, and whether the chain passes through one
// of the process's open descriptors, such as /dev/fd/3.
func follow(path string) (target string, opened bool) {
	const mostLinks = 40 // as in Linux
	for range mostLinks {
		dir, _ := filepath.EvalSymlinks(folderOf(path))
		if inProc, _ := filepath.Match("/proc/*/fd", dir); inProc || dir == "/dev/fd" {
			return path, true
		}
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(next) {
			next = folderOf(path) + next
		}
		path = next
	}
	return path, false
}

// folderOf returns the folder of a path with its final separator. Cleaning it would be wrong for ".." after a link.
func folderOf(path string) string {
	dir, _ := filepath.Split(path)
	return cmp.Or(dir, "."+string(filepath.Separator))
}

// WriteBytes is Write for content that is at hand.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
