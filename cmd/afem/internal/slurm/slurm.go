// Package slurm runs a job array with Slurm's own commands.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/afem/afem/internal/fault"
)

// Array is a job for each of some tasks.
type Array struct {
	Options []string // of sbatch, which win over the script's own
	Dir     string   // in which the tasks run
	Tasks   []Task
}

// Task is a command, whose output is added to a log.
type Task struct {
	Command []string
	Log     string
}

// Check refuses a machine without Slurm, and options that would make the array something else.
func Check(options []string) error {
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return fault.Inputf("%s is not on the PATH; start the study on a login node of the cluster, or run it without Slurm", program)
		}
	}
	if i := slices.IndexFunc(options, reserved.MatchString); i >= 0 {
		return fault.Inputf("the option %s of sbatch does not go with a study, which makes the array and waits for it; leave it out", options[i])
	}
	return nil
}

var reserved = regexp.MustCompile(`^(-[aWQhV]|--(array|wrap|wait|test-only|quiet|help|usage|version)(=|$))`)

// Script returns the batch script.
func (a Array) Script() string {
	var text strings.Builder
	fmt.Fprintf(&text, "#!/bin/sh\n#SBATCH --job-name=afem\n#SBATCH --nodes=1\n#SBATCH --output=/dev/null\ncd %s || exit\ncase $SLURM_ARRAY_TASK_ID in\n", quote(a.Dir))
	for i, task := range a.Tasks {
		fmt.Fprintf(&text, "%d) exec", i)
		for _, word := range task.Command {
			text.WriteString(" " + quote(word))
		}
		fmt.Fprintf(&text, " >>%s 2>&1 ;;\n", quote(task.Log))
	}
	return text.String() + "esac\n"
}

// quote makes one word of the shell, in which nothing is expanded.
func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// call runs one of Slurm's commands, and returns its output. An error holds its message.
func call(ctx context.Context, input, program string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, program, args...)
	// These would choose other jobs than the array's, or have sbatch wait.
	command.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "SQUEUE_") || strings.HasPrefix(entry, "SCANCEL_") || strings.HasPrefix(entry, "SBATCH_WAIT=")
	})
	var message bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(input), &message
	output, err := command.Output()
	if text := strings.Join(strings.Fields(message.String()), " "); err != nil && text != "" {
		err = errors.New(text)
	}
	return string(output), err
}

func (a Array) sbatch(ctx context.Context, mode string) (string, error) {
	return call(ctx, a.Script(), "sbatch", slices.Concat([]string{mode, fmt.Sprintf("--array=0-%d", len(a.Tasks)-1)}, a.Options)...)
}

// Try asks Slurm whether it would take the array.
func (a Array) Try(ctx context.Context) error {
	if _, err := a.sbatch(ctx, "--test-only"); err != nil && ctx.Err() == nil {
		return fault.Inputf("Slurm does not take the study (%w); check the options for sbatch, and that the cluster is up", err)
	}
	return ctx.Err()
}

// Job names an array that was submitted: its number, and after a semicolon perhaps its cluster.
type Job string

var jobName = regexp.MustCompile(`(?m)^\d+(;[\w.-]+)?$`)

// FindJob returns the job that a text names on a line of its own, or "".
func FindJob(text string) Job { return Job(jobName.FindString(text)) }

// Submit queues the array. It cannot be cancelled, since the name of the job would be lost.
func (a Array) Submit() (Job, error) {
	output, err := a.sbatch(context.Background(), "--parsable")
	if job := FindJob(output); job != "" {
		return job, nil
	} else if err == nil {
		err = fmt.Errorf("it names no job in %q", output)
	}
	return "", fmt.Errorf("sbatch has failed: %w", err)
}

func (j Job) call(ctx context.Context, program, before string, args ...string) (string, error) {
	number, cluster, _ := strings.Cut(string(j), ";")
	if cluster != "" {
		args = append(args, "--clusters="+cluster)
	}
	return call(ctx, "", program, append(args, before+number)...)
}

// Cancel stops all tasks. Those that run get SIGTERM, and some time to end.
func (j Job) Cancel() error {
	if _, err := j.call(context.Background(), "scancel", ""); err != nil {
		return fmt.Errorf("the Slurm job %s could not be cancelled (%w); use scancel", j, err)
	}
	return nil
}

// State is Slurm's word for that of a task, such as RUNNING or TIMEOUT.
type State string

// Stopped reports whether the task was ended from outside, through no fault of its own.
func (s State) Stopped() bool {
	return slices.Contains([]State{"TIMEOUT", "CANCELLED", "PREEMPTED", "DEADLINE", "NODE_FAIL", "BOOT_FAIL", "REVOKED"}, s)
}

// Ended reports whether the task has left the queue.
func (s State) Ended() bool {
	return s.Stopped() || s == "COMPLETED" || s == "FAILED" || s == "OUT_OF_MEMORY"
}

// states returns those of the tasks that Slurm still remembers.
func (j Job) states(ctx context.Context) (map[int]State, error) {
	output, err := j.call(ctx, "squeue", "--jobs=", "--noheader", "--all", "--array", "--states=all", "--format=%K %T")
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return nil, err
	}
	states := map[int]State{}
	for line := range strings.Lines(output) {
		index, state, _ := strings.Cut(strings.TrimSpace(line), " ")
		if task, err := strconv.Atoi(index); err == nil {
			states[task] = State(state)
		}
	}
	return states, nil
}

const (
	// The pause between two questions grows, to spare the controller of a large cluster.
	firstPause, longestPause = 200 * time.Millisecond, 10 * time.Second
	// outage is how long a controller may be away, as for a restart.
	outage = 10 * time.Minute
)

// Wait returns when all tasks have ended. After each question to Slurm it passes on the states that it knows of.
func (j Job) Wait(ctx context.Context, report func(map[int]State)) error {
	start, answered := time.Now(), time.Now()
	for {
		states, err := j.states(ctx)
		if err == nil {
			answered = time.Now()
			report(states)
			waiting := false
			for _, state := range states {
				waiting = waiting || !state.Ended()
			}
			if !waiting {
				return nil
			}
		} else if time.Since(answered) > outage {
			return fmt.Errorf("squeue fails (%w); the Slurm job %s goes on, and the next call waits for it", err, j)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(max(firstPause, time.Since(start)/10), longestPause)):
		}
	}
}

// Share returns the cores and the bytes of memory of the job that this process is in; 0 where it has no limit.
func Share() (cores int, memory int64) {
	number := func(name string) int64 {
		n, _ := strconv.ParseInt(os.Getenv(name), 10, 32) // 0 if it is not set
		return max(0, n)
	}
	onNode := number("SLURM_CPUS_ON_NODE")
	if cores = int(number("SLURM_CPUS_PER_TASK")); cores == 0 {
		cores = int(onNode)
	}
	if memory = number("SLURM_MEM_PER_NODE"); memory == 0 {
		memory = number("SLURM_MEM_PER_CPU") * onNode
	}
	return cores, memory << 20
}
