// Package elr reads and writes end-labelled reads, the text format of Bookend (Schon et al. 2022).
//
// A line holds a read's blocks, introns, strand, end labels, source and weight. It has no
// place for bases, a UMI, the marks Paired, Long, EndOnly and Multimapped, or introns of unknown strand.
package elr

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// A Header names the contigs and sources that lines give by number.
type Header struct{ Contigs, Sources []string }

// A Writer writes reads. Consecutive reads with one start are put in the format's order,
// and equal ones are merged, so reads given by contig and start make a sorted file.
type Writer struct {
	// Artifacts writes > and < where a start or end label was masked.
	Artifacts bool
	// Sparse writes end labels in lower case, so that each counts once whatever the weight.
	Sparse bool

	w             *bufio.Writer
	contig, start int
	held          []line // the lines that begin there
	shapes        []byte // their ELCIGARs
	mergeAt       int

	as     *transcriptWriter // nil for ELR
	gapped int
}

type line struct {
	span, strand, source int // the strand is an index into strandLetters
	shape                []byte
	assembled            bool
	weight, starts, ends model.Weight
}

const strandLetters = "+.-"

// NewWriter starts a file with h. White space in a name, which the format forbids, becomes "_".
func NewWriter(w io.Writer, h Header) *Writer {
	b := bufio.NewWriterSize(w, 32<<10)
	for i, name := range appendWords(nil, h.Contigs) {
		fmt.Fprintf(b, "#C %d %s\n", i, name)
	}
	for i, name := range appendWords(nil, h.Sources) {
		fmt.Fprintf(b, "#S %d %s\n", i, name)
	}
	return &Writer{w: b}
}

func appendWords(dst, names []string) []string {
	for _, name := range names {
		dst = append(dst, strings.Join(strings.Fields(name), "_"))
	}
	return dst
}

// Write adds a read on the contig with the given number. It does not keep d.
func (w *Writer) Write(contig int, d *model.Draft) (err error) {
	start := d.Blocks[0].Start
	if contig != w.contig || start != w.start {
		err = w.release()
		w.contig, w.start = contig, start
	}
	at := len(w.shapes)
	w.shapes = w.appendShape(w.shapes, d)
	l := line{
		span: d.Blocks[len(d.Blocks)-1].End - start, strand: 1 - int(d.Strand), source: d.Source, shape: w.shapes[at:],
		assembled: d.Marks&model.Assembled != 0, weight: d.Weight,
		starts: labelWeight(d, model.StartLabel, d.StartWeight), ends: labelWeight(d, model.EndLabel, d.EndWeight),
	}
	w.held = append(w.held, l)
	if len(w.held) > w.mergeAt {
		w.merge() // so that memory follows the distinct lines
		w.mergeAt = 2*len(w.held) + 64
		var shapes []byte
		for i := range w.held {
			shapes = append(shapes, w.held[i].shape...)
			w.held[i].shape = shapes[len(shapes)-len(w.held[i].shape):]
		}
		w.shapes = shapes
	}
	return err
}

func labelWeight(d *model.Draft, label model.Marks, counted model.Weight) model.Weight {
	switch {
	case d.Marks&label == 0:
		return 0
	case d.Marks&model.Assembled != 0:
		return counted
	}
	return d.Weight
}

// Flush writes out all that was given.
func (w *Writer) Flush() error {
	err := w.release()
	if err == nil && w.as != nil {
		err = w.as.out.Flush()
	}
	return cmp.Or(err, w.w.Flush())
}

func compareLines(a, b line) int {
	return cmp.Or(a.span-b.span, a.strand-b.strand, bytes.Compare(a.shape, b.shape), a.source-b.source)
}

func (w *Writer) merge() {
	slices.SortFunc(w.held, compareLines)
	merged := w.held[:0]
	for _, l := range w.held {
		if len(merged) == 0 || compareLines(merged[len(merged)-1], l) != 0 {
			merged = append(merged, l)
			continue
		}
		m := &merged[len(merged)-1]
		m.weight, m.starts, m.ends, m.assembled = m.weight+l.weight, m.starts+l.starts, m.ends+l.ends, m.assembled || l.assembled
	}
	w.held = merged
}

func (w *Writer) release() (err error) {
	w.merge()
	for _, l := range w.held {
		if w.as != nil {
			err = cmp.Or(err, w.writeAs(&l))
			continue
		}
		b := w.w.AvailableBuffer()
		for _, n := range [...]int{w.contig, w.start, l.span} {
			b = append(appendInt(b, n), '\t')
		}
		b = append(append(append(b, strandLetters[l.strand], '\t'), l.shape...), '\t')
		b = appendWeight(append(appendInt(b, l.source), '\t'), l.weight)
		if l.assembled {
			b = appendWeight(append(b, '|'), l.starts)
			b = appendWeight(append(b, '|'), l.ends)
		}
		_, err = w.w.Write(append(b, '\n'))
	}
	w.held, w.shapes = w.held[:0], w.shapes[:0]
	return err
}

func appendInt(b []byte, n int) []byte { return strconv.AppendInt(b, int64(n), 10) }

// appendWeight writes every digit, so that a file read back weighs exactly the same.
func appendWeight(b []byte, w model.Weight) []byte {
	b = append(appendInt(b, int(w/model.One)), '.')
	for w %= model.One; ; {
		w *= 10
		b = append(b, '0'+byte(w/model.One))
		w %= model.One
		if w == 0 {
			return b
		}
	}
}

func (w *Writer) appendShape(b []byte, d *model.Draft) []byte {
	left, right := w.endLetters(d)
	b = append(b, left)
	for i, block := range d.Blocks {
		if i > 0 {
			gap := gapLetters(block.Spliced, d.Strand)
			b = append(appendInt(append(b, gap[0]), block.Start-d.Blocks[i-1].End), gap[1])
		}
		b = appendInt(b, block.Len())
	}
	return append(b, right)
}

// gapLetters are the left and right edges of a gap.
func gapLetters(intron bool, strand model.Strand) string {
	if !intron {
		return ".."
	}
	return [...]string{"AD", "..", "DA"}[strand+1]
}

func (w *Writer) endLetters(d *model.Draft) (left, right byte) {
	letters := "CSE"
	if w.Sparse {
		letters = "cse"
	}
	start, end := byte('.'), byte('.')
	switch {
	case d.Marks&model.StartLabel != 0 && d.Marks&model.CapLabel != 0:
		start = letters[0]
	case d.Marks&model.StartLabel != 0:
		start = letters[1]
	case d.Marks&model.StartMasked != 0 && w.Artifacts:
		start = '>'
	}
	switch {
	case d.Marks&model.EndLabel != 0:
		end = letters[2]
	case d.Marks&model.EndMasked != 0 && w.Artifacts:
		end = '<'
	}
	if d.Strand == model.Minus {
		return end, start
	}
	return start, end
}
