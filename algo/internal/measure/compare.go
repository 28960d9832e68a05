package measure

import (
	"cmp"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/model"
)

// Levels is the agreement of an assembly with a reference, from bases up to loci.
type Levels struct {
	Base       Level `json:"base"`
	Exon       Level `json:"exon"`
	Intron     Level `json:"intron"`
	Chain      Level `json:"chain"`
	Transcript Level `json:"transcript"`
	Locus      Level `json:"locus"`
	// DistinctChains counts a matched intron chain once, however many transcripts have it.
	DistinctChains int `json:"distinct_chains"`
}

// Levels measures every level.
func (m Measures) Levels(assembly, reference []model.Transcript) (l Levels) {
	for _, c := range byContig(assembly, reference) {
		matched := map[*model.Transcript]bool{}
		for _, g := range c.chains() {
			whole := g.matchEnds(m.EndTolerance, matched)
			l.Transcript = l.Transcript.plus(newLevel(whole, len(g.reference), whole, len(g.assembly)))
			if both := slices.Concat(g.assembly, g.reference); len(both[0].Exons) > 1 {
				n := min(len(g.assembly), len(g.reference))
				l.Chain = l.Chain.plus(newLevel(n, len(g.reference), n, len(g.assembly)))
				l.DistinctChains += min(n, 1)
				for _, t := range both {
					matched[t] = n > 0
				}
			}
		}
		for _, s := range c.strands() {
			l.Base = l.Base.plus(s.bases())
			l.Exon = l.Exon.plus(matchFeatures(exons(s.assembly), exons(s.reference), m.EndTolerance))
			l.Intron = l.Intron.plus(matchFeatures(introns(s.assembly), introns(s.reference), 0))
			found, known := loci(s.reference, matched)
			correct, assembled := loci(s.assembly, matched)
			l.Locus = l.Locus.plus(newLevel(found, known, correct, assembled))
		}
	}
	return l
}

// chains splits c by intron chain. The unspliced transcripts of a strand form one group.
func (c contig) chains() map[string]contig { return c.split((*model.Transcript).ChainKey) }

// matchEnds counts the most transcripts of one chain that can be paired off with both ends
// within tolerance, and marks all that have a partner to choose from.
func (c contig) matchEnds(tolerance int, matched map[*model.Transcript]bool) int {
	if len(c.assembly) == 0 || len(c.reference) == 0 {
		return 0
	}
	edges := make([][]int, len(c.assembly))
	for i, a := range c.assembly {
		span := a.Span()
		j := sort.Search(len(c.reference), func(j int) bool { return c.reference[j].Span().Start >= span.Start-tolerance })
		for ; j < len(c.reference) && c.reference[j].Span().Start <= span.Start+tolerance; j++ {
			if r := c.reference[j]; distance(r.Span().End, span.End) <= tolerance {
				edges[i] = append(edges[i], j)
				matched[a], matched[r] = true, true
			}
		}
	}
	return maximumMatching(edges, len(c.reference))
}

func (c contig) bases() Level {
	a, r := covered(c.assembly), covered(c.reference)
	shared := model.SharedBases(a, r)
	return newLevel(shared, model.SharedBases(r, r), shared, model.SharedBases(a, a))
}

// covered is the union of the transcripts' exons.
func covered(transcripts []*model.Transcript) []model.Span {
	var spans []model.Span
	for _, e := range exons(transcripts) {
		spans = append(spans, e.Span)
	}
	return model.Union(spans)
}

// A feature is an exon or intron. An edge is loose if it ends a transcript.
type feature struct {
	model.Span
	loose uint8
}

const (
	looseStart = 1 << iota
	looseEnd
)

func distinct(features []feature) []feature {
	slices.SortFunc(features, func(a, b feature) int { return cmp.Or(a.Compare(b.Span), cmp.Compare(a.loose, b.loose)) })
	return slices.Compact(features)
}

func exons(transcripts []*model.Transcript) (features []feature) {
	for _, t := range transcripts {
		first := len(features)
		for _, e := range t.Exons {
			features = append(features, feature{Span: e})
		}
		features[first].loose |= looseStart
		features[len(features)-1].loose |= looseEnd
	}
	return distinct(features)
}

func introns(transcripts []*model.Transcript) (features []feature) {
	for _, t := range transcripts {
		for i := range len(t.Exons) - 1 {
			features = append(features, feature{Span: t.Intron(i)})
		}
	}
	return distinct(features)
}

// matchFeatures counts features by their coordinates. Two match if each edge is
// equal, or is loose in both and within tolerance.
func matchFeatures(assembly, reference []feature, tolerance int) Level {
	count := func(these, those []feature) (matched, all int) {
		hit := false
		for i, f := range these {
			if i == 0 || f.Span != these[i-1].Span {
				all, hit = all+1, false
			}
			if !hit && f.among(those, tolerance) {
				matched, hit = matched+1, true
			}
		}
		return matched, all
	}
	found, known := count(reference, assembly)
	correct, assembled := count(assembly, reference)
	return newLevel(found, known, correct, assembled)
}

func (f feature) among(sorted []feature, tolerance int) bool {
	near := func(a, b int, loose uint8) bool { return a == b || loose != 0 && distance(a, b) <= tolerance }
	i := sort.Search(len(sorted), func(i int) bool { return sorted[i].Start >= f.Start-tolerance })
	for ; i < len(sorted) && sorted[i].Start <= f.Start+tolerance; i++ {
		g := sorted[i]
		if loose := f.loose & g.loose; near(f.Start, g.Start, loose&looseStart) && near(f.End, g.End, loose&looseEnd) {
			return true
		}
	}
	return false
}

// loci counts the sets of transcripts joined by shared exonic bases, and those with a matched member.
func loci(transcripts []*model.Transcript, matched map[*model.Transcript]bool) (hit, all int) {
	type exon struct {
		model.Span
		owner int
	}
	var sorted []exon
	for i, t := range transcripts {
		for _, e := range t.Exons {
			sorted = append(sorted, exon{e, i})
		}
	}
	linked := sets.New(len(transcripts))
	slices.SortFunc(sorted, func(a, b exon) int { return a.Start - b.Start })
	reach := 0
	for i, e := range sorted {
		if e.Start < reach {
			linked.Join(e.owner, sorted[i-1].owner)
		}
		reach = max(reach, e.End)
	}
	for _, members := range linked.Groups() {
		all++
		if slices.ContainsFunc(members, func(i int) bool { return matched[transcripts[i]] }) {
			hit++
		}
	}
	return hit, all
}
