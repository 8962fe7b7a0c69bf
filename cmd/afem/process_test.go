package main

import (
	"bufio"
	"bytes"
	"errors"
	"flag"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/testkit"
)

// TestMain makes the processes that the tests start, from this same binary, act as afem.
func TestMain(m *testing.M) {
	const variable = "AFEM_TEST_IS_COMMAND"
	if os.Getenv(variable) != "" {
		main()
	}
	if err := os.Setenv(variable, "yes"); err != nil {
		panic(err)
	}
	m.Run()
}

func process(t *testing.T, line string) *exec.Cmd {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no signals")
	}
	return exec.CommandContext(t.Context(), testkit.Must(os.Executable()), strings.Fields(line)...)
}

// startUntil starts a process, and returns when it has printed some words.
func startUntil(t *testing.T, p *exec.Cmd, words string) io.Closer {
	t.Helper()
	out := testkit.Must(p.StdoutPipe())
	p.Stderr = p.Stdout
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if strings.Contains(lines.Text(), words) {
			return out
		}
	}
	t.Fatalf("%s never printed %q", p, words)
	return nil
}

func TestALostTerminalKeepsTheResults(t *testing.T) {
	t.Chdir(t.TempDir())
	for end, signal := range map[string]os.Signal{
		"signal: interrupt": os.Interrupt, "exit status 130": syscall.SIGHUP, "exit status 141": nil,
	} {
		p := process(t, "--problem rotating --max-cells 1e7 --plots none --out r")
		out := startUntil(t, p, "1.8389e-01")
		var err error
		if signal == nil {
			err = out.Close()
		} else {
			err = p.Process.Signal(signal)
		}
		// A process that was started in the background inherits a deafness to Ctrl-C, and cannot die of it.
		if ended := errors.Join(err, p.Wait()); ended == nil || ended.Error() != end && (signal != os.Interrupt || p.ProcessState.ExitCode() != exitInterrupted) {
			t.Errorf("%v: ended with %v, want %s", signal, ended, end)
		}
		if stop := outcome(t, "r").Stop; stop != afem.StopInterrupted {
			t.Errorf("%v: the stop is %s", signal, stop)
		}
		wantFiles(t, "r", "history.csv", "solution.vtu", "state.zip", "summary.json")
		if err := os.RemoveAll("r"); err != nil {
			t.Fatal(err)
		}
	}
}

// The full trial is `go test ./cmd/afem -run Killed -kills 20`.
func TestAKilledRunResumesOrHasSavedNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	line := "--problem rotating --plots none --max-cells 100000"
	if *kills > 3 {
		line += "0"
	}
	start := time.Now()
	command(t, 0, line+" --out straight")
	took, random, resumed := time.Since(start), rand.New(rand.NewPCG(1, 2)), 0
	for range *kills {
		p := process(t, line+" --out killed")
		if err := errors.Join(os.RemoveAll("killed"), p.Start()); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Duration(1.1 * random.Float64() * float64(took)))
		_, _ = p.Process.Kill(), p.Wait() // it may have ended
		if vtu, err := os.ReadFile("killed/solution.vtu"); err == nil && !bytes.Equal(vtu, testkit.Must(os.ReadFile("straight/solution.vtu"))) {
			t.Error("solution.vtu is torn")
		}
		var log bytes.Buffer
		if code := run(t.Context(), []string{"resume", "killed"}, io.Discard, &log); code == 0 {
			wantSameOutcome(t, "killed", "straight")
			wantFiles(t, "killed", "history.csv", "solution.vtu", "state.zip", "summary.json")
			resumed++
		} else if code != exitBadInput || !strings.Contains(log.String(), "nothing was saved yet") {
			t.Errorf("exit %d: %s", code, &log)
		}
	}
	t.Logf("%d of %d runs were resumed", resumed, *kills)
}

var kills = flag.Int("kills", 3, "how often to kill a run; more than 3 also make it ten times as long")

func TestTheMatrixIsAppendedToAnOpenFile(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "log.txt", "before\n")
	log := testkit.Must(os.OpenFile("log.txt", os.O_WRONLY|os.O_APPEND, 0))
	defer log.Close()
	p := process(t, "--problem kink --max-steps 1 --json --export-matrix /dev/stdout")
	p.Stdout = log
	err := errors.Join(p.Run(), os.Symlink("target.mtx", "link.mtx"))
	if text := contents(".")["log.txt"]; err != nil || !strings.HasPrefix(text, "before\n") || !strings.Contains(text, "%%MatrixMarket") {
		t.Errorf("%v; the log has %.40q", err, text)
	}
	command(t, 0, "--problem kink --max-steps 1 --json --export-matrix link.mtx")
	if !slices.Contains(testkit.Must(filepath.Glob("*")), "target.mtx") {
		t.Error("the link was not followed")
	}
}
