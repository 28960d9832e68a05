package decode

import (
	"cmp"
	"context"
	"fmt"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
)

// A file is an open input, past its header.
type file struct {
	*tap
	d       *Decoder
	name    string
	input   int
	source  int
	z       *bgzf.Reader
	header  *bam.Header
	text    bool    // records are lines
	lines   int     // before the first record
	numbers []int32 // the contigs' shared numbers; nil if they are the same
	sorted  bool    // it claims to be in the shared order
}

func (d *Decoder) open(ctx context.Context, number int, in Input) (*file, error) {
	f := &file{d: d, name: in.name(), input: number, source: d.sources.number(cmp.Or(in.Source, in.stem()))}
	var err error
	if f.tap, err = openTap(in, d.opt.Progress); err != nil {
		return nil, f.fail(err)
	}
	err = f.during(ctx, func() (err error) {
		if f.z, err = bgzf.NewReader(f.tap); err != nil {
			return err
		}
		if f.header, err = bam.ReadHeader(f.z); err != nil {
			return err
		}
		f.text, f.lines, f.sorted = f.header.Text, f.header.Lines(), true
		f.numbers, err = d.contigs.join(f.header.Contigs)
		return err
	})
	if err != nil {
		f.close()
		return nil, f.fail(err)
	}
	return f, nil
}

func (f *file) fail(err error) error { return fmt.Errorf("%s: %w", f.name, err) }

// failAt names the record, counted from 0 after the header, that err is about.
func (f *file) failAt(record int, err error) error {
	if f.text {
		return fmt.Errorf("%s: line %d: %w", f.name, f.lines+record+1, err)
	}
	return fmt.Errorf("%s: record %d: %w", f.name, record+1, err)
}
