// Package paf reads alignments of one sequence to another, as minimap2's PAF or Blat's PSL.
package paf

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
)

// An Alignment is a line of PAF or PSL.
type Alignment struct {
	Query, Target       string
	QueryLen, TargetLen int
	Reverse             bool            // the first base of a segment in the target faces its last in the query
	Segments            []model.Segment // with the query as A, in the order of the target
}

// Read gives each alignment to take. Errors, those of take too, carry name and the line.
func Read(r io.Reader, name string, take func(Alignment) error) error {
	lines, first := text.NewReader(r, name), true
	lines.Limit(text.TableLines)
	var fields [][]byte
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		fields = text.Split(fields[:0], bytes.TrimSpace(line), '\t')
		var a Alignment
		switch {
		case len(fields) >= 21 && isStrand(fields[8]):
			a, err = parsePSL(fields)
		case len(fields) >= 12 && isStrand(fields[4]):
			a, err = parsePAF(fields)
		case len(fields) >= 12 && string(fields[4]) == "*", line[0] == '#', first && isPSLHeader(fields[0]):
			continue
		default:
			err = errors.New("this is neither PAF nor PSL: align with minimap2 -c or with Blat")
		}
		first = false
		a.Segments = slices.DeleteFunc(a.Segments, func(g model.Segment) bool { return g.Len == 0 })
		err = cmp.Or(err, a.check())
		if err == nil {
			err = take(a)
		}
		if err != nil {
			return lines.Errorf("%w", err)
		}
	}
}

func (a *Alignment) check() error {
	if len(a.Segments) == 0 {
		return errors.New("the alignment pairs no bases")
	}
	for i, g := range a.Segments {
		if g.A < 0 || g.A+g.Len > a.QueryLen || g.B+g.Len > a.TargetLen {
			return errors.New("the alignment runs past the end of a sequence")
		}
		if p := a.Segments[max(i-1, 0)]; i > 0 && (g.B < p.B+p.Len || a.Reverse && g.A+g.Len > p.A || !a.Reverse && g.A < p.A+p.Len) {
			return errors.New("the alignment's blocks overlap or are out of order")
		}
	}
	return nil
}

func isStrand(b []byte) bool { return len(b) == 1 && (b[0] == '+' || b[0] == '-') }

func isPSLHeader(first []byte) bool {
	return bytes.HasPrefix(first, []byte("psLayout")) || bytes.HasPrefix(first, []byte("match")) || bytes.HasPrefix(first, []byte("---"))
}

// numbers parses fields as lengths or positions.
func numbers(fields ...[]byte) ([]int, error) {
	values := make([]int, len(fields))
	for i, f := range fields {
		n, err := strconv.ParseUint(string(bytes.TrimSpace(f)), 10, 31)
		if err != nil {
			return nil, fmt.Errorf("%q is not a length or position", f)
		}
		values[i] = int(n)
	}
	return values, nil
}

func parsePAF(fields [][]byte) (Alignment, error) {
	n, err := numbers(fields[1], fields[2], fields[3], fields[6], fields[7], fields[8])
	if err != nil {
		return Alignment{}, err
	}
	r := Alignment{Query: string(fields[0]), Target: string(fields[5]), QueryLen: n[0], TargetLen: n[3]}
	r.Reverse = fields[4][0] == '-'
	tag := slices.IndexFunc(fields[12:], func(f []byte) bool { return bytes.HasPrefix(f, []byte("cg:Z:")) })
	if tag < 0 {
		return r, errors.New("the alignment has no cg tag to say which bases pair: run minimap2 with -c")
	}
	onQuery, onTarget := 0, n[4]
	for cigar := fields[12+tag][5:]; len(cigar) > 0; {
		digits := bytes.IndexAny(cigar, "MIDN=X")
		if digits < 0 {
			return r, fmt.Errorf("the cg tag ends in %q", cigar)
		}
		size, err := numbers(cigar[:digits])
		if err != nil {
			return r, err
		}
		switch length := size[0]; cigar[digits] {
		case 'I':
			onQuery += length
		case 'D', 'N':
			onTarget += length
		default:
			start := n[1] + onQuery
			if r.Reverse {
				start = n[2] - onQuery - length
			}
			r.Segments = append(r.Segments, model.Segment{A: start, B: onTarget, Len: length})
			onQuery, onTarget = onQuery+length, onTarget+length
		}
		cigar = cigar[digits+1:]
	}
	if onQuery != n[2]-n[1] || onTarget != n[5] {
		return r, errors.New("the cg tag does not add up to the alignment's start and end")
	}
	return r, nil
}

func parsePSL(fields [][]byte) (Alignment, error) {
	n, err := numbers(fields[10], fields[14], fields[17])
	if err != nil {
		return Alignment{}, err
	}
	r := Alignment{Query: string(fields[9]), Target: string(fields[13]), QueryLen: n[0], TargetLen: n[1]}
	r.Reverse = fields[8][0] == '-'
	var lists [3][]int
	for i := range lists {
		lists[i], err = numbers(bytes.Split(bytes.TrimSuffix(fields[18+i], []byte(",")), []byte(","))...)
		if err != nil {
			return r, err
		}
		if len(lists[i]) != n[2] {
			return r, fmt.Errorf("the alignment has %d blocks, but lists %d", n[2], len(lists[i]))
		}
	}
	for i, length := range lists[0] {
		start := lists[1][i]
		if r.Reverse { // PSL counts along the reversed query
			start = r.QueryLen - start - length
		}
		r.Segments = append(r.Segments, model.Segment{A: start, B: lists[2][i], Len: length})
	}
	return r, nil
}
