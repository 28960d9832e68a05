package decode

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/stage"
)

// stageName is what every step here reports under.
const stageName = "decode"

// Options say how inputs are decoded. The zero value is ready to use.
type Options struct {
	CellTag  string        // a tag such as CB or RG, each of whose values is a source
	Region   string        // contig[:start[-end]], counted from 1; only reads that overlap it are kept
	TempDir  string        // where unsorted input is sorted; "" means the system's folder
	Limits   stage.Limits  // for sorting
	Progress *atomic.Int64 // if not nil, grows by each byte read from an input
	Warn     func(string)  // if not nil, is told what the user should know
}

// Counts say what became of the records read so far.
type Counts struct {
	Records       int64 // all of them, those below included
	Unmapped      int64
	NoCell        int64 // without a value in Options.CellTag
	OutsideRegion int64 // read, and found not to overlap Options.Region
}

// A Decoder is a set of open inputs, ready to be streamed once.
type Decoder struct {
	opt     Options
	contigs contigTable
	sources sourceTable
	roles   []Role
	files   []*file // sorted, and read as they are

	records, unmapped, noCell, outside atomic.Int64
}

// Open reads the inputs' headers, and sorts on disk those that cannot be merged as they are.
func Open(ctx context.Context, inputs []Input, opt Options) (*Decoder, error) {
	if len(inputs) != 1 || opt.CellTag != "" || opt.Region != "" {
		return nil, errors.New("only one whole input can be decoded")
	}
	if opt.Progress == nil {
		opt.Progress = new(atomic.Int64)
	}
	d := &Decoder{opt: opt, roles: []Role{inputs[0].Role}}
	f, err := d.open(ctx, 0, inputs[0])
	if err != nil {
		return nil, err
	}
	d.files = append(d.files, f)
	return d, nil
}

// Stream wires the steps that give d's reads in coordinate order.
func Stream(f *stage.Flow, d *Decoder) stage.Stream[Batch] { return d.files[0].stream(f) }

// Contigs lists the contigs of all inputs, in the order of the stream. A length is 0 if no input gives it.
func (d *Decoder) Contigs() []bam.Contig { return d.contigs.list }

// Sources names the samples or cells by number. With a cell tag the list grows as
// the stream runs, and always covers the batches already delivered.
func (d *Decoder) Sources() []string { return d.sources.names() }

// Role is the role of the input with the given number.
func (d *Decoder) Role(input int) Role { return d.roles[input] }

// Counts is complete once the stream has ended.
func (d *Decoder) Counts() Counts {
	return Counts{d.records.Load(), d.unmapped.Load(), d.noCell.Load(), d.outside.Load()}
}

// Close releases the files that d opened, temporary ones too.
func (d *Decoder) Close() error {
	for _, f := range d.files {
		f.close()
	}
	return nil
}
