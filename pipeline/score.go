package pipeline

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/evaluate"
	"github.com/endflow/endflow/pipeline/internal/report"
	"github.com/endflow/endflow/pipeline/internal/score"
	"github.com/endflow/endflow/pipeline/internal/table"
	"github.com/endflow/endflow/stage"
)

// ScoreOptions tune Score. Start from DefaultScoreOptions.
type ScoreOptions struct {
	Genome string // the FASTA file that the reads are aligned to, unless the assembly is FASTA itself
	// LengthMean and LengthSD describe the species' transcripts, unless LengthsFrom names a set of them to fit.
	LengthMean, LengthSD float64
	LengthsFrom          Input
	Overlap              int // bases that two reads must share to join one contig

	// These outputs may be nil. Impacts receives a table of the transcripts, Trimmed the
	// assembly without those of negative impact, and Report an HTML page.
	Impacts, Trimmed, Report io.Writer
	TrimmedFormat            annotation.Format // of transcripts on a genome

	TempDir string
	Limits  stage.Limits
	Warn    func(string)
}

// DefaultScoreOptions gives RSEM-EVAL's defaults, whose lengths are those of human transcripts.
func DefaultScoreOptions() ScoreOptions { return ScoreOptions{LengthMean: 1466.45, LengthSD: 1804.90} }

// longestPrior is beyond the mean or the spread of any species' transcripts, and bounds the prior's tables.
const longestPrior = 100_000

// Check reports the first option that makes no sense.
func (o ScoreOptions) Check() error {
	if !(o.LengthMean >= 1 && o.LengthMean <= longestPrior && o.LengthSD >= 0 && o.LengthSD <= longestPrior) {
		return fmt.Errorf("transcript lengths need a mean from 1 and a standard deviation from 0, up to %d; these are %g and %g", longestPrior, o.LengthMean, o.LengthSD)
	}
	if o.Overlap < 0 {
		return errors.New("the overlap cannot be negative")
	}
	return nil
}

func (o ScoreOptions) model() algo.ScoreOptions {
	return algo.ScoreOptions{LengthMean: o.LengthMean, LengthSD: o.LengthSD, Overlap: o.Overlap}
}

// A ScoreSummary is the gist of a Score. A fragment is a read or a pair.
type ScoreSummary struct {
	Score          float64 `json:"score"`
	Transcripts    int     `json:"transcripts"`
	NegativeImpact int     `json:"negative_impact"`
	Fragments      int64   `json:"fragments"`
	Placed         int64   `json:"placed"`          // fragments that fit some transcript
	UnalignedReads int64   `json:"unaligned_reads"` // mates count apart
	SkippedRecords int64   `json:"skipped_records"` // supplementary ones, and secondary ones on a genome
}

// Score judges an assembly by its reads alone, and writes the terms of the RSEM-EVAL score to w. The assembly is
// FASTA that the reads are aligned to, or GTF, GFF3 or BED on the genome that they are aligned to.
func Score(ctx context.Context, assembly Input, alignments []Input, w io.Writer, opt ScoreOptions) (sum ScoreSummary, err error) {
	if opt.LengthsFrom.Path != "" {
		known, err := readAssembly(ctx, opt.LengthsFrom, AnnotationOptions{Warn: opt.Warn})
		if err != nil {
			return sum, err
		}
		lengths := known.Lengths()
		if len(lengths) < 2 {
			return sum, fmt.Errorf("%s has too few transcripts to fit their lengths: give two or more", known.File)
		}
		opt.LengthMean, opt.LengthSD = score.FitLengths(lengths)
	}
	if err := opt.Check(); err != nil {
		return sum, err
	}
	if len(alignments) == 0 {
		return sum, errors.New("an assembly is scored by its reads, and none were given")
	}
	a, err := readAssembly(ctx, assembly, AnnotationOptions{Warn: opt.Warn, Attributes: opt.Trimmed != nil || opt.Report != nil})
	if err != nil {
		return sum, err
	}
	var genome *fasta.Genome
	switch {
	case a.Sequences != nil && opt.Genome != "":
		return sum, fmt.Errorf("%s is FASTA, so the reads must be aligned to it: leave out --genome, or give the assembly as GTF", a.File)
	case len(a.Transcripts) > 0 && opt.Genome == "":
		return sum, fmt.Errorf("%s holds no bases to compare the reads with: add --genome", a.File)
	case opt.Genome != "":
		genome, err = openGenome(ctx, opt.Genome, opt.TempDir)
		if err != nil {
			return sum, err
		}
		defer func() { err = cmp.Or(err, genome.Close()) }()
	}
	reads, done, err := openScoredReads(ctx, alignments, opt.TempDir, opt.Limits)
	if err != nil {
		return sum, err
	}
	defer done()
	reads.Genome, reads.Check = genome, headerCheck(opt.Warn, agree.Genome(opt.Genome, genome), agree.Annotation(a.File, a.Transcripts))
	var page *report.Report
	if opt.Report != nil {
		page = report.New(report.Options{Command: "score", Inputs: inputNames(append([]Input{assembly}, alignments...)), TempDir: opt.TempDir})
		page.HasGenome = opt.Genome != ""
		defer page.Close()
		reads.Watch = page.AddReads
	}
	s, totals, err := score.Score(ctx, newPlacer(a, genome), a.Lengths(), reads, opt.model())
	if err != nil {
		return sum, err
	}
	sum = ScoreSummary{s.Total, len(s.Transcripts), 0, s.Fragments, s.Placed, totals.Unaligned, totals.Skipped}
	for _, t := range s.Transcripts {
		if t.Impact < 0 {
			sum.NegativeImpact++
		}
	}
	var warnings []string
	if a.Sequences != nil && totals.Unaligned == 0 && len(a.Records) > 1 {
		warnings = append(warnings, "every read is aligned: if the unaligned ones were left out, this score cannot be compared with another assembly's")
	}
	if totals.Absent > 0 {
		warnings = append(warnings, fmt.Sprintf("the reads were aligned to %d sequences that %s lacks; those alignments count for nothing", totals.Absent, a.File))
	}
	for _, warning := range warnings {
		orSilent(opt.Warn)(warning)
	}
	if opt.Impacts != nil {
		err = writeImpacts(opt.Impacts, a, &s)
	}
	if opt.Trimmed != nil && err == nil {
		err = a.Write(opt.Trimmed, opt.TrimmedFormat, func(i int) bool { return s.Transcripts[i].Impact >= 0 })
	}
	if page != nil && err == nil {
		err = page.WriteScore(ctx, opt.Report, a.Models(), &s, warnings)
	}
	if err != nil {
		return sum, err
	}
	return sum, writeScore(w, a, &s, sum, opt)
}

// noReads is the expected count below which RSEM-EVAL says that a contig has none.
const noReads = 0.005

// writeScore uses RSEM-EVAL's names, so that scripts written for it go on working.
func writeScore(w io.Writer, a *evaluate.Assembly, s *algo.Score, sum ScoreSummary, opt ScoreOptions) error {
	short, silent := 0, 0
	for i, length := range a.Lengths() {
		if float64(length) < s.FragmentLength {
			short++
		}
		if s.Transcripts[i].Count < noReads {
			silent++
		}
	}
	out := bufio.NewWriter(w)
	for _, line := range []struct {
		name  string
		value any
	}{
		{"Score", s.Total},
		{"BIC_penalty", s.BIC},
		{"Prior_score_on_contig_lengths", s.LengthPrior},
		{"Prior_score_on_contig_sequences", s.SequencePrior},
		{"Data_likelihood_in_log_space_without_correction", s.Likelihood},
		{"Correction_term", s.Correction},
		{"Number_of_contigs", sum.Transcripts},
		{"Expected_number_of_aligned_reads_given_the_data", float64(s.Fragments) - s.Noise},
		{"Number_of_contigs_smaller_than_expected_read/fragment_length", short},
		{"Number_of_contigs_with_no_read_aligned_to", silent},
		{"Maximum_data_likelihood_in_log_space", s.MaxLikelihood},
		{"Number_of_alignable_reads", s.Placed},
		{"Number_of_reads", s.Fragments},
		{"Number_of_contigs_with_negative_impact", sum.NegativeImpact},
		{"Mean_fragment_length", s.FragmentLength},
		{"Forward_strand_probability", s.SenseShare},
		{"Transcript_length_mean", opt.LengthMean},
		{"Transcript_length_sd", opt.LengthSD},
	} {
		if x, ok := line.value.(float64); ok {
			line.value = fmt.Sprintf("%.2f", x)
		}
		fmt.Fprintf(out, "%s\t%v\n", line.name, line.value)
	}
	return out.Flush()
}

func writeImpacts(w io.Writer, a *evaluate.Assembly, s *algo.Score) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "transcript_id\tgene_id\tlength\teffective_length\texpected_count\tTPM\tcontig_impact_score")
	for i, m := range a.Models() {
		t := s.Transcripts[i]
		fmt.Fprintf(out, "%s\t%s\t%d\t%.2f\t%.2f\t%.2f\t%.2f\n", table.Text(oneField(m.ID)), table.Text(oneField(m.GeneID)), m.Len(), t.EffectiveLength, t.Count, t.TPM, t.Impact)
	}
	return out.Flush()
}

// oneField keeps a name within its column.
var oneField = strings.NewReplacer("\t", "%09", "\n", "%0A", "\r", "%0D").Replace

// headerCheck holds the headers of reads that are scored against the other inputs.
func headerCheck(warn func(string), others ...*agree.File) func([]bam.Contig) error {
	warn = new(agree.Said).Once(warn)
	return func(contigs []bam.Contig) error {
		names, lengths := decode.NamesAndLengths(contigs)
		evidence := agree.NewRun(names, lengths, warn)
		for _, other := range others {
			if err := evidence.Against(other); err != nil {
				return err
			}
		}
		evidence.Conclude()
		return nil
	}
}

func newPlacer(a *evaluate.Assembly, genome *fasta.Genome) score.Placer {
	if a.Sequences != nil {
		return score.NewOnContigs(a.File, a.Sequences.Names, a.Sequences.Bases)
	}
	return score.NewOnGenome(a.File, a.Transcripts, genome)
}

func readInput[T any](ctx context.Context, in Input, read func(r io.Reader, name string) (T, error)) (value T, err error) {
	r, err := openText(ctx, in)
	if err != nil {
		return value, err
	}
	defer r.Close()
	return read(r, textName(in))
}

func readAssembly(ctx context.Context, in Input, opt AnnotationOptions) (*evaluate.Assembly, error) {
	a, err := readInput(ctx, in, func(r io.Reader, name string) (*evaluate.Assembly, error) { return evaluate.ReadAssembly(r, name, opt) })
	if err == nil && len(a.Transcripts)+len(a.Records) == 0 {
		orSilent(opt.Warn)(a.File + " holds no transcript")
	}
	return a, err
}

func openScoredReads(ctx context.Context, inputs []Input, tempDir string, limits stage.Limits) (_ *score.Reads, done func(), err error) {
	reads := &score.Reads{TempDir: tempDir, Limits: limits}
	closers := []func(){reads.Close}
	done = func() {
		for _, c := range closers {
			c()
		}
	}
	for _, in := range inputs {
		file, err := openText(ctx, in)
		if err != nil {
			done()
			return nil, nil, err
		}
		reads.Inputs, closers = append(reads.Inputs, Input{Path: textName(in), Reader: file.r}), append(closers, file.Close)
	}
	return reads, done, nil
}
