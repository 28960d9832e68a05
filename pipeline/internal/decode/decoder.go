package decode

import (
	"context"
	"fmt"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/detect"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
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
	Genome   *fasta.Genome // the only reference that CRAM is decoded against; may be nil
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
	inputs  []Input
	samples []string // the name of each input's source
	region  region
	contigs contigTable
	sources sourceTable
	files   []*file // sorted, and read as they are
	runs    []run   // all the other reads
	spill   spill
	crams   int // opened since files were last merged into a run

	first        *agree.File // the first header, if others follow
	firstContigs int         // the contigs known with it

	mu     sync.Mutex
	counts Counts
}

// Open reads the inputs' headers, and sorts on disk those that cannot be merged as they are.
func Open(ctx context.Context, inputs []Input, opt Options) (*Decoder, error) {
	if opt.Progress == nil {
		opt.Progress = new(atomic.Int64)
	}
	if opt.Warn == nil {
		opt.Warn = func(string) {}
	}
	d := &Decoder{opt: opt, inputs: inputs, samples: sampleNames(inputs)}
	d.spill.Dir = opt.TempDir
	if err := d.openAll(ctx); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *Decoder) openAll(ctx context.Context) (err error) {
	if tag := d.opt.CellTag; tag != "" && len(tag) != 2 {
		return fmt.Errorf("the cell tag %q is not two letters, like CB or RG", tag)
	}
	d.region, err = parseRegion(d.opt.Region)
	if err != nil {
		return err
	}
	if err := checkInputs(d.inputs); err != nil {
		return err
	}
	if name := repeatedInput(d.inputs); name != "" {
		d.opt.Warn(name + " is given more than once, and its reads count each time")
	}
	// Assemblies wait, so that the headers of the alignments set the order of the contigs.
	var waiting []int
	for i := range d.inputs {
		if err := d.take(ctx, i, &waiting); err != nil {
			return err
		}
	}
	for _, i := range waiting {
		if err := d.take(ctx, i, nil); err != nil {
			return err
		}
	}
	if err := d.region.check(d.contigs.list); err != nil {
		return err
	}
	d.compareRegion()
	d.contigs.numbers, d.first = nil, nil // a draft genome's would slow every collection
	return d.reduceRuns(ctx)
}

// take opens an input, and either keeps it for the merge or sorts it into runs.
// An assembly that can be opened again is only added to waiting, unless that is nil.
func (d *Decoder) take(ctx context.Context, input int, waiting *[]int) error {
	if len(d.files) == maxOpenFiles() || d.crams >= maxCRAMs && len(d.files) > 0 {
		if err := d.mergeIntoRun(ctx, d.files, nil); err != nil {
			return err
		}
		d.files, d.crams = nil, 0
	}
	f, err := d.open(ctx, input)
	if err != nil {
		return err
	}
	if f.sorted && !f.offRegion {
		d.files = append(d.files, f)
		return nil
	}
	defer f.close()
	if !holdsAlignments(f.format) && f.format != detect.ELR && f.regular != nil && waiting != nil {
		*waiting = append(*waiting, input)
		d.opt.Progress.Add(-f.read)
		return nil
	}
	if f.offRegion {
		return nil
	}
	return d.sortIntoRuns(ctx, f)
}

// Stream wires the steps that give d's reads in coordinate order.
func Stream(flow *stage.Flow, d *Decoder) stage.Stream[Batch] {
	if len(d.files) == 1 && len(d.runs) == 0 && d.opt.CellTag == "" {
		f := d.files[0]
		return stage.Fold(f.parsed(flow), stageName, func(ctx context.Context, in iter.Seq[*Batch], out *Batch, emit func() error) error {
			return d.conclude(ctx, f.acceptAll(ctx, in, out, emit))
		})
	}
	ins, cells := streamsOf(flow, d.files, d.runs), newCellTable(d)
	return stage.Merge(ins, stageName, func(ctx context.Context, next func(int) *Batch, out *Batch, emit func() error) error {
		return d.conclude(ctx, merge(len(ins), next, out, func() error {
			if d.opt.CellTag != "" {
				cells.number(out.Alignments)
			}
			return emit()
		}))
	})
}

// conclude takes the last step's result, and speaks up if the stream was empty.
func (d *Decoder) conclude(ctx context.Context, err error) error {
	c := d.Counts()
	if err != nil || ctx.Err() != nil || c.Records > c.Unmapped+c.NoCell+c.OutsideRegion {
		return err
	}
	name := d.inputs[0].name()
	if len(d.inputs) > 1 {
		name += " and the other inputs"
	}
	if c.NoCell > 0 {
		return fmt.Errorf("%s: none of the %d aligned reads has a cell in the tag %s; see which tags they have with samtools view", name, c.NoCell, d.opt.CellTag)
	} else if d.opt.Region != "" {
		d.opt.Warn(name + ": no aligned reads in " + d.opt.Region)
	} else {
		d.opt.Warn(name + ": no aligned reads")
	}
	return nil
}

// Contigs lists the contigs of all inputs, in the order of the stream. A length is 0 if no input gives it.
func (d *Decoder) Contigs() []bam.Contig { return d.contigs.list }

// Sources names the samples or cells by number. With a cell tag the list grows as
// the stream runs, and always covers the batches already delivered.
func (d *Decoder) Sources() []string { return d.sources.names() }

// Inputs is the number of inputs.
func (d *Decoder) Inputs() int { return len(d.inputs) }

// Role is the role of the input with the given number.
func (d *Decoder) Role(input int) Role { return d.inputs[input].Role }

// Counts is complete once the stream has ended.
func (d *Decoder) Counts() Counts {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.counts
}

func (d *Decoder) count(c Counts) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.counts.Records += c.Records
	d.counts.Unmapped += c.Unmapped
	d.counts.NoCell += c.NoCell
	d.counts.OutsideRegion += c.OutsideRegion
}

// Close releases the files that d opened, temporary ones too.
func (d *Decoder) Close() error {
	for _, f := range d.files {
		f.close()
	}
	d.spill.Close()
	return nil
}
