package jgem

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// A kind says which of an exon's borders are splice sites.
type kind uint8

const (
	single    kind = iota
	openLeft       // an edge exon, spliced on its right
	openRight      // an edge exon, spliced on its left
	internal
	retained // an internal or edge exon that holds a whole intron
)

type exon struct {
	model.Span
	strand   model.Strand
	kind     kind
	coverage float64
	bases    float64 // its share of the read bases, so that a gene's exons add up to the gene's
}

type intron struct {
	model.Span
	strand        model.Strand
	reads, unique float64
}

// parts are what is known of one sample, or of the merged samples, in one locus.
type parts struct {
	exons   []exon
	introns []intron
}

// rules are the settings that differ between reads and the pseudo-reads of a merge.
type rules struct {
	internalPortion float64 // an internal exon is covered over more of its length than this
	maxGap          int
	minSingle       int
	shaped          bool // steps in coverage are the ends of exons, not chance
}

// An assembly finds parts from coverage and introns.
type assembly struct {
	rules
	parts
	span     model.Span
	stranded bool
	tracks   [3]track.Track // by strand + 1
}

var strands = [...]model.Strand{model.Plus, model.Minus, model.Unstranded}

// fill builds a track for each strand that coverage can tell apart.
func (a *assembly) fill(add func(*track.Builder, model.Strand)) {
	for _, s := range strands {
		if a.stranded || s == model.Unstranded {
			b := track.NewBuilder(a.span)
			add(b, s)
			a.tracks[s+1] = b.Track()
		}
	}
}

// seenAs is the strand of the track on which something of strand s shows.
func (a *assembly) seenAs(s model.Strand) model.Strand {
	if a.stranded {
		return s
	}
	return model.Unstranded
}

func (a *assembly) track(s model.Strand) track.Track { return a.tracks[a.seenAs(s)+1] }

// assignStrands tries each intron of no strand on both strands, and gives it the
// strand of most of the introns that internal exons and shared splice sites connect it to.
func (a *assembly) assignStrands() {
	if !slices.ContainsFunc(a.introns, func(in intron) bool { return in.strand == model.Unstranded }) {
		return
	}
	components := sets.New(len(a.introns))
	for _, s := range strands[:2] {
		var spans []model.Span
		starting, ending := map[int]int{}, map[int]int{} // an intron at each site
		for i, in := range a.introns {
			if in.strand*s < 0 {
				continue
			}
			if other, seen := starting[in.Start]; seen {
				components.Join(i, other)
			}
			if other, seen := ending[in.End]; seen {
				components.Join(i, other)
			}
			spans, starting[in.Start], ending[in.End] = append(spans, in.Span), i, i
		}
		for _, e := range a.internalExons(a.track(s), spliceSites(spans)) {
			components.Join(ending[e.Start], starting[e.End])
		}
	}
	votes := make([]int, len(a.introns))
	for i, in := range a.introns {
		votes[components.Root(i)] += int(in.strand)
	}
	for i := range a.introns {
		if in := &a.introns[i]; in.strand == model.Unstranded {
			in.strand = model.Strand(min(1, max(-1, votes[components.Root(i)])))
		}
	}
}

// findSingles adds the covered stretches that lie outside the spliced exons.
func (a *assembly) findSingles() {
	slices.SortFunc(a.exons, compareExons)
	spliced := a.exons
	for _, s := range strands {
		if a.stranded == (s == model.Unstranded) {
			continue
		}
		search := func(from, to int) {
			for _, island := range a.track(s).Islands(model.Span{Start: from, End: to}, a.maxGap) {
				if island.Len() > a.minSingle {
					a.exons = append(a.exons, exon{Span: island, strand: s})
				}
			}
		}
		at := a.span.Start
		for _, e := range spliced {
			if e.strand*s >= 0 {
				search(at, e.Start)
				at = max(at, e.End)
			}
		}
		search(at, a.span.End)
	}
	slices.SortFunc(a.exons, compareExons)
}

func compareExons(a, b exon) int {
	if a.Span != b.Span {
		return a.Compare(b.Span)
	}
	if a.strand != b.strand {
		return int(a.strand - b.strand)
	}
	return int(a.kind) - int(b.kind)
}
