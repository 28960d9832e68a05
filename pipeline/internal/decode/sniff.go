package decode

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
	"github.com/endflow/endflow/formats/elr"
)

// A format is a way of reading an input.
type format int8

const (
	asAlignments format = iota // BAM or SAM
	asELR
	asGFF // GTF too
	asBED
)

// maxPreambleBytes is how far past comments sniff looks for a line of data.
const maxPreambleBytes = 4 << 20

// sniff tells a file's format from its first bytes, or says why it is none that can be read.
func sniff(z *bgzf.Reader) (format, error) {
	head, err := z.Peek(4)
	switch {
	case err != nil:
		return 0, err
	case string(head) == "BAM\x01":
		return asAlignments, nil
	case string(head) == "CRAM":
		return 0, errors.New("this is CRAM, which is not read directly; pipe it in with samtools view -u")
	case string(head) == "BAI\x01" || string(head) == "CSI\x01":
		return 0, errors.New("this is an index; give the BAM file itself")
	}
	for n := 1 << 10; ; n *= 4 {
		if head, err = z.Peek(n); err != nil {
			return 0, err
		}
		whole, comments := len(head) < n || n >= maxPreambleBytes, false
		if !whole {
			head = head[:bytes.LastIndexAny(head, "\r\n")+1]
		}
		for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\r' || r == '\n' }) {
			line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
			switch {
			case len(line) == 0:
			case elr.Sniff(line):
				return asELR, nil
			case !annotation.IsHeader(line):
				return sniffLine(line)
			default:
				comments = true
			}
		}
		if whole && comments {
			return asGFF, nil // an assembly with no transcripts
		} else if whole {
			return 0, errors.New("the file is empty; check the command that made it")
		}
	}
}

func sniffLine(line []byte) (format, error) {
	switch kind := annotation.Sniff(line); {
	case line[0] == '@' && (len(line) == 3 || len(line) > 3 && line[3] == '\t'):
		return asAlignments, nil
	case isSAMRecord(line):
		return 0, errors.New("this is SAM without its header; write it with samtools view -h")
	case kind == annotation.BED:
		return asBED, nil
	case kind != "":
		return asGFF, nil
	case line[0] == '@':
		return 0, errors.New("this is FASTQ, which holds no alignments; align the reads first, as with hisat2 or minimap2")
	case line[0] == '>':
		return 0, errors.New("this is FASTA, which holds no alignments; a genome goes with --genome, and reads must be aligned first")
	}
	return 0, fmt.Errorf("not BAM, SAM, ELR, GTF, GFF3 or BED: it opens with %.40q", line)
}

func isSAMRecord(line []byte) bool {
	_, err := new(bam.Header).AppendSAM(nil, line)
	return err == nil
}
