package fault_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A Go program has no flags, so only the command may name them.
func TestErrorsAndWarningsOfTheLibraryNameNoFlags(t *testing.T) {
	flag, files, messages := regexp.MustCompile(`[ "(]--[a-z]`), token.NewFileSet(), 0
	err := filepath.WalkDir("../..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains([]string{".git", "cmd", "benchmarks", "testdata"}, entry.Name()) {
			return fs.SkipDir
		}
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if !isMessage(node) {
				continue
			}
			messages++
			for part := range ast.Preorder(node) {
				if text, ok := part.(*ast.BasicLit); ok && flag.MatchString(text.Value) {
					t.Errorf("%s: %s names a flag; name the setting", files.Position(text.Pos()), text.Value)
				}
			}
		}
		return nil
	})
	if err != nil || messages < 100 {
		t.Errorf("%d messages were found: %v", messages, err)
	}
}

func isMessage(node ast.Node) bool {
	call, ok := node.(*ast.CallExpr)
	if !ok {
		return false
	}
	function, ok := call.Fun.(*ast.SelectorExpr)
	return ok && slices.Contains([]string{"Inputf", "Errorf", "errorf", "warnf"}, function.Sel.Name)
}
