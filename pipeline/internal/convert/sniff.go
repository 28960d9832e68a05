// Package convert changes transcripts and end-labelled reads from one format to another.
package convert

import (
	"bytes"
	"errors"
	"io"

	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/formats/text"
)

// A Kind is what a file holds.
type Kind string

// The kinds, beside the formats of package annotation.
const (
	ELR        Kind = "elr"
	ReadsBED   Kind = "reads" // Bookend's BED of 15 columns
	Alignments Kind = "alignments"
)

// IsAnnotation reports whether k is GTF, GFF3 or BED.
func (k Kind) IsAnnotation() bool { return k != ELR && k != ReadsBED && k != Alignments }

// Sniff tells what r holds, and the names of an ELR file's sources. An empty file is GTF.
func Sniff(r io.Reader, name string) (kind Kind, sources []string, err error) {
	plain, head := text.Decode(r), make([]byte, 4)
	n, err := io.ReadFull(plain, head)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return "", nil, &text.Error{File: name, Err: err}
	}
	if string(head) == "BAM\x01" || string(head) == "CRAM" || head[0] == '@' {
		return Alignments, nil, nil
	}
	lines := text.NewReader(io.MultiReader(bytes.NewReader(head[:n]), plain), name)
	for kind = Kind(annotation.GTF); ; {
		line, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF):
			return kind, sources, nil
		case err != nil:
			return "", nil, err
		case elr.Sniff(line):
			kind = ELR
		}
		if !annotation.IsHeader(line) {
			if kind != ELR {
				kind = kindOf(line)
			}
			return kind, sources, nil
		}
		if fields := bytes.Fields(line); kind == ELR && len(fields) > 2 && string(fields[0]) == "#S" {
			sources = append(sources, string(bytes.Join(fields[2:], []byte(" "))))
		}
	}
}

func kindOf(line []byte) Kind {
	format := annotation.Sniff(line)
	if f := text.Split(nil, bytes.TrimSpace(line), '\t'); format == annotation.BED && len(f) == 15 && areLetters(f[14]) {
		return ReadsBED
	} else if format == "" { // the reader will say what is wrong
		format = annotation.GTF
	}
	return Kind(format)
}

func areLetters(b []byte) bool { return len(b) > 0 && len(bytes.Trim(b, ".DASCEsce><")) == 0 }
