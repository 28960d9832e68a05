package decode

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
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
	f.d.records.Add(p.counts.Records)
	f.d.unmapped.Add(p.counts.Unmapped)
	f.d.noCell.Add(p.counts.NoCell)
	f.d.outside.Add(p.counts.OutsideRegion)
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
	p.out.Alignments = append(p.out.Alignments, Alignment{r, p.source, p.input})
	return nil
}

func (f *file) shared(contig int) int {
	if f.numbers == nil || contig < 0 {
		return contig
	}
	return int(f.numbers[contig])
}

// A key orders reads by contig and start.
type key uint64

func keyOf(contig, start int) key { return key(contig)<<32 | key(start) }

func (k key) contig() int { return int(k >> 32) }
func (k key) start() int  { return int(uint32(k)) }

// A place is where a record lies in the genome and in its file.
type place struct {
	key    key
	record int
}

// edges are the first and last mapped record that a batch was made from, kept or not.
type edges struct {
	any         bool
	first, last place
}

// checkOrder checks that b follows last, and moves last on. Order within b was checked by parse.
func (f *file) checkOrder(last *place, b *Batch) error {
	if !b.edges.any {
		return nil
	}
	if b.edges.first.key < last.key {
		return f.failAt(b.edges.first.record, f.disorder(*last, b.edges.first))
	}
	*last = b.edges.last
	return nil
}

func (f *file) disorder(before, after place) error {
	name := func(k key) string { return fmt.Sprintf("%s:%d", f.d.contigs.list[k.contig()].Name, k.start()+1) }
	return fmt.Errorf("out of order: %s follows %s although the header says SO:coordinate; sort the file with samtools sort",
		name(after.key), name(before.key))
}
