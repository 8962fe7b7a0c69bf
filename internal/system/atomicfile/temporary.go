package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"syscall"
)

// pending holds the names of this process's temporary files.
var pending = struct {
	sync.Mutex
	names map[string]bool
}{names: map[string]bool{}}

func createTemporary(dir string) (file *os.File, remove func(), err error) {
	name := fmt.Sprintf("%s%c.afem-%d-%s", dir, filepath.Separator, os.Getpid(), rand.Text())
	pending.Lock()
	defer pending.Unlock()
	if file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return nil, nil, err
	}
	pending.names[name] = true
	return file, func() {
		pending.Lock()
		defer pending.Unlock()
		_ = os.Remove(name) // it is gone if it was moved into place
		delete(pending.names, name)
	}, nil
}

// Abandon removes the files that are being written, for a process that is about to end. No Write returns after it.
func Abandon() {
	pending.Lock()
	for name := range pending.names {
		_ = os.Remove(name) // else Sweep will
	}
}

var temporaryName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\.afem-(?:(\d+)-)?[A-Z2-7]{26}$`) })

// Sweep removes the temporary files that killed processes have left in a folder.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir) // a folder may take files and not list them
	for _, entry := range entries {
		if entry.Name()[0] != '.' {
			continue
		}
		if match := temporaryName().FindStringSubmatch(entry.Name()); match != nil && !running(match[1]) {
			_ = os.Remove(filepath.Join(dir, entry.Name())) // it does no harm where it is
		}
	}
}

func running(pid string) bool {
	number, err := strconv.Atoi(pid)
	if err != nil {
		return false
	}
	process, err := os.FindProcess(number)
	if err != nil {
		return false
	}
	defer func() { _ = process.Release() }()
	return !errors.Is(process.Signal(syscall.Signal(0)), os.ErrProcessDone)
}
