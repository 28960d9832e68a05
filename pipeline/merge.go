package pipeline

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
)

// MergeOptions are the settings of Merge. Start from DefaultMergeOptions.
type MergeOptions struct {
	Reference     Input             // none if it has neither Path nor Reader
	ReferenceName string            // what the source attribute calls it; its file's name if empty
	Annotation    AnnotationOptions // how to read the reference
	Genome        string            // a FASTA file, to tell which introns are not canonical; may be empty
	TempDir       string
	Format        string    // gtf, gff3, gff3-strict or bed
	Table         io.Writer // if not nil, gets a row for each transcript that says where it came from

	EndBuffer       int    // how far the ends of two transcripts that are the same may differ
	AllowUnstranded bool   // a transcript with no strand matches either, and is not ambiguous
	FusionDelimiter string // joins the IDs of fused genes
	Prefix          string // of the IDs of new genes
	Maximum         bool   // a merged transcript's numbers are the greatest of its parts', not their sums

	MinLength, MinTerminal int      // of a new transcript, and of its first and last exons
	MinStart, MinEnd       float64  // labelled reads at each end
	MinCapped              float64  // share of the start labels that are capped
	MinReplicates          int      // assemblies that have the transcript
	MinTPM                 float64  // not asked of an assembly that gives no abundance
	HighConfidence         float64  // multiplies those two for fusions, fragments, retained introns and non-canonical introns
	Discard                []string // classes to leave out
	KeepRefs               bool     // also write the known transcripts that no assembly has
	KeepBest               bool     // spare a gene's best transcript MinReplicates and MinTPM
	// Extend writes every known transcript as it was given, and only those models that repeat none.
	// With NewEnds, a known intron chain is written again where reads show that it ends elsewhere.
	Extend, NewEnds bool
}

// DefaultMergeOptions gives Bookend's settings.
func DefaultMergeOptions() MergeOptions {
	c := DefaultClassifyOptions()
	return MergeOptions{
		Format: "gtf", EndBuffer: c.EndBuffer, FusionDelimiter: c.FusionDelimiter, Prefix: "ENDFLOW", MinLength: 100, MinTerminal: 40,
		MinReplicates: 1, MinTPM: 1, HighConfidence: 3, Discard: []string{"ambiguous"},
	}
}

// MergeSummary counts what became of the transcripts.
type MergeSummary struct {
	Read     int            `json:"read"`     // from all the assemblies
	Distinct int            `json:"distinct"` // once full matches are collapsed
	Dropped  map[string]int `json:"dropped"`  // of those, by filter
	Classes  []ClassCount   `json:"classes"`  // of the rest
	Unseen   int            `json:"unseen"`   // known transcripts that no assembly has
	Written  int            `json:"written"`
}

// Check reports a setting that Merge would refuse.
func (o MergeOptions) Check() error {
	_, err := o.settings()
	return err
}

func (o MergeOptions) settings() (algo.MergeOptions, error) {
	s := algo.MergeOptions{
		MinLength: o.MinLength, MinTerminal: o.MinTerminal, MinStart: o.MinStart, MinEnd: o.MinEnd, MinCapped: o.MinCapped,
		MinReplicates: o.MinReplicates, MinTPM: o.MinTPM, HighConfidence: o.HighConfidence,
		EndBuffer: o.EndBuffer, AllowUnstranded: o.AllowUnstranded, Extend: o.Extend, NewEnds: o.NewEnds,
		Maximum: o.Maximum, KeepRefs: o.KeepRefs, KeepBest: o.KeepBest, Prefix: o.Prefix, Delimiter: o.FusionDelimiter,
	}
	if !(min(float64(min(o.EndBuffer, o.MinLength, o.MinTerminal, o.MinReplicates)), o.MinStart, o.MinEnd, o.MinCapped, o.MinTPM, o.HighConfidence) >= 0) {
		return s, errors.New("a threshold is negative: give 0 to turn a filter off")
	}
	switch {
	case o.Extend && o.Reference.Path == "" && o.Reference.Reader == nil:
		return s, errors.New("--extend needs an annotation to extend: give it with -r")
	case o.NewEnds && !o.Extend:
		return s, errNewEnds
	case o.Extend && strings.Contains(o.Prefix, "."):
		return s, errDottedPrefix
	}
	for _, name := range o.Discard {
		classes, err := algo.ParseClass(name)
		if err != nil {
			return s, err
		}
		s.Discard = append(s.Discard, classes...)
	}
	_, err := annotation.ParseFormat(o.Format)
	return s, err
}

// Merge joins assemblies from any tool, and perhaps a reference, into one annotation. It opens one assembly at a time.
func Merge(ctx context.Context, assemblies []Input, out io.Writer, opt MergeOptions) (summary MergeSummary, err error) {
	settings, err := opt.settings()
	if err != nil {
		return summary, err
	}
	genome, err := openGenome(ctx, opt.Genome, opt.TempDir)
	if err != nil {
		return summary, err
	}
	defer func() { err = cmp.Or(err, genome.Close()) }()
	if genome != nil {
		settings.Sequence = genome.Sequence
	}
	var known *model.Annotation
	if opt.Reference.Path != "" || opt.Reference.Reader != nil {
		opt.Annotation.Attributes = true
		known, err = readReference(ctx, opt.Reference, opt.Annotation)
		if err != nil {
			return summary, err
		}
	}
	pool, read, err := poolAssemblies(ctx, assemblies, agree.Known(textName(opt.Reference), known), genome, opt)
	if err != nil {
		return summary, err
	}
	result, err := pool.Merge(ctx, unpacked(known), settings)
	if err != nil {
		return summary, err
	}
	var counts [algo.Classes]int
	for _, m := range result.Models {
		if len(m.Origins) > 0 {
			counts[m.Match.Class]++
		}
	}
	summary = MergeSummary{read, result.Distinct, result.Dropped, classCounts(counts), result.Unseen, len(result.Models)}
	w := mergeWriter{opt, assemblyNames(assemblies), cmp.Or(opt.ReferenceName, filepath.Base(textName(opt.Reference)))}
	return summary, w.write(out, result.Models)
}

func poolAssemblies(ctx context.Context, assemblies []Input, known *agree.File, genome *fasta.Genome, opt MergeOptions) (*algo.Merger, int, error) {
	pool, read, bases := new(algo.Merger), 0, agree.Genome(opt.Genome, genome)
	series := agree.Series{Warn: opt.Annotation.Warn}
	for _, in := range assemblies {
		dialect := ordinary(opt.Annotation)
		dialect.Attributes = true // for the marks of partial and guessed models
		transcripts, err := ReadAnnotation(ctx, in, dialect)
		if err != nil {
			return nil, 0, err
		}
		for _, name := range annotation.Contigs(transcripts) {
			if genome != nil && genome.Sequence(name) == nil {
				return nil, 0, genome.Missing(textName(in), name)
			}
		}
		assembly := agree.Annotation(textName(in), transcripts)
		if err := agree.Check(opt.Annotation.Warn, assembly, known, bases); err != nil {
			return nil, 0, err
		}
		if known == nil {
			series.Add(agree.Names(textName(in), annotation.Contigs(transcripts)))
		}
		if measured := pool.Add(transcripts); !measured && len(transcripts) > 0 && opt.Annotation.Warn != nil {
			opt.Annotation.Warn(textName(in) + " gives no cov, TPM, FPKM or RPKM, so its transcripts pass the TPM filter")
		}
		read += len(transcripts)
	}
	return pool, read, nil
}

// assemblyNames calls each assembly by its Source, or its file's name, or its path where names repeat.
func assemblyNames(assemblies []Input) []string {
	uses := map[string]int{}
	for _, in := range assemblies {
		uses[filepath.Base(textName(in))]++
	}
	names := make([]string, len(assemblies))
	for i, in := range assemblies {
		name := filepath.Base(textName(in))
		if uses[name] > 1 {
			name = textName(in)
		}
		names[i] = cmp.Or(in.Source, name)
	}
	return names
}
