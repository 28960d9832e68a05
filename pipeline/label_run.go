package pipeline

import (
	"context"
	"fmt"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/stage"
)

// ReadOptions are those of the commands that label reads but assemble nothing.
type ReadOptions struct {
	Decode DecodeOptions
	Label  LabelOptions
	Genome string // the path of a FASTA file, if Label.Genome is not already open; may be empty
	Limits stage.Limits

	correct bool // the splice sites of long reads
}

// A ReadSummary accounts for the records of such a command.
type ReadSummary struct {
	Description    string           `json:"description"` // of the library, in words
	Records        int64            `json:"records"`
	DroppedRecords map[string]int64 `json:"dropped_records"` // by reason
	Labels         Labels           `json:"labels"`
	UnknownStrand  int64            `json:"spliced_reads_without_strand"`
	UMICopies      float64          `json:"umi_copies"` // reads not counted because their UMI was
	Stages         []stage.Stats    `json:"stages"`
}

// String sums up in one line.
func (s *ReadSummary) String() string {
	l := s.Labels
	return fmt.Sprintf("%d reads from %d records%s; %d starts (%d capped) and %d ends, %d and %d more masked",
		l.Reads, s.Records, itemise(s.DroppedRecords), l.Starts, l.Caps, l.Ends, l.StartsMasked, l.EndsMasked)
}

// eachLosslessBatch decodes, labels and chunks all of d's reads, and gives them to fn in order of start.
func eachLosslessBatch(ctx context.Context, d *Decoder, opt ReadOptions, fn func(*Loci) error) (*ReadSummary, error) {
	if opt.Label.Genome == nil && opt.Genome != "" {
		genome, err := fasta.Open(ctx, opt.Genome, opt.Label.TempDir)
		if err != nil {
			return nil, err
		}
		defer genome.Close()
		opt.Label.Genome = genome
	}
	const gap = 50 // as in an assembly by Bookend's method, so that UMIs and splice sites are judged among the same reads
	var labelling *Labelling
	var copies float64
	stats, err := stage.Run(ctx, opt.Limits, func(f *stage.Flow) {
		var reads stage.Stream[ReadBatch]
		reads, labelling = Label(Decode(f, d), d, opt.Label)
		loci := Chunk(reads, ChunkOptions{Gap: gap, Lossless: true, Genome: opt.Label.Genome})
		if opt.correct {
			loci = stage.Map(loci, chunkStage, func(_ context.Context, in, out *Loci) error {
				*in, *out = *out, *in
				for _, l := range out.Loci {
					algo.CorrectSplicing(l, labelling.Library())
				}
				return nil
			})
		}
		stage.Sink(loci, "encode", func(_ context.Context, in *Loci) error {
			copies += in.Copies.Float()
			return fn(in)
		})
	})
	if err != nil {
		return nil, err
	}
	var s Summary
	s.addInput(d, labelling)
	return &ReadSummary{s.Description, s.Records, s.DroppedRecords, s.Labels, s.UnknownStrand, copies, stats}, nil
}
