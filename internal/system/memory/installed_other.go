//go:build !darwin && !windows

package memory

func installed() int64 { return unknown }
