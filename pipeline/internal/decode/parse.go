package decode

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"

	"github.com/endflow/endflow/formats/bam"
)

var le = binary.LittleEndian

// A parser turns one stretch into a batch.
type parser struct {
	*file
	out    *Batch
	record int // the number of the one in hand
	counts Counts
}

// parse checks every record of in, and keeps in out those that are wanted.
func (f *file) parse(_ context.Context, in *stretch, out *Batch) error {
	p := parser{file: f, out: out, record: in.first}
	data := in.buf[in.start:]
	var err error
	if f.text {
		err = p.parseLines(data)
	} else {
		out.data, in.buf = in.buf, out.data
		out.Alignments = slices.Grow(out.Alignments, in.count)
		err = p.parseRecords(data)
	}
	if err != nil {
		return f.failAt(p.record, err)
	}
	f.d.count(p.counts)
	return nil
}

func (p *parser) parseRecords(data []byte) error {
	for ; len(data) > 0; p.record++ {
		end := 4 + int(le.Uint32(data))
		if err := p.addAlignment(data[4:end]); err != nil {
			return err
		}
		data = data[end:]
	}
	return nil
}

func (p *parser) parseLines(data []byte) error {
	for line := range bytes.Lines(data) {
		if line = bytes.TrimRight(line, " \t\r\n"); len(line) > 0 {
			if err := p.addLine(line); err != nil {
				return err
			}
		}
		p.record++
	}
	return nil
}

func (p *parser) addLine(line []byte) (err error) {
	at := len(p.out.data)
	if p.out.data, err = p.header.AppendSAM(p.out.data, line); err != nil {
		return err
	}
	return p.addAlignment(p.out.data[at:])
}

func (p *parser) addAlignment(b []byte) error {
	r, err := bam.Parse(b, len(p.header.Contigs))
	if err != nil {
		return err
	}
	p.counts.Records++
	if r.Flags().Has(bam.Unmapped) || r.Contig() < 0 || r.Start() < 0 || r.Cigar().Len() == 0 {
		p.counts.Unmapped++
		return nil
	}
	if p.numbers != nil {
		r.SetContigs(p.shared(r.Contig()), p.shared(r.MateContig()))
	}
	if p.sorted {
		at, edges := place{keyOf(r.Contig(), r.Start()), p.record}, &p.out.edges
		if !edges.any {
			edges.any, edges.first = true, at
		} else if at.key < edges.last.key {
			return p.disorder(edges.last, at)
		}
		edges.last = at
	}
	switch {
	case p.d.opt.Region != "" && (r.Contig() != p.regionContig || r.Start() >= p.regionSpan.End || r.End() <= p.regionSpan.Start):
		p.counts.OutsideRegion++
	case p.d.opt.CellTag != "" && cellOf(r, p.d.opt.CellTag) == nil:
		p.counts.NoCell++
	default:
		p.out.Alignments = append(p.out.Alignments, Alignment{r, p.source, p.input})
	}
	return nil
}

func (f *file) shared(contig int) int {
	if f.numbers == nil || contig < 0 {
		return contig
	}
	return int(f.numbers[contig])
}
