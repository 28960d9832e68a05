package decode

import (
	"bytes"
	"context"
	"encoding/binary"
	"math/bits"

	"github.com/endflow/endflow/formats/bam"
)

var le = binary.LittleEndian

// A parser turns one stretch into a batch.
type parser struct {
	*file
	out    *Batch
	record int // the number in the stretch of the one in hand
}

// guess parses in as if it held whole records. A fault may only mean that it does not, so none is reported.
func (f *file) guess(in *stretch) {
	in.guessed = false
	if f.text || f.numbers != nil { // renumbering contigs would change the bytes
		return
	}
	p := parser{file: f, out: &in.batch}
	p.out.Reset()
	rest, err := p.parseRecords(in.buf[in.start:])
	in.guessed, in.count = err == nil && len(rest) == 0, p.record
}

// parse checks every record of in, and keeps in out those that are wanted.
func (f *file) parse(_ context.Context, in *stretch, out *Batch) (err error) {
	p := parser{file: f, out: out}
	if f.text {
		err = p.parseLines(in.buf[in.start:])
	} else {
		if !in.guessed {
			in.batch.Reset()
			p.out = &in.batch
			_, err = p.parseRecords(in.buf[in.start:])
		}
		*out, in.batch = in.batch, *out
		out.data, out.lent, in.buf, in.batch.data = in.buf, in.lent, in.batch.data, nil
	}
	if err != nil {
		return f.failAt(in.first+p.record, err)
	}
	out.edges.first.record += in.first
	return nil
}

// usualRecordBytes is about what a read of 50 bases takes, so that the list for a batch seldom has to grow.
const usualRecordBytes = 150

// parseRecords gives back what follows the last whole record.
func (p *parser) parseRecords(data []byte) (rest []byte, err error) {
	if cap(p.out.Alignments) == 0 {
		p.out.Alignments = make([]Alignment, 0, min(len(data), batchBytes)/usualRecordBytes)
	}
	at := 0
	for at < len(data)-3 {
		if p.out.edges.any && p.numbers == nil && p.d.opt.Region == "" && p.d.opt.CellTag == "" {
			at = p.addOrdinary(data, at)
			if at >= len(data)-3 {
				break
			}
		}
		end := at + 4 + int(le.Uint32(data[at:]))
		if end > len(data) {
			break
		}
		if err := p.addAlignment(data[at+4 : end]); err != nil {
			return nil, err
		}
		at, p.record = end, p.record+1
	}
	return data[at:], nil
}

// addOrdinary is addAlignment for a run of records that are whole, sound, mapped and in order. It gives where the run ends.
func (p *parser) addOrdinary(data []byte, at int) int {
	const head, negative = 20, 1<<63 | 1<<31 // from the size to FLAG; the signs of contig and start
	edge, known := &p.out.edges.last, len(p.out.Alignments)
	room, added := p.out.Alignments[known:cap(p.out.Alignments)], 0
	for ; added < len(room) && at >= 0 && at <= len(data)-head; added++ {
		h := (*[head]byte)(data[at:])
		end, k := at+4+int(le.Uint32(h[:])), key(bits.RotateLeft64(le.Uint64(h[4:]), 32))
		if end > len(data) || k&negative != 0 || k < edge.key || bam.Flags(le.Uint16(h[18:])).Has(bam.Unmapped) {
			break
		}
		r, err := bam.Parse(data[at+4:end], len(p.header.Contigs))
		if err != nil || r.Cigar().Len() == 0 {
			break
		}
		a := &room[added]
		a.Record, a.Source, a.Input, edge.key, at = r, p.source, p.input, k, end
	}
	if added > 0 {
		p.record, p.out.counts.Records = p.record+added, p.out.counts.Records+int64(added)
		p.out.Alignments, edge.record = p.out.Alignments[:known+added], p.record-1
	}
	return at
}

func unplaced(r bam.Record) bool {
	return r.Flags().Has(bam.Unmapped) || r.Contig()|r.Start() < 0 || r.Cigar().Len() == 0
}

func (p *parser) parseLines(data []byte) error {
	for line := range bytes.Lines(data) {
		line = bytes.TrimRight(line, " \t\r\n")
		if len(line) > 0 {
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
	p.out.data, err = p.header.AppendSAM(p.out.data, line)
	if err != nil {
		return err
	}
	return p.addAlignment(p.out.data[at:])
}

func (p *parser) addAlignment(b []byte) error {
	r, err := bam.Parse(b, len(p.header.Contigs))
	if err != nil {
		return err
	}
	p.out.counts.Records++
	if unplaced(r) {
		p.out.counts.Unmapped++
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
		p.out.counts.OutsideRegion++
	case p.d.opt.CellTag != "" && cellOf(r, p.d.opt.CellTag) == nil:
		p.out.counts.NoCell++
	default:
		// Set in place: a copy by way of the stack stalls the processor.
		p.out.Alignments = append(p.out.Alignments, Alignment{})
		a := &p.out.Alignments[len(p.out.Alignments)-1]
		a.Record, a.Source, a.Input = r, p.source, p.input
	}
	return nil
}

func (f *file) shared(contig int) int {
	if f.numbers == nil || contig < 0 {
		return contig
	}
	return int(f.numbers[contig])
}
