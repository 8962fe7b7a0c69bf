// Package memory finds out how much memory the process holds and may take.
package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/metrics"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/afem/afem/internal/fault"
)

// unknown stands in where the system does not tell.
const unknown = 8 << 30

// Available returns the bytes that the process can still take: the free memory of the machine,
// or what the limits of its container and of ulimit leave, if that is less.
func Available() int64 { return available(os.DirFS("/")) }

func available(root fs.FS) int64 {
	free, found := entry(root, "proc/meminfo", "MemAvailable:")
	free *= humanize.KiByte
	if !found {
		free = installed()
	}
	return max(0, min(free, leftByGroups(root), leftByProcessLimits(root)))
}

// leftByGroups returns what the control groups of the process leave. Memory that the kernel can
// take back from its caches counts as free.
func leftByGroups(root fs.FS) int64 {
	free := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(parts) != 3 {
			continue
		}
		// Past memory.high a process is not killed, but slowed to a crawl.
		mount, usage := "sys/fs/cgroup", "memory.current"
		limits, caches := []string{"memory.max", "memory.high"}, []string{"inactive_file ", "active_file ", "slab_reclaimable "}
		if strings.Contains(parts[1], "memory") {
			mount, usage = "sys/fs/cgroup/memory", "memory.usage_in_bytes"
			limits, caches = []string{"memory.limit_in_bytes"}, []string{"total_inactive_file ", "total_active_file "}
		} else if parts[1] != "" {
			continue
		}
		// The limits of all enclosing groups apply.
		for group := path.Clean("/" + parts[2]); ; group = path.Dir(group) {
			for _, limit := range limits {
				if most, limited := entry(root, path.Join(mount, group, limit), ""); limited {
					used, _ := entry(root, path.Join(mount, group, usage), "")
					for _, cache := range caches {
						cached, _ := entry(root, path.Join(mount, group, "memory.stat"), cache)
						used -= cached
					}
					free = min(free, most-max(0, used))
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return free
}

// leftByProcessLimits returns what ulimit -v and ulimit -d leave. They count addresses, which Go
// takes in blocks and never gives back: arrays that grow step by step leave gaps behind them.
func leftByProcessLimits(root fs.FS) int64 {
	const block, addressesPerByte = 64 << 20, 2
	free := int64(math.MaxInt64)
	for limit, usage := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if most, limited := entry(root, "proc/self/limits", limit); limited {
			kibibytes, _ := entry(root, "proc/self/status", usage)
			free = min(free, (most-kibibytes*humanize.KiByte-block)/addressesPerByte)
		}
	}
	return free
}

// entry reads the number that follows prefix at the start of a line.
func entry(root fs.FS, name, prefix string) (int64, bool) {
	data, _ := fs.ReadFile(root, name)
	for line := range strings.Lines(string(data)) {
		if rest, found := strings.CutPrefix(line, prefix); found {
			number, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			value, err := strconv.ParseInt(number, 10, 64)
			return value, err == nil
		}
	}
	return 0, false
}

// InUse returns the bytes in heap objects, among them garbage that is not yet collected.
func InUse() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// CheckGrid refuses a box with these divisions, before it is built, if not even the smallest solve
// on it could fit in the free memory and in limit, unless that is zero.
func CheckGrid(divisions []int, limit int64) error {
	const (
		bytesPerCell = 300      // less than the mesh, a block and the factor take at degree 1
		alwaysFree   = 16 << 20 // asking the system takes longer than a solve in less
	)
	cells := [...]float64{2: 2, 3: 6}[len(divisions)]
	for _, count := range divisions {
		cells *= float64(count)
	}
	bytes, remedy := int64(alwaysFree), ""
	if cells*bytesPerCell > alwaysFree {
		bytes = Available()
	}
	if limit > 0 && limit < bytes {
		bytes, remedy = limit, ", or raise max-memory"
	}
	if most := bytes / bytesPerCell; cells > float64(most) {
		return fault.Inputf("the grid has %.3g cells, and %s of memory hold at most %.3g; choose a coarser grid%s",
			cells, humanize.IBytes(uint64(bytes)), float64(most), remedy)
	}
	return nil
}
