package memory

import "unsafe"

// large is the size from which an array's page faults cost more than asking for huge pages does.
const large = 128 << 10

// Make is make for an array that may be large. Touching fresh memory in small pages costs about
// as much as computing what goes there, so it asks for huge ones.
func Make[T any](n int) []T {
	s := make([]T, n)
	var entry T
	if bytes := uintptr(n) * unsafe.Sizeof(entry); bytes >= large {
		preferHugePages(uintptr(unsafe.Pointer(unsafe.SliceData(s))), bytes)
	}
	return s
}

// Resized returns n entries with stale contents, in the storage of s if that is large enough.
func Resized[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return Make[T](RoomFor(cap(s), n))[:n]
}

// RoomFor is the capacity that Resized leaves. A slice that grows gets room to grow again.
func RoomFor(capacity, n int) int {
	if n <= capacity {
		return capacity
	}
	return n + min(capacity, n/2)
}

// Size returns the bytes that one T takes in a slice.
func Size[T any]() int {
	var entry T
	return int(unsafe.Sizeof(entry))
}
