package main

import (
	"context"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/afem/afem/cmd/afem/internal/points"
	"github.com/afem/afem/dpg"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/parallel"
	"github.com/afem/afem/mesh"
)

const (
	// Both bound the memory of sampling to a few gigabytes.
	mostPoints     = 10_000_000
	mostPointBytes = 1 << 30
)

func (a *app) sampleCommand() *cobra.Command {
	var (
		file, line string
		count      = whole(200)
	)
	command := &cobra.Command{
		Use: "sample RUN --points FILE.csv | --line A:B", Short: "Print u at points or along a line, as CSV", Args: needs("one run folder", false),
		Example: "  afem sample afem-out/beam --points wells.csv > u.csv\n  afem sample afem-out/rotating --line 0,0:1,1 --count 50",
		RunE: func(command *cobra.Command, args []string) error {
			switch {
			case (file == "") == (line == ""):
				return fault.Inputf("give one of --points FILE.csv and --line 0,0:1,1")
			case file != "" && command.Flags().Changed("count"):
				return fault.Inputf("--count is for --line; leave it out")
			case count < 2 || count > mostPoints:
				return fault.Inputf("--count %d is out of range; choose 2 to %d", count, mostPoints)
			}
			state, err := openRun(command.Context(), args[0])
			if err != nil {
				return err
			}
			u := state.Checkpoint.Solution
			var at []mesh.Point
			if file != "" {
				at, err = readPoints(file, command.InOrStdin(), u.Mesh().Dim)
			} else {
				at, err = alongLine(line, int(count), u.Mesh().Dim)
			}
			if err != nil {
				return err
			}
			if state.Stop == "" {
				a.log.Warn().Msgf("the run in %s has not ended; these values are of step %d, on %d cells", args[0], len(state.Checkpoint.History)-1, u.Mesh().NumCells())
			}
			return a.sample(command.Context(), u, at)
		},
	}
	command.Flags().StringVar(&file, "points", "", "a `file` with a point on each line; - is standard input")
	command.Flags().StringVar(&line, "line", "", "the ends of a line: `X,Y:X,Y` or X,Y,Z:X,Y,Z")
	command.Flags().Var(&count, "count", "take `N` points on the line, with both ends")
	return command
}

func readPoints(name string, stdin io.Reader, dim int) ([]mesh.Point, error) {
	source := stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return nil, fault.Inputf("--points %s cannot be opened: %w; check the path", name, fault.WithoutPath(err))
		}
		defer file.Close()
		source = file
	}
	data, err := io.ReadAll(io.LimitReader(source, mostPointBytes+1))
	if err != nil {
		return nil, fault.Inputf("--points %s cannot be read: %w; name a text file", name, fault.WithoutPath(err))
	} else if len(data) > mostPointBytes {
		return nil, fault.Inputf("--points %s is larger than 1 GiB; split it", name)
	}
	return points.Parse(name, data, dim)
}

// alongLine returns evenly spaced points on a line that is written "0,0:1,1".
func alongLine(text string, count, dim int) ([]mesh.Point, error) {
	bad := fault.Inputf("--line %q is not two points in %dD; write it like %s, with decimal points", text, dim, [...]string{2: "0,0.5:1,0.5", 3: "0,0.5,0.5:1,0.5,0.5"}[dim])
	var ends []mesh.Point
	for end := range strings.SplitSeq(text, ":") {
		words := strings.Split(strings.Trim(end, " ()"), ",")
		if len(words) != dim {
			return nil, bad
		}
		var p [3]float64
		for axis, word := range words {
			var err error
			if p[axis], err = strconv.ParseFloat(strings.TrimSpace(word), 64); err != nil {
				return nil, bad
			}
		}
		ends = append(ends, mesh.Point{X: p[0], Y: p[1], Z: p[2]})
	}
	if len(ends) != 2 || !ends[1].Sub(ends[0]).Finite() {
		return nil, bad
	}
	at, span, parts := make([]mesh.Point, count), ends[1].Sub(ends[0]), float64(count-1)
	for i := range at {
		// Dividing last gives 0.3 where scaling by a tenth gives 0.30000000000000004.
		p := span.Scale(float64(i))
		at[i] = ends[0].Add(mesh.Point{X: p.X / parts, Y: p.Y / parts, Z: p.Z / parts})
	}
	at[count-1] = ends[1]
	return at, nil
}

// sample prints the coordinates and u, which is left empty outside the mesh.
func (a *app) sample(ctx context.Context, u *dpg.Solution, at []mesh.Point) error {
	dim := u.Mesh().Dim
	if dim == 2 && slices.ContainsFunc(at, func(p mesh.Point) bool { return p.Z != 0 }) {
		a.log.Warn().Msg("the mesh is in 2D, so the column z is not used")
	}
	if _, err := io.WriteString(a.stdout, "x,y,z,"[:2*dim]+"u\n"); err != nil {
		return err
	}
	const grain, pieces = 4096, 64 // points in a piece of work, and pieces between two writes
	var (
		outside atomic.Int64
		texts   [pieces][]byte
	)
	for batch := range slices.Chunk(at, grain*pieces) {
		err := parallel.For(ctx, 0, len(batch), grain, func(_, lo, hi int) error {
			text := texts[lo/grain][:0]
			for _, p := range batch[lo:hi] {
				coordinates := p.Array()
				for _, x := range coordinates[:dim] {
					text = append(strconv.AppendFloat(text, x, 'g', -1, 64), ',')
				}
				if value, inside := u.At(p); inside {
					text = strconv.AppendFloat(text, value, 'g', -1, 64)
				} else {
					outside.Add(1)
				}
				text = append(text, '\n')
			}
			texts[lo/grain] = text
			return nil
		})
		if err == nil {
			_, err = a.stdout.Write(slices.Concat(texts[:parallel.Chunks(len(batch), grain)]...))
		}
		if err != nil {
			return err
		}
	}
	if n := outside.Load(); n > 0 {
		low, high := u.Mesh().Bounds()
		a.log.Warn().Msgf("%d of %d points lie outside the mesh, and have no value; it spans %s to %s", n, len(at), low.Text(dim), high.Text(dim))
	}
	return nil
}
