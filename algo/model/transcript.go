package model

// A Transcript is an assembled model or a record of an annotation.
type Transcript struct {
	Contig string
	Strand Strand
	Codons Codons // of the CDS
	Exons  []Span // at least one; in order and apart
	CDS    Span   // from the first coding base to the last, stop codon included; empty if unknown

	ID, Name         string // an assembled model has an ID before encoding only if it is a guide's
	GeneID, GeneName string

	Coverage   float64 // mean depth of the reads given to it
	Count      float64 // reads or pairs given to it
	TPM, FPKM  float64
	Confidence float64 // chance that its intron chain is real, in (0, 1]; 0 if the method gives none
	Sources    int     // samples or cells behind it; 0 if not counted

	// Start and End are the 5' and 3' ends, or the left and right ones if there is no strand.
	Start, End Terminus

	// SourceCoverage splits Coverage by sample, when that is asked for.
	SourceCoverage []SourceShare
	// Attributes are any further key and value pairs, in order.
	Attributes []Attribute
}

// A Terminus is the evidence for one end of a transcript.
type Terminus struct {
	Evidence Evidence
	Reads    float64 // labelled reads given to this transcript, capped ones included
	Capped   float64
	Cluster  Span // where those labels lie; empty if there are none
	Sources  int  // samples or cells with a label in the cluster
}

// Evidence names the best reason to believe an end. It is empty when unknown.
type Evidence string

// The kinds of evidence.
const (
	ByCap      Evidence = "cap"      // start labels with an untemplated G
	ByLabel    Evidence = "label"    // adapters, poly(A) tails or a library of ends
	ByReads    Evidence = "reads"    // long reads that stop together
	ByGuide    Evidence = "guide"    // a known transcript ends here
	ByGenome   Evidence = "genome"   // the gene was completed from its sequence
	ByCoverage Evidence = "coverage" // depth steps down or runs out
)

// A SourceShare is one sample's part of a transcript's coverage.
type SourceShare struct {
	Source   int
	Coverage float64
}

// An Attribute is a key and value of a GTF or GFF3 record.
type Attribute struct{ Key, Value string }

// Span runs from the first exon to the last.
func (t *Transcript) Span() Span { return Span{t.Exons[0].Start, t.Exons[len(t.Exons)-1].End} }

// Len is the length after splicing.
func (t *Transcript) Len() (n int) {
	for _, e := range t.Exons {
		n += e.Len()
	}
	return n
}

// Intron is the gap after exon i.
func (t *Transcript) Intron(i int) Span { return Span{t.Exons[i].End, t.Exons[i+1].Start} }

// Attribute gives the first value stored under key.
func (t *Transcript) Attribute(key string) (string, bool) {
	for _, a := range t.Attributes {
		if a.Key == key {
			return a.Value, true
		}
	}
	return "", false
}
