package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/stage"
)

// ReadOptions are those of the commands that label reads but assemble nothing.
type ReadOptions struct {
	Decode DecodeOptions
	Label  LabelOptions
	Genome string // the path of a FASTA file, if Label.Genome is not already open; may be empty
	Limits stage.Limits

	correct bool        // the splice sites of long reads
	doubts  *agree.Said // if not nil, keeps the samples of a plate from repeating a doubt about the inputs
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

// openGenome gives nil for an empty path. That too may be closed.
func openGenome(ctx context.Context, path, tempDir string) (*fasta.Genome, error) {
	if path == "" {
		return nil, nil
	}
	return fasta.Open(ctx, path, tempDir)
}

// A readSource is the one way from files to labelled reads. Stream it once, and always Close it.
type readSource struct {
	opt       ReadOptions
	opened    *fasta.Genome // the genome, if it was opened here
	decoder   *Decoder
	contigs   []string
	lengths   []int
	evidence  *agree.Run
	labelling *Labelling // set by label
}

// openReads opens the genome and the inputs, sorting those that need it.
func openReads(ctx context.Context, inputs []Input, opt ReadOptions) (*readSource, error) {
	s, err := &readSource{opt: opt}, opt.Label.Check()
	if err == nil && opt.Label.Genome == nil {
		s.opened, err = openGenome(ctx, opt.Genome, opt.Label.TempDir)
		s.opt.Label.Genome = s.opened
	}
	if err == nil {
		opt.Decode.Genome = cmp.Or(opt.Decode.Genome, s.opt.Label.Genome)
		s.decoder, err = OpenInputs(ctx, inputs, opt.Decode)
	}
	if err != nil {
		s.opened.Close()
		return nil, err
	}
	s.contigs, s.lengths = decode.NamesAndLengths(s.decoder.Contigs())
	s.evidence = agree.NewRun(s.contigs, s.lengths, cmp.Or(opt.doubts, new(agree.Said)).Once(opt.Label.Warn))
	if err := s.evidence.Against(agree.Genome(opt.Genome, s.opt.Label.Genome)); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// oneSample gives the inputs one source.
func oneSample(inputs []Input) []Input {
	inputs = slices.Clone(inputs)
	for i := range inputs {
		inputs[i].Source = "sample"
	}
	return inputs
}

func (s *readSource) Close() {
	s.decoder.Close()
	s.opened.Close()
}

func (s *readSource) label(in stage.Stream[Records]) (reads stage.Stream[ReadBatch]) {
	reads, s.labelling = Label(in, s.decoder, s.opt.Label)
	return reads
}

// eachTile gives take every read, sorted and with none thinned away, in a stage of the given name.
func (s *readSource) eachTile(ctx context.Context, name string, take func(contig string, reads *model.Reads) error) ([]stage.Stats, error) {
	stats, err := stage.Run(ctx, s.opt.Limits, func(f *stage.Flow) {
		tiles := sortedTiles(s.label(Decode(f, s.decoder)), ChunkOptions{Lossless: true}, s.evidence)
		stage.Sink(tiles, name, func(_ context.Context, in *algo.Tile) error { return take(in.Reads()) })
	})
	if err == nil {
		s.evidence.Conclude()
	}
	return stats, err
}

// eachLoci is eachTile for reads that are cut into loci, where a UMI counts once.
func (s *readSource) eachLoci(ctx context.Context, take func(*Loci) error) (*ReadSummary, error) {
	const gap = 50 // as in an assembly by Bookend's method, so that UMIs and splice sites are judged among the same reads
	var copies float64
	stats, err := stage.Run(ctx, s.opt.Limits, func(f *stage.Flow) {
		loci := chunk(s.label(Decode(f, s.decoder)), ChunkOptions{Gap: gap, Lossless: true, Genome: s.opt.Label.Genome}, s.evidence)
		if s.opt.correct {
			loci = stage.Map(loci, chunkStage, func(_ context.Context, in, out *Loci) error {
				*in, *out = *out, *in
				for _, l := range out.Loci {
					algo.CorrectSplicing(l, s.labelling.Library())
				}
				return nil
			})
		}
		stage.Sink(loci, "encode", func(_ context.Context, in *Loci) error {
			copies += in.Copies.Float()
			return take(in)
		})
	})
	if err != nil {
		return nil, err
	}
	s.evidence.Conclude()
	var sum Summary
	sum.addInput(s.decoder, s.labelling)
	return &ReadSummary{sum.Description, sum.Records, sum.DroppedRecords, sum.Labels, sum.UnknownStrand, copies, stats}, nil
}

// dropped counts the records that gave no read, by reason.
func (s *readSource) dropped() map[string]int64 {
	dropped, decoded := s.labelling.Counts().Dropped, s.decoder.Counts()
	for reason, n := range map[string]int64{"unmapped": decoded.Unmapped, "no_cell": decoded.NoCell, "outside_region": decoded.OutsideRegion} {
		if n > 0 {
			dropped[reason] = n
		}
	}
	return dropped
}
