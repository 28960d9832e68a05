package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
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

	Dropped     map[string]int64 `json:"dropped"` // records that never became reads, by reason
	Transcripts int              `json:"transcripts"`
	Genes       int              `json:"genes"`
	Stages      []stage.Stats    `json:"stages"`

	ofModels bool // some of what was counted is models, not reads
}

func newCountSummary(features *plate.Features, f model.Fates, assembled model.Weight) CountSummary {
	return CountSummary{
		Reads: f.Total().Float(), Assigned: f.Assigned.Float(), Intronic: f.Intronic.Float(), Unmatched: f.Unmatched.Float(),
		Intergenic: f.Intergenic.Float(), Duplicate: f.Duplicate.Float(), NoUMI: f.NoUMI.Float(),
		Transcripts: len(features.Transcripts), Genes: len(features.Genes), ofModels: assembled > 0,
	}
}

// String is the summary in one line.
func (s CountSummary) String() string {
	line := fmt.Sprintf("%.0f reads: %.1f%% assigned to %d transcripts of %d genes", s.Reads, 100*s.Assigned/max(s.Reads, 1), s.Transcripts, s.Genes)
	for i, reads := range []float64{s.Intronic, s.Unmatched, s.Intergenic, s.Duplicate, s.NoUMI} {
		if reads > 0 {
			fate := []string{"intronic", "fitting no transcript", "between genes", "repeating a UMI", "without a UMI"}[i]
			line += fmt.Sprintf(", %.1f%% %s", 100*reads/s.Reads, fate)
		}
	}
	if dropped, reason := s.dropped(); dropped > 0 {
		line += fmt.Sprintf("; %d records dropped (most often: %s)", dropped, reason)
	}
	return line
}

// dropped sums the records that never became reads, and gives the commonest reason.
func (s CountSummary) dropped() (records int64, commonest string) {
	for _, reason := range slices.Sorted(maps.Keys(s.Dropped)) {
		records += s.Dropped[reason]
		if s.Dropped[reason] > s.Dropped[commonest] {
			commonest = reason
		}
	}
	return records, strings.ReplaceAll(commonest, "_", " ")
}

// Quantify counts the reads of inputs, which are all one sample, against an annotation.
func Quantify(ctx context.Context, inputs []Input, opt QuantifyOptions) (CountSummary, error) {
	if opt.Decode.CellTag != "" {
		return CountSummary{}, fmt.Errorf("quantify counts one sample: use batch with -r to count the cells of tag %s", opt.Decode.CellTag)
	}
	features, err := loadFeatures(ctx, opt.Reference, opt.Annotation, opt.Count)
	if err != nil {
		return CountSummary{}, err
	}
	opt.Label.TempDir = cmp.Or(opt.Label.TempDir, opt.Decode.TempDir)
	sample, err := openReads(ctx, oneSample(inputs), ReadOptions{Decode: opt.Decode, Label: opt.Label, Genome: opt.Genome, Limits: opt.Decode.Limits})
	if err != nil {
		return CountSummary{}, err
	}
	defer sample.Close()
	if err := fasta.CheckNames(textName(inputs[0]), sample.contigs, textName(opt.Reference), annotation.Contigs(features.Transcripts)); err != nil {
		return CountSummary{}, err
	}

	var counter *plate.Counter
	started := func() *plate.Counter { // the library is known only once reads flow
		if counter == nil {
			counter = features.NewCounter(sample.labelling.Library(), 1, plate.Contigs{})
		}
		return counter
	}
	var counts []model.Count
	stages, err := sample.eachTile(ctx, "count", func(contig string, reads *model.Reads) error {
		counts = append(counts, started().Add(contig, reads)...)
		return nil
	})
	if err != nil {
		return CountSummary{}, err
	}
	rest, figures := started().Finish()
	summary := newCountSummary(features, figures[0].Fates, figures[0].Assembled)
	summary.Dropped, summary.Stages = sample.dropped(), stages
	if warning := countWarning(summary); warning != "" {
		orSilent(opt.Decode.Warn)(warning)
	}
	return summary, opt.write(features.Abundance(append(counts, rest...), sample.labelling.Library(), figures[0], opt.Count.UMIs))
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
	gtf := func(w io.Writer) error { return writeMeasured(w, a.Transcripts()) }
	for i, write := range []func(io.Writer) error{a.WriteTranscripts, a.WriteGenes, a.WriteSites, gtf} {
		if w := []io.Writer{o.Table, o.Genes, o.Sites, o.GTF}[i]; w != nil {
			if err := write(w); err != nil {
				return err
			}
		}
	}
	return nil
}

func writeMeasured(w io.Writer, transcripts []model.Transcript) error {
	out := annotation.NewWriter(w, annotation.WriterOptions{Measured: true, Totals: true})
	return cmp.Or(out.Write(transcripts), out.Flush())
}

func loadFeatures(ctx context.Context, in Input, dialect AnnotationOptions, opt algo.CountOptions) (*plate.Features, error) {
	transcripts, err := readReference(ctx, in, dialect)
	if err != nil {
		return nil, err
	}
	return plate.NewFeatures(transcripts, opt)
}
