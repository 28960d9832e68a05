package pipeline

import (
	"context"
	"iter"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/label"
	"github.com/endflow/endflow/stage"
)

type (
	// A Protocol names a kind of library: "bulk", "smartseq", "smartseq3", "isoseq", "ont",
	// "direct-rna" or "long", or one of Bookend's data types. The empty one is detected.
	Protocol = label.Protocol
	// Strandedness says how read 1, or a single read, lies on the RNA:
	// "forward", "reverse" or "unstranded". The empty one is detected.
	Strandedness = label.Strandedness
)

// LabelCounts account for every record given to the label stage.
//
//	Records       int64
//	Dropped       map[string]int64 // records, by reason
//	Labels                         // of the reads that came out
//	Pairs         int64            // reads made of two records
//	UnknownStrand int64            // spliced reads with no strand
//	ExonsDropped  int64            // from long reads, for their errors
//	Sources       []Labels         // by source, up to the last that had a read
type LabelCounts = label.Counts

// Labels count reads and their labels. A joined pair is one read, and Starts include Caps.
//
//	Reads, Starts, Caps, Ends, StartsMasked, EndsMasked int64
type Labels = label.Labels

// LabelOptions say how alignments become labelled reads. The zero value detects all it can.
type LabelOptions struct {
	Genome           *fasta.Genome // adds splice motifs and the artifact masks; may be nil
	Protocol         Protocol
	Strandedness     Strandedness // of the inputs that cover gene bodies
	EndsStrandedness Strandedness // of the libraries of 3' ends
	UMITag           string       // the tag that holds UMIs, or "none"; "" means UB, XM or RX, or else a read's name or clip
	MinMapQ          int
	MaxReadGap       int          // the longest intron, and the furthest that mates are joined; 0 means 500 kb
	TempDir          string       // for a look-ahead that outgrows memory; "" means the system's folder
	Found            func(string) // if not nil, is told in one line what the look-ahead found
	Warn             func(string) // if not nil, is told what else the user should know

	genes label.Genes   // the annotation, which may show the library's strand
	rules label.Options // further settings of this package's commands
}

func (o LabelOptions) settings() label.Options {
	s := o.rules
	s.Protocol, s.Strandedness, s.EndsStrand = o.Protocol, o.Strandedness, o.EndsStrandedness
	s.UMITag, s.MinMapQ, s.MaxIntron, s.TempDir = o.UMITag, o.MinMapQ, o.MaxReadGap, o.TempDir
	return s
}

// Check reports the first option that makes no sense.
func (o LabelOptions) Check() error { return o.settings().Check() }

// A ReadBatch is the item of the label stage: reads of one contig, nearly in order.
// A filter may call Reads.Keep.
type ReadBatch struct {
	Contig   string
	Reads    model.Reads
	Frontier int // no read of the contig in a later batch starts before it

	traces []label.Trace // for each read, where single reads are followed
}

// Size is the bytes that the batch retains.
func (b *ReadBatch) Size() int { return b.Reads.Size() + traceBytes*cap(b.traces) }

const traceBytes = 48

// Reset empties the batch. Its buffers go to whatever list of reads next needs their size.
func (b *ReadBatch) Reset() {
	b.Reads.Release()
	b.Contig, b.Frontier, b.traces = "", 0, nil
}

// A Labelling reports on a label stage.
type Labelling struct{ run label.Run }

// Library is what the look-ahead found. It is known to any later step that has
// been given an item, and once the flow has run.
func (l *Labelling) Library() model.Library { return l.run.Library }

// Description is the line given to LabelOptions.Found. It is known when Library is.
func (l *Labelling) Description() string { return l.run.Description }

// Counts is complete once the flow has run.
func (l *Labelling) Counts() LabelCounts { return l.run.Counts() }

// Label is the stage that detects the library, gives the records of d their strands
// and end labels, and joins mates.
func Label(in stage.Stream[Records], d *Decoder, opt LabelOptions) (stage.Stream[ReadBatch], *Labelling) {
	const name = "label"
	l := &Labelling{label.Run{Options: opt.settings(), Sources: len(d.Sources()), Genes: opt.genes, Found: orSilent(opt.Found), Warn: orSilent(opt.Warn)}}
	run := &l.run
	for i := range d.Inputs() {
		run.Roles, run.Names = append(run.Roles, d.Role(i)), append(run.Names, decode.InputName(d, i))
	}
	run.Contig = func(contig int) (name string, bases model.Sequence, err error) {
		name = d.Contigs()[contig].Name
		bases, err = contigBases(opt.Genome, name)
		return name, bases, err
	}
	hits := stage.MapWith(in, name, func(_ context.Context, o *label.Observer, in *Records, out *label.Hits) error {
		o.Observe(run, in, out)
		return nil
	})
	joined := stage.Fold(hits, name, func(_ context.Context, in iter.Seq[*label.Hits], out *label.Hits, emit func() error) error {
		return label.Join(run, in, out, emit)
	})
	return stage.MapWith(joined, name, func(_ context.Context, r *label.Resolver, in *label.Hits, out *ReadBatch) (err error) {
		out.Contig, out.Frontier, err = r.Resolve(run, in, &out.Reads)
		out.traces, r.Traces = r.Traces, nil
		if err == nil && opt.Genome != nil {
			err = opt.Genome.Err()
		}
		return err
	}), l
}

func genesIn(known *model.Annotation) label.Genes {
	return label.LoadGenes(func() (*model.Annotation, error) { return known, nil })
}

// contigBases is nil without a genome, and an error if the genome lacks the contig.
func contigBases(genome *fasta.Genome, contig string) (model.Sequence, error) {
	if genome == nil {
		return nil, nil
	}
	if bases := genome.Sequence(contig); bases != nil {
		return bases, nil
	}
	return nil, genome.Missing("the input", contig)
}

func orSilent(say func(string)) func(string) {
	if say == nil {
		return func(string) {}
	}
	return say
}
