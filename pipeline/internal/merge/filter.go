package merge

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/classify"
)

// Filters are described with pipeline.MergeOptions.
type Filters struct {
	MinLength, MinTerminal      int
	MinStart, MinEnd, MinCapped float64
	MinReplicates               int
	MinTPM, HighConfidence      float64
	Discard                     [classify.Classes]bool
	Sequence                    func(contig string) model.Sequence // nil without a genome
}

// The filters that the best model of a gene may be spared. Each is named after its flag.
const (
	fewReplicates = "rep_filter"
	lowTPM        = "tpm_filter"
	suspect       = "high_conf"
)

// reject names the first filter that m fails, or gives "". A known structure needs no further proof of being plausible.
func (f *Filters) reject(m *Model, known bool) string {
	first, last := m.Exons[0], m.Exons[len(m.Exons)-1]
	switch {
	case f.Discard[m.Match.Class]:
		return "discard"
	case !known && m.Len() < f.MinLength:
		return "min_len"
	case !known && len(m.Exons) > 1 && min(first.Len(), last.Len()) < f.MinTerminal:
		return "min_terminal"
	case m.Start.Reads < f.MinStart:
		return "min_start"
	case m.End.Reads < f.MinEnd:
		return "min_end"
	case f.MinCapped > 0 && (m.Start.Capped == 0 || m.Start.Capped < f.MinCapped*m.Start.Reads):
		return "cap_percent"
	case m.Sources < f.MinReplicates:
		return fewReplicates
	case m.TPM < f.MinTPM && !m.unmeasured:
		return lowTPM
	}
	proven := float64(m.Sources) >= f.HighConfidence*float64(f.MinReplicates) && (m.TPM >= f.HighConfidence*f.MinTPM || m.unmeasured)
	if !known && !proven && f.isSuspect(m) {
		return suspect
	}
	return ""
}

// canonical are the first and last two bases of the introns that spliceosomes remove, on each strand.
var canonical = map[model.Strand][]string{
	model.Plus:       {"GTAG", "GCAG", "ATAC", "GAAG"},
	model.Minus:      {"CTAC", "CTGC", "GTAT", "CTTC"},
	model.Unstranded: {"GTAG", "GCAG", "ATAC", "GAAG", "CTAC", "CTGC", "GTAT", "CTTC"},
}

// isSuspect reports whether m is of a kind that broken RNA, unspliced RNA or misalignment often produces.
func (f *Filters) isSuspect(m *Model) bool {
	if c := m.Match.Class; c == classify.Fusion || c == classify.Fragment || c == classify.RetainedIntron {
		return true
	}
	if f.Sequence == nil {
		return false
	}
	sequence, motif := f.Sequence(m.Contig), make([]byte, 0, 4)
	for i := range len(m.Exons) - 1 {
		intron := m.Intron(i)
		motif = sequence.Bases(motif[:0], model.Span{Start: intron.Start, End: intron.Start + 2})
		motif = sequence.Bases(motif, model.Span{Start: intron.End - 2, End: intron.End})
		if !slices.Contains(canonical[m.Strand], string(motif)) {
			return true
		}
	}
	return false
}
