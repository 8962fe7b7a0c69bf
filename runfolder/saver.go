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
	start  time.Time
	last   time.Time // the end of the last save
	speed  float64   // in bytes per second
	stale  bool      // the folder has the state of another run

	// Spent is the time of all saves.
	Spent time.Duration
}

const (
	// A save is due when all saves, with it, are expected to take this share of the run's time.
	// That keeps them below 5 % even if it takes longer than expected.
	timeShare = 0.035
	// leastPause spares short runs.
	leastPause = 500 * time.Millisecond
	// firstSpeed is assumed until a save has been timed. It is that of writing to the system's cache.
	firstSpeed = 1e9
	// A smaller save is mostly the fixed cost of a file, which says nothing of the speed.
	smallSize = 1 << 22
)

// NewSaver returns a Saver for a run that starts now, and writes to a folder that exists.
func NewSaver(dir string, origin Origin) *Saver {
	atomicfile.Sweep(dir)
	_, err := os.Stat(filepath.Join(dir, stateName))
	return &Saver{dir: dir, origin: origin, start: time.Now(), last: time.Now(), speed: firstSpeed, stale: err == nil}
}

// Offer saves a checkpoint if that is due. It fits afem.AFEM.OnCheckpoint.
func (s *Saver) Offer(c *afem.Checkpoint) error {
	const bytesPerCell, bytesPerStep = 50, 400 // besides u
	size := bytesPerCell*c.Solution.Mesh().NumCells() + 8*(len(c.Solution.Coefficients())+len(c.Iterate)) + bytesPerStep*len(c.History)
	for _, in := range s.origin.Inputs.sorted() {
		size += len(in.data)
	}
	expected := s.Spent.Seconds() + float64(size)/s.speed
	if !s.stale && (time.Since(s.last) < leastPause || expected > timeShare*time.Since(s.start).Seconds()) {
		return nil
	}
	start := time.Now()
	err := State{Origin: s.origin, Checkpoint: c}.Save(s.dir)
	s.last, s.stale = time.Now(), false
	took := s.last.Sub(start)
	if s.Spent += took; size > smallSize {
		s.speed = float64(size) / took.Seconds()
	}
	return err
}
