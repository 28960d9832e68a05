package complete

import (
	"fmt"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A lesson collects examples of what this genome's genes look like.
type lesson struct {
	genes, spliced, severalIntrons int

	donors, acceptors, starts                *profile
	donorDecoys, acceptorDecoys, startDecoys *profile
	codons                                   [3]chain
	background                               chain
	promoters                                [16]float64 // pairs of bases around the genes' starts
	intronLengths, exonLengths               []int
	codingBases, chanceBases                 int // in long frames; and in those of the same RNAs read backwards

	bases []byte
}

func newLesson() *lesson {
	return &lesson{
		donors: newProfile(donorShape), acceptors: newProfile(acceptorShape), starts: newProfile(startShape),
		donorDecoys: newProfile(donorShape), acceptorDecoys: newProfile(acceptorShape), startDecoys: newProfile(startShape),
	}
}

// add learns from one transcript of a gene.
func (l *lesson) add(t *model.Transcript, genome model.Sequence) {
	strand := t.Strand
	if strand == model.Unstranded {
		if len(t.Exons) > 1 {
			return
		}
		l.bases = splicedBases(l.bases, genome, model.Minus, t.Exons...)
		minus := longestFrame(l.bases).len()
		l.bases = splicedBases(l.bases, genome, model.Plus, t.Exons...)
		strand = model.Plus
		if minus > longestFrame(l.bases).len() {
			strand = model.Minus
		}
	}
	l.genes++
	l.bases = splicedBases(l.bases, genome, strand, t.Exons...)
	l.addCodons(l.bases, t.Strand == model.Unstranded)
	start, outside := t.Span().Start, t.Span().Start-decoyBases
	if strand == model.Minus {
		start, outside = t.Span().End, t.Span().End
	}
	if len(t.Exons) == 1 { // in a genome without introns, what lies between genes is the only background
		l.bases = splicedBases(l.bases, genome, -strand, model.Span{Start: outside, End: outside + decoyBases})
		if l.spliced < fewestGenes {
			l.background.add(l.bases, 0, 1)
		}
		return
	}
	l.spliced++
	if len(t.Exons) > 2 {
		l.severalIntrons++
	}
	l.bases = splicedBases(l.bases, genome, strand, model.Span{Start: start - promoterReach, End: start + promoterReach})
	for i := 1; i < len(l.bases); i++ {
		l.promoters[word(l.bases[i-1:i+1])]++
	}
	for i, intron := range introns(t.Exons) {
		l.addIntron(intron, strand, genome)
		if i > 0 {
			l.exonLengths = append(l.exonLengths, t.Exons[i].Len())
		}
	}
}

func (l *lesson) addCodons(rna []byte, eitherStrand bool) {
	if f := longestFrame(rna); f.len() >= longFrame {
		l.codingBases += f.len()
		for place := range l.codons {
			l.codons[place].add(rna[f.start:f.end-3], place, 3)
		}
		for at := 3; at <= len(rna); at++ {
			switch {
			case word(rna[at-3:at]) != wordATG:
			case f.starts && at == f.start+3:
				l.starts.add(rna, at)
			default:
				l.startDecoys.add(rna, at)
			}
		}
	}
	// Read backwards, an RNA has the same bases but no codons.
	slices.Reverse(rna)
	chance := longestFrame(rna).len()
	if eitherStrand { // it had two tries at a long frame
		slices.Reverse(rna)
		for i := range rna {
			rna[i] ^= 3
		}
		chance = max(chance, longestFrame(rna).len())
	}
	if chance >= longFrame {
		l.chanceBases += chance
	}
}

func (l *lesson) addIntron(intron model.Span, strand model.Strand, genome model.Sequence) {
	const margin = 30 // holds any signal
	around := func(pos int) []byte {
		return splicedBases(nil, genome, strand, model.Span{Start: pos - margin, End: pos + margin})
	}
	donor, acceptor := around(intron.Start), around(intron.End)
	if strand == model.Minus {
		donor, acceptor = acceptor, donor
	}
	if word(donor[margin:margin+2]) != wordGT || word(acceptor[margin-2:margin]) != wordAG {
		return
	}
	l.donors.add(donor, margin)
	l.acceptors.add(acceptor, margin)
	l.intronLengths = append(l.intronLengths, intron.Len())

	middle, reach := (intron.Start+intron.End)/2, min(decoyBases, intron.Len()-margin)/2
	l.bases = splicedBases(l.bases, genome, strand, model.Span{Start: middle - reach, End: middle + max(0, reach)})
	l.background.add(l.bases, 0, 1)
	for at := 2; at <= len(l.bases); at++ {
		switch word(l.bases[at-2 : at]) {
		case wordGT:
			l.donorDecoys.add(l.bases, at-2)
		case wordAG:
			l.acceptorDecoys.add(l.bases, at)
		}
	}
}

// enough reports whether more examples would teach little.
func (l *lesson) enough() bool { return l.spliced >= lessonGenes || l.genes >= 5*lessonGenes }

// A geneModel is what was learnt. It does not change afterwards.
type geneModel struct {
	codons                 *codonOdds // nil if no coding model could be learnt
	donor, acceptor, start signal
	promoter               [1024]int16 // scores four bases, given the one before
	introns                intronLengths
	exons                  exonLengths
	reach                  int // how far a gene is followed beyond its reads
	guesses                bool
	verdict                string
}

// isCoding reports whether more bases lie in long frames than chance would put there.
func isCoding(bases, byChance float64) bool {
	return bases >= codingExcess*byChance && bases-byChance > codingSigmas*math.Sqrt(chanceFrame*(bases+byChance))
}

// model fits the gene model, as far as the examples allow.
func (l *lesson) model() *geneModel {
	m := new(geneModel)
	if !isCoding(float64(l.codingBases), float64(l.chanceBases)) {
		m.verdict = fmt.Sprintf("no coding model could be learnt from the first %d genes", l.genes)
		return m
	}
	m.codons, m.start = newCodonOdds(&l.codons, &l.background), newSignal(l.starts, l.startDecoys)
	switch {
	case float64(l.severalIntrons) < manyIntrons*float64(l.spliced) || l.spliced < fewestGenes && l.genes > 10*fewestGenes:
		m.verdict = fmt.Sprintf("the genome has few introns (%d of the first %d genes have more than one)", l.severalIntrons, l.genes)
		return m
	case len(l.intronLengths) < fewestIntrons:
		m.verdict = fmt.Sprintf("%d introns are too few to learn splice sites from", len(l.intronLengths))
		return m
	}
	m.guesses, m.verdict = true, fmt.Sprintf("learnt from %d genes with %d introns", l.genes, len(l.intronLengths))
	m.donor, m.acceptor = newSignal(l.donors, l.donorDecoys), newSignal(l.acceptors, l.acceptorDecoys)
	m.introns, m.exons = newIntronLengths(l.intronLengths), newExonLengths(l.exonLengths)
	slices.Sort(l.intronLengths)
	m.reach = min(widestReach, max(firstReach, 2*l.intronLengths[len(l.intronLengths)*95/100]))
	l.fitPromoter(m)
	return m
}

// fitPromoter learns which pairs of bases mark the starts of genes: in vertebrates, CpG islands.
func (l *lesson) fitPromoter(m *geneModel) {
	var background, odds [16]float64
	var promoterPairs, backgroundPairs float64
	for context, counts := range l.background {
		for b, n := range counts {
			background[context&3<<2|b] += n
			backgroundPairs += n
		}
	}
	for _, n := range l.promoters {
		promoterPairs += n
	}
	for pair := range odds {
		odds[pair] = math.Log((l.promoters[pair] + 1) / promoterPairs / ((background[pair] + 1) / backgroundPairs))
	}
	for w := range m.promoter {
		m.promoter[w] = int16(nats(promoterSay * (odds[w>>6] + odds[w>>4&15] + odds[w>>2&15] + odds[w&15])))
	}
}
