package algo

import (
	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/internal/genes"
	"github.com/endflow/endflow/algo/internal/measure"
	"github.com/endflow/endflow/algo/internal/merge"
	"github.com/endflow/endflow/algo/model"
)

// What is done with transcripts once they are assembled. "go doc" on the internal type gives all of an alias's members.
type (
	// A Namer groups transcripts into genes and gives them IDs: Add for each locus, then Flush.
	Namer = genes.Namer
	// NamerOptions are the Prefix of new IDs, and CDS, Extend and NewEnds as pipeline.EncodeOptions has them.
	NamerOptions = genes.Options
	// ClassOptions are EndBuffer, AllowUnstranded and Codes, as pipeline.ClassifyOptions has them.
	ClassOptions = classify.Options
	// A Class is one of Bookend's relations to a known transcript, from 0 (intergenic) up to Classes-1 (full_match).
	Class = classify.Class
	// A Match is a transcript's Class, and the known transcripts (Refs) that it has it with.
	Match = classify.Match
	// A Merger joins assemblies into one annotation: Add for each, then Merge. The zero value is ready.
	Merger = merge.Pool
	// MergeOptions are those of pipeline.MergeOptions that decide which transcripts are kept.
	MergeOptions = merge.Options
	// A Merged is a Transcript of a merged annotation, with its Match and Origins.
	Merged = merge.Model

	// Measures compare an assembly with a reference, as gffcompare and REF-EVAL do.
	Measures = measure.Measures
	// A Level is the Sensitivity, Precision and F1 for one kind of feature.
	Level = measure.Level
	// Levels are those of Base, Exon, Intron, Chain, Transcript and Locus.
	Levels = measure.Levels
	// RefEval is REF-EVAL's Contig and Nucleotide levels.
	RefEval = measure.RefEval
	// A Curve has a CurvePoint for every threshold, from the strictest down.
	Curve = measure.Curve
	// A CurvePoint is the Sensitivity and Precision of intron chains at a Threshold.
	CurvePoint = measure.Point
	// Distances say how near transcripts' ends lie to peaks.
	Distances = measure.Distances
	// An Alignment joins assembled sequence A to reference sequence B by Segments.
	Alignment = measure.Alignment
	// A KmerText is Len sequences, given as Bases or as Placed transcripts.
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
