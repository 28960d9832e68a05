package quant

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"
	"strings"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// A UMI with this bit is as it was sequenced, and its lowest bits hold this many bases, two bits each.
const uncorrectedUMI, umiBases = 1 << 31, 15

// A molecule is the reads that one UMI has in one gene, or at one site.
type molecule struct {
	reads model.Weight
	umi   uint32
	index int32 // the class that holds what could have made them all, or the site
}

// A collapser turns the reads of a pile into molecules. Its slices are scratch space.
type collapser struct {
	*Counter
	tally   *tally
	feature model.Feature
	source  int32

	same        []umiBin   // of the UMI in hand
	molecules   []molecule // which those make
	uncorrected []molecule // of the source in hand, sorted by UMI
	a, b        []em.Entry
}

// closePiles counts the molecules of the piles that no read from pos on can add to.
func (c *Counter) closePiles(t *tally, pos int) {
	t.nextEnd = math.MaxInt
	t.piles = slices.DeleteFunc(t.piles, func(p *pile) bool {
		if p.end > pos {
			t.nextEnd = min(t.nextEnd, p.end)
			return false
		}
		c.collapser.Counter, c.collapser.tally = c, t
		c.collapser.collapse(p)
		*p = pile{} // the tally still points to it
		return true
	})
}

func (u *collapser) collapse(p *pile) {
	u.feature = p.feature
	bins := p.all()
	if len(p.runs) > 0 { // growing a large list by steps would take several times its size
		u.uncorrected = make([]molecule, 0, mostUncorrected(bins))
		defer func() { u.uncorrected = nil }()
	}
	for b := range bins {
		if len(u.same) > 0 && (b.source != u.source || b.umi != u.same[0].umi) {
			u.closeUMI()
		}
		if b.source != u.source {
			u.joinNeighbours()
		}
		u.source, u.same = b.source, append(u.same, b)
	}
	u.closeUMI()
	u.joinNeighbours()
}

// mostUncorrected is the most bins with an uncorrected UMI that any one source has.
func mostUncorrected(bins iter.Seq[umiBin]) (most int) {
	var source int32
	n := 0
	for b := range bins {
		if b.source != source {
			source, n = b.source, 0
		}
		if b.umi&uncorrectedUMI != 0 {
			n++
			most = max(most, n)
		}
	}
	return most
}

// closeUMI makes one molecule of a UMI's reads, or several if no gene could have made them all.
func (u *collapser) closeUMI() {
	slices.SortFunc(u.same, func(a, b umiBin) int { // the best-supported class first
		return cmp.Or(cmp.Compare(b.weight, a.weight), strings.Compare(u.tally.classes.Key(a.index), u.tally.classes.Key(b.index)))
	})
	u.molecules = u.molecules[:0]
	homes := make([]int, 0, 8) // each bin's molecule
	for _, b := range u.same {
		at := slices.IndexFunc(u.molecules, func(m molecule) bool { return u.related(m.index, b.index) })
		if at < 0 {
			at, u.molecules = len(u.molecules), append(u.molecules, molecule{umi: b.umi, index: b.index})
		}
		m := &u.molecules[at]
		m.reads, m.index, homes = m.reads+b.weight, u.narrow(m.index, b.index), append(homes, at)
	}
	for i := 0; i < len(u.same) && u.explains(); i++ {
		b, m := u.same[i], u.molecules[homes[i]]
		u.Explain(u.ticket(readsTicket, b.umi, b.index), model.Verdict{Share: 1, As: u.ticket(moleculeTicket, m.umi, m.index)})
	}
	for _, m := range u.molecules {
		if m.umi&uncorrectedUMI != 0 {
			u.uncorrected = append(u.uncorrected, m)
		} else {
			u.explain(m, u.count(m))
		}
	}
	u.same = u.same[:0]
}

// joinNeighbours counts a source's uncorrected UMIs by the directional rule (Smith et al. 2017, Genome Research 27:491).
// From the most read on, a UMI of n reads takes in those one base away that have at most (n+1)/2, and they take in theirs.
func (u *collapser) joinNeighbours() {
	all := u.uncorrected
	if len(all) == 0 {
		return
	}
	taken, present := make([]bool, len(all)), newFilter(all)
	var members []int32
	for first := range mostReadFirst(all) {
		if taken[first] {
			continue
		}
		whole := all[first]
		taken[first], members = true, append(members[:0], first)
		for k := 0; k < len(members) && len(all) > 1; k++ {
			m := all[members[k]]
			for change := range uint32(3 * umiBases) {
				umi := m.umi ^ (change%3+1)<<(change/3*2)
				if !present.mayHave(umi) {
					continue
				}
				for i := sort.Search(len(all), func(i int) bool { return all[i].umi >= umi }); i < len(all) && all[i].umi == umi; i++ {
					if n := all[i]; !taken[i] && m.reads >= 2*n.reads-model.One && u.related(m.index, n.index) {
						taken[i], members = true, append(members, int32(i))
						whole.reads, whole.index = whole.reads+n.reads, u.narrow(whole.index, n.index)
					}
				}
			}
		}
		whole = u.count(whole)
		for _, i := range members {
			u.explain(all[i], whole)
		}
	}
	u.uncorrected = all[:0]
}

// mostReadFirst yields the places of molecules by their reads. Most have one, and those need no sorting.
func mostReadFirst(molecules []molecule) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		var several []int32
		for i, m := range molecules {
			if m.reads > model.One {
				several = append(several, int32(i))
			}
		}
		slices.SortStableFunc(several, func(a, b int32) int { return cmp.Compare(molecules[b].reads, molecules[a].reads) })
		for _, i := range several {
			if !yield(i) {
				return
			}
		}
		for i, m := range molecules {
			if m.reads <= model.One && !yield(int32(i)) {
				return
			}
		}
	}
}

// A filter has a bit set for each UMI, and rules out most others without a search.
type filter []uint64

func newFilter(molecules []molecule) filter {
	f := make(filter, 1<<bits.Len(uint(len(molecules)/4)))
	for _, m := range molecules {
		word, bit := f.place(m.umi)
		*word |= bit
	}
	return f
}

func (f filter) place(umi uint32) (word *uint64, bit uint64) {
	hash := uint64(umi) * 0x9e3779b97f4a7c15
	return &f[int(hash>>32)&(len(f)-1)], 1 << (hash >> 58)
}

func (f filter) mayHave(umi uint32) bool {
	word, bit := f.place(umi)
	return *word&bit != 0
}

// count adds a molecule as one read, and the rest of its reads as duplicates. It gives the molecule as it was counted.
func (u *collapser) count(m molecule) molecule {
	if u.feature == model.TranscriptFeature && u.solver.lengths.short {
		m.index = u.exonic(m.index)
	}
	once := min(m.reads, model.One)
	u.tally.weights[binKey{u.source, m.index, u.feature}] += once
	if u.feature == model.TranscriptFeature {
		u.fatesOf(int(u.source)).Duplicate += m.reads - once
		if u.Collect != nil {
			u.tally.molecules[binKey{u.source, m.index, u.feature}] += once
		}
	}
	return m
}

// exonic takes unspliced RNA out of the class of a molecule that fits a transcript. Tagged molecules are read where they were primed,
// often at a run of A far from the tail, so their places cannot tell the two apart as the even coverage of other libraries does.
func (u *collapser) exonic(class int32) int32 {
	classes, components := &u.tally.classes, u.tally.group.Components
	u.a = classes.Entries(u.a[:0], class)
	all := len(u.a)
	u.a = slices.DeleteFunc(u.a, func(e em.Entry) bool { return components[e.Component].Transcript == Background })
	if len(u.a) == all || !slices.ContainsFunc(u.a, func(e em.Entry) bool { return e.P*fitsWithin >= 1 }) {
		return class
	}
	return classes.findMarked(u.a, classes.marked(class))
}

// related reports whether reads of two classes can be of one gene. It leaves their entries in a and b.
func (u *collapser) related(a, b int32) bool {
	if a == b {
		return true
	}
	u.a, u.b = u.tally.classes.Entries(u.a[:0], a), u.tally.classes.Entries(u.b[:0], b)
	return slices.ContainsFunc(u.a, func(e em.Entry) bool { return chanceOf(e.Component, u.b) > 0 })
}

// narrow gives the class of a molecule whose best-supported reads are of class a, and others of b.
func (u *collapser) narrow(a, b int32) int32 {
	if a == b || !u.related(a, b) {
		return a
	}
	mature := func(e em.Entry) bool {
		return e.P > 0 && u.tally.group.Components[e.Component].Transcript != Background
	}
	bothMature := slices.ContainsFunc(u.a, mature) && slices.ContainsFunc(u.b, mature)
	// The reads are copies, not independent draws, so the least likely one speaks for all.
	for i, e := range u.a {
		u.a[i].P = min(e.P, chanceOf(e.Component, u.b))
	}
	if bothMature && !slices.ContainsFunc(u.a, mature) { // two isoforms do not make unspliced RNA
		return a
	}
	classes := &u.tally.classes
	return classes.findMarked(slices.DeleteFunc(u.a, func(e em.Entry) bool { return e.P == 0 }), classes.marked(a) && classes.marked(b))
}

func chanceOf(component int32, entries []em.Entry) float32 {
	for _, e := range entries {
		if e.Component == component {
			return e.P
		}
	}
	return 0
}
