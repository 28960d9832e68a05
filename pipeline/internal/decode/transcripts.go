package decode

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/text"
)

// maxCoverage is more reads than a sequencer gives, yet keeps sums of weights far from overflow.
const maxCoverage = 1e10

// A row is a transcript of another assembly, or a line of BED.
type row struct {
	*model.Transcript
	letters string // Bookend's column 15: what lies at each edge of each block
}

// transcriptReader gives as reads the transcripts that more yields, until it returns io.EOF.
func (f *file) transcriptReader(more func() ([]row, error)) func(*Read) error {
	var rows []row
	known, shares := -1, false // the contigs of earlier inputs, and whether this one uses any
	return func(r *Read) (err error) {
		if known < 0 {
			known = len(f.d.contigs.list)
		}
		for len(rows) == 0 {
			if rows, err = more(); errors.Is(err, io.EOF) && !shares {
				if err := f.d.contigs.checkNaming(known); err != nil {
					return err
				}
			}
			if err != nil {
				return err
			}
		}
		t := &rows[0]
		rows = rows[1:]
		if t.Span().End > bam.MaxContigLength {
			return fmt.Errorf("%.40q ends beyond the limit of %d on positions", t.ID, bam.MaxContigLength)
		}
		r.Contig = f.d.contigs.number(t.Contig)
		shares = shares || r.Contig < known
		t.toDraft(&r.Draft, f.d.inputs[f.input].Role)
		r.Source = f.source
		return nil
	}
}

// wholeAnnotation reads GTF or GFF3 at once, since the rows of a transcript may lie anywhere in it.
func (f *file) wholeAnnotation() func() ([]row, error) {
	done := false
	return func() ([]row, error) {
		if done {
			return nil, io.EOF
		}
		done = true
		transcripts, err := annotation.Read(f.z, f.name, annotation.ReaderOptions{Warn: f.d.opt.Warn})
		return rowsOf(transcripts), err
	}
}

func rowsOf(transcripts []model.Transcript) []row {
	rows := make([]row, len(transcripts))
	for i := range rows {
		rows[i].Transcript = &transcripts[i]
	}
	return rows
}

// bedRows reads BED a part at a time, since a library of ends has a line for each of millions of reads.
func (f *file) bedRows() func() ([]row, error) {
	lines, before := text.NewReader(f.z, f.name), 0
	var part bytes.Buffer
	var first []byte // the file's first row, which sets how many columns the others need
	return func() ([]row, error) {
		part.Reset()
		skip := min(1, len(first))
		part.Write(first)
		offset := before - skip
		var letters []string
		for part.Len() < len(first)+batchBytes {
			line, err := lines.NextOrBlank()
			if errors.Is(err, io.EOF) && len(letters) > 0 {
				break
			} else if err != nil {
				return nil, err
			}
			before++
			part.Write(line)
			part.WriteByte('\n')
			if !annotation.IsHeader(line) {
				letters = append(letters, lettersOf(line))
				if first == nil {
					first = append(bytes.Clone(line), '\n')
				}
			}
		}
		transcripts, err := annotation.Read(&part, f.name, annotation.ReaderOptions{})
		if e, ok := errors.AsType[*text.Error](err); ok {
			e.Line += offset
		}
		if err != nil {
			return nil, err
		}
		if len(transcripts) != skip+len(letters) {
			return nil, fmt.Errorf("a row before line %d has the strand \"?\"; write a dot for an unknown strand", before+1)
		}
		rows := rowsOf(transcripts[skip:])
		for i := range rows {
			rows[i].letters = letters[i]
		}
		return rows, nil
	}
}

func lettersOf(line []byte) string {
	if line = bytes.TrimSpace(line); bytes.Count(line, []byte{'\t'}) != 14 {
		return ""
	}
	return string(line[bytes.LastIndexByte(line, '\t')+1:])
}

// toDraft makes a read of r, weighted by its coverage or, failing that, by whatever abundance it has.
func (r row) toDraft(d *model.Draft, role Role) {
	*d = model.Draft{Blocks: d.Blocks[:0], Strand: r.Strand, Weight: weightOf(cmp.Or(r.Coverage, r.TPM, r.FPKM, 1))}
	lettered := len(r.letters) == 2*len(r.Exons)
	for i, e := range r.Exons {
		d.Blocks = append(d.Blocks, model.Block{Span: e, Spliced: i > 0 && (!lettered || r.letters[2*i-1] != '.')})
	}
	if role != Bodies {
		return
	}
	d.Marks = model.Assembled
	if r.Strand == model.Unstranded {
		return
	}
	// An assembler that says nothing of its evidence is taken to vouch once for each end.
	silent := r.Start == model.Terminus{} && r.End == model.Terminus{} && !lettered
	if d.StartWeight = labelWeight(r.Start, silent); d.StartWeight > 0 {
		d.Marks |= model.StartLabel
		if r.Start.Evidence == model.ByCap || r.Start.Evidence == "" && r.Start.Capped > 0 {
			d.Marks |= model.CapLabel
		}
	}
	if d.EndWeight = labelWeight(r.End, silent); d.EndWeight > 0 {
		d.Marks |= model.EndLabel
	}
}

func labelWeight(t model.Terminus, silent bool) model.Weight {
	switch {
	case t.Reads > 0:
		return weightOf(t.Reads)
	case silent || t.Evidence == model.ByLabel || t.Evidence == model.ByCap:
		return model.One
	}
	return 0
}

func weightOf(reads float64) model.Weight {
	return max(1, model.Weight(math.Round(min(reads, maxCoverage)*float64(model.One))))
}
