package simulate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// Genes are transcript structures, without sequence or expression.
type Genes struct {
	layouts [][]transcript // for each chromosome, by position
}

// GenesOf takes the structures of an annotation that is sorted by position, and closes up its gene deserts.
// Transcripts are named gene|transcript, unless their IDs already have that form.
func GenesOf(annotation []model.Transcript) (g Genes) {
	last, shift, reach := "", 0, 0
	for _, a := range annotation {
		whole := a.Span()
		if a.Contig != last {
			g.layouts, last, shift, reach = append(g.layouts, nil), a.Contig, whole.Start-margin, whole.Start
		}
		shift += max(0, whole.Start-reach-longestGap)
		reach = max(reach, whole.End)
		g.layouts[len(g.layouts)-1] = append(g.layouts[len(g.layouts)-1], transcriptOf(&a, shift))
	}
	return g
}

func transcriptOf(a *model.Transcript, shift int) transcript {
	t := transcript{name: a.ID, minus: a.Strand == model.Minus}
	if !strings.Contains(a.ID, "|") && a.GeneID != "" {
		t.name = a.GeneID + "|" + a.ID
	}
	for _, e := range a.Exons {
		t.exons = append(t.exons, span{e.Start - shift, e.End - shift})
	}
	return t
}

// genesPerChromosome keeps chromosomes small, and gives a small world more than one.
const genesPerChromosome = 25

// RandomGenes invents n genes of roughly a mammal's proportions, but with shorter
// introns. Most have several isoforms, and some overlap a neighbour on the other strand.
func RandomGenes(n int, seed uint64) (g Genes) {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	reach, minus := 0, false
	for i := range n {
		at, wasMinus := reach+d.size(4000, 0.8, 300), minus
		minus = d.IntN(2) == 0
		if minus != wasMinus && d.IntN(6) == 0 {
			at = reach - d.IntN(300)
		}
		if i%genesPerChromosome == 0 {
			g.layouts, at = append(g.layouts, nil), margin
		}
		isoforms := []chain{d.gene(at, minus)}
		reach = isoforms[0][len(isoforms[0])-1].hi
		for range d.IntN(5) {
			isoforms = append(isoforms, d.vary(isoforms[d.IntN(len(isoforms))]))
		}
		for j, exons := range isoforms {
			t := transcript{name: fmt.Sprintf("g%d|g%d-%d", i+1, i+1, j+1), minus: minus, exons: exons}
			g.layouts[len(g.layouts)-1] = append(g.layouts[len(g.layouts)-1], t)
		}
	}
	return g
}

type dice struct{ *rand.Rand }

// size is log-normal, with a floor.
func (d dice) size(median, spread float64, least int) int {
	return max(least, int(median*math.Exp(spread*d.NormFloat64())))
}

func (d dice) gene(at int, minus bool) (exons chain) {
	n := d.size(7, 0.6, 2)
	if d.IntN(12) == 0 {
		n = 1
	}
	for i := range n {
		length := d.size(130, 0.4, 40)
		if (minus && i == 0) || (!minus && i == n-1) { // the 3' exon holds the untranslated region
			length = d.size(700, 0.6, 350)
		}
		exons = append(exons, span{at, at + length})
		at += length + d.size(700, 1, 90)
	}
	return exons
}

// vary makes another isoform by one event, where the exon it picks allows it.
func (d dice) vary(from chain) chain {
	exons := slices.Clone(from)
	if len(exons) < 3 {
		return exons
	}
	i := 1 + d.IntN(len(exons)-2)
	e, before, after := &exons[i], exons[i-1].hi, exons[i+1].lo
	shift := 6 + 3*d.IntN(15)
	switch event := d.IntN(10); {
	case event < 4: // a skipped exon
		return slices.Delete(exons, i, i+1)
	case event == 4 && e.lo-before > shift+80: // other splice sites
		e.lo -= shift
	case event == 5 && after-e.hi > shift+80:
		e.hi += shift
	case event == 6 && after-e.hi < 1500: // a retained intron
		e.hi = exons[i+1].hi
		return slices.Delete(exons, i+1, i+2)
	case event >= 7 && event <= 8 && e.lo-before > 500: // other terminal exons, inside an intron
		return append(chain{{e.lo - 400, e.lo - 150}}, exons[i:]...)
	case event == 9 && after-e.hi > 700:
		return append(exons[:i+1], span{e.hi + 150, e.hi + 600})
	}
	return exons
}
