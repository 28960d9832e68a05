package genes

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// run gives what a Namer writes, with | between the writes.
func run(t *testing.T, opt Options, guides []model.Transcript, loci ...[]model.Transcript) (string, []model.Transcript) {
	t.Helper()
	var writes []string
	var all []model.Transcript
	write := func(ts []model.Transcript) error {
		var names []string
		for _, t := range ts {
			names = append(names, fmt.Sprintf("%s/%s%s%d-%d:%g", t.GeneID, t.ID, t.Strand, t.Span().Start, t.Span().End, t.Count))
		}
		writes, all = append(writes, strings.Join(names, " ")), append(all, ts...)
		return nil
	}
	opt.Prefix = "n"
	n := NewNamer(model.NewAnnotation(guides), opt)
	for _, ts := range loci {
		if err := n.Add(slices.Clone(ts), write); err != nil {
			t.Fatal(err)
		}
	}
	if err := n.Flush(write); err != nil {
		t.Fatal(err)
	}
	return strings.Join(writes, " | "), all
}

func counted(strand model.Strand, reads float64, edges ...int) model.Transcript {
	t := transcript(strand, reads, edges...)
	t.Count = reads
	return t
}

func TestExtendKeepsEveryKnownTranscript(t *testing.T) {
	elsewhere := known(transcript(1, 7, 0, 100), "E", "e")
	elsewhere.Contig = "no reads"
	guides := []model.Transcript{
		elsewhere, known(transcript(1, 0, 100, 200), "A", "a"),
		known(transcript(1, 0, 1000, 1300, 2000, 2200, 3000, 3500), "B", "b1"), known(transcript(1, 0, 1000, 1300, 3000, 3500), "B", "b2"),
		known(transcript(-1, 0, 5000, 6000), "C", "n-1-1.5"), known(transcript(1, 0, 9000, 9100), "D", "d"),
	}
	got, _ := run(t, Options{Extend: true}, guides,
		[]model.Transcript{counted(1, 5, 1200, 1300, 2000, 2100), counted(1, 2, 1100, 1300, 2050, 2100)},
		[]model.Transcript{counted(1, 3, 2150, 2200, 3000, 3100)},
		[]model.Transcript{counted(0, 4, 5100, 5900)},
		[]model.Transcript{counted(1, 1, 7000, 7500)})
	want := "A/a+100-200:0 | B/n-1-2+1100-2100:2 B/b1+1000-3500:8 B/b2+1000-3500:0 | C/n-1-1.5-5000-6000:4 | n-2/n-2-1+7000-7500:1 | D/d+9000-9100:0 | E/e+0-100:0"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAKnownChainIsNewOnlyWithEndsOfItsOwn(t *testing.T) {
	guides := []model.Transcript{known(transcript(1, 0, 1000, 1300, 2000, 2200, 3000, 3500), "G", "g")}
	longer, shorter := counted(1, 5, 1000, 1300, 2000, 2200, 3000, 4500), counted(1, 5, 1000, 1300, 2000, 2150)
	for _, c := range []struct {
		from     model.Transcript
		evidence model.Evidence
		newEnds  bool
		want     int
	}{
		{longer, model.ByLabel, false, 1}, {longer, model.ByCoverage, true, 1}, {longer, model.ByLabel, true, 2},
		{shorter, model.ByCoverage, true, 1}, {shorter, model.ByLabel, false, 2},
	} {
		c.from.End.Evidence = c.evidence
		if got, all := run(t, Options{Extend: true, NewEnds: c.newEnds}, guides, []model.Transcript{c.from}); len(all) != c.want {
			t.Errorf("%v ending by %s, new ends %v: %s", c.from.Exons, c.evidence, c.newEnds, got)
		}
	}
}

// Whatever the models, each guide comes out once and whole, no read is lost, and a gene's transcripts leave together.
func TestExtendAtRandom(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		draw := func(from, within int) model.Transcript {
			at := from + 100*rng.IntN(within)
			return counted(model.Strand(rng.IntN(3)-1), 1, []int{at, at + 50, at + 100, at + 150, at + 200, at + 250}[:2+2*rng.IntN(3)]...)
		}
		var guides []model.Transcript
		for i := range 12 {
			guides = append(guides, known(draw(i/2*900, 12), fmt.Sprint("G", i/2), fmt.Sprint("g", i)))
		}
		var loci [][]model.Transcript
		for i := range 10 {
			loci = append(loci, []model.Transcript{draw(700*i, 4), draw(700*i, 4)})
		}
		got, all := run(t, Options{Extend: true}, guides, loci...)
		reads, ids := 0.0, map[string]model.Transcript{}
		for _, t := range all {
			reads, ids[t.ID] = reads+t.Count, t
		}
		for _, g := range guides {
			writes := slices.DeleteFunc(strings.Split(got, "|"), func(s string) bool { return !strings.Contains(s, g.GeneID+"/") })
			if out := ids[g.ID]; !slices.Equal(out.Exons, g.Exons) || out.Strand != g.Strand || len(writes) != 1 || len(ids) != len(all) || reads != 20 {
				t.Fatalf("seed %d, %s, %g reads: %s", seed, g.ID, reads, got)
			}
		}
	}
}

func TestAKnownTranscriptKeepsItsCDS(t *testing.T) {
	coding, other := known(transcript(1, 0, 0, 500, 1000, 1500), "G", "g"), known(transcript(1, 0, 5000, 6000), "L", "l")
	coding.CDS, coding.GeneName = model.Span{Start: 200, End: 1100}, "Adh"
	cut, lnc, isoform := counted(1, 6, 300, 500, 1000, 1400), counted(0, 1, 5000, 6000), counted(1, 1, 0, 500, 1200, 1400)
	cut.CDS, lnc.CDS = model.Span{Start: 330, End: 1100}, model.Span{Start: 5100, End: 5400}
	got, all := run(t, Options{CDS: true}, []model.Transcript{coding, other}, []model.Transcript{cut, isoform}, []model.Transcript{lnc})
	if got != "G/g+0-1400:6 G/n-1-1+0-1400:1 | L/l+5000-6000:1" || all[0].CDS != coding.CDS || all[0].Coverage != 4 || all[1].GeneName != "Adh" || all[2].CDS.Len() > 0 {
		t.Errorf("%s: %+v", got, all)
	}
}

func TestDecayNeedsAStopFiftyBasesBeforeTheLastJunction(t *testing.T) {
	for _, c := range []struct {
		strand model.Strand
		cds    model.Span
		want   bool
	}{
		{1, model.Span{Start: 10, End: 250}, false}, {1, model.Span{Start: 10, End: 249}, true}, {1, model.Span{Start: 10, End: 450}, false},
		{-1, model.Span{Start: 250, End: 490}, false}, {-1, model.Span{Start: 251, End: 490}, true}, {1, model.Span{}, false},
	} {
		m := transcript(c.strand, 1, 0, 100, 200, 300, 400, 500)
		m.CDS = c.cds
		markDecay(&m)
		if _, got := m.Attribute(DecayKey); got != c.want {
			t.Errorf("%v %v: marked %v", c.strand, c.cds, got)
		}
	}
}
