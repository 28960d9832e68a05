package elr

import (
	"bufio"
	"io"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

// NewWriterAs makes a Writer that writes each line as a transcript or, in BED, as a row of Bookend's 15 columns.
// Sources may name more as reads pass, as a file of many cells does.
func NewWriterAs(w io.Writer, contigs []string, sources func() []string, opt annotation.WriterOptions) *Writer {
	b := bufio.NewWriterSize(w, 64<<10)
	return &Writer{w: b, as: &transcriptWriter{
		out: annotation.NewWriter(b, opt), bed: opt.Format == annotation.BED, contigs: appendWords(nil, contigs), allSources: sources,
	}}
}

// Gapped counts the lines written as GTF or GFF3 with a gap that is no intron, which those formats cannot show.
func (w *Writer) Gapped() int { return w.gapped }

type transcriptWriter struct {
	out              *annotation.Writer
	bed              bool
	contigs, sources []string
	allSources       func() []string

	read       model.Draft
	transcript [1]model.Transcript
	written    int
}

// writeAs writes a line in the Writer's other format.
func (w *Writer) writeAs(l *line) error {
	as, d, t := w.as, &w.as.read, &w.as.transcript[0]
	if l.source >= len(as.sources) {
		as.sources = appendWords(as.sources, as.allSources()[len(as.sources):])
	}
	l.draft(d, w.start)
	describe(t, as.contigs[w.contig], d)
	if as.bed {
		t.ID = "."
		_, err := w.w.Write(w.appendBookendColumns(annotation.AppendBED(w.w.AvailableBuffer(), t), d, as.sources[l.source]))
		return err
	}
	as.written++
	t.GeneID = "read" + strconv.Itoa(as.written)
	t.ID = t.GeneID + ".1"
	t.Attributes = append(t.Attributes, model.Attribute{Key: "source", Value: as.sources[l.source]})
	if d.Strand != model.Unstranded && slices.ContainsFunc(d.Blocks[1:], func(b model.Block) bool { return !b.Spliced }) {
		w.gapped++
	}
	return as.out.Write(as.transcript[:])
}

// draft overwrites d with the read that a Reader would make of the line.
func (l *line) draft(d *model.Draft, start int) {
	*d = model.Draft{Blocks: d.Blocks[:0], Strand: model.Strand(1 - l.strand), Weight: l.weight}
	if l.assembled {
		d.Marks, d.StartWeight, d.EndWeight = model.Assembled, l.starts, l.ends
	}
	parseBlocks(l.shape, start, d)
	setLabels(l.shape, d)
}

func describe(t *model.Transcript, contig string, d *model.Draft) {
	*t = model.Transcript{Contig: contig, Strand: d.Strand, Coverage: d.Weight.Float(), Exons: t.Exons[:0], Attributes: t.Attributes[:0]}
	for _, b := range d.Blocks {
		t.Exons = append(t.Exons, b.Span)
	}
	starts, ends := d.Weight, d.Weight
	if d.Marks&model.Assembled != 0 {
		starts, ends = d.StartWeight, d.EndWeight
	}
	// An end without a label is marked too, or a reader would take the transcript for a known, complete one.
	t.Start.Evidence, t.End.Evidence = model.ByCoverage, model.ByCoverage
	if d.Marks&model.CapLabel != 0 {
		t.Start = model.Terminus{Evidence: model.ByCap, Reads: starts.Float(), Capped: starts.Float()}
	} else if d.Marks&model.StartLabel != 0 {
		t.Start = model.Terminus{Evidence: model.ByLabel, Reads: starts.Float()}
	}
	if d.Marks&model.EndLabel != 0 {
		t.End = model.Terminus{Evidence: model.ByLabel, Reads: ends.Float()}
	}
}

// appendBookendColumns ends a row of BED with the read's weight, source and the letters of its ELCIGAR.
func (w *Writer) appendBookendColumns(b []byte, d *model.Draft, source string) []byte {
	b = strconv.AppendFloat(append(b, '\t'), d.Weight.Float(), 'f', -1, 64)
	if d.Marks&model.Assembled != 0 {
		b = strconv.AppendFloat(append(b, '|'), d.StartWeight.Float(), 'f', -1, 64)
		b = strconv.AppendFloat(append(b, '|'), d.EndWeight.Float(), 'f', -1, 64)
	}
	left, right := w.endLetters(d)
	b = append(append(append(b, '\t'), source...), '\t', left)
	for _, block := range d.Blocks[1:] {
		b = append(b, gapLetters(block.Spliced, d.Strand)...)
	}
	return append(b, right, '\n')
}
