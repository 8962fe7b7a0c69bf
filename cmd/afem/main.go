// Command afem solves steady transport, b·∇u + c u = f, adaptively and with an error estimate.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/runfolder"
)

// The exit codes.
const (
	exitFailed      = 1
	exitBadInput    = 2
	exitLimit       = 3
	exitInterrupted = 130
	exitClosedPipe  = 141
)

var errLimit = errors.New("a limit stopped the run before the tolerance was met")

func main() {
	ctx, exit := listen()
	exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// app is what all commands share.
type app struct {
	stdout, stderr      io.Writer
	logLevel, logFormat string
	log                 zerolog.Logger
	progress            progressBar
	started             bool // the command line was understood

	// A solve saves its command line and what it has read through files, and goes on from a checkpoint.
	command  []string
	files    *runfolder.Inputs
	from     *afem.Checkpoint
	replayed bool  // the command line was a saved one
	share    share // of a case of a study
}

// run carries out a command line and returns the exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	a := &app{stdout: stdout, stderr: stderr, files: &runfolder.Inputs{}}
	root := a.solveCommand()
	root.AddCommand(a.listCommand(), a.showCommand(), a.checkCommand(), a.plotCommand(), a.reproduceCommand(), a.versionCommand())
	root.AddCommand(a.ageCommand(), a.resumeCommand(), a.sampleCommand(), a.studyCommand(), a.studyCaseCommand())
	root.PersistentFlags().StringVar(&a.logLevel, "log-level", "info", "the least `level` to log: debug, info, warn, error or off")
	root.PersistentFlags().StringVar(&a.logFormat, "log-format", "console", "the `format` of the log: console or json")
	root.PersistentPreRunE = func(command *cobra.Command, args []string) error {
		a.command = commandLine(command, args)
		return a.start()
	}
	root.SetFlagErrorFunc(explainFlag)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)

	command, err := root.ExecuteContextC(ctx)
	a.progress.clear()
	code := exitFailed
	switch {
	case err == nil:
		return 0
	case !a.started && !errors.Is(err, afem.ErrInput):
		code, err = exitBadInput, fmt.Errorf("%s; see %s --help", strings.TrimSpace(err.Error()), command.CommandPath())
	case errors.Is(err, afem.ErrInput):
		code = exitBadInput
	case errors.Is(err, errLimit):
		code = exitLimit
	case errors.Is(err, context.Canceled), ctx.Err() != nil: // a terminal that has hung up also fails to print
		code, err = exitInterrupted, errors.New("interrupted")
	case onlyClosedPipe(err):
		return exitClosedPipe // the reader has seen enough
	}
	if a.started && a.logFormat == "json" || !a.started && asksForJSONLog(args) {
		logger := zerolog.New(stderr).With().Timestamp().Logger()
		logger.Error().Int("exit", code).Msg(err.Error())
	} else {
		fmt.Fprintln(stderr, "afem:", err)
	}
	return code
}

func onlyClosedPipe(err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok { //nolint:errorlint // each part is looked at
		return !slices.ContainsFunc(joined.Unwrap(), func(part error) bool { return !onlyClosedPipe(part) })
	}
	return errors.Is(err, syscall.EPIPE)
}

// asksForJSONLog finds --log-format json in a command line that the parser has given up on.
func asksForJSONLog(args []string) (asks bool) {
	for i, word := range args {
		if format, found := strings.CutPrefix(word, "--log-format="); found {
			asks = strings.EqualFold(format, "json")
		} else if i > 0 && args[i-1] == "--log-format" {
			asks = strings.EqualFold(word, "json")
		}
	}
	return asks
}

// start sets up the log and the progress bar.
func (a *app) start() error {
	level, known := map[string]zerolog.Level{
		"trace": zerolog.TraceLevel, "debug": zerolog.DebugLevel, "info": zerolog.InfoLevel, "warn": zerolog.WarnLevel,
		"warning": zerolog.WarnLevel, "error": zerolog.ErrorLevel, "off": zerolog.Disabled, "disabled": zerolog.Disabled,
	}[strings.ToLower(a.logLevel)]
	if !known {
		return fault.Inputf("--log-level %q is unknown; choose debug, info, warn, error or off", a.logLevel)
	}
	file, isFile := a.stderr.(*os.File)
	terminal := isFile && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	a.progress = progressBar{out: a.stderr}
	switch a.logFormat = strings.ToLower(a.logFormat); a.logFormat {
	case "json":
		a.log = zerolog.New(a.stderr).With().Timestamp().Logger()
	case "console":
		if terminal {
			a.progress.columns, _, _ = term.GetSize(int(file.Fd()))
			a.progress.enabled = true
		}
		a.log = zerolog.New(zerolog.ConsoleWriter{
			Out: a.progress.above(a.stderr), NoColor: !terminal || os.Getenv("NO_COLOR") != "",
			PartsExclude: []string{zerolog.TimestampFieldName},
		})
	default:
		return fault.Inputf("--log-format %q is unknown; choose console or json", a.logFormat)
	}
	a.log, a.stdout, a.started = a.log.Level(level), a.progress.above(a.stdout), true
	return nil
}
