package memory

import "golang.org/x/sys/unix"

// installed returns the share of the machine's memory that a program can expect to get.
func installed() int64 {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return unknown
	}
	return int64(total / 4 * 3)
}
