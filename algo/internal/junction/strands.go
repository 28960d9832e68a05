package junction

import "github.com/endflow/endflow/algo/model"

// Strands is a set of the two strands.
type Strands uint8

// Both is the set with both strands.
const Both Strands = 3

// Allowed gives the strands on which something of strand s may lie.
func Allowed(s model.Strand) Strands {
	switch s {
	case model.Plus:
		return 1
	case model.Minus:
		return 2
	}
	return Both
}

// Has reports whether the set allows s.
func (set Strands) Has(s model.Strand) bool { return set&Allowed(s) != 0 }

// Orient gives each junction's strand: that of its reads or, failing that, of its motif. seq may be nil.
func (t Table) Orient(seq model.Sequence) []model.Strand {
	strands := make([]model.Strand, len(t))
	for i := range t {
		strands[i] = t[i].Strand()
		if strands[i] == model.Unstranded && seq != nil {
			strands[i], _ = Motif(seq, t[i].Span)
		}
	}
	return strands
}

// Agree gives the strands that all of r's junctions allow, where strands is from Orient.
func (t Table) Agree(r model.Read, strands []model.Strand) Strands {
	set := Both
	for i := 1; i < r.Len(); i++ {
		if b := r.Block(i); b.Spliced {
			set &= Allowed(strands[t.Find(model.Span{Start: r.Block(i - 1).End, End: b.Start})])
		}
	}
	return set
}

// Known gives the strand of each intron of the guides.
func Known(guides []model.Transcript) map[model.Span]model.Strand {
	known := map[model.Span]model.Strand{}
	for g := range guides {
		for i := range len(guides[g].Exons) - 1 {
			known[guides[g].Intron(i)] = guides[g].Strand
		}
	}
	return known
}
