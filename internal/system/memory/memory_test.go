package memory

import (
	"testing"
	"testing/fstest"
)

func TestAvailableRespectsContainers(t *testing.T) {
	const machine = "MemTotal: 9000 kB\nMemAvailable:    8000 kB\n"
	for name, test := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no container": {map[string]string{}, 8000 << 10},
		"no limit":     {map[string]string{"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"}, 8000 << 10},
		"limit on an enclosing group": {map[string]string{
			"proc/self/cgroup": "0::/a/b\n", "sys/fs/cgroup/a/b/memory.max": "max\n", "sys/fs/cgroup/a/memory.max": "5000\n",
			"sys/fs/cgroup/a/memory.current": "1500\n", "sys/fs/cgroup/a/memory.stat": "anon 1\ninactive_file 500\n",
		}, 4000},
		"active cache and a soft limit": {map[string]string{
			"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "5000\n", "sys/fs/cgroup/memory.high": "4000\n",
			"sys/fs/cgroup/memory.current": "3900\n", "sys/fs/cgroup/memory.stat": "inactive_file 100\nactive_file 3000\nslab_reclaimable 50\n",
		}, 3250},
		"ulimit -v": {map[string]string{
			"proc/self/limits": "Max data size   unlimited  unlimited  bytes\nMax address space  68157440  unlimited  bytes\n",
			"proc/self/status": "VmSize:\t  24 kB\n",
		}, 500 << 10},
		"version 1": {map[string]string{
			"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/1\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n",
		}, 3000},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte(machine)}}
		for path, text := range test.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := available(root); got != test.want {
			t.Errorf("%s: %d bytes, want %d", name, got, test.want)
		}
	}
}
