package evaluate

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/text"
)

// A Set is the sequences of a FASTA file, in upper case.
type Set struct {
	File  string
	Names []string
	Bases [][]byte
	index map[string]int
}

// NewSet takes the records of the named file.
func NewSet(file string, records []fasta.Record) (*Set, error) {
	s := &Set{File: file, index: map[string]int{}}
	for _, r := range records {
		bases := r.Sequence
		if slices.ContainsFunc(bases, func(b byte) bool { return b >= 'a' || b == 'U' }) {
			bases = bytes.ReplaceAll(bytes.ToUpper(bases), []byte("U"), []byte("T"))
		}
		if _, seen := s.index[r.Name]; seen {
			return nil, fmt.Errorf("%s: two sequences are named %q: give each its own name", file, r.Name)
		}
		s.index[r.Name] = len(s.Names)
		s.Names, s.Bases = append(s.Names, r.Name), append(s.Bases, bases)
	}
	return s, nil
}

// Sizes counts each sequence's bases that are not N.
func (s *Set) Sizes() []int {
	sizes := make([]int, len(s.Bases))
	for i, b := range s.Bases {
		sizes[i] = len(b) - bytes.Count(b, []byte("N"))
	}
	return sizes
}

// Text is the set, for counting k-mers.
func (s *Set) Text() Text { return BaseText(len(s.Bases), func(i int) []byte { return s.Bases[i] }) }

func (s *Set) find(name []byte, length int) (int, bool) {
	i, ok := s.index[string(name)]
	return i, ok && len(s.Bases[i]) == length
}

// A row is a line of PAF or PSL: an alignment of query A to target B.
type row struct {
	query, target       []byte
	queryLen, targetLen int
	Alignment
}

// ReadAlignments reads PAF or PSL, in which either set may be the query.
func ReadAlignments(r io.Reader, name string, assembly, reference *Set) (alignments []Alignment, err error) {
	lines := text.NewReader(r, name)
	var fields [][]byte
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			return alignments, nil
		} else if err != nil {
			return nil, err
		}
		fields = text.Split(fields[:0], bytes.TrimSpace(line), '\t')
		var row row
		switch {
		case len(fields) >= 21 && isStrand(fields[8]):
			row, err = parsePSL(fields)
		case len(fields) >= 12 && isStrand(fields[4]):
			row, err = parsePAF(fields)
		case len(fields) >= 12 && string(fields[4]) == "*", line[0] == '#', len(alignments) == 0 && isPSLHeader(fields[0]):
			continue
		default:
			err = errors.New("this is neither PAF nor PSL: align with minimap2 -c or with Blat")
		}
		if err == nil {
			err = row.resolve(assembly, reference)
		}
		if err != nil {
			return nil, lines.Errorf("%v", err)
		}
		alignments = append(alignments, row.Alignment)
	}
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

func parsePAF(fields [][]byte) (row, error) {
	n, err := numbers(fields[1], fields[2], fields[3], fields[6], fields[7], fields[8])
	if err != nil {
		return row{}, err
	}
	r := row{query: fields[0], target: fields[5], queryLen: n[0], targetLen: n[3]}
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
			r.Segments = append(r.Segments, Segment{start, onTarget, length})
			onQuery, onTarget = onQuery+length, onTarget+length
		}
		cigar = cigar[digits+1:]
	}
	if onQuery != n[2]-n[1] || onTarget != n[5] {
		return r, errors.New("the cg tag does not add up to the alignment's start and end")
	}
	return r, nil
}

func parsePSL(fields [][]byte) (row, error) {
	n, err := numbers(fields[10], fields[14], fields[17])
	if err != nil {
		return row{}, err
	}
	r := row{query: fields[9], target: fields[13], queryLen: n[0], targetLen: n[1]}
	r.Reverse = fields[8][0] == '-'
	var lists [3][]int
	for i := range lists {
		if lists[i], err = numbers(bytes.Split(bytes.TrimSuffix(fields[18+i], []byte(",")), []byte(","))...); err != nil {
			return r, err
		}
		if len(lists[i]) != n[2] {
			return r, fmt.Errorf("the alignment has %d blocks, but lists %d", n[2], len(lists[i]))
		}
	}
	for i, length := range lists[0] {
		start := lists[1][i]
		if r.Reverse { // PSL counts along the reversed query
			start = r.queryLen - start - length
		}
		r.Segments = append(r.Segments, Segment{start, lists[2][i], length})
	}
	return r, nil
}

// resolve checks the segments, finds the sequences, and makes A the assembly's.
func (r *row) resolve(assembly, reference *Set) error {
	r.Segments = slices.DeleteFunc(r.Segments, func(g Segment) bool { return g.Len == 0 })
	if len(r.Segments) == 0 {
		return errors.New("the alignment pairs no bases")
	}
	for i, g := range r.Segments {
		if g.A < 0 || g.A+g.Len > r.queryLen || g.B+g.Len > r.targetLen {
			return errors.New("the alignment runs past the end of a sequence")
		}
		if p := r.Segments[max(i-1, 0)]; i > 0 && (g.B < p.B+p.Len || r.Reverse && g.A+g.Len > p.A || !r.Reverse && g.A < p.A+p.Len) {
			return errors.New("the alignment's blocks overlap or are out of order")
		}
	}
	var inA, inB bool
	r.A, inA = assembly.find(r.query, r.queryLen)
	if r.B, inB = reference.find(r.target, r.targetLen); inA && inB {
		return nil
	}
	r.A, inA = assembly.find(r.target, r.targetLen)
	if r.B, inB = reference.find(r.query, r.queryLen); !inA || !inB {
		return fmt.Errorf("%q (%d bases) and %q (%d bases) are not a sequence of %s and one of %s: give the alignments of those two files",
			r.query, r.queryLen, r.target, r.targetLen, assembly.File, reference.File)
	}
	for i, g := range r.Segments {
		r.Segments[i] = Segment{g.B, g.A, g.Len}
	}
	if r.Reverse {
		slices.Reverse(r.Segments)
	}
	return nil
}
