package linear

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for huge pages behind a large block. Touching fresh memory in small pages
// costs about as much as computing the factor that goes there.
func preferHugePages(block []float64) {
	const hugePage = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(block))), 8*len(block))
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(block))) % hugePage)
	if whole := (len(bytes) - skip) / hugePage * hugePage; whole > 0 {
		_ = unix.Madvise(bytes[skip:skip+whole], unix.MADV_HUGEPAGE) // only advice
	}
}
