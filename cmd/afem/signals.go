package main

import (
	"context"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/afem/afem/internal/system/atomicfile"
)

// patience is how long a command may take to hear a signal, while it has nothing to lose.
const patience = time.Second

// worthWaiting is set once a command has results to write or jobs to stop.
var worthWaiting atomic.Bool

// listen returns a context that ends at the first signal to stop, and a way to end the process.
// A second Ctrl-C or SIGTERM ends it at once.
func listen() (ctx context.Context, exit func(code int)) {
	signals := make(chan os.Signal, 4)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// With a listener, a write to a closed pipe is an error, and does not end the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	var ctrlC atomic.Bool
	exit = func(code int) {
		atomicfile.Abandon()
		if ctrlC.Load() {
			dieOfInterrupt()
		}
		os.Exit(code)
	}
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		ctrlC.Store(<-signals == os.Interrupt)
		cancel()
		deadline := time.After(patience)
		for {
			select {
			case s := <-signals:
				if s != syscall.SIGHUP { // which both the terminal and the shell send
					exit(exitInterrupted)
				}
			case <-deadline:
				if !worthWaiting.Load() {
					exit(exitInterrupted)
				}
			}
		}
	}()
	return ctx, exit
}

// dieOfInterrupt ends the process by the signal, since only that tells a shell to leave its loop.
// It returns where there is no such signal, or the process was started deaf to it.
func dieOfInterrupt() {
	signal.Reset(os.Interrupt)
	if self, err := os.FindProcess(os.Getpid()); err == nil && !signal.Ignored(os.Interrupt) && self.Signal(os.Interrupt) == nil {
		time.Sleep(patience) // the signal arrives on another thread
	}
}
