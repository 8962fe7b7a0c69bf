package memory

import "golang.org/x/sys/unix"

// preferHugePages asks for huge pages behind a range of addresses, up to the ends of the pages
// that it touches. It is only advice, so failure does not matter.
func preferHugePages(start, length uintptr) {
	const hugePage = 2 << 20
	skew := start % hugePage
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start-skew, (skew+length+hugePage-1)/hugePage*hugePage, unix.MADV_HUGEPAGE)
}
