package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/afem/afem/afem"
)

// progressBar is one line at the bottom of a terminal.
type progressBar struct {
	out     io.Writer
	enabled bool
	columns int
	drawn   int // length of the line on the screen
}

func (p *progressBar) show(done float64, text string) {
	if !p.enabled {
		return
	}
	const width = 24
	done = min(1, max(0, done))
	full := int(done * width)
	line := []rune(fmt.Sprintf("%s%s %3.0f%%  %s", strings.Repeat("█", full), strings.Repeat("░", width-full), 100*done, text))
	line = line[:min(len(line), cmp.Or(p.columns, 80)-1)]
	p.clear()
	fmt.Fprint(p.out, string(line))
	p.drawn = len(line)
}

func (p *progressBar) clear() {
	if p.drawn > 0 {
		fmt.Fprintf(p.out, "\r%*s\r", p.drawn, "")
		p.drawn = 0
	}
}

// above returns a writer that takes the bar away before it writes.
func (p *progressBar) above(w io.Writer) io.Writer { return clearingWriter{p, w} }

type clearingWriter struct {
	bar *progressBar
	w   io.Writer
}

func (c clearingWriter) Write(data []byte) (int, error) {
	c.bar.clear()
	return c.w.Write(data)
}

// shareDone returns how near a run is to its nearest stopping rule.
func shareDone(a afem.AFEM, step afem.Step, elapsed time.Duration) (done float64) {
	for _, pair := range [][2]float64{
		{float64(step.Cells), float64(a.MaxCells)},
		{float64(step.Number + 1), float64(a.MaxSteps)},
		{elapsed.Seconds(), a.Timeout.Seconds()},
		{max(a.Tol, a.RTol*step.Norm, a.Accuracy*step.Norm), step.Estimate},
	} {
		if pair[1] > 0 {
			done = max(done, pair[0]/pair[1])
		}
	}
	return done
}
