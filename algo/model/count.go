package model

// A Site is a stretch in which transcripts start, or one in which they end.
type Site struct {
	Contig     string
	Span       Span
	Strand     Strand
	Transcript int // the first transcript with an end here, by its place in the annotation
}

// A Feature is a kind of thing that reads are counted for.
type Feature uint8

// The kinds of feature.
const (
	TranscriptFeature Feature = iota
	StartFeature              // a start site, which counts start labels
	EndFeature                // a poly(A) site, which counts end labels
)

// A Count is what one sample or cell has of one transcript or site.
type Count struct {
	Source  int
	Feature Feature
	Index   int // among the features of that kind
	Weight  Weight
}

// Fates say where a sample's reads went when they were counted. Each read has one fate.
type Fates struct {
	Assigned   Weight // to transcripts
	Intronic   Weight // to a gene's unspliced RNA
	Unmatched  Weight // in a gene, but antisense or spliced as none of its transcripts is
	Intergenic Weight
	Duplicate  Weight // further reads of a molecule that its UMI has already counted
	NoUMI      Weight // left out because only molecules were asked for
}

// Total is the number of reads.
func (f Fates) Total() Weight {
	return f.Assigned + f.Intronic + f.Unmatched + f.Intergenic + f.Duplicate + f.NoUMI
}

// Add adds g's reads to f's.
func (f *Fates) Add(g Fates) {
	f.Assigned += g.Assigned
	f.Intronic += g.Intronic
	f.Unmatched += g.Unmatched
	f.Intergenic += g.Intergenic
	f.Duplicate += g.Duplicate
	f.NoUMI += g.NoUMI
}
