package evaluate

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/formats/paf"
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

func (s *Set) find(name string, length int) (int, bool) {
	i, ok := s.index[name]
	return i, ok && len(s.Bases[i]) == length
}

// ReadAlignments reads PAF or PSL, in which either set may be the query.
func ReadAlignments(r io.Reader, name string, assembly, reference *Set) (alignments []algo.Alignment, err error) {
	err = paf.Read(r, name, func(row paf.Alignment) error {
		a, inA := assembly.find(row.Query, row.QueryLen)
		b, inB := reference.find(row.Target, row.TargetLen)
		if !inA || !inB {
			a, inA = assembly.find(row.Target, row.TargetLen)
			b, inB = reference.find(row.Query, row.QueryLen)
			for i, g := range row.Segments {
				row.Segments[i].A, row.Segments[i].B = g.B, g.A
			}
			if row.Reverse {
				slices.Reverse(row.Segments)
			}
		}
		if !inA || !inB {
			return fmt.Errorf("%q (%d bases) and %q (%d bases) are not a sequence of %s and one of %s: give the alignments of those two files",
				row.Query, row.QueryLen, row.Target, row.TargetLen, assembly.File, reference.File)
		}
		alignments = append(alignments, algo.Alignment{A: a, B: b, Reverse: row.Reverse, Segments: row.Segments})
		return nil
	})
	return alignments, err
}
