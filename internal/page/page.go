// Package page holds what the HTML pages of runs and studies share. A page is one file, and may load nothing.
package page

import (
	_ "embed"
	"html/template"
	"strconv"
	"strings"
)

//go:embed head.html
var head string

// Parse returns a template that may call the template "head" with a title, and the function number.
func Parse(text string) *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"number": Number}).Parse(head + text))
}

// Number writes a figure with six digits.
func Number(x float64) string {
	return strings.ReplaceAll(strconv.FormatFloat(x, 'g', 6, 64), "-", "−")
}
