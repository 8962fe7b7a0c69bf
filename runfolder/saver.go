package runfolder

import (
	"os"
	"path/filepath"
	"time"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/system/atomicfile"
)

// Saver saves a run now and then, so that little is lost if it is killed.
type Saver struct {
	dir    string
	origin Origin
	last   time.Time     // the end of the last save
	took   time.Duration // by the last save
	size   int           // of the last save, roughly
	stale  bool          // the folder has the state of another run

	// Spent is the time of all saves.
	Spent time.Duration
}

const (
	// A save is due when the run has worked for so many times as long as it is expected to take.
	// That keeps saving below 5 % of the time even if it takes half as long again.
	workPerSave = 30
	// leastPause spares short runs.
	leastPause = 500 * time.Millisecond
	// firstSpeed, in bytes per second, is assumed until a save has been timed.
	firstSpeed = 200e6
)

// NewSaver returns a Saver for a run that starts now, and writes to a folder that exists.
func NewSaver(dir string, origin Origin) *Saver {
	atomicfile.Sweep(dir)
	_, err := os.Stat(filepath.Join(dir, stateName))
	return &Saver{dir: dir, origin: origin, last: time.Now(), took: time.Second, size: firstSpeed, stale: err == nil}
}

// Offer saves a checkpoint if that is due. It fits afem.AFEM.OnCheckpoint.
func (s *Saver) Offer(c *afem.Checkpoint) error {
	const bytesPerCell, bytesPerStep = 64, 400 // besides u
	size := bytesPerCell*c.Solution.Mesh().NumCells() + 8*(len(c.Solution.Coefficients())+len(c.Iterate)) + bytesPerStep*len(c.History)
	for _, in := range s.origin.Inputs.sorted() {
		size += len(in.data)
	}
	expected := time.Duration(float64(s.took) * float64(size) / float64(s.size))
	if !s.stale && time.Since(s.last) < max(leastPause, workPerSave*expected) {
		return nil
	}
	start := time.Now()
	err := State{Origin: s.origin, Checkpoint: c}.Save(s.dir)
	s.last, s.stale = time.Now(), false
	// A small save is mostly the fixed cost of a file, which says nothing of the speed.
	const smallSize = 1 << 20
	s.took, s.size = s.last.Sub(start), max(size, smallSize)
	s.Spent += s.took
	return err
}
