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
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/formats/text"
)

// maxCoverage is more reads than a sequencer gives, yet keeps sums of weights far from overflow.
const maxCoverage = 1e10

// gffReader reads GTF or GFF3 at once, since the rows of a transcript may lie anywhere in it.
func (f *file) gffReader() func(*Read) (string, error) {
	var transcripts []model.Transcript
	loaded := false
	return func(r *Read) (contig string, err error) {
		if !loaded {
			transcripts, err = annotation.Read(f.z, f.name, annotation.ReaderOptions{Warn: f.d.opt.Warn})
			if err != nil {
				return "", err
			}
			loaded = true
		}
		if len(transcripts) == 0 {
			return "", io.EOF
		}
		t := &transcripts[0]
		transcripts = transcripts[1:]
		f.setDraft(&r.Draft, t)
		return t.Contig, nil
	}
}

// bedReader reads a row at a time, since a library of ends has one for each of millions of reads.
func (f *file) bedReader() func(*Read) (string, error) {
	lines := text.NewReader(f.z, f.name)
	rows := annotation.NewBEDReader(lines)
	var t model.Transcript
	return func(r *Read) (contig string, err error) {
		extra, err := rows.Read(&t)
		if err != nil {
			return "", err
		}
		f.setDraft(&r.Draft, &t)
		// Bookend's three further columns make a row a line of ELR: weight, source, and a letter for each edge of each block.
		if len(extra) != 3 || len(extra[2]) < 2 || len(bytes.Trim(extra[2], ".DASCEsce><")) > 0 {
			return t.Contig, nil
		}
		weight, letters := extra[0], extra[2]
		r.Marks, r.StartWeight, r.EndWeight = 0, 0, 0
		if err := elr.ParseLabels(letters, weight, &r.Draft); err != nil {
			return "", lines.Errorf("%w", err)
		}
		setGaps(r.Blocks, letters[1:len(letters)-1])
		return t.Contig, nil
	}
}

// setGaps takes two letters for each gap. Mates that abut have been joined, which leaves dots with no gap.
func setGaps(blocks []model.Block, letters []byte) {
	for i := 1; i < len(blocks) && len(letters) >= 2; letters = letters[2:] {
		if letters[0] != '.' || len(letters) <= 2*(len(blocks)-i) {
			blocks[i].Spliced = letters[0] != '.'
			i++
		}
	}
}

// numbering numbers the contigs that next names, for a format with no header to list them.
func (f *file) numbering(next func(*Read) (contig string, err error)) func(*Read) error {
	contigs := &f.d.contigs
	known, shares := len(contigs.list), false // the contigs of earlier inputs, and whether this one uses any
	return func(r *Read) error {
		contig, err := next(r)
		if errors.Is(err, io.EOF) && !shares {
			return cmp.Or(contigs.checkNaming(known), err)
		} else if err != nil {
			return err
		}
		if end := r.Blocks[len(r.Blocks)-1].End; end > bam.MaxContigLength {
			return fmt.Errorf("%.40s:%d lies beyond the limit of %d on positions", contig, end, bam.MaxContigLength)
		}
		r.Contig = contigs.number(contig)
		shares = shares || r.Contig < known
		return nil
	}
}

// setDraft makes a read of t, weighted by its coverage or, failing that, by whatever abundance it has.
func (f *file) setDraft(d *model.Draft, t *model.Transcript) {
	*d = model.Draft{Blocks: d.Blocks[:0], Strand: t.Strand, Source: f.source, Weight: weightOf(cmp.Or(t.Coverage, t.TPM, t.FPKM, 1))}
	for i, e := range t.Exons {
		d.Blocks = append(d.Blocks, model.Block{Span: e, Spliced: i > 0})
	}
	if f.d.Role(f.input) != Bodies {
		return
	}
	d.Marks = model.Assembled
	if t.Strand == model.Unstranded {
		return
	}
	// An assembler that says nothing of its evidence is taken to vouch once for each end.
	silent := t.Start == model.Terminus{} && t.End == model.Terminus{}
	d.StartWeight = labelWeight(t.Start, silent)
	if d.StartWeight > 0 {
		d.Marks |= model.StartLabel
		if t.Start.Evidence == model.ByCap || t.Start.Evidence == "" && t.Start.Capped > 0 {
			d.Marks |= model.CapLabel
		}
	}
	d.EndWeight = labelWeight(t.End, silent)
	if d.EndWeight > 0 {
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
