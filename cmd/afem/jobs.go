package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/afem/afem/cmd/afem/internal/slurm"
	"github.com/afem/afem/cmd/afem/internal/study"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/internal/system/memory"
	"github.com/afem/afem/runfolder"
)

// Each case of a study is a process of its own, `afem study-case FOLDER`, here and on Slurm alike.

// share is the part of a machine that a case may take. A zero field sets no limit.
type share struct {
	threads int
	memory  int64
}

// least returns the smaller of two limits, of which 0 is none.
func least[T int | int64](a, b T) T { return min(cmp.Or(a, b), cmp.Or(b, a)) }

func (a *app) studyCaseCommand() *cobra.Command {
	var attached bool
	command := &cobra.Command{
		Use: "study-case FOLDER", Short: "Run or resume one case of a study", Hidden: true, Args: needs("the folder of a case", false),
		RunE: func(command *cobra.Command, args []string) error {
			ctx, cancel := context.WithCancel(command.Context())
			defer cancel()
			if attached {
				go func() {
					_, _ = io.Copy(io.Discard, command.InOrStdin()) // however it ends, the study is gone
					cancel()
				}()
			} else {
				cores, bytes := slurm.Share()
				a.share = share{least(a.share.threads, cores), least(a.share.memory, bytes/10*9)}
			}
			return a.runCase(ctx, command.Root(), args[0])
		},
	}
	command.Flags().IntVar(&a.share.threads, "threads", 0, "use at most `N` threads")
	command.Flags().Int64Var(&a.share.memory, "memory", 0, "use at most `N` bytes")
	command.Flags().BoolVar(&attached, "attached", false, "stop when standard input ends")
	return command
}

// runCase does what the record in a folder asks for, and adds the outcome to it.
func (a *app) runCase(ctx context.Context, root *cobra.Command, dir string) error {
	r, err := study.ReadRecord(dir)
	if err == nil && r.Command == nil {
		err = fault.Inputf("%s is no case of a study; run `afem study`", dir)
	}
	if err != nil {
		return err
	}
	a.log.Info().Int("threads", a.share.threads).Str("memory", humanize.IBytes(uint64(a.share.memory))).Msg("the limits of this job")
	out := []string{"--out=" + dir}
	if state, unsaved := runfolder.Open(ctx, dir); unsaved == nil && slices.Equal(r.Begun, r.Command) && study.Current(state.Inputs) {
		a.log.Info().Msgf("resuming from step %d", len(state.Checkpoint.History)-1)
		err = a.resume(ctx, root, state, out)
	} else if err = ctx.Err(); err == nil {
		r.Begun = r.Command
		if err = runfolder.Remove(dir); err == nil {
			err = r.Write(dir)
		}
		if err == nil {
			err = a.carryOut(ctx, root, r.Command, out)
		}
	}
	r.Inputs, r.Outcome, r.Reason = a.files.Stamps(), study.Done, ""
	switch {
	case err == nil:
	case ctx.Err() != nil:
		r.Outcome, r.Reason = study.Interrupted, "it was stopped"
	case errors.Is(err, errLimit):
		r.Outcome, r.Reason = study.Limited, err.Error()
	default:
		r.Outcome, r.Reason = study.Failed, err.Error()
	}
	return errors.Join(err, r.Write(dir))
}

// runner runs the cases of a study that are due.
type runner struct {
	*app
	study *study.Study
	due   []study.Case
	array slurm.Array // a task for each of them
	jobs  int

	lock  sync.Mutex
	ended map[int]bool
	err   error
}

func (a *app) newRunner(s *study.Study, due []study.Case, f *studyFlags) (*runner, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	r := &runner{app: a, study: s, due: due, array: slurm.Array{Options: f.sbatch}, ended: map[int]bool{}}
	if r.array.Dir, err = os.Getwd(); err != nil {
		return nil, err
	}
	command, each := []string{program, "study-case"}, threads(f.set)
	if !f.slurm {
		cores := runtime.GOMAXPROCS(0)
		r.jobs = max(1, min(len(due), cmp.Or(int(f.jobs), cores/max(1, each))))
		each = cmp.Or(each, max(1, cores/r.jobs))
		if command = append(command, "--attached"); !f.set.Changed("max-memory") {
			command = append(command, fmt.Sprint("--memory=", memory.Available()/10*9/int64(r.jobs)))
		}
	}
	for _, c := range due {
		r.array.Tasks = append(r.array.Tasks, slurm.Task{
			Command: slices.Concat(command, []string{fmt.Sprint("--threads=", each), "--", s.Path(c)}), Log: filepath.Join(s.Path(c), study.LogName),
		})
	}
	return r, nil
}

// end reports a case whose job has ended. The outcome and the reason hold if the job has left none.
func (r *runner) end(i int, outcome study.Outcome, reason string) {
	r.lock.Lock()
	defer r.lock.Unlock()
	if r.ended[i] {
		return
	}
	record, err := r.study.Settle(r.due[i], outcome, reason)
	r.ended[i], r.err = true, cmp.Or(r.err, err)
	line := fmt.Sprintf("%s: %s", r.study.Label(r.due[i]), record.Outcome)
	if record.Reason != "" {
		line += ": " + record.Reason
	}
	fmt.Fprintln(r.stdout, line) // the cases go on without a reader
	r.showProgress()
}

func (r *runner) showProgress() {
	r.progress.show(float64(len(r.ended))/float64(max(1, len(r.due))), fmt.Sprintf("%d of %d cases", len(r.ended), len(r.due)))
}

// here runs the cases on this machine.
func (r *runner) here(ctx context.Context) error {
	next := make(chan int, len(r.due))
	for i := range r.due {
		next <- i
	}
	close(next)
	var running sync.WaitGroup
	for range r.jobs {
		running.Go(func() {
			for i := range next {
				if ctx.Err() != nil {
					return
				}
				if err := runTask(ctx, r.array.Tasks[i]); ctx.Err() != nil {
					r.end(i, study.Interrupted, "it was stopped")
				} else {
					r.end(i, study.Failed, fmt.Sprintf("its process has ended without a result (%v); see %s", err, study.LogName))
				}
			}
		})
	}
	running.Wait()
	return r.err
}

// runTask asks the process to stop by closing its input. A signal would be its second after Ctrl-C, and cost its results.
func runTask(ctx context.Context, task slurm.Task) error {
	log, err := os.OpenFile(task.Log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	defer log.Close()
	process := exec.CommandContext(ctx, task.Command[0], task.Command[1:]...)
	input, err := process.StdinPipe()
	if err != nil {
		return err
	}
	process.Stdout, process.Stderr, process.Cancel = log, log, input.Close
	return process.Run()
}

const (
	scriptName = "slurm.sh"      // for the user to read
	jobName    = "slurm-job.txt" // while the array is queued
	// windDown is how long cancelled jobs may take to write their results. Slurm kills them after 30 s by default.
	windDown = time.Minute
)

// onSlurm runs the cases as a job array.
func (r *runner) onSlurm(ctx context.Context) error {
	if err := atomicfile.WriteBytes(filepath.Join(r.study.Dir, scriptName), []byte(r.array.Script())); err != nil {
		return err
	}
	job, err := r.array.Submit()
	if err != nil {
		return err
	}
	r.log.Info().Msgf("submitted as the Slurm job %s; Ctrl-C cancels it", job)
	noted := atomicfile.WriteBytes(filepath.Join(r.study.Dir, jobName), []byte(job+"\n"))
	err = await(ctx, r.study, job, func(states map[int]slurm.State) {
		for i, state := range states {
			if i >= len(r.due) || !state.Ended() {
				continue
			}
			if state.Stopped() {
				r.end(i, study.Interrupted, fmt.Sprintf("Slurm has stopped its job (%s)", state))
			} else if record, _ := study.ReadRecord(r.study.Path(r.due[i])); record.Outcome != "" {
				r.end(i, record.Outcome, record.Reason)
			}
		}
	})
	if err == nil {
		r.awaitRecords(ctx)
	}
	return errors.Join(noted, err, r.err)
}

// awaitRecords ends the cases that are left when the array has ended. A network file system may be late with their records.
func (r *runner) awaitRecords(ctx context.Context) {
	const lag, pause = time.Minute, time.Second
	deadline := time.Now().Add(lag)
	for i, c := range r.due {
		for !r.ended[i] && ctx.Err() == nil {
			// A job that has started has a log. Without one, nothing is to come.
			_, noLog := os.Stat(r.array.Tasks[i].Log)
			if record, _ := study.ReadRecord(r.study.Path(c)); record.Outcome != "" || noLog != nil || time.Now().After(deadline) {
				r.end(i, study.Failed, fmt.Sprintf("its Slurm job has ended without a result; see %s, and check that the nodes see this folder and afem", study.LogName))
			} else {
				time.Sleep(pause)
			}
		}
	}
}

// await waits for a job of a study, and cancels it if the context ends first.
func await(ctx context.Context, s *study.Study, job slurm.Job, report func(map[int]slurm.State)) error {
	err := job.Wait(ctx, report)
	if ctx.Err() != nil {
		if err := job.Cancel(); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), windDown)
		defer cancel()
		err = job.Wait(ctx, report)
	}
	if err == nil {
		_ = os.Remove(filepath.Join(s.Dir, jobName)) // one that stays only costs a question to Slurm
	}
	return cmp.Or(err, ctx.Err())
}

// awaitEarlierJob waits for the array of a call that was killed, which may still be writing to the folders.
func (a *app) awaitEarlierJob(ctx context.Context, s *study.Study) error {
	text, _ := os.ReadFile(filepath.Join(s.Dir, jobName))
	job := slurm.FindJob(string(text))
	if job == "" || slurm.Check(nil) != nil {
		return nil //nolint:nilerr // the folder has moved away from the cluster
	}
	a.log.Info().Msgf("waiting for the Slurm job %s of an earlier call; Ctrl-C cancels it", job)
	worthWaiting.Store(true)
	return await(ctx, s, job, func(map[int]slurm.State) {})
}
