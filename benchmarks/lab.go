//go:build linux

package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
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

// The flags of the runs that several groups time.
const (
	rotating = "--problem rotating --max-cells 300000"
	large    = "--problem rotating --max-cells 3000000"
	cube     = "--problem experiments/testdata/cube.toml --max-steps 1"
	boundary = "--problem benchmarks/problems/boundary.toml"
)

// lab runs afem and its peers as processes, in a scratch folder.
type lab struct {
	dir      string
	matrices map[string]string // by the flags of the run that exported them
	rival    *rival            // nil unless afem is compared with another binary
}

func newLab() *lab {
	dir, err := os.MkdirTemp("", "afem-benchmarks-")
	if err != nil {
		log.Fatal(err)
	}
	return &lab{dir: dir, matrices: map[string]string{}}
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

// process runs a program that must succeed.
func (l *lab) process(threads int, name string, args ...string) outcome {
	o, err := timed(threads, name, args...)
	if err != nil && (name != l.path("afem") || exitCode(err) != exitLimit) {
		l.fatalf("%v\nRun this from the root of the repository, with the packages that docs/performance.md names.", err)
	}
	return o
}

// Exit codes of afem that are no failure here.
const (
	exitBadInput = 2
	exitLimit    = 3
)

func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	return -1
}

func timed(threads int, name string, args ...string) (outcome, error) {
	command := exec.Command(name, args...)
	command.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS="+strconv.Itoa(threads), "OMP_NUM_THREADS="+strconv.Itoa(threads))
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	start := time.Now()
	err := command.Run()
	seconds := time.Since(start).Seconds()
	if command.ProcessState == nil {
		return outcome{}, err
	}
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", command, err, &stdout, &stderr)
	}
	return outcome{stdout.Bytes(), seconds, float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024}, err
}

// run is a run of afem.
type run struct {
	outcome
	runfolder.Summary
}

func (r run) last() runfolder.Step { return r.Steps[len(r.Steps)-1] }

// afem runs the current afem. With a rival, it also prints how the two compare.
func (l *lab) afem(threads int, flags string, more ...string) run {
	args := slices.Concat(strings.Fields(flags), more, []string{"--threads", strconv.Itoa(threads), "--json"})
	if l.rival != nil {
		return l.compare(threads, args)
	}
	return l.summarised(l.process(threads, l.path("afem"), args...))
}

func (l *lab) summarised(o outcome) run {
	r := run{outcome: o}
	if err := json.Unmarshal(o.stdout, &r.Summary); err != nil {
		l.fatalf("afem printed no summary: %v", err)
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
	if l.rival != nil {
		return math.NaN()
	}
	if len(l.matrices) == 0 {
		l.process(2, "cc", "-O2", "-I/usr/include/suitesparse", "benchmarks/peers/cholmod.c", "-lcholmod", "-o", l.path("cholmod"))
	}
	if l.matrices[flags] == "" {
		l.matrices[flags] = l.path(strconv.Itoa(len(l.matrices)) + ".mtx")
		l.afem(2, flags, "--export-matrix", l.matrices[flags])
	}
	return l.reported(l.process(2, l.path("cholmod"), l.matrices[flags]))
}

// freeFEM returns FreeFEM's time, with one thread, to an error on the rotating field.
func (l *lab) freeFEM(goal float64) float64 {
	if l.rival != nil {
		return math.NaN()
	}
	return l.reported(l.process(1, "FreeFem++-nw", "-v", "0", "benchmarks/peers/upwind.edp", fmt.Sprint(goal)))
}
