// Package table keeps users' names whole, and harmless, in tab-separated tables.
package table

import (
	"io"
	"regexp"
	"strings"
	"unicode"
)

var lineBreaks = strings.NewReplacer("\n", "%0A", "\r", "%0D")

// Field keeps s within one field for pandas and R, to whom a quotation mark opens a quoted field.
func Field(s string) string {
	if strings.ContainsAny(s, "\r\n") {
		s = lineBreaks.Replace(s)
	}
	if strings.ContainsAny(s, "\"\t") {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

// Text is Field for a table that people open in a spreadsheet. Control characters
// become spaces, and what would be taken for a formula gets an apostrophe before it.
func Text(s string) string {
	s = strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, s)
	if isFormula(s) {
		s = "'" + s
	}
	return Field(s)
}

// Name gives back the name that Text was given, from its field once unquoted.
func Name(field string) string {
	if name, marked := strings.CutPrefix(field, "'"); marked && isFormula(name) {
		return name
	}
	return field
}

// harmless matches a signed number, and a sign alone, as a strand is.
var harmless = regexp.MustCompile(`^[+-](\d*[.,]?\d+([eE][+-]?\d+)?)?$`)

func isFormula(s string) bool {
	s = strings.TrimSpace(s)
	return s != "" && strings.IndexByte("=+-@", s[0]) >= 0 && !harmless.MatchString(s)
}

// WriteRow writes a line of values, each as Text.
func WriteRow(w io.Writer, row []string) error {
	var line []byte
	for _, value := range row {
		line = append(append(line, Text(value)...), '\t')
	}
	_, err := w.Write(append(line[:len(line)-1], '\n'))
	return err
}
