package merge

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/model"
)

// The filters that the best model of a gene may be spared. Each is named after its flag.
const (
	fewReplicates = "rep_filter"
	lowTPM        = "tpm_filter"
	suspect       = "high_conf"
)

// repeat is why a model goes whose numbers another has given to the same known transcript.
const repeat = "extend"

// reject names the first filter that m fails, or gives "". A known structure needs no further proof of being plausible.
func (f *Options) reject(m *Model, known bool) string {
	first, last := m.Exons[0], m.Exons[len(m.Exons)-1]
	switch {
	case slices.Contains(f.Discard, m.Match.Class):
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

// isSuspect reports whether m is of a kind that broken RNA, unspliced RNA or misalignment often produces.
func (f *Options) isSuspect(m *Model) bool {
	if c := m.Match.Class; c == classify.Fusion || c == classify.Fragment || c == classify.RetainedIntron {
		return true
	}
	if f.Sequence == nil {
		return false
	}
	sequence, ends := f.Sequence(m.Contig), make([]byte, 0, 4)
	for i := range len(m.Exons) - 1 {
		ends = model.IntronEnds(ends[:0], sequence, m.Intron(i))
		strand := cmp.Or(model.MotifOf(ends).Strand(), rareMotifs[string(ends)])
		if strand == model.Unstranded || strand == -m.Strand {
			return true
		}
	}
	return false
}

// rareMotifs are GA-AG on each strand, which Bookend also takes for canonical.
var rareMotifs = map[string]model.Strand{"GAAG": model.Plus, "CTTC": model.Minus}
