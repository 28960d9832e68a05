package decode

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/text"
)

// A file is an open input, past its header.
type file struct {
	*tap
	d      *Decoder
	name   string
	input  int
	source int
	z      *bgzf.Reader
	format detect.Format

	// Of alignments:
	header  *bam.Header
	text    bool    // records are lines
	numbers []int32 // the contigs' shared numbers; nil if they are the same
	sorted  bool    // it claims to be in the shared order

	skimmed, hinted atomic.Int64 // offsets: how far blocks are found, and asked of the system

	regionContig int
	regionSpan   model.Span
	offRegion    bool // it has nothing in the region
	jumped       bool // to the region, by an index

	// Of the other formats: next overwrites r with the next read, or returns io.EOF.
	next func(r *Read) error
}

func (d *Decoder) open(ctx context.Context, input int) (*file, error) {
	f := &file{d: d, name: d.inputs[input].name(), input: input}
	var err error
	f.tap, err = openTap(d.inputs[input], d.opt.Progress)
	if err != nil {
		return nil, f.fail(err)
	}
	if err := f.during(ctx, func() error { return f.readHeader(ctx) }); err != nil {
		f.close()
		return nil, f.fail(err)
	}
	return f, nil
}

func (f *file) readHeader(ctx context.Context) error {
	content, err := identify(f.tap)
	if err != nil {
		return err
	}
	if content.Format == detect.CRAM {
		if err := f.throughSamtools(ctx, content); err != nil {
			return err
		}
		content = detect.File{Reader: f.tap, Format: detect.BAM}
	}
	f.format = content.Format
	f.z, err = bgzf.NewReader(content)
	if err != nil {
		return err
	}
	if f.format == detect.ELR {
		return f.openELR()
	}
	if !holdsAlignments(f.format) || f.d.opt.CellTag == "" {
		f.source = f.d.sources.number(f.d.samples[f.input])
	}
	switch f.format {
	case detect.GTF, detect.GFF3:
		f.next = f.numbering(f.gffReader())
	case detect.BED, detect.ReadsBED:
		f.next = f.numbering(f.bedReader())
	default:
		return f.openAlignments()
	}
	return nil
}

func (f *file) openAlignments() (err error) {
	f.header, err = bam.ReadHeader(f.z)
	if err != nil {
		return err
	}
	if len(f.header.Contigs) == 0 {
		return errors.New("the header lists no contigs, so the reads are unaligned; align them to a genome first")
	}
	f.numbers, err = f.d.contigs.join(f.header.Contigs)
	if err != nil {
		return err
	}
	f.d.compareHeader(f)
	f.text, f.sorted = f.header.Text, f.header.Sorted && slices.IsSorted(f.numbers)
	if f.d.opt.Region != "" {
		return f.findRegion()
	}
	return nil
}

// fail names the file in err, unless a reader of text has done so.
func (f *file) fail(err error) error {
	if _, named := errors.AsType[*text.Error](err); named {
		return err
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// failAt names the record, counted from 0 after the header, that err is about.
func (f *file) failAt(record int, err error) error {
	switch {
	case f.text:
		return fmt.Errorf("%s: line %d: %w", f.name, f.header.Lines()+record+1, err)
	case f.jumped:
		return fmt.Errorf("%s: record %d from where the index points: %w", f.name, record+1, err)
	}
	return fmt.Errorf("%s: record %d: %w", f.name, record+1, err)
}
