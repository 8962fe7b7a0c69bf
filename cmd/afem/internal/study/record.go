package study

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"github.com/afem/afem/afem"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/system/atomicfile"
	"github.com/afem/afem/runfolder"
)

// Files in the folder of a case, beside those of its run.
const (
	LogName    = "log.txt"
	recordName = "case.json"
)

const recordFormat = 1

// Outcome is how a case has ended. It is empty until then.
type Outcome string

// The outcomes.
const (
	Done        Outcome = "done"
	Limited     Outcome = "limited" // a limit came before the goal
	Failed      Outcome = "failed"
	Interrupted Outcome = "interrupted"
)

// Record is case.json: what the study asks of a case, and what the job that ran it has to say.
type Record struct {
	Format  int               `json:"format"`
	Command []string          `json:"command"`
	Begun   []string          `json:"begun"` // the command of the run in the folder
	Inputs  []runfolder.Stamp `json:"inputs"`
	Outcome Outcome           `json:"outcome"`
	Reason  string            `json:"reason"`
}

// ReadRecord returns that in the folder of a case. A damaged one counts as missing, and is zero.
func ReadRecord(dir string) (r Record, err error) {
	path := filepath.Join(dir, recordName)
	data, _ := os.ReadFile(path)
	damaged := json.Unmarshal(data, &r) != nil
	if r.Format > recordFormat {
		return Record{}, fault.Inputf("%s has format %d, and this afem reads up to format %d; use a newer afem, or another folder", path, r.Format, recordFormat)
	} else if damaged {
		r = Record{}
	}
	return r, nil
}

// Write stores the record in the folder of a case.
func (r Record) Write(dir string) error {
	r.Format = recordFormat
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(dir, recordName), data)
}

// Path returns that of a case's folder.
func (s *Study) Path(c Case) string { return filepath.Join(s.Dir, c.Folder) }

// Due returns the cases that have no result for their command and the present inputs. A case that
// has failed, or has lacked memory, may fare better this time.
func (s *Study) Due() (due []Case, err error) {
	holds := checker{}
	for _, c := range s.Cases {
		r, err := ReadRecord(s.Path(c))
		if err != nil {
			return nil, err
		}
		summary, unread := runfolder.Read(s.Path(c))
		if r.Outcome != Done && r.Outcome != Limited || !slices.Equal(r.Command, c.Command) || unread != nil ||
			summary.Stop == afem.StopMaxMemory || !holds.all(r.Inputs) {
			due = append(due, c)
		}
	}
	return due, nil
}

// checker reads each input once, for all the cases.
type checker map[runfolder.Stamp]bool

func (c checker) all(stamps []runfolder.Stamp) bool {
	for _, s := range stamps {
		if _, known := c[s]; !known {
			c[s] = s.Holds()
		}
		if !c[s] {
			return false
		}
	}
	return true
}

// Current reports whether inputs are still those on the disk.
func Current(inputs *runfolder.Inputs) bool { return checker{}.all(inputs.Stamps()) }

// Ask tells a case what to run.
func (s *Study) Ask(c Case) error {
	old, err := ReadRecord(s.Path(c))
	if err == nil {
		err = os.MkdirAll(s.Path(c), 0o777)
	}
	if err != nil {
		return err
	}
	return Record{Command: c.Command, Begun: old.Begun}.Write(s.Path(c))
}

// Settle records how the job of a case has ended, where the job could not say so itself, and returns the record.
func (s *Study) Settle(c Case, outcome Outcome, reason string) (Record, error) {
	r, err := ReadRecord(s.Path(c))
	if err != nil || r.Outcome != "" && (r.Outcome != Interrupted || outcome != Interrupted) {
		return r, err
	}
	r.Outcome, r.Reason = outcome, reason
	return r, r.Write(s.Path(c))
}
