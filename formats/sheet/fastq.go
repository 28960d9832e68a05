package sheet

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/endflow/endflow/formats/text"
)

var (
	// fastqHeadings are as key spells them, without a final 1 or 2.
	fastqHeadings = append([]string{"fastq", "fastqfile", "fq", "read", "reads", "r", "mate"}, fileHeadings...)
	fastqEnding   = regexp.MustCompile(`(?i)\.(fastq|fq)(\.gz)?$`)
)

// ReadFASTQ reads a sheet of raw reads, and gives nil for any other text. Each row is a Sample with no name,
// and one FASTQ file or the two of a pair. All other columns are among the plate's own, that of the cells' names too.
func ReadFASTQ(r io.Reader, name string) (*Plate, error) {
	content, notice, err := readText(r, name)
	if err != nil {
		return nil, err
	}
	var best layout
	for _, separator := range "\t,;|" {
		if l := findFASTQLayout(split(content, separator)); l.better(best) {
			best = l
		}
	}
	if best.files == nil {
		return nil, nil
	}
	p := &Plate{Sheet: name, Notice: notice}
	var own []int
	for i, heading := range best.header.fields {
		if heading != "" && !slices.Contains(best.files, i) {
			own, p.Columns = append(own, i), append(p.Columns, strings.ToLower(heading))
		}
	}
	lines := map[string]int{}
	for _, r := range best.rows {
		comment := strings.HasPrefix(r.fields[0], "#") && (slices.Contains(best.files, 0) || r.field(best.files[0]) == "")
		if comment || slices.EqualFunc(r.fields, best.header.fields, strings.EqualFold) {
			continue
		}
		paths, err := best.fastqOf(r, lines)
		if err != nil {
			return nil, &text.Error{File: name, Line: r.line, Err: err}
		}
		s := Sample{Paths: paths}
		for _, i := range own {
			s.Values = append(s.Values, r.words(i))
		}
		p.Samples = append(p.Samples, s)
	}
	return p, nil
}

// findFASTQLayout takes as the header the last row that names columns of files, above the first row that has FASTQ in one.
func findFASTQLayout(rows []row) (l layout) {
	for i, r := range rows {
		if slices.ContainsFunc(l.files, func(at int) bool { return fastqEnding.MatchString(r.field(at)) }) {
			if slices.ContainsFunc(l.files, func(at int) bool { return isAlignmentName(r.field(at)) }) {
				break // a sheet of alignments, which also says what they were made from
			}
			return l
		}
		var files []int
		for at, heading := range r.fields {
			if slices.Contains(fastqHeadings, strings.TrimRight(key(heading), "0123456789")) {
				files = append(files, at)
			}
		}
		if files != nil {
			slices.SortStableFunc(files, func(a, b int) int { return strings.Compare(key(r.fields[a]), key(r.fields[b])) })
			l = layout{header: r, rows: rows[i+1:], files: files}
		}
	}
	return layout{}
}

// fastqOf gives a row's files. lines has the line of each file seen so far.
func (l layout) fastqOf(r row, lines map[string]int) (paths []string, err error) {
	for i, field := range r.fields {
		if strings.Contains(field, "\n") {
			return nil, errors.New("a quotation mark is not closed: close it or take it out")
		} else if !slices.Contains(l.files, i) && fastqEnding.MatchString(field) {
			return nil, fmt.Errorf("%s is in a column that is not for reads: head the columns fastq_1 and fastq_2", field)
		}
	}
	for _, i := range l.files {
		path := r.field(i)
		if first, seen := lines[path]; seen {
			return nil, fmt.Errorf("%s is already on line %d: list each file once", path, first)
		} else if path != "" && !fastqEnding.MatchString(path) {
			return nil, fmt.Errorf("%q is under %s, but does not end in .fastq or .fq, with or without .gz", path, l.header.field(i))
		} else if path != "" {
			paths, lines[path] = append(paths, path), r.line
		}
	}
	if r.field(l.files[0]) == "" {
		return nil, fmt.Errorf("the row has nothing under %s: fill it in, or delete the row", l.header.field(l.files[0]))
	} else if len(paths) > 2 {
		return nil, errors.New("the row has more than two files: give each lane a row of its own, under the same name")
	}
	return paths, nil
}
