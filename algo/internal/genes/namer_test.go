package genes

import (
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func transcript(strand model.Strand, coverage float64, edges ...int) model.Transcript {
	t := model.Transcript{Contig: "c", Strand: strand, Coverage: coverage}
	for ; len(edges) > 0; edges = edges[2:] {
		t.Exons = append(t.Exons, model.Span{Start: edges[0], End: edges[1]})
	}
	return t
}

func known(t model.Transcript, gene, id string) model.Transcript {
	t.GeneID, t.ID = gene, id
	return t
}

// checkNames compares gene/transcript names with want, in which | parts the writes.
func checkNames(t *testing.T, want string, guides []model.Transcript, loci ...[]model.Transcript) {
	t.Helper()
	var writes []string
	write := func(ts []model.Transcript) error {
		var names []string
		for _, t := range ts {
			names = append(names, t.GeneID+"/"+t.ID)
		}
		writes = append(writes, strings.Join(names, " "))
		return nil
	}
	n := NewNamer(model.NewAnnotation(guides), Options{Prefix: "n"})
	for _, ts := range loci {
		if err := n.Add(ts, write); err != nil {
			t.Fatal(err)
		}
	}
	if err := n.Flush(write); err != nil || strings.Join(writes, " | ") != want {
		t.Errorf("got %q, want %q", strings.Join(writes, " | "), want)
	}
}

func TestGenesShareExonsOnOneStrand(t *testing.T) {
	checkNames(t, "n-1/n-1-1 n-1/n-1-2 n-1/n-1-3 n-2/n-2-1 n-3/n-3-1 n-4/n-4-1 | n-5/n-5-1", nil, []model.Transcript{
		transcript(model.Plus, 1, 0, 100, 900, 1000),
		transcript(model.Plus, 5, 950, 1100, 1500, 1600),
		transcript(model.Plus, 2, 1590, 1700), // joined only through the second
		transcript(model.Plus, 1, 300, 400),   // in an intron
		transcript(model.Minus, 1, 10, 100),
		transcript(model.Plus, 1, 1700, 1800), // touching is not sharing
	}, nil, []model.Transcript{transcript(model.Unstranded, 1, 5000, 6000)})
}

func TestGuidesKeepTheirNamesOnce(t *testing.T) {
	guide := known(transcript(model.Plus, 0, 0, 100, 900, 1000, 5000, 6000), "G", "T")
	guides := []model.Transcript{guide, known(transcript(model.Minus, 0, 9000, 9500), "n-1", "n-2-1")}
	checkNames(t, "G/T G/n-2-2 G/n-2-3 G/n-3-1 | n-4/n-4-1", guides,
		[]model.Transcript{
			transcript(model.Plus, 9, 20, 100, 900, 1000, 5000, 5100),
			transcript(model.Plus, 3, 50, 100, 900, 1000, 5000, 5100), // the same introns again
			transcript(model.Plus, 1, 0, 100, 700, 800),
		},
		[]model.Transcript{known(transcript(model.Plus, 1, 5500, 6000), "G", "T")}, // the same gene in another locus
		[]model.Transcript{transcript(model.Plus, 1, 9000, 9500)})                  // antisense to a guide
}

func TestAModelOfUnknownStrandJoinsTheGeneThatHoldsMostOfIt(t *testing.T) {
	guides := []model.Transcript{known(transcript(model.Minus, 0, 1000, 2000, 3000, 4000), "G", "T")}
	for _, extend := range []bool{false, true} {
		_, got := run(t, Options{Prefix: "n", Extend: extend}, guides, []model.Transcript{
			transcript(model.Unstranded, 2, 1500, 2100),
			transcript(model.Unstranded, 1, 3900, 4600),
		})
		var made []string
		for _, m := range got {
			if m.ID != "T" {
				made = append(made, m.GeneID+m.Strand.String())
			}
		}
		if strings.Join(made, " ") != "G- n-2." {
			t.Errorf("extend %v: the new models have the genes and strands %q", extend, made)
		}
	}
}
