package quant

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// A Place stands for what a multi-mapped read could be from at one of its places: a class, and
// the chance that its entries are relative to. It is 0 where the read fits nothing.
type Place uint64

func (p Place) class() int32    { return int32(p >> 32) }
func (p Place) chance() float32 { return math.Float32frombits(uint32(p)) }

// A Sharer shares multi-mapped reads among their places by EM, over the whole annotation at once.
// A first count, with every place weighing the same, says what each component has from other reads.
// Memory follows the annotation and the distinct sets of places.
type Sharer struct {
	counter *Counter  // makes the first count
	counts  []float64 // by component, numbered through all groups

	matcher                   *Counter // finds places, perhaps on another goroutine
	places, reads             Classes
	placeWeights, readWeights []model.Weight
	entries                   []em.Entry
}

// NewSharer makes a Sharer for one library.
func NewSharer(index *Index, lengths *Lengths, opt Options) *Sharer {
	opt.IgnoreUMIs, opt.OnlyUMIs = true, false // UMIs are collapsed once the reads have their weights
	s := &Sharer{counter: NewCounter(index, lengths, opt), matcher: NewCounter(index, lengths, opt), counts: make([]float64, index.components)}
	s.counter.solved = func(g *Group, counts []float64) {
		for j, n := range counts {
			s.counts[g.first+j] += n
		}
	}
	return s
}

// Count takes all the reads, sorted as for a Counter.
func (s *Sharer) Count(contig string, reads *model.Reads) { s.counter.Add(nil, contig, reads) }

// Place notes one place of a multi-mapped read. It may run beside Count.
func (s *Sharer) Place(contig string, r model.Read) Place {
	m := s.matcher
	g, fate := m.judge(m.index.Groups(contig), r)
	if fate != 0 {
		return 0
	}
	for i := range m.solver.lengths.perRead(m.entries, g) {
		m.entries[i].Component += int32(g.first)
	}
	class, best := s.places.Find(m.entries)
	s.placeWeights = addAt(s.placeWeights, class, r.Weight())
	return Place(class)<<32 | Place(math.Float32bits(best))
}

func addAt(weights []model.Weight, i int32, w model.Weight) []model.Weight {
	if int(i) == len(weights) {
		weights = append(weights, 0)
	}
	weights[i] += w
	return weights
}

// entriesAt appends the components that could have made a read at a place.
func (s *Sharer) entriesAt(dst []em.Entry, p Place) []em.Entry {
	if p == 0 {
		return dst
	}
	from := len(dst)
	dst = s.places.Entries(dst, p.class())
	for i := from; i < len(dst); i++ {
		dst[i].P = max(dst[i].P*p.chance(), leastChance)
	}
	return dst
}

// Link takes the places of one read, and the weights that they have.
func (s *Sharer) Link(places []Place, weights []model.Weight) {
	var whole model.Weight
	s.entries = s.entries[:0]
	for i, p := range places {
		s.entries, whole = s.entriesAt(s.entries, p), whole+weights[i]
	}
	if len(s.entries) == 0 {
		return
	}
	slices.SortFunc(s.entries, func(a, b em.Entry) int { return cmp.Or(cmp.Compare(a.Component, b.Component), cmp.Compare(a.P, b.P)) })
	class, _ := s.reads.Find(s.entries)
	s.readWeights = addAt(s.readWeights, class, whole)
}

// Fit finds each component's reads, once all have been counted and linked.
func (s *Sharer) Fit() {
	s.counter.Flush(nil)
	// What the first count gave a component of the multi-mapped reads is taken back, and shared out afresh.
	shared := slices.Clone(s.counts)
	s.mixtureOf(&s.places, s.placeWeights).Fit(shared, 1, 0)
	mixture := s.mixtureOf(&s.reads, s.readWeights)
	for j, n := range s.counts {
		if shared[j] > 0 { // with the prior that isoforms have, or a few stray reads would decide between like genes
			mixture.Add(max(0, n-shared[j])+priorScale*math.Sqrt(shared[j]), []em.Entry{{Component: int32(j), P: 1}})
		}
	}
	mixture.Fit(s.counts, maxRounds, tolerance)
}

// mixtureOf orders classes by content, so that sums of floats do not depend on the order of the reads.
func (s *Sharer) mixtureOf(classes *Classes, weights []model.Weight) *em.Mixture {
	order := make([]int32, len(weights))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return strings.Compare(classes.Key(a), classes.Key(b)) })
	mixture := new(em.Mixture)
	for _, class := range order {
		s.entries = classes.Entries(s.entries[:0], class)
		mixture.Add(weights[class].Float(), s.entries)
	}
	return mixture
}

// Share overwrites the weights of one read's places, after Fit. Their sum stays, and so do they if the read fits nowhere.
func (s *Sharer) Share(places []Place, weights []model.Weight) {
	var whole model.Weight
	rates := make([]float64, len(places))
	for i, p := range places {
		s.entries = s.entriesAt(s.entries[:0], p)
		rates[i], whole = em.Rate(s.entries, s.counts), whole+weights[i]
	}
	var sum float64
	for _, rate := range slices.Sorted(slices.Values(rates)) {
		sum += rate
	}
	if sum == 0 {
		return
	}
	rest := whole
	for i, rate := range rates {
		weights[i] = model.Weight(float64(whole) * min(1, rate/sum))
		rest -= weights[i]
	}
	weights[slices.Index(rates, slices.Max(rates))] += rest
}
