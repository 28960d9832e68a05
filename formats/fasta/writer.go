package fasta

import (
	"bufio"
	"io"
	"slices"
	"strings"
)

// A Writer writes records. Call Flush after the last.
type Writer struct {
	out   *bufio.Writer
	width int
}

// NewWriter writes to w with width bases to a line, or each sequence on one line if width is 0.
func NewWriter(w io.Writer, width int) *Writer { return &Writer{bufio.NewWriter(w), width} }

var oneLine = strings.NewReplacer("\n", " ", "\r", " ")

// Write writes rec.
func (w *Writer) Write(rec *Record) error {
	header := ">" + rec.Name
	if rec.Description != "" {
		header += " " + rec.Description
	}
	_, err := w.out.WriteString(oneLine.Replace(header) + "\n")
	width := w.width
	if width <= 0 {
		width = max(1, len(rec.Sequence))
	}
	for line := range slices.Chunk(rec.Sequence, width) {
		_, _ = w.out.Write(line) // an error stays, and the next write returns it
		err = w.out.WriteByte('\n')
	}
	return err
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

var complement = func() (t [256]byte) {
	for i := range t {
		t[i] = byte(i)
	}
	const from, to = "ACGTUMRYKVHDB", "TGCAAKYRMBDHV"
	for i := range len(from) {
		t[from[i]], t[from[i]+'a'-'A'] = to[i], to[i]+'a'-'A'
	}
	return t
}()

// ReverseComplement turns seq into its other strand, in place. It knows the IUPAC codes and keeps letter case.
func ReverseComplement(seq []byte) {
	for i, j := 0, len(seq)-1; i <= j; i, j = i+1, j-1 {
		seq[i], seq[j] = complement[seq[j]], complement[seq[i]]
	}
}
