package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/assign"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/stage"
)

// QuantifyOptions say what one sample is counted against, and what is written. Start from DefaultQuantifyOptions.
type QuantifyOptions struct {
	Reference  Input
	Annotation AnnotationOptions
	Genome     string // the path of a FASTA file; may be empty
	Decode     DecodeOptions
	Label      LabelOptions
	Count      algo.CountOptions

	// Each of these is written if it is not nil.
	Table io.Writer // a row for each transcript, as in salmon's quant.sf
	Genes io.Writer // the same for genes
	Sites io.Writer // the labels at each start site and poly(A) site
	GTF   io.Writer // the annotation, with coverage, counts, FPKM and TPM

	// These take alignments, not ELR, and read them once more. A pipe is copied to Decode.TempDir.
	Assignments      io.Writer // a row for each read and transcript, with its weight, gene, cell and fate
	TaggedBAM        io.Writer // the one input, with those as tags
	Version          string    // of the program, for that BAM's header
	ShareMultimapped bool      // by EM among a read's places, where otherwise each gets the same
}

// DefaultQuantifyOptions gives the defaults.
func DefaultQuantifyOptions() QuantifyOptions {
	return QuantifyOptions{Count: algo.DefaultCountOptions()}
}

// A CountSummary says where reads went. A pair is one read, and a read placed n times is 1/n at each place.
type CountSummary struct {
	Reads float64 `json:"reads"` // the sum of the six that follow
	// These are as in model.Fates.
	Assigned   float64 `json:"assigned"`
	Intronic   float64 `json:"intronic"`
	Unmatched  float64 `json:"unmatched"`
	Intergenic float64 `json:"intergenic"`
	Duplicate  float64 `json:"duplicate"`
	NoUMI      float64 `json:"no_umi"`

	Dropped              map[string]int64 `json:"dropped"`     // records that never became reads, by reason
	Transcripts          int              `json:"transcripts"` // of the annotation
	Genes                int              `json:"genes"`
	TranscriptsWithReads int              `json:"transcripts_with_reads,omitzero"`
	GenesWithReads       int              `json:"genes_with_reads,omitzero"`
	Stages               []stage.Stats    `json:"stages"`

	ofModels bool // some of what was counted is models, not reads
}

func newCountSummary(features *plate.Features, f model.Fates, assembled model.Weight) CountSummary {
	return CountSummary{
		Reads: f.Total().Float(), Assigned: f.Assigned.Float(), Intronic: f.Intronic.Float(), Unmatched: f.Unmatched.Float(),
		Intergenic: f.Intergenic.Float(), Duplicate: f.Duplicate.Float(), NoUMI: f.NoUMI.Float(),
		Transcripts: features.Transcripts.Len(), Genes: len(features.Genes), ofModels: assembled > 0,
	}
}

// String is the summary in one line.
func (s CountSummary) String() string {
	line := fmt.Sprintf("%.0f reads: %.1f%% assigned to %d transcripts of %d genes", s.Reads, 100*s.Assigned/max(s.Reads, 1), s.TranscriptsWithReads, s.GenesWithReads)
	for i, reads := range []float64{s.Intronic, s.Unmatched, s.Intergenic, s.Duplicate, s.NoUMI} {
		if reads > 0 {
			fate := []string{"intronic", "fitting no transcript", "between genes", "repeating a UMI [--umi]", "without a UMI [--umi]"}[i]
			line += fmt.Sprintf(", %.1f%% %s", 100*reads/s.Reads, fate)
		}
	}
	return line + strings.Replace(itemise(s.Dropped), " dropped", " records dropped", 1)
}

// dropped sums the records that never became reads, and gives the commonest reason.
func (s CountSummary) dropped() (records int64, commonest string) {
	for _, reason := range slices.Sorted(maps.Keys(s.Dropped)) {
		records += s.Dropped[reason]
		if s.Dropped[reason] > s.Dropped[commonest] {
			commonest = reason
		}
	}
	return records, withOption(commonest)
}

// Quantify counts the reads of inputs, which are all one sample, against an annotation.
func Quantify(ctx context.Context, inputs []Input, opt QuantifyOptions) (CountSummary, error) {
	if opt.Decode.CellTag != "" {
		return CountSummary{}, fmt.Errorf("quantify counts one sample: use batch with -r to count the cells of tag %s", opt.Decode.CellTag)
	}
	if opt.TaggedBAM != nil && len(inputs) > 1 {
		return CountSummary{}, errors.New("a tagged BAM is a copy of one file: merge the inputs first, as with samtools merge")
	}
	features, err := loadFeatures(ctx, opt.Reference, opt.Annotation, opt.Count)
	if err != nil {
		return CountSummary{}, err
	}
	opt.Label.genes = genesIn(features.Transcripts)
	opt.Label.makeRoomFor(longestSpan(features.Transcripts))
	opt.Label.TempDir = cmp.Or(opt.Label.TempDir, opt.Decode.TempDir)
	genome, err := openGenome(ctx, opt.Genome, opt.Label.TempDir)
	if err != nil {
		return CountSummary{}, err
	}
	defer genome.Close()
	opt.Label.Genome = cmp.Or(genome, opt.Label.Genome)
	sample := &sampleCount{features: features, inputs: oneSample(inputs), opt: ReadOptions{Decode: opt.Decode, Label: opt.Label, Genome: opt.Genome, Limits: opt.Decode.Limits}}
	defer sample.Close()
	sample.check = func(s *readSource) error {
		return s.evidence.Against(agree.Known(textName(opt.Reference), features.Transcripts))
	}
	explain := opt.Assignments != nil || opt.TaggedBAM != nil
	if explain || opt.ShareMultimapped {
		err = sample.trace(ctx)
	}
	if opt.ShareMultimapped && err == nil {
		err = sample.sharePlaces(ctx)
	}
	if err != nil {
		return CountSummary{}, err
	}

	var counter *plate.Counter
	var counts []model.Count
	stages, err := sample.count(ctx, explain, func(lib model.Library) *algo.Counter {
		counter = features.NewCounter(lib, 1, plate.Contigs{})
		return counter.Algorithm()
	}, func(contig string, reads *model.Reads) { counts = append(counts, counter.Add(contig, reads)...) })
	if err != nil {
		return CountSummary{}, err
	}
	rest, figures := counter.Finish()
	abundance := features.Abundance(append(counts, rest...), sample.source.labelling.Library(), figures[0], opt.Count.UMIs)
	summary := newCountSummary(features, figures[0].Fates, figures[0].Assembled)
	summary.Dropped, summary.Stages = sample.source.dropped(), stages
	summary.TranscriptsWithReads, summary.GenesWithReads = abundance.WithReads()
	if warning := countWarning(summary); warning != "" {
		orSilent(opt.Decode.Warn)(warning)
	}
	if sample.source.labelling.Library().Long && opt.Label.Genome == nil {
		warnUncorrected(features, orSilent(opt.Decode.Warn))
	}
	err = opt.write(abundance)
	if opt.Assignments != nil && err == nil {
		_, err = io.WriteString(opt.Assignments, assign.Header)
	}
	if explain && err == nil {
		err = sample.writeAssignments(ctx, assignmentOutputs{opt.Assignments, cellByTag, opt.TaggedBAM, opt.Version})
	}
	return summary, err
}

// cellByTag names a read's cell as its record does, in a count that does not keep cells apart.
func cellByTag(_ int, r bam.Record) string {
	if tag, ok := r.Tag("CB"); ok && len(tag.Text()) > 0 {
		return string(tag.Text())
	}
	return "."
}

// countWarning names the likely cause when counting went badly.
func countWarning(s CountSummary) string {
	switch dropped, reason := s.dropped(); {
	case s.Reads == 0 && dropped > 0:
		return fmt.Sprintf("all %d records were dropped (most often: %s), so every count is 0", dropped, reason)
	case s.ofModels:
		return "the input holds condensed reads or assembled transcripts, so its counts are sums of coverage: count the alignments for numbers of reads"
	case s.Reads == 0:
		return "there are no aligned reads, so every count is 0"
	case s.NoUMI == s.Reads:
		return "no read has a UMI, so every count is 0: leave out --umi only"
	case s.Unmatched > s.Assigned:
		return "most reads in genes fit no transcript: check the library's strand (--rf, --fr) and that the annotation is for this genome"
	case s.Intergenic > s.Reads/2:
		return "most reads lie in no gene: the annotation is incomplete or for another genome, or the sample holds DNA"
	}
	return ""
}

func (o QuantifyOptions) write(a *plate.Abundance) error {
	gtf := func(w io.Writer) error { return writeMeasured(w, a.Transcripts(false)) }
	for i, write := range []func(io.Writer) error{a.WriteTranscripts, a.WriteGenes, a.WriteSites, gtf} {
		if w := []io.Writer{o.Table, o.Genes, o.Sites, o.GTF}[i]; w != nil {
			if err := write(w); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeMeasured(w io.Writer, transcripts iter.Seq2[int, model.Transcript]) error {
	return plate.WriteAll(w, transcripts, annotation.WriterOptions{Measured: true, Totals: true})
}

func loadFeatures(ctx context.Context, in Input, dialect AnnotationOptions, opt algo.CountOptions) (*plate.Features, error) {
	transcripts, err := readReference(ctx, in, dialect)
	if err != nil {
		return nil, err
	}
	return plate.NewFeatures(transcripts, opt)
}
