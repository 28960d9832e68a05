// Package detect tells what a file holds from its first bytes, gzipped or not.
package detect

import (
	"bytes"
	"io"

	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/formats/text"
)

// A Format is a kind of file. Those of annotations have the values of annotation.Format.
type Format string

// The formats.
const (
	BAM           Format = "bam"
	CRAM          Format = "cram"
	SAM           Format = "sam"
	HeaderlessSAM Format = "sam without a header"
	Index         Format = "index" // BAI or CSI
	ELR           Format = "elr"
	ReadsBED      Format = "bed of reads" // Bookend's, with 15 columns
	GTF           Format = "gtf"          // also a file of comments alone, as an assembly with no transcripts is
	GFF3          Format = "gff3"
	BED           Format = "bed"
	FASTA         Format = "fasta"
	FASTQ         Format = "fastq"
	Empty         Format = "empty"
	Binary        Format = "binary" // and none of the above
	Text          Format = "text"   // and none of the above
)

// A File is a stream whose format is known. Reading it gives every byte from the first, still compressed.
type File struct {
	io.Reader
	Format Format
	Line   string // the line of text that told the format, if one did
}

// maxPreambleBytes is how far past comments Open looks for a line of data.
const maxPreambleBytes = 4 << 20

// Open reads as much of r as it takes to tell its format. The File can be read after an error too.
func Open(r io.Reader) (File, error) {
	var seen bytes.Buffer
	f := File{Reader: io.MultiReader(&seen, r)}
	z, err := bgzf.NewReader(io.TeeReader(r, &seen))
	if err == nil {
		f.Format, f.Line, err = peek(z)
	}
	return f, err
}

var magics = map[string]Format{"BAM\x01": BAM, "CRAM": CRAM, "BAI\x01": Index, "CSI\x01": Index}

func peek(z *bgzf.Reader) (Format, string, error) {
	magic, err := z.Peek(4)
	if format, known := magics[string(magic)]; known || err != nil {
		return format, "", err
	}
	for n := 1 << 10; ; n *= 4 {
		head, err := z.Peek(n)
		if err != nil {
			return "", "", err
		}
		whole, format := len(head) < n || n >= maxPreambleBytes, Empty
		if !whole {
			head = head[:bytes.LastIndexAny(head, "\r\n")+1]
		}
		for line := range bytes.FieldsFuncSeq(head, func(r rune) bool { return r == '\r' || r == '\n' }) {
			line = bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff")))
			switch {
			case len(line) == 0:
			case elr.Sniff(line):
				return ELR, string(line), nil
			case annotation.IsHeader(line):
				format = GTF
			default:
				return ofLine(line), string(line), nil
			}
		}
		if whole {
			return format, "", nil
		}
	}
}

func ofLine(line []byte) Format {
	columns, rows := text.Split(nil, line, '\t'), annotation.Sniff(line)
	_, notSAM := new(bam.Header).AppendSAM(nil, line)
	switch {
	case bytes.IndexByte(line, 0) >= 0:
		return Binary
	case line[0] == '@' && len(columns[0]) == len("@HD"):
		return SAM
	case notSAM == nil:
		return HeaderlessSAM
	case line[0] == '@' && (rows == "" || len(columns) == 1):
		return FASTQ
	case (line[0] == '>' || line[0] == ';') && (rows == "" || len(columns) == 1):
		return FASTA
	case rows == annotation.BED && len(columns) == 15 && len(bytes.Trim(columns[14], ".DASCEsce><")) == 0:
		return ReadsBED
	case rows != "":
		return Format(rows)
	}
	return Text
}
