//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/afem/afem/runfolder"
)

// lab runs afem and its peers as processes, in a scratch folder.
type lab struct {
	dir      string
	matrices map[string]string // by the flags of the run that exported them
}

func newLab() *lab {
	dir, err := os.MkdirTemp("", "afem-benchmarks-")
	if err != nil {
		log.Fatal(err)
	}
	l := &lab{dir, map[string]string{}}
	l.process(2, "go", "build", "-o", l.path("afem"), "./cmd/afem")
	return l
}

func (l *lab) path(name string) string { return filepath.Join(l.dir, name) }

func (l *lab) fatalf(format string, args ...any) {
	_ = os.RemoveAll(l.dir)
	log.Fatalf(format, args...)
}

// outcome is what a process printed and took.
type outcome struct {
	stdout             []byte
	seconds, mebibytes float64
}

func (l *lab) process(threads int, name string, args ...string) outcome {
	command := exec.Command(name, args...)
	// OpenBLAS is to choose its best kernels itself.
	command.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "OPENBLAS_") })
	command.Env = append(command.Env, "OPENBLAS_NUM_THREADS="+strconv.Itoa(threads), "OMP_NUM_THREADS="+strconv.Itoa(threads))
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	start := time.Now()
	err := command.Run()
	seconds := time.Since(start).Seconds()
	const limitBeforeTolerance = 3
	if err != nil && (name != l.path("afem") || command.ProcessState.ExitCode() != limitBeforeTolerance) {
		l.fatalf("%s: %v\n%s%s\nRun this from the root of the repository, with the packages that docs/performance.md names.", command, err, &stdout, &stderr)
	}
	return outcome{stdout.Bytes(), seconds, float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

// run is a run of afem.
type run struct {
	outcome
	runfolder.Summary
}

func (r run) last() runfolder.Step { return r.Steps[len(r.Steps)-1] }

func (l *lab) afem(threads int, flags string, more ...string) (r run) {
	r.outcome = l.process(threads, l.path("afem"), slices.Concat(strings.Fields(flags), more, []string{"--json", "--threads", strconv.Itoa(threads)})...)
	if err := json.Unmarshal(r.stdout, &r.Summary); err != nil {
		l.fatalf("afem %s: %v", flags, err)
	}
	return r
}

// reported returns the seconds that a peer's driver prints.
func (l *lab) reported(o outcome) float64 {
	var report struct{ Seconds float64 }
	if err := json.NewDecoder(bytes.NewReader(o.stdout[max(0, bytes.IndexByte(o.stdout, '{')):])).Decode(&report); err != nil {
		l.fatalf("a peer printed %q: %v", o.stdout, err)
	}
	return report.Seconds
}

// cholmod returns CHOLMOD's time, with two threads, for the last matrix of a run.
func (l *lab) cholmod(flags string) float64 {
	if len(l.matrices) == 0 {
		l.process(2, "cc", "-O2", "-I/usr/include/suitesparse", "benchmarks/peers/cholmod.c", "-lcholmod", "-o", l.path("cholmod"))
	}
	if l.matrices[flags] == "" {
		l.matrices[flags] = l.path(strconv.Itoa(len(l.matrices)) + ".mtx")
		l.afem(2, flags, "--export-matrix", l.matrices[flags])
	}
	return l.reported(l.process(2, l.path("cholmod"), l.matrices[flags]))
}

// freeFEM returns FreeFEM's time, with one thread, to the error 1e-2 on the rotating field.
func (l *lab) freeFEM() float64 {
	return l.reported(l.process(1, "FreeFem++-nw", "-v", "0", "benchmarks/peers/upwind.edp"))
}
