package convert

import (
	"bufio"
	"errors"
	"io"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/elr"
)

// FromELR writes each line of ELR as a transcript, or in BED as a row of Bookend's 15 columns.
// It counts the reads with a gap that is no intron, which only that BED can tell apart.
func FromELR(in *elr.Reader, out io.Writer, opt annotation.WriterOptions) (gapped int, err error) {
	header, buffered := in.Header(), bufio.NewWriterSize(out, 64<<10)
	w := annotation.NewWriter(buffered, opt)
	var d model.Draft
	one := make([]model.Transcript, 1)
	for n := 1; err == nil; n++ {
		var contig int
		if contig, err = in.Read(&d); err != nil {
			break
		}
		t, source := &one[0], header.Sources[d.Source]
		fill(t, header.Contigs[contig], &d)
		if opt.Format == annotation.BED {
			t.ID = "."
			_, err = buffered.Write(appendExtras(annotation.AppendBED(buffered.AvailableBuffer(), t), &d, source))
			continue
		}
		t.ID, t.GeneID = "read"+strconv.Itoa(n)+".1", "read"+strconv.Itoa(n)
		t.Attributes = append(t.Attributes, model.Attribute{Key: "source", Value: source})
		for _, b := range d.Blocks[1:] {
			if !b.Spliced && d.Strand != model.Unstranded {
				gapped++
				break
			}
		}
		err = w.Write(one)
	}
	if errors.Is(err, io.EOF) {
		err = errors.Join(w.Flush(), buffered.Flush())
	}
	return gapped, err
}

func fill(t *model.Transcript, contig string, d *model.Draft) {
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

// appendExtras ends a row of BED with the read's weight, source and the letters of its ELCIGAR.
func appendExtras(b []byte, d *model.Draft, source string) []byte {
	b = strconv.AppendFloat(append(b, '\t'), d.Weight.Float(), 'f', -1, 64)
	if d.Marks&model.Assembled != 0 {
		b = strconv.AppendFloat(append(b, '|'), d.StartWeight.Float(), 'f', -1, 64)
		b = strconv.AppendFloat(append(b, '|'), d.EndWeight.Float(), 'f', -1, 64)
	}
	left, right := endLetters(d.Marks)
	if d.Strand == model.Minus {
		left, right = right, left
	}
	b = append(append(append(b, '\t'), source...), '\t', left)
	for _, block := range d.Blocks[1:] {
		gap := ".."
		if block.Spliced {
			gap = intronLetters[d.Strand+1]
		}
		b = append(b, gap...)
	}
	return append(b, right, '\n')
}

func endLetters(m model.Marks) (start, end byte) {
	start, end = '.', '.'
	switch {
	case m&model.CapLabel != 0:
		start = 'C'
	case m&model.StartLabel != 0:
		start = 'S'
	case m&model.StartMasked != 0:
		start = '>'
	}
	if m&model.EndLabel != 0 {
		end = 'E'
	} else if m&model.EndMasked != 0 {
		end = '<'
	}
	return start, end
}
