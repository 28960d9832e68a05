// Package encode writes an assembly as ELR.
package encode

import (
	"io"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/elr"
)

// An ELRWriter writes transcripts as end-labelled reads of one source, weighted by coverage.
type ELRWriter struct {
	out     *elr.Writer
	numbers map[string]int
	held    []model.Transcript // the last locus, into which the next may reach back
	draft   model.Draft
}

// NewELRWriter starts a file for transcripts that come in the order of contigs.
func NewELRWriter(w io.Writer, contigs []string, source string) *ELRWriter {
	e := &ELRWriter{out: elr.NewWriter(w, elr.Header{Contigs: contigs, Sources: []string{source}}), numbers: map[string]int{}}
	for i, name := range contigs {
		e.numbers[name] = i
	}
	return e
}

// Write takes the transcripts of the next locus, in any order.
func (e *ELRWriter) Write(ts []model.Transcript) error {
	if len(ts) == 0 {
		return nil
	}
	order := func(a, b model.Transcript) int {
		if a.Contig != b.Contig {
			return e.numbers[a.Contig] - e.numbers[b.Contig]
		}
		return a.Exons[0].Start - b.Exons[0].Start
	}
	e.held = append(e.held, ts...)
	slices.SortStableFunc(e.held, order)
	before, _ := slices.BinarySearchFunc(e.held, slices.MinFunc(ts, order), order)
	return e.release(before)
}

// Flush ends the file.
func (e *ELRWriter) Flush() error {
	if err := e.release(len(e.held)); err != nil {
		return err
	}
	return e.out.Flush()
}

func (e *ELRWriter) release(n int) error {
	for i := range n {
		e.describe(&e.held[i])
		if err := e.out.Write(e.numbers[e.held[i].Contig], &e.draft); err != nil {
			return err
		}
	}
	e.held = slices.Delete(e.held, 0, n)
	return nil
}

func (e *ELRWriter) describe(t *model.Transcript) {
	weigh := func(x float64) model.Weight { return model.Weight(math.Round(x * float64(model.One))) }
	d := &e.draft
	*d = model.Draft{Blocks: d.Blocks[:0], Strand: t.Strand, Marks: model.Assembled, Weight: weigh(t.Coverage)}
	for i, exon := range t.Exons {
		d.Blocks = append(d.Blocks, model.Block{Span: exon, Spliced: i > 0})
	}
	if t.Strand == model.Unstranded {
		return
	}
	d.StartWeight = weigh(t.Start.Reads)
	if d.StartWeight > 0 {
		d.Marks |= model.StartLabel
		if t.Start.Evidence == model.ByCap {
			d.Marks |= model.CapLabel
		}
	}
	d.EndWeight = weigh(t.End.Reads)
	if d.EndWeight > 0 {
		d.Marks |= model.EndLabel
	}
}
