package main

import (
	"runtime/debug"
	"testing"
)

func TestVersionComesFromTheBuild(t *testing.T) {
	for stamped, want := range map[string]string{
		"v1.2.0": "1.2.0", "(devel)": "devel", "": "devel",
		"v1.2.1-0.20260102030405-0123456789ab+dirty": "1.2.1-0.20260102030405-0123456789ab+dirty",
	} {
		if got := moduleVersion(&debug.BuildInfo{Main: debug.Module{Version: stamped}}); got != want {
			t.Errorf("%q gives %q, want %q", stamped, got, want)
		}
	}
}
