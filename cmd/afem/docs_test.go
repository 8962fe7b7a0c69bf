package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/afem/afem/internal/testkit"
)

// manual returns the text of each page, by its path.
func manual() map[string]string {
	pages := map[string]string{}
	for _, path := range append(testkit.Must(filepath.Glob("../../docs/*.md")), "../../README.md", "../../CONTRIBUTING.md") {
		pages[filepath.ToSlash(path)] = strings.ReplaceAll(string(testkit.Must(os.ReadFile(path))), "\r", "")
	}
	return pages
}

// fenced returns the lines of a page's blocks in one language.
func fenced(page, language string) (lines []string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)\n```").FindAllStringSubmatch(page, -1) {
		lines = append(lines, strings.Split(block[1], "\n")...)
	}
	return lines
}

// Solves are cut to three steps. Package experiments tests the reproduction.
func TestCommandsOfTheManualRun(t *testing.T) {
	for path, page := range manual() {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Chdir(t.TempDir())
			for _, line := range fenced(page, "sh") {
				line, _, _ = strings.Cut(strings.Replace(line, "go run ./cmd/", "", 1), "#")
				line, target, _ := strings.Cut(line, ">")
				words := strings.Fields(line)
				if words[0] != "afem" || words[1] == "reproduce" {
					continue
				}
				if slices.Contains(words, "--problem") {
					words = append(words, "--max-steps", "3")
				}
				var out, log bytes.Buffer
				if code := run(t.Context(), words[1:], &out, &log); code != 0 && code != exitLimit {
					t.Errorf("%s: exit %d\n%s", line, code, &log)
				}
				if target != "" {
					write(t, strings.TrimSpace(target), out.String())
				}
			}
		})
	}
}

func TestCodeOfTheManualComesFromExamples(t *testing.T) {
	var examples string
	for _, path := range testkit.Must(filepath.Glob("../../*/example_test.go")) {
		examples += string(testkit.Must(os.ReadFile(path)))
	}
	for path, page := range manual() {
		for _, line := range fenced(page, "go") {
			code, _, _ := strings.Cut(line, "//")
			if code = strings.TrimSpace(code); !strings.Contains(code, " main") && !strings.Contains(examples, code) {
				t.Errorf("%s: no example has the line %q", path, code)
			}
		}
	}
}

func TestLinksOfTheManualLeadSomewhere(t *testing.T) {
	pages := manual()
	for path, page := range pages {
		for _, link := range regexp.MustCompile(`(?:\]\(|src=")([^)":]+)[)"]`).FindAllStringSubmatch(page, -1) {
			file, anchor, _ := strings.Cut(link[1], "#")
			target := path
			if file != "" {
				target = filepath.ToSlash(filepath.Join(filepath.Dir(path), file))
			}
			// An anchor is its heading in small letters, without punctuation.
			headings := strings.NewReplacer(",", "", "[", "", "]", "", ".", "", " ", "-").Replace(strings.ToLower(pages[target]))
			if _, err := os.Stat(target); err != nil || anchor != "" && !strings.Contains(headings, "#-"+anchor+"\n") {
				t.Errorf("%s: %s leads nowhere", path, link[1])
			}
		}
	}
}

func TestEveryFlagIsInTheManual(t *testing.T) {
	page := manual()["../../docs/command.md"]
	new(app).solveCommand().Flags().VisitAll(func(flag *pflag.Flag) {
		if !strings.Contains(page, "--"+flag.Name) {
			t.Errorf("--%s is missing", flag.Name)
		}
	})
}
