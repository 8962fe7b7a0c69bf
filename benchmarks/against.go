//go:build linux

package main

import (
	"fmt"
	"strings"
)

// rival is another afem binary, such as the last release's.
type rival struct {
	binary string
	runs   int
	done   map[string]run // the current binary's last run, by its command line
}

const rivalHeader = "| Command | This | Other | Time | Spread | Last solve | Memory |\n|---|--:|--:|--:|--:|--:|--:|"

// compare runs a command line with both binaries in turn, once for all figures that use it, and
// prints a row of ratios: this binary's over the rival's.
func (l *lab) compare(threads int, args []string) run {
	line := strings.ReplaceAll(strings.TrimSuffix(strings.Join(args, " "), " --json"), l.dir+"/", "")
	ours, done := l.rival.done[line]
	if done {
		return ours
	}
	defer func() { l.rival.done[line] = ours }()
	var whole, solve, memory samples
	for range l.rival.runs {
		ours = l.summarised(l.process(threads, l.path("afem"), args...))
		o, err := timed(threads, l.rival.binary, args...)
		if exitCode(err) == exitBadInput {
			fmt.Printf("| `%s` | %.3g s | refused | | | | |\n", line, ours.seconds)
			return ours
		}
		if err != nil && exitCode(err) != exitLimit {
			l.fatalf("%v", err)
		}
		theirs := l.summarised(o)
		whole.add(ours.seconds, theirs.seconds)
		solve.add(ours.last().Seconds.Solve, theirs.last().Seconds.Solve)
		memory.add(ours.mebibytes, theirs.mebibytes)
	}
	fmt.Printf("| `%s` | %s | %.2f | %.2f |\n", line, whole.columns("s"), median(solve.ratios), median(memory.ratios))
	return ours
}
