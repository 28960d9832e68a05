package model

// A Library is what the look-ahead learnt about the reads, pooled over the inputs.
type Library struct {
	Short, Long bool    // which kinds of read cover gene bodies; both in a hybrid
	ReadLength  int     // median aligned length of one short read, or of a long one if there are no short ones
	Paired      bool    // the short reads come in pairs
	Stranded    bool    // unspliced, unlabelled reads have a strand too
	ErrorRate   float64 // mismatches and indels per aligned base, of the long reads if there are any
	// FragmentMean and FragmentSD describe the length of pairs' fragments; 0 without pairs.
	FragmentMean, FragmentSD float64
	// StartRate, CapRate and EndRate are the shares of gene-body reads with each label;
	// 0 when there are too few to be more than chance.
	StartRate, CapRate, EndRate float64
	// StartLibrary and EndLibrary say that EndOnly reads of that kind were given.
	StartLibrary, EndLibrary bool
	Sources                  int // samples or cells
}

// Labelled reports whether both kinds of RNA end can be seen.
func (l Library) Labelled() bool {
	return (l.StartRate > 0 || l.StartLibrary) && (l.EndRate > 0 || l.EndLibrary)
}
