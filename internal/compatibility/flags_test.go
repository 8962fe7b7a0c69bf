package compatibility

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// listed returns the first group of each match in a text.
func listed(pattern string, text []byte) (names []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
		names = append(names, string(match[1]))
	}
	return names
}

// wantAll fails for each name that the release had in place of these, and that is gone.
func wantAll(t *testing.T, file string, names []string) (had []string) {
	t.Helper()
	had = strings.Split(strings.TrimSpace(string(released(t, file, []byte(strings.Join(names, "\n")+"\n")))), "\n")
	for _, name := range had {
		if !slices.Contains(names, name) {
			t.Errorf("%q of %s is gone", name, file)
		}
	}
	return had
}

func TestEveryCommandKeepsItsFlags(t *testing.T) {
	flagsOf := func(command string) (flags []string) {
		help := afem(t, 0, command+" --help", "")
		for _, name := range slices.Concat(listed(`(?m)^  (?:-\w,|   ) (--[a-z-]+)`, help), listed(`(?m)^  (-\w, --[a-z-]+)`, help)) {
			flags = append(flags, strings.TrimSpace(command+" "+name))
		}
		return flags
	}
	flags := flagsOf("")
	_, commands, _ := strings.Cut(string(afem(t, 0, "--help", "")), "Commands:")
	commands, _, _ = strings.Cut(commands, "\nFlags:")
	for _, command := range listed(`(?m)^  ([a-z]+) `, []byte(commands)) {
		flags = append(flags, flagsOf(command)...)
	}
	wantAll(t, "flags.txt", flags)
}

func TestBuiltInProblemsStay(t *testing.T) {
	for _, name := range wantAll(t, "built-in.txt", listed(`(?m)^(\S+) `, afem(t, 0, "list", ""))) {
		afem(t, 0, "show "+name+" --out OUT", t.TempDir())
	}
}

func TestBadInputKeepsItsExitCode(t *testing.T) {
	for _, line := range []string{"--problem nothing", "--problem kink --degree 9", "--problem kink --nothing", "plot problems -o OUT/chart.png"} {
		afem(t, 2, line, t.TempDir())
	}
}
