package algo

import (
	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/internal/genes"
	"github.com/endflow/endflow/algo/internal/measure"
	"github.com/endflow/endflow/algo/internal/merge"
	"github.com/endflow/endflow/algo/model"
)

// What is done with transcripts once they are assembled.
type (
	// A Namer groups transcripts into genes and gives them IDs: Add for each locus, then Flush.
	//
	//	Genes, Known, Unread, Repeats int
	//	Add(ts []model.Transcript, write func([]model.Transcript) error) error
	//	Flush(write func([]model.Transcript) error) error
	Namer = genes.Namer
	// NamerOptions are the Prefix of new IDs, and CDS, Extend and NewEnds as pipeline.EncodeOptions has them.
	//
	//	Prefix string
	//	CDS, Extend, NewEnds bool
	NamerOptions = genes.Options
	// ClassOptions are EndBuffer, AllowUnstranded and Codes, as pipeline.ClassifyOptions has them.
	//
	//	EndBuffer int
	//	AllowUnstranded, Codes bool
	ClassOptions = classify.Options
	// A Class is one of Bookend's relations to a known transcript, from 0 (intergenic) up to Classes-1 (full_match).
	//
	//	SharesExons() bool
	//	String() string
	//	Unknown() bool
	Class = classify.Class
	// A Match is a transcript's Class, and the known transcripts (Refs) that it has it with.
	//
	//	Class Class
	//	Refs []*model.Transcript
	//	RefLen, Shared, Diff5, Diff3 int
	//	Category, Code string
	//	Join(delimiter string, field func(*model.Transcript) string) string
	Match = classify.Match
	// A Merger joins assemblies into one annotation: Add for each, then Merge. The zero value is ready.
	//
	//	Add(transcripts []model.Transcript) (measured bool)
	//	Merge(ctx context.Context, refs []model.Transcript, opt Options) (Result, error)
	Merger = merge.Pool
	// MergeOptions are those of pipeline.MergeOptions that decide which transcripts are kept.
	//
	//	EndBuffer, MinLength, MinTerminal, MinReplicates int
	//	MinStart, MinEnd, MinCapped, MinTPM, HighConfidence float64
	//	AllowUnstranded, Maximum, KeepRefs, KeepBest, Extend, NewEnds bool
	//	Prefix, Delimiter string
	//	Discard []classify.Class
	//	Sequence func(contig string) model.Sequence
	MergeOptions = merge.Options
	// A Merged is a Transcript of a merged annotation, with its Match and Origins.
	//
	//	*model.Transcript
	//	Match classify.Match
	//	Origins []Origin
	//	Known bool
	Merged = merge.Model

	// Measures compare an assembly with a reference, as gffcompare and REF-EVAL do.
	//
	//	EndTolerance int
	//	MinIdentity, MaxIndel float64
	//	MinSegment int
	//	StrandSpecific bool
	//	Curve(assembly, reference []model.Transcript, rank func(*model.Transcript) float64) (curve Curve)
	//	Distances(transcripts []model.Transcript, p map[string]*[2][]model.Span, fivePrime bool) Distances
	//	KmerRecall(ctx context.Context, assembly, reference Text, assemblyBases int, ...) (float64, error)
	//	Levels(assembly, reference []model.Transcript) (l Levels)
	//	OnGenome(assembly, reference []model.Transcript) (total RefEval)
	//	OnSequences(assembly, reference [][]byte, alignments []Alignment, stretches [][]model.Span) RefEval
	//	Restrict(assembly, reference []model.Transcript, ofAssembly, ofReference bool) (_, _ []model.Transcript)
	Measures = measure.Measures
	// A Level is the Sensitivity, Precision and F1 for one kind of feature.
	//
	//	Sensitivity, Precision, F1 float64
	//	Found, Reference, Correct, Assembled int
	Level = measure.Level
	// Levels are those of Base, Exon, Intron, Chain, Transcript and Locus.
	//
	//	Base, Exon, Intron, Chain, Transcript, Locus Level
	//	DistinctChains int
	Levels = measure.Levels
	// RefEval is REF-EVAL's Contig and Nucleotide levels.
	//
	//	Contig, Nucleotide Level
	RefEval = measure.RefEval
	// A Curve has a CurvePoint for every threshold, from the strictest down.
	//
	//	Area() (area float64)
	//	AtPrecision(precision float64) (best Point)
	//	AtSensitivity(sensitivity float64) (best Point)
	//	Thin(n int) Curve
	Curve = measure.Curve
	// A CurvePoint is the Sensitivity and Precision of intron chains at a Threshold.
	//
	//	Threshold, Sensitivity, Precision float64
	//	Correct int
	CurvePoint = measure.Point
	// Distances say how near transcripts' ends lie to peaks.
	//
	//	Ends, Near int
	//	Share float64
	//	Median *int
	//	Within []int
	//	MedianText() string
	Distances = measure.Distances
	// An Alignment joins assembled sequence A to reference sequence B by Segments.
	//
	//	A, B int
	//	Reverse bool
	//	Segments []model.Segment
	Alignment = measure.Alignment
	// A KmerText is Len sequences, given as Bases or as Placed transcripts.
	//
	//	Len int
	//	Bases func(i int) []byte
	//	Placed []model.Transcript
	KmerText = measure.Text
)

const (
	// Classes is how many there are of Class.
	Classes = classify.Classes
	// DefaultEndBuffer is how far apart Bookend lets the ends of a full match lie.
	DefaultEndBuffer = classify.DefaultEndBuffer
)

// NewNamer makes a Namer that keeps the names of guides, which may be nil.
func NewNamer(guides *model.Annotation, opt NamerOptions) *Namer { return genes.NewNamer(guides, opt) }

// ParseClass gives the class with a name, or for "isoform" the four that Bookend counts as one.
func ParseClass(name string) ([]Class, error) { return classify.Parse(name) }

// NewClassifier gives a function that finds a transcript's closest match in refs. It is safe for concurrent use.
func NewClassifier(refs *model.Annotation, opt ClassOptions) func(*model.Transcript) Match {
	return classify.New(classify.FinderOf(refs), opt).Classify
}

// Categories lists SQANTI3's structural categories, the closest first.
func Categories() []string { return classify.Categories() }
