package classify

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// Comparing every isoform of a locus with every other takes time that grows as the square of
// their number. So in a crowd, a transcript is compared only with those most likely to be its closest.
const (
	crowd      = 256 // overlapping transcripts; more than the most annotated human gene has
	binBases   = 256
	perFeature = 2 // transcripts taken for each intron and bin, so that no gene in the crowd is missed
)

// A Finder gives the transcripts worth comparing with another. It is safe for concurrent use, but for Admit.
type Finder struct {
	index    *model.Index
	at       func(i int) *model.Transcript
	admitted []bool
	crowded  []bool // by transcript: it overlaps a crowd

	unpacked  map[int32]*model.Transcript // the admitted that are crowded, which are asked for again and again
	byChain   map[string][]int32          // of those, in order of start
	byFeature map[feature][]int32
}

// A feature is an intron or, with no end, a bin of the genome that an exon reaches into.
type feature struct {
	contig string
	strand model.Strand
	model.Span
}

// NewFinder takes n transcripts by their index, of which it finds none until they are admitted.
func NewFinder(n int, index *model.Index, place func(i int) (string, model.Span), at func(i int) *model.Transcript) *Finder {
	f := &Finder{index, at, make([]bool, n), make([]bool, n), map[int32]*model.Transcript{}, map[string][]int32{}, map[feature][]int32{}}
	for i := range n {
		count := 0
		for range index.Each(place(i)) {
			count++
			if count > crowd {
				f.crowded[i] = true
				break
			}
		}
	}
	return f
}

// Admit lets the i'th transcript be found.
func (f *Finder) Admit(i int) {
	f.admitted[i] = true
	if !f.crowded[i] {
		return
	}
	t := f.at(i)
	f.unpacked[int32(i)] = t
	key := t.ChainKey()
	f.byChain[key] = slices.Insert(f.byChain[key], f.placeIn(f.byChain[key], t), int32(i))
	for _, x := range featuresOf(t, t.Strand) {
		f.byFeature[x] = append(f.byFeature[x], int32(i))
	}
}

func (f *Finder) placeIn(chain []int32, t *model.Transcript) int {
	return sort.Search(len(chain), func(k int) bool { return f.unpacked[chain[k]].Span().Compare(t.Span()) > 0 })
}

func featuresOf(t *model.Transcript, strand model.Strand) (features []feature) {
	for i, e := range t.Exons {
		if i > 0 {
			features = append(features, feature{t.Contig, strand, t.Intron(i - 1)})
		}
		for bin := e.Start / binBases; bin*binBases < e.End; bin++ {
			features = append(features, feature{t.Contig, strand, model.Span{Start: bin}})
		}
	}
	return features
}

// Near appends to dst the admitted transcripts that overlap t's span, widened by margin. In a crowd it gives only the likeliest.
func (f *Finder) Near(dst []*model.Transcript, t *model.Transcript, margin int) []*model.Transcript {
	span := model.Span{Start: t.Span().Start - margin, End: t.Span().End + margin}
	places, inCrowd := make([]int32, 0, 64), 0
	for i := range f.index.Each(t.Contig, span) {
		if f.crowded[i] {
			inCrowd++
		}
		if inCrowd > crowd {
			first := min(len(places), perFeature) // so that there are some on the other strand too
			rest := slices.DeleteFunc(places[first:], func(i int32) bool { return f.crowded[i] })
			places = f.likeliest(places[:first+len(rest)], t)
			break
		}
		if f.admitted[i] {
			places = append(places, int32(i))
		}
	}
	for _, i := range places {
		other := f.unpacked[i]
		if other == nil {
			other = f.at(int(i))
		}
		if other.Span().Overlap(span) > 0 {
			dst = append(dst, other)
		}
	}
	return dst
}

// likeliest adds the transcripts with t's chain, and those that share its rarest introns: one that holds t must have them all.
func (f *Finder) likeliest(places []int32, t *model.Transcript) []int32 {
	strands := []model.Strand{t.Strand, model.Unstranded}
	if t.Strand == model.Unstranded {
		strands = []model.Strand{model.Plus, model.Minus, model.Unstranded}
	}
	var introns [][]int32
	for _, strand := range strands {
		twin := *t
		twin.Strand = strand
		chain := f.byChain[twin.ChainKey()]
		at := f.placeIn(chain, t)
		places = append(places, chain[max(0, at-crowd/2):min(len(chain), at+crowd/2)]...)
		for _, x := range featuresOf(t, strand) {
			with := f.byFeature[x]
			places = append(places, with[:min(len(with), perFeature)]...)
			if x.End > 0 {
				introns = append(introns, with)
			}
		}
	}
	slices.SortStableFunc(introns, func(a, b []int32) int { return len(a) - len(b) })
	room := crowd
	for _, with := range introns {
		n := min(len(with), room)
		places, room = append(places, with[:n]...), room-n
	}
	slices.Sort(places)
	return slices.Compact(places)
}

// FinderOf finds all the transcripts of an annotation.
func FinderOf(a *model.Annotation) *Finder {
	f := NewFinder(a.Len(), a.Index(), a.Place, func(i int) *model.Transcript { return new(a.At(i)) })
	for i := range a.Len() {
		f.Admit(i)
	}
	return f
}
