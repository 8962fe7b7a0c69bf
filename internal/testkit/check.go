// Package testkit holds what the tests of several packages share.
package testkit

import (
	"flag"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// Check runs a property test with a fixed seed, unless -rapid.seed gives another.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	if err := flag.Set("rapid.nofailfile", "true"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, property)
}

// CheckFew is Check with a fifth of the cases, for a property that is dear.
func CheckFew(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	checks := flag.Lookup("rapid.checks").Value
	all := checks.String()
	if err := checks.Set(strconv.Itoa(1 + Must(strconv.Atoi(all))/5)); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = checks.Set(all) }() // it was valid before
	Check(t, property)
}

// Must returns a value, and panics on an error: for the set-up of a test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
