// Package sheet reads sample sheets as spreadsheets save them.
package sheet

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/endflow/endflow/formats/text"
)

// A Plate is a list of samples.
type Plate struct {
	Samples []Sample
	Columns []string // a sample sheet's own columns, in lower case
	Sheet   string   // its path, if there is one
	Notice  string   // what the user should know of how the sheet was read, if anything
}

// A Sample is the files of one cell, or of many cells told apart by a tag.
type Sample struct {
	Name   string
	Paths  []string
	Values []string // one for each of the plate's Columns
}

// The headings that are understood, as key spells them. Of those for the name, the first that is present wins.
var (
	nameHeadings = []string{"cell", "cellid", "cellname", "sample", "sampleid", "samplename", "name", "id"}
	fileHeadings = []string{"file", "files", "filename", "filepath", "path", "bam", "bams", "bamfile", "bampath", "alignment", "alignments"}
)

// longestSheet holds a million rows, and bounds the cost of a file that is something else.
const longestSheet = 256 << 20

type row struct {
	line   int
	fields []string
}

// Read reads a sample sheet. Paths are left as written, and errors carry name.
func Read(r io.Reader, name string) (*Plate, error) {
	content, notice, err := readText(r, name)
	if err != nil {
		return nil, err
	}
	var best layout
	for _, separator := range "\t,;|" {
		if l := findLayout(split(content, separator)); l.better(best) {
			best = l
		}
	}
	if lower := strings.ToLower(content); best.files == nil && (strings.Contains(lower, ".fastq") || strings.Contains(lower, ".fq")) {
		return nil, fmt.Errorf("%s lists FASTQ: align the reads first and list the alignments under the heading file, or let the workflow of batch --write-workflow do both", name)
	} else if best.files == nil {
		return nil, fmt.Errorf("%s holds neither alignments nor a sample sheet: a sheet needs a column headed file, and may have one headed cell", name)
	}
	return best.plate(name, notice)
}

// readText gives the text in UTF-8, with LF after each line. Only a line that is not valid
// UTF-8 is converted, from the encoding in which Excel saves plain CSV in western Europe and America.
func readText(r io.Reader, name string) (content, notice string, err error) {
	var b strings.Builder
	for lines := text.NewReader(r, name); ; {
		line, err := lines.NextOrBlank()
		switch {
		case errors.Is(err, io.EOF):
			return b.String(), notice, nil
		case err != nil:
			return "", "", err
		case b.Len() > longestSheet:
			return "", "", lines.Errorf("too long for a sample sheet: is this the right file?")
		case !utf8.Valid(line):
			line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // it takes any byte
			notice = cmp.Or(notice, lines.Errorf("not UTF-8, so read as Windows-1252, giving %.60q: if names look wrong, save the sheet as CSV UTF-8", line).Error())
		}
		b.Write(line)
		b.WriteByte('\n')
	}
}

// split gives the rows that are not empty, with their fields trimmed.
func split(content string, separator rune) (rows []row) {
	r := csv.NewReader(strings.NewReader(content))
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace = separator, -1, true, separator != '\t'
	for {
		fields, err := r.Read()
		if err != nil { // with lazy quotes and any number of fields, only the end is an error
			return rows
		}
		for i, f := range fields {
			fields[i] = strings.TrimFunc(f, func(c rune) bool { return unicode.IsSpace(c) || unicode.Is(unicode.Cf, c) })
		}
		for len(fields) > 0 && fields[len(fields)-1] == "" {
			fields = fields[:len(fields)-1]
		}
		if len(fields) > 0 {
			line, _ := r.FieldPos(0)
			rows = append(rows, row{line, fields})
		}
	}
}

func (r row) field(i int) string {
	if i < 0 || i >= len(r.fields) {
		return ""
	}
	return r.fields[i]
}

// words is a field that is not a path, so that its no-break spaces can be plain ones.
func (r row) words(i int) string { return strings.ReplaceAll(r.field(i), "\u00a0", " ") }

// key is a heading without its letter case, spaces and punctuation.
func key(heading string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, heading)
}

// A layout is one reading of a sheet: which rows are data, and which columns say what.
type layout struct {
	header row // empty for a bare list
	rows   []row
	name   int // -1 if samples are named after their files
	files  []int
}

// findLayout takes as the header the last row before the data that names a column of files. What is above it is a title.
func findLayout(rows []row) (l layout) {
	for i, r := range rows {
		if at := slices.IndexFunc(r.fields, isAlignmentName); at >= 0 {
			if l.files != nil {
				break
			}
			if i == 0 && len(r.fields) <= 2 {
				return bareList(rows, at)
			}
		}
		found := layout{header: r, rows: rows[i+1:], name: -1}
		keys := make([]string, len(r.fields))
		for j, heading := range r.fields {
			keys[j] = key(heading)
			if slices.Contains(fileHeadings, strings.TrimRight(keys[j], "0123456789")) && !isAlignmentName(heading) {
				found.files = append(found.files, j)
			}
		}
		for _, heading := range nameHeadings {
			found.name = slices.Index(keys, heading)
			if found.name >= 0 {
				break
			}
		}
		if found.files != nil && (l.files == nil || len(r.fields) > len(l.header.fields)) {
			l = found
		}
	}
	return l
}

// bareList reads a sheet with no header: files, or names and files. The first row has its file in column at.
func bareList(rows []row, at int) layout {
	l := layout{rows: rows, name: -1, files: []int{at}}
	if len(rows[0].fields) == 2 {
		l.name = 1 - at
		if isAlignmentName(rows[0].fields[l.name]) {
			return layout{}
		}
	} else if strings.ContainsAny(rows[0].fields[0], "\t,;|") {
		return layout{}
	}
	return l
}

// better prefers the separator that makes more of the header.
func (l layout) better(other layout) bool {
	return l.files != nil && (other.files == nil || len(l.header.fields) > len(other.header.fields))
}

func (l layout) plate(file, notice string) (*Plate, error) {
	p := &Plate{Sheet: file, Notice: notice}
	var own []int
	for i, heading := range l.header.fields {
		if i != l.name && !slices.Contains(l.files, i) && heading != "" {
			own, p.Columns = append(own, i), append(p.Columns, strings.ToLower(heading))
		}
	}
	places, lines := map[string]int{}, map[string]int{}
	for _, r := range l.rows {
		fail := func(format string, a ...any) error {
			return &text.Error{File: file, Line: r.line, Err: fmt.Errorf(format, a...)}
		}
		if strings.HasPrefix(r.fields[0], "#") && (l.name != 0 || r.field(l.files[0]) == "") ||
			slices.EqualFunc(r.fields, l.header.fields, strings.EqualFold) {
			continue
		}
		var paths []string
		for _, i := range l.files {
			if path := r.field(i); strings.Contains(path, "\n") {
				return nil, fail("a quotation mark is not closed: close it or take it out")
			} else if first, seen := lines[path]; seen {
				return nil, fail("%s is already on line %d: list each file once", path, first)
			} else if path != "" {
				paths, lines[path] = append(paths, path), r.line
			}
		}
		for i, field := range r.fields {
			if l.header.field(i) == "" && i != l.name && !slices.Contains(l.files, i) && isAlignmentName(field) {
				return nil, fail("%s is in a column with no heading: give it a row of its own, or head the column file2", field)
			}
		}
		name := r.words(l.name)
		switch {
		case paths == nil:
			return nil, fail("the row names no file: fill it in, or delete the row")
		case name == "" && l.name >= 0:
			return nil, fail("%s has no cell name: give one on every row", paths[0])
		case slices.ContainsFunc(r.fields, func(f string) bool { return slices.ContainsFunc(strings.Split(f, "\n")[1:], mentionsAlignments) }):
			return nil, fail("a quotation mark is not closed: close it or take it out")
		}
		at, seen := places[name]
		if !seen || name == "" {
			at, places[name] = len(p.Samples), len(p.Samples)
			p.Samples = append(p.Samples, Sample{Name: name, Values: make([]string, len(own))})
		}
		s := &p.Samples[at]
		s.Paths = append(s.Paths, paths...)
		for j, i := range own {
			s.Values[j] = addValue(s.Values[j], r.words(i))
		}
	}
	if len(p.Samples) == 0 {
		return nil, fmt.Errorf("%s lists no files below its header", file)
	}
	return p, nil
}

// addValue joins the values that a cell's rows give one column, such as its lanes.
func addValue(values, value string) string {
	switch {
	case values == "":
		return value
	case value == "" || strings.Contains(";"+values+";", ";"+value+";"):
		return values
	}
	return values + ";" + value
}

// Stem gives a file's name without the ending that marks alignments, and whether it had one.
func Stem(file string) (string, bool) {
	for _, ending := range []string{".bam", ".sam", ".sam.gz", ".elr", ".elr.gz", ".cram"} {
		if n := len(file) - len(ending); n > 0 && strings.EqualFold(file[n:], ending) {
			return file[:n], true
		}
	}
	return file, false
}

func isAlignmentName(path string) bool {
	_, is := Stem(path)
	return is
}

func mentionsAlignments(line string) bool {
	return slices.ContainsFunc(strings.FieldsFunc(line, func(c rune) bool { return strings.ContainsRune("\t,;|", c) }), isAlignmentName)
}
