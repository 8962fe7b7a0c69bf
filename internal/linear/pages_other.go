//go:build !linux

package linear

func preferHugePages([]float64) {}
