package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

func version() string {
	info, _ := debug.ReadBuildInfo()
	return fmt.Sprintf("%s (%s, %s/%s)", moduleVersion(info), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

// moduleVersion returns what the go command has stamped into the binary: the tag, or else the time and
// hash of the commit, with "+dirty" after edits. `go run` and builds outside a clone stamp nothing.
func moduleVersion(info *debug.BuildInfo) string {
	if info == nil || !strings.HasPrefix(info.Main.Version, "v") {
		return "devel"
	}
	return info.Main.Version[1:]
}
