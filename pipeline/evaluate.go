package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/evaluate"
	"github.com/endflow/endflow/pipeline/internal/report"
	"github.com/endflow/endflow/pipeline/internal/score"
	"github.com/endflow/endflow/stage"
)

// EvaluateOptions tune Evaluate. Start from DefaultEvaluateOptions. An Input with no Path is not given.
type EvaluateOptions struct {
	EndTolerance int // bases by which transcript ends may differ
	// RestrictReference and RestrictAssembly leave out the transcripts that overlap
	// nothing in the other file, as gffcompare's -R and -Q do. REF-EVAL's figures ignore them.
	RestrictReference, RestrictAssembly bool
	StartPeaks, EndPeaks                Input // BED files of CAGE and poly(A) peaks

	RankBy      string  // confidence, coverage, tpm or fpkm; if empty, the first of those that an assembly has
	AtPrecision float64 // the percentage at which curves are compared; if 0, the highest of any assembly

	// Alignments are PAF or PSL between each assembly and the reference, when those are FASTA.
	Alignments            []Input
	MinIdentity, MaxIndel float64 // fractions that two contigs must meet to match
	StrandSpecific        bool
	// Reads, aligned to the reference or its genome, cut the reference down to the "true assembly"
	// and give its abundances, for REF-EVAL. TrueAssembly, if not nil, receives it.
	Reads        []Input
	TrueAssembly io.Writer
	TrueFormat   annotation.Format
	Expression   Input // a table of the reference's TPM
	// ReadCount and ReadLength override those of Reads. K is the read length unless it is set.
	ReadCount     int64
	ReadLength, K int
	Genome        string // a FASTA file; without it, k-mers on a genome are told apart by position

	Annotation AnnotationOptions // how to read the reference, and where warnings go
	JSON       bool
	Report     io.Writer // receives an HTML page, if not nil
	TempDir    string
	Limits     stage.Limits
}

// DefaultEvaluateOptions gives the tolerance of gffcompare and Bookend, and the thresholds of the DETONATE paper.
func DefaultEvaluateOptions() EvaluateOptions {
	return EvaluateOptions{EndTolerance: 100, MinIdentity: 0.99, MaxIndel: 0.01}
}

// Check reports the first option that makes no sense.
func (o EvaluateOptions) Check() error {
	within := func(x, top float64) bool { return x >= 0 && x <= top }
	switch {
	case o.EndTolerance < 0 || o.ReadCount < 0 || o.ReadLength < 0 || o.K < 0:
		return errors.New("the end tolerance, the number and length of reads and k cannot be negative")
	case !within(o.MinIdentity, 1) || !within(o.MaxIndel, 1):
		return errors.New("identity and indel limits are fractions, from 0 to 1")
	case !within(o.AtPrecision, 100):
		return errors.New("the matched precision is a percentage, from 0 to 100")
	case o.RankBy != "" && !slices.ContainsFunc(evaluate.Rankings, func(r evaluate.Ranking) bool { return r.Name == o.RankBy }):
		return fmt.Errorf("cannot rank by %q: choose confidence, coverage, tpm or fpkm", o.RankBy)
	case len(o.Reads) > 0:
		return nil
	case o.TrueAssembly != nil:
		return errors.New("the true assembly is estimated from reads: add --reads")
	case o.ReadCount > 0 && o.ReadLength == 0:
		return errors.New("the number of reads needs their length: add --read-length")
	case o.ReadLength == 0 && o.K == 0 && (o.Expression.Path != "" || o.Genome != ""):
		return errors.New("a genome and a table of expression serve the k-mer figures: add --reads, --read-length or --kmer")
	}
	return nil
}

// longestKmer caps the default k: a long read is too seldom free of errors for its length to serve.
const longestKmer = 150

// An evaluation is a reference, made ready for assemblies to be compared with it.
type evaluation struct {
	EvaluateOptions
	reference *evaluate.Assembly
	measures  algo.Measures
	genome    *fasta.Genome
	known     *agree.File // the reference, if it is placed on a genome
	peaks     [2]evaluate.Peaks
	page      *report.Report // nil unless one is asked for

	// REF-EVAL's reference is the true assembly, if there are reads.
	truth     *evaluate.Assembly
	stretches evaluate.Stretches
	weights   []float64
	bases     float64 // sequenced
}

// Evaluate compares each assembly with the reference, and writes a row for each to w. All the files are
// GTF, GFF3 or BED, or all are FASTA. It also gives the main figures of each, set out for a person to read.
func Evaluate(ctx context.Context, reference Input, assemblies []Input, w io.Writer, opt EvaluateOptions) (summaries []string, err error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	if len(opt.Alignments) > 0 && len(opt.Alignments) != len(assemblies) {
		return nil, fmt.Errorf("%d files of alignments for %d assemblies: give one for each, in the same order", len(opt.Alignments), len(assemblies))
	}
	e := &evaluation{EvaluateOptions: opt}
	e.reference, err = readAssembly(ctx, reference, opt.Annotation)
	if err != nil {
		return nil, err
	}
	if err := e.checkReference(); err != nil {
		return nil, err
	}
	e.genome, err = openGenome(ctx, opt.Genome, opt.TempDir)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, e.genome.Close()) }()
	e.known = agree.Annotation(e.reference.File, e.reference.Transcripts)
	if e.genome != nil && len(opt.Reads) == 0 { // or else the reads' header meets them both
		agree.Compare(opt.Annotation.Warn, e.known, agree.Genome(opt.Genome, e.genome))
	}
	if opt.Report != nil {
		names := append(inputNames(assemblies), "against "+filepath.Base(e.reference.File))
		e.page = report.New(report.Options{Command: "evaluate", Inputs: names, TempDir: opt.TempDir, Reference: model.NewAnnotation(e.reference.Transcripts)})
		e.page.HasGenome = opt.Genome != ""
		defer e.page.Close()
	}
	if err := e.prepare(ctx); err != nil {
		return nil, err
	}
	results := make([]evaluate.Result, len(assemblies))
	for i, in := range assemblies {
		results[i], err = e.measure(ctx, in, i)
		if err != nil {
			return nil, err
		}
		summaries = append(summaries, results[i].String())
	}
	evaluate.Match(results, opt.AtPrecision)
	if e.page != nil && len(results) > 0 {
		if err := e.page.Write(ctx, opt.Report, report.Evaluation(results)); err != nil {
			return nil, err
		}
	}
	if !opt.JSON {
		return summaries, evaluate.WriteTable(w, results)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return summaries, encoder.Encode(results)
}

// checkReference refuses options that the kind of reference leaves with nothing to do.
func (e *evaluation) checkReference() error {
	file, sequences := e.reference.File, e.reference.Sequences != nil
	switch {
	case !sequences && len(e.reference.Transcripts) == 0:
		return fmt.Errorf("%s holds no transcripts, so there is nothing to compare with", file)
	case !sequences && len(e.Alignments) > 0:
		return fmt.Errorf("%s is placed on a genome and needs no alignments: leave out --alignments", file)
	case sequences && (e.RestrictAssembly || e.RestrictReference || e.StartPeaks.Path+e.EndPeaks.Path+e.RankBy+e.Genome != "" || e.AtPrecision > 0):
		return fmt.Errorf("%s is FASTA, but -R, -Q, peaks, curves and --genome need transcripts placed on a genome", file)
	case sequences && len(e.Alignments)+len(e.Reads)+e.ReadLength+e.K == 0:
		return fmt.Errorf("%s is FASTA: add --alignments (PAF or PSL) for contig and nucleotide figures, or --reads or --read-length for k-mers", file)
	}
	return nil
}

// prepare reads the peaks, and what REF-EVAL needs to know of the reads.
func (e *evaluation) prepare(ctx context.Context) (err error) {
	for i, in := range []Input{e.StartPeaks, e.EndPeaks} {
		if in.Path == "" {
			continue
		}
		e.peaks[i], err = readInput(ctx, in, evaluate.ReadPeaks)
		if err != nil {
			return err
		}
		if err := agree.Check(e.Annotation.Warn, agree.Names(in.Path, e.peaks[i].Contigs()), e.known); err != nil {
			return err
		}
	}
	e.truth, e.weights = e.reference, e.reference.Abundances()
	if len(e.Reads) > 0 {
		if err := e.estimateTruth(ctx); err != nil {
			return err
		}
	}
	if e.Expression.Path != "" {
		e.weights, err = readInput(ctx, e.Expression, e.reference.ReadAbundances)
		if err != nil {
			return err
		}
	}
	if e.stretches != nil {
		e.weights = e.stretches.Spread(e.weights)
	}
	if e.bases == 0 {
		e.bases = float64(e.ReadCount) * float64(e.ReadLength)
	}
	e.K = cmp.Or(e.K, min(e.ReadLength, longestKmer))
	e.measures = algo.Measures{
		EndTolerance: e.EndTolerance, MinIdentity: e.MinIdentity, MaxIndel: e.MaxIndel, MinSegment: min(e.ReadLength, longestKmer), StrandSpecific: e.StrandSpecific,
	}
	return nil
}

func (e *evaluation) estimateTruth(ctx context.Context) error {
	reads, done, err := openScoredReads(ctx, e.Reads, e.TempDir, e.Limits)
	if err != nil {
		return err
	}
	defer done()
	reads.Reread = true
	reads.Genome, reads.Check = e.genome, headerCheck(e.Annotation.Warn, agree.Genome(e.Genome, e.genome), e.known)
	placer := newPlacer(e.reference, e.genome)
	s, totals, err := score.Score(ctx, placer, e.reference.Lengths(), reads, DefaultScoreOptions().model())
	if err != nil {
		return err
	}
	if s.Placed == 0 {
		return fmt.Errorf("no read of %s fits a transcript of %s: align the reads to it, or to its genome", e.Reads[0].Path, e.reference.File)
	}
	if e.page != nil {
		reads.Watch = e.page.AddReads
	}
	e.stretches, err = score.Covered(ctx, placer, e.reference.Lengths(), reads, &s)
	if err != nil {
		return err
	}
	for i, t := range s.Transcripts {
		e.weights[i] = t.TPM
	}
	if e.ReadCount == 0 && e.ReadLength == 0 {
		e.bases = float64(totals.Bases)
	}
	e.ReadCount = cmp.Or(e.ReadCount, totals.Reads)
	e.ReadLength = cmp.Or(e.ReadLength, int(math.Round(float64(totals.Bases)/float64(totals.Reads))))
	e.truth, err = e.stretches.Cut(e.reference)
	if err != nil || e.TrueAssembly == nil {
		return err
	}
	return e.truth.Write(e.TrueAssembly, e.TrueFormat, nil)
}

// measure compares assembly number i with the reference.
func (e *evaluation) measure(ctx context.Context, in Input, i int) (r evaluate.Result, err error) {
	dialect := ordinary(e.Annotation)
	dialect.Attributes = true // for StringTie's reference_id
	a, err := readAssembly(ctx, in, dialect)
	if err != nil {
		return r, err
	}
	if a.Sequences == nil && len(a.Transcripts) == 0 && e.reference.Sequences != nil {
		a.Sequences = &evaluate.Set{File: a.File} // an empty file is of either kind
	}
	if (a.Sequences == nil) != (e.reference.Sequences == nil) {
		return r, fmt.Errorf("only one of %s and %s is FASTA: make sequences of the other with 'endflow fasta'", a.File, e.reference.File)
	}
	lengths := a.Lengths()
	r = evaluate.Result{Assembly: a.File, Transcripts: len(lengths)}
	if a.Sequences == nil {
		if err := e.compare(a, &r); err != nil {
			return r, err
		}
		r.RefEval = new(e.measures.OnGenome(a.Transcripts, e.truth.Transcripts))
	} else if len(e.Alignments) > 0 {
		alignments, err := readInput(ctx, e.Alignments[i], func(r io.Reader, name string) ([]algo.Alignment, error) {
			return evaluate.ReadAlignments(r, name, a.Sequences, e.reference.Sequences)
		})
		if err != nil {
			return r, err
		}
		if len(alignments) == 0 {
			orSilent(e.Annotation.Warn)(textName(e.Alignments[i]) + " holds no alignment")
		}
		r.RefEval = new(e.measures.OnSequences(a.Sequences.Bases, e.truth.Sequences.Bases, alignments, e.stretches))
	}
	if i == 0 && e.page != nil {
		e.page.AddTranscripts(a.Models())
	}
	if e.K > 0 {
		r.Kmers, err = e.kmers(ctx, a, lengths)
	}
	return r, cmp.Or(err, ctx.Err())
}

// compare gives the figures that need coordinates.
func (e *evaluation) compare(a *evaluate.Assembly, r *evaluate.Result) error {
	if err := agree.Check(e.Annotation.Warn, agree.Annotation(a.File, a.Transcripts), e.known); err != nil {
		return err
	}
	if n := evaluate.Guided(a.Transcripts, e.reference.Transcripts); n > 0 && a.File != e.reference.File {
		orSilent(e.Annotation.Warn)(fmt.Sprintf("%d transcripts of %s are named after those of %s: if that was its guide, these figures are circular; "+
			"assemble without it, or score against transcripts held out of the guides", n, a.File, e.reference.File))
	}
	assembly, reference := e.measures.Restrict(a.Transcripts, e.reference.Transcripts, e.RestrictAssembly, e.RestrictReference)
	r.Levels = new(e.measures.Levels(assembly, reference))
	ranking := evaluate.Ranking{Name: "none", Value: func(*model.Transcript) float64 { return 0 }}
	if i := slices.IndexFunc(evaluate.Rankings, func(r evaluate.Ranking) bool {
		return cmp.Or(e.RankBy, r.Name) == r.Name && r.Applies(a.Transcripts)
	}); i >= 0 {
		ranking = evaluate.Rankings[i]
	} else if e.RankBy != "" && len(a.Transcripts) > 0 {
		return fmt.Errorf("%s gives its transcripts no %s: choose another --rank-by, or none", a.File, e.RankBy)
	}
	r.Curve = &evaluate.CurveSummary{RankedBy: ranking.Name, Points: e.measures.Curve(assembly, reference, ranking.Value)}
	if e.peaks[0] != nil {
		r.Starts = new(e.measures.Distances(assembly, e.peaks[0], true))
	}
	if e.peaks[1] != nil {
		r.Ends = new(e.measures.Distances(assembly, e.peaks[1], false))
	}
	return nil
}

func (e *evaluation) kmers(ctx context.Context, a *evaluate.Assembly, lengths []int) (*evaluate.Kmers, error) {
	assembly, err := a.Text(e.genome)
	if err != nil {
		return nil, err
	}
	truth, err := e.truth.Text(e.genome)
	if err != nil {
		return nil, err
	}
	k, size := &evaluate.Kmers{K: e.K}, 0
	for _, n := range lengths {
		size += n
	}
	k.Recall, err = e.measures.KmerRecall(ctx, assembly, truth, size, e.weights, e.K)
	if e.bases > 0 {
		k.InverseCompression = new(float64(size) / e.bases)
		k.Score = new(k.Recall - *k.InverseCompression)
	}
	return k, err
}
