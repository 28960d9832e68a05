package label

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// Junctions are known introns, by contig and in order.
type Junctions map[string][]Junction

// A Junction is a known intron.
type Junction struct {
	model.Span
	Strand model.Strand
}

// Sort must be called once all are added.
func (js Junctions) Sort() {
	for contig, list := range js {
		slices.SortFunc(list, func(a, b Junction) int { return cmp.Or(a.Compare(b.Span), int(a.Strand-b.Strand)) })
		js[contig] = slices.Compact(list)
	}
}

// nearest finds the known intron whose ends both lie closest to s's, and within shift.
func nearest(known []Junction, s model.Span, shift int) (best Junction, ok bool) {
	at, _ := slices.BinarySearchFunc(known, s.Start-shift, func(j Junction, start int) int { return j.Start - start })
	least := 2*shift + 1
	for ; at < len(known) && known[at].Start <= s.Start+shift; at++ {
		j := known[at]
		left, right := max(j.Start-s.Start, s.Start-j.Start), max(j.End-s.End, s.End-j.End)
		if right <= shift && left+right < least {
			best, ok, least = j, true, left+right
		}
	}
	return best, ok
}

// spliceStrand is the strand that a mate's aligner or introns give. It may move or demote introns.
func (r *Resolver) spliceStrand(m *mate, tags tagTrust) model.Strand {
	given := tags.strand(m.hit)
	if tags.checked {
		given = cmp.Or(r.genome.majorMotifs(m.blocks), given)
	}
	if len(m.blocks) == 1 || r.genome.sequence == nil && r.known == nil || given != 0 && !r.run.CanonicalOnly && r.run.MaxShift == 0 {
		return given
	}
	var votes model.Strand
	for i := 1; i < len(m.blocks); i++ {
		before, b := &m.blocks[i-1], &m.blocks[i]
		if !b.Spliced {
			continue
		}
		intron := model.Span{Start: before.End, End: b.Start}
		j, known := nearest(r.known, intron, 0)
		if j.Strand == 0 && r.genome.sequence != nil {
			j.Strand = r.genome.motif(intron).Strand()
		}
		if !known && j.Strand == 0 {
			if near, ok := nearest(r.known, intron, r.run.MaxShift); ok && near.Start > before.Start && near.End < b.End {
				j, known, before.End, b.Start = near, true, near.Start, near.End
			}
		}
		b.Spliced = known || j.Strand != 0 || !r.run.CanonicalOnly
		const plenty = 100 // keeps the vote within a Strand's range
		votes = max(-plenty, min(plenty, votes+j.Strand))
	}
	return cmp.Or(given, model.Strand(cmp.Compare(votes, 0)))
}

// An exon is distrusted if it has far more indels than the library's rate explains:
// twice the rate, as reads vary, and then four standard deviations and two to spare.
// Indels are used because every aligner reports them, exon by exon.
func tooManyIndels(indels, bases int, rate float64) bool {
	expected := 2 * rate * float64(bases)
	return float64(indels) > expected+4*math.Sqrt(expected)+2
}

// dropBadExons removes a long read's error-rich exons. An inner one leaves a plain gap;
// a terminal one takes its edge's evidence with it.
func (r *Resolver) dropBadExons(m *mate, p *profile) {
	indels := m.hit.tail()[:len(m.blocks)]
	editsPerIndel := 1.0
	if r.run.MaxErrorRate > 0 {
		editsPerIndel = max(1, float64(m.hit[atErrors])/float64(max(1, sum(indels))))
	}
	last, good, bridged := len(m.blocks)-1, 0, false
	for i, b := range m.blocks {
		bad := last > 0 && tooManyIndels(int(indels[i]), b.Len(), p.indelRate)
		if r.run.MaxErrorRate > 0 {
			bad = editsPerIndel*float64(indels[i]) > r.run.MaxErrorRate*float64(b.Len())
		}
		if bad {
			r.tally.exonsDropped++
			bridged = true
			if i == 0 {
				m.edges[leftSide] = longClip << clipShift
			}
			if i == last {
				m.edges[rightSide] = longClip << clipShift
			}
			continue
		}
		if good > 0 && len(m.flanks) > 0 {
			m.flanks[good-1] = m.flanks[i-1]
		}
		b.Spliced = b.Spliced && !bridged && good > 0
		m.blocks[good], good, bridged = b, good+1, false
	}
	m.blocks, m.flanks = m.blocks[:good], m.flanks[:min(len(m.flanks), max(0, good-1))]
}

func sum(words []uint32) (n int) {
	for _, w := range words {
		n += int(w)
	}
	return n
}

// dropLooseEnds removes terminal blocks that hang on a plain gap.
func (m *mate) dropLooseEnds() {
	for len(m.blocks) > 1 && !m.blocks[len(m.blocks)-1].Spliced {
		m.blocks, m.flanks = m.blocks[:len(m.blocks)-1], m.flanks[:max(0, len(m.flanks)-1)]
		m.edges[rightSide] = longClip << clipShift
	}
	for len(m.blocks) > 1 && !m.blocks[1].Spliced {
		m.blocks, m.flanks = slices.Delete(m.blocks, 0, 1), slices.Delete(m.flanks, 0, min(1, len(m.flanks)))
		m.edges[leftSide] = longClip << clipShift
	}
}
