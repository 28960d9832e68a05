package auto

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/internal/splice"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

const strayEndRead = "end far from any gene body"

// A motif says how much an intron's ends look like splice sites.
type motif int8

const (
	motifUnknown motif = iota
	motifMajor
	motifMinor
	motifNone
	motifExcused // none, but the reads leave no doubt
)

// Chunk drops the junctions that are plainly noise, and splits the reads into connected sets and those into genes.
func (m *Method) Chunk(l *model.Locus, log *method.Log) (problems []method.Problem) {
	c := &locus{Method: m, contig: l.Contig, contigLength: l.ContigLength, sequence: l.Sequence, log: log}
	for _, p := range c.connectedSets(l) {
		p.survey()
		genes := p.separate()
		if genes == nil {
			problems = append(problems, p)
			continue
		}
		var parts []*problem
		for i := range genes {
			parts = append(parts, p.regroup(&genes[i])...)
		}
		p.release()
		for _, part := range parts {
			part.survey()
			problems = append(problems, part)
		}
		shareGuides(parts)
	}
	return problems
}

// connectedSets takes over the locus's reads, and gives the sets that coverage and trusted junctions join.
func (c *locus) connectedSets(l *model.Locus) []*problem {
	uncorrected := splice.Correct(l, c.Library)
	uncorrected.Release()
	reads := l.Reads
	l.Reads = model.Reads{}
	depth, islands := c.pileUp(&reads, l.Span)
	guides := make([]*model.Transcript, len(l.Guides))
	for i := range guides {
		guides[i] = &l.Guides[i]
	}
	junctions := junction.Tally(&reads)
	introns, group := c.connect(c.trusted(junctions, depth, l.Guides), islands, guides)
	junctions.Release()
	depth.Release()
	c.spanned = track.NewSparse(len(introns), func(i int) (model.Span, model.Weight) { return introns[i].Span, introns[i].Weight })
	return c.problems(reads, islands, introns, guides, group)
}

// pileUp gives the depth of the gene-body reads, which lie in span, and their islands.
func (c *locus) pileUp(reads *model.Reads, span model.Span) (track.Pileup, []model.Span) {
	builder := track.NewBuilder(span)
	for r := range reads.All() {
		if !r.Has(model.EndOnly) {
			builder.AddRead(r)
		}
	}
	depth := builder.Pileup()
	return depth, depth.Islands(c.MaxGap)
}

// problems shares out the reads, which it takes over, among the groups of islands, and makes a problem of each that has enough.
func (c *locus) problems(reads model.Reads, islands []model.Span, introns []intron, guides []*model.Transcript, group []int) (problems []*problem) {
	if len(islands) == 0 {
		for r := range reads.All() {
			c.log.DropReads(strayEndRead, r.Weight())
		}
		reads.Release()
		return nil
	}
	groups := 0
	for i := range islands {
		if group[i] == i {
			groups++
		}
	}
	all, owner := spareSets.Get(groups), make([]*readSet, len(islands))
	for i := range islands {
		if group[i] == i {
			all = append(all, readSet{locus: c})
			owner[i] = &all[len(all)-1]
		}
		owner[i] = owner[group[i]]
		owner[i].islands = adopt(owner[i].islands, islands, i)
	}
	for i := range introns {
		p := owner[islandAt(islands, introns[i].End)]
		p.junctions = adopt(p.junctions, introns, i)
	}
	for _, g := range guides {
		if own := islandsOf(g, islands, touchesEnough); len(own) > 0 {
			owner[own[0]].guides = append(owner[own[0]].guides, g)
		}
	}
	newAssigner(c, islands, owner, introns).assign(reads)
	for i := range all {
		if !all[i].tooThin() { // most are a stray read or two
			p := spareProblems.Get().(*problem)
			p.readSet = all[i]
			problems = append(problems, p)
		}
	}
	clear(all)
	spareSets.Put(all)
	return problems
}

// adopt appends all[i] to own. Neighbours mostly belong together, so own stays a part of all for as long as it can.
func adopt[T any](own, all []T, i int) []T {
	if from := i - len(own); len(own) == 0 || &own[0] == &all[from] {
		return all[from : i+1 : i+1]
	}
	return append(own, all[i])
}

// islandAt is the first island that ends after pos.
func islandAt(islands []model.Span, pos int) int {
	return sort.Search(len(islands), func(i int) bool { return islands[i].End > pos })
}

// trusted keeps the junctions that could belong to a transcript.
func (c *locus) trusted(all junction.Table, depth track.Pileup, guides []model.Transcript) []intron {
	known, kept := junction.Known(guides), make([]intron, 0, len(all))
	for _, j := range all {
		before, after := depth.At(j.Start-1), depth.At(j.End)
		in := intron{Junction: j, strand: j.Strand(), flank: max(before, after).Float()}
		if before == 0 || after == 0 {
			continue // only a library of ends crosses it
		}
		knownStrand, isKnown := known[j.Span]
		if !isKnown && !c.believed(&in, rareJunction) {
			continue // no motif lowers that floor, so the genome need not be read
		}
		floor := rareJunction
		if c.sequence != nil {
			switch strand, major := junction.Motif(c.sequence, j.Span); {
			case major:
				in.motif, in.strand = motifMajor, strand
			case strand != model.Unstranded && agree(strand, in.strand):
				in.motif, in.strand = motifMinor, strand
			default:
				in.motif = motifNone
				if c.wellRead(&in, all) {
					in.motif = motifExcused
				} else {
					floor = oddJunction
				}
			}
		}
		if isKnown && agree(knownStrand, in.strand) {
			in.guided, floor = true, guidedJunction
			if knownStrand != model.Unstranded {
				in.strand = knownStrand
			}
		}
		if c.believed(&in, floor) {
			kept = append(kept, in)
		}
	}
	return kept
}

// believed reports whether a junction has this share of the depth at its sites, and is known or plausible.
func (c *locus) believed(j *intron, floor float64) bool {
	return j.Weight.Float() >= floor*j.flank && (j.guided || j.Len() >= c.MinIntron && anchored(j))
}

// wellRead reports whether a junction with no motif is real all the same, as the intron that IRE1 cuts from XBP1 is.
// Many different reads must hold it firmly, and it must not be a misplaced copy of a stronger one.
func (c *locus) wellRead(j *intron, all junction.Table) bool {
	if j.Shapes < wellReadShapes || j.Anchor < wellReadAnchor || j.Unique.Float() < wellReadShare*j.flank || c.Library.ErrorRate >= noisyErrorRate {
		return false
	}
	return !slices.ContainsFunc(all, func(o junction.Junction) bool {
		return o.Weight > j.Weight && min(between(o.Start, j.Start).Len(), between(o.End, j.End).Len()) <= longOverhang
	})
}

// odd reports whether a junction's motif counts against it. About one real intron in a hundred
// is GC-AG or AT-AC, so those are doubted only where most of the RNA goes another way.
func (j *intron) odd() bool {
	return j.motif == motifNone || j.motif == motifMinor && j.Weight.Float() < wellSpliced*j.flank
}

// anchored reports whether a junction's best read could not have matched across it by chance.
// An anchor of k bases turns up about once in 4^k, and the splice motif adds two more.
func anchored(j *intron) bool {
	return j.Shapes > 1 || j.Anchor >= uniqueAnchor || j.Anchor >= shortestAnchor && 1<<(2*(j.Anchor+motifBases)) > j.Len()/chanceMatches
}

// connect groups the islands that junctions or guides join, naming each group by its first island.
// While a group is too tangled, its weakest junctions go.
func (c *locus) connect(introns []intron, islands []model.Span, guides []*model.Transcript) ([]intron, []int) {
	group := make([]int, len(islands))
	for floor, warned := firstTangledFloor, false; ; floor *= tangledFloorStep {
		linked := sets.New(len(islands))
		for _, j := range introns {
			linked.JoinLowest(islandAt(islands, j.Start-1), islandAt(islands, j.End))
		}
		for _, g := range guides { // so that its reads are weighed together, however few they are
			own := islandsOf(g, islands, touchesEnough)
			for _, i := range own {
				linked.JoinLowest(own[0], i)
			}
		}
		for i := range group {
			group[i] = linked.Root(i)
		}
		if len(introns) <= maxJunctions {
			return introns, group
		}
		count := map[int]int{}
		for _, j := range introns {
			count[group[islandAt(islands, j.End)]]++
		}
		tangled := func(j intron) bool { return count[group[islandAt(islands, j.End)]] > maxJunctions }
		first := slices.IndexFunc(introns, tangled)
		if first < 0 || floor > lastTangledFloor {
			return introns, group
		}
		if !warned {
			c.warn(introns[first].Start, "genes are chained by very many junctions, so the weakest were dropped")
			warned = true
		}
		introns = slices.DeleteFunc(introns, func(j intron) bool { return tangled(j) && !j.guided && j.Weight.Float() < floor*j.flank })
	}
}

// tooThin reports, and counts, a set that cannot give a transcript.
func (rs *readSet) tooThin() bool {
	if rs.reads.Len() == 0 {
		rs.reads.Release()
		return true
	}
	if len(rs.junctions) > 0 || len(rs.guides) > 0 {
		return false
	}
	var weight model.Weight
	for r := range rs.reads.All() {
		weight += r.Weight()
		if weight >= fewestUnspliced*model.One || r.Has(model.Long|model.Assembled) {
			return false
		}
	}
	rs.log.DropReads("isolated", weight)
	rs.log.NoModel(rs.span(), method.FewReads)
	rs.reads.Release()
	return true
}
