package merge

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func transcript(id string, coverage float64, borders ...int) model.Transcript {
	t := model.Transcript{Contig: "c", Strand: model.Plus, ID: id, GeneID: id[:1], Coverage: coverage}
	for pair := range slices.Chunk(borders, 2) {
		t.Exons = append(t.Exons, model.Span{Start: pair[0], End: pair[1]})
	}
	return t
}

func defaults() Options {
	return Options{EndBuffer: 100, MinLength: 100, MinTerminal: 40, MinReplicates: 1, MinTPM: 1, HighConfidence: 3, Prefix: "N", Delimiter: "|"}
}

func merged(t testing.TB, opt Options, refs []model.Transcript, assemblies ...[]model.Transcript) Result {
	t.Helper()
	var p Pool
	for _, a := range assemblies {
		p.Add(slices.Clone(a))
	}
	r, err := p.Merge(t.Context(), slices.Clone(refs), opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func listed(r Result) string {
	var rows []string
	for _, m := range r.Models {
		rows = append(rows, fmt.Sprintf("%s %d-%d x%d", m.ID, m.Span().Start, m.Span().End, m.Sources))
	}
	return strings.Join(rows, ", ")
}

func TestReplicatesTakeTheEndsOfTheMostAbundant(t *testing.T) {
	r := merged(t, defaults(), nil,
		[]model.Transcript{transcript("a", 1, 1000, 1200, 2000, 2200), transcript("b", 9, 5000, 5500)},
		[]model.Transcript{transcript("a", 4, 1050, 1200, 2000, 2250)})
	if got := listed(r); got != "N-1.i1 1050-2250 x2, N-2.i1 5000-5500 x1" || r.Models[0].Coverage != 5 {
		t.Error(got)
	}
}

func TestNamesFollowTheReference(t *testing.T) {
	refs := []model.Transcript{transcript("k1", 0, 1000, 1200, 2000, 2200, 3000, 3200), transcript("u1", 0, 9000, 9500)}
	antisense := transcript("c", 1, 2900, 3300)
	antisense.Strand = model.Minus
	opt := defaults()
	opt.KeepRefs = true
	r := merged(t, opt, refs, []model.Transcript{
		transcript("a", 1, 990, 1200, 2000, 2200, 3000, 3200), transcript("b", 1, 1000, 1200, 3000, 3200), antisense, transcript("d", 1, 1300, 1500),
	})
	if got := listed(r); got != "k1 990-3200 x1, k.i1 1000-3200 x1, k-IT.i1 1300-1500 x1, k-AS.i1 2900-3300 x1, u1 9000-9500 x0" {
		t.Error(got)
	}
}

type noMotifs struct{}

func (noMotifs) Bases(dst []byte, s model.Span) []byte {
	return append(dst, strings.Repeat("A", s.Len())...)
}

func TestEachFilterCountsWhatItDrops(t *testing.T) {
	for name, set := range map[string]func(*Options){
		"min_len":      func(o *Options) { o.MinLength = 401 },
		"min_terminal": func(o *Options) { o.MinTerminal = 201 },
		"min_start":    func(o *Options) { o.MinStart = 1 },
		"min_end":      func(o *Options) { o.MinEnd = 1 },
		"cap_percent":  func(o *Options) { o.MinCapped = 0.1 },
		"rep_filter":   func(o *Options) { o.MinReplicates = 2 },
		"tpm_filter":   func(o *Options) { o.MinTPM = 2e6 },
		"high_conf":    func(o *Options) { o.Sequence = func(string) model.Sequence { return noMotifs{} } },
	} {
		opt, assembly := defaults(), []model.Transcript{transcript("a", 1, 1000, 1200, 2000, 2200)}
		set(&opt)
		if r := merged(t, opt, nil, assembly); len(r.Models) != 0 || r.Dropped[name] != 1 {
			t.Errorf("%s: kept %q and dropped %v", name, listed(r), r.Dropped)
		}
		opt.KeepBest = true
		if r, spared := merged(t, opt, nil, assembly), name == fewReplicates || name == lowTPM || name == suspect; (len(r.Models) == 1) != spared {
			t.Errorf("%s with KeepBest: kept %q", name, listed(r))
		}
	}
}

// isoforms draws n transcripts from the exons of one gene.
func isoforms(rng *rand.Rand, n int) (ts []model.Transcript) {
	for i := range n {
		borders := []int{rng.IntN(300), 500}
		for e := 1; e < 12; e++ {
			if rng.IntN(2) == 0 {
				borders = append(borders, 1000*e, 1000*e+200)
			}
		}
		ts = append(ts, transcript(fmt.Sprint("t", i), float64(1+rng.IntN(50)), borders...))
	}
	return ts
}

func TestOrderOfInputsChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	refs, a, b := isoforms(rng, 30), isoforms(rng, 100), isoforms(rng, 100)
	want := listed(merged(t, defaults(), refs, a, b))
	slices.Reverse(a)
	slices.Reverse(refs)
	if got := listed(merged(t, defaults(), refs, b, a)); got != want || want == "" {
		t.Errorf("got %s\nwant %s", got, want)
	}
}

func TestNoEndMovesIntoACDS(t *testing.T) {
	ref, short := transcript("k", 0, 1000, 1500, 2000, 2900), transcript("a", 1, 1040, 1500, 2000, 2800)
	ref.CDS, short.Confidence = model.Span{Start: 1020, End: 2300}, 0.7
	novel := transcript("b", 1, 5000, 5600)
	novel.CDS, novel.Confidence = model.Span{Start: 5100, End: 5400}, 0.5
	surer := novel
	surer.Confidence = 0.9
	r := merged(t, defaults(), []model.Transcript{ref}, []model.Transcript{short, novel}, []model.Transcript{surer})
	k, n := r.Models[0], r.Models[1]
	if listed(r) != "k 1000-2800 x1, N-1.i1 5000-5600 x2" || k.CDS != ref.CDS || k.Confidence != 0.7 || n.CDS != novel.CDS || n.Confidence != 0.9 {
		t.Errorf("%s: %+v %+v", listed(r), k.Transcript, n.Transcript)
	}
}

func TestExtendAddsToTheReferenceAsItIs(t *testing.T) {
	refs := []model.Transcript{transcript("k1.4", 0, 1000, 1200, 2000, 2200, 3000, 3200), transcript("N-1-1.2", 0, 9000, 9500)}
	refs[0].GeneName = "Adh"
	opt := defaults()
	opt.Extend = true
	r := merged(t, opt, refs,
		[]model.Transcript{transcript("a", 1, 500, 1200, 2000, 2200, 3000, 3100), transcript("b", 1, 1000, 1200, 3000, 3200)},
		[]model.Transcript{transcript("c", 1, 2100, 2200, 3000, 3200), transcript("d", 1, 1300, 1500)})
	if got := listed(r); got != "k1.4 1000-3200 x2, N-1-2 1000-3200 x1, N-2-1 1300-1500 x1, N-1-1.2 9000-9500 x0" ||
		r.Models[1].GeneID != "k" || r.Models[1].GeneName != "Adh" || r.Models[0].Coverage != 2 || r.Dropped[repeat] != 1 {
		t.Error(got)
	}
}

func TestMarksStayUntilAnAssemblyDoesBetter(t *testing.T) {
	thin, deep := transcript("a", 1, 1000, 1200, 2000, 2200, 3000, 3200), transcript("b", 1, 1000, 1200, 2000, 2200, 3000, 3200)
	thin.Attributes = []model.Attribute{{Key: partialKey, Value: "end"}, {Key: guessedKey, Value: "1,2"}, {Key: "other", Value: "x"}}
	for want, assemblies := range map[string][][]model.Transcript{
		"[{partial end} {guessed_introns 1,2}]": {{thin}},
		"[{partial end}]":                       {{thin}, {deep, transcript("c", 9, 7000, 8000)}},
	} {
		if got := fmt.Sprint(merged(t, defaults(), nil, assemblies...).Models[0].Attributes); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
