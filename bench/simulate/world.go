package simulate

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// A span is a half-open range on a chromosome.
type span struct{ lo, hi int }

// A chain is a set of exons in genome order.
type chain []span

func (c chain) length() (n int) {
	for _, s := range c {
		n += s.hi - s.lo
	}
	return n
}

// slice keeps the bases [from, to) of the spliced sequence, counted from the left.
func (c chain) slice(from, to int) (out chain) {
	for _, s := range c {
		if lo, hi := max(from, 0), min(to, s.hi-s.lo); lo < hi {
			out = append(out, span{s.lo + lo, s.lo + hi})
		}
		from, to = from-(s.hi-s.lo), to-(s.hi-s.lo)
	}
	return out
}

type chromosome struct {
	name string
	seq  []byte
}

type transcript struct {
	name      string
	gene      int
	chrom     *chromosome
	minus     bool
	exons     chain
	level     float64 // share of the population's molecules, unnormalised
	fragments int     // how many were sequenced from it
}

// A World is a genome and the transcripts expressed from it.
type World struct {
	seed        uint64
	chroms      []*chromosome
	transcripts []*transcript
	genes       int
}

const (
	margin     = 8000  // empty sequence at each chromosome end
	longestGap = 15000 // wider spaces between genes shrink to this
)

// NewWorld lays the genes on a random genome, copies times over, and gives them levels of expression.
func NewWorld(genes Genes, copies int, seed uint64) *World {
	w, rng := &World{seed: seed}, rand.New(rand.NewPCG(seed, 0))
	for range copies {
		for _, layout := range genes.layouts {
			w.addChromosome(layout, rng)
		}
	}
	return w
}

func (w *World) addChromosome(layout []transcript, rng *rand.Rand) {
	size := 0
	for _, t := range layout {
		size = max(size, t.exons[len(t.exons)-1].hi+margin)
	}
	c := &chromosome{name: fmt.Sprintf("chr%d", len(w.chroms)+1), seq: randomSequence(size, rng)}
	expressed := w.populate(c, layout, rng)
	for _, t := range expressed {
		t.plantSpliceSites()
	}
	// A neighbour's motif may have overwritten one of a transcript's own.
	expressed = slices.DeleteFunc(expressed, func(t *transcript) bool { return !t.canonical() })
	w.plantMinorMotifs(expressed)
	w.transcripts = append(w.transcripts, expressed...)
}

// populate adds a chromosome with its genes, and gives the transcripts that are expressed.
func (w *World) populate(c *chromosome, layout []transcript, rng *rand.Rand) (expressed []*transcript) {
	w.chroms = append(w.chroms, c)
	var order []string
	isoforms := map[string][]*transcript{}
	for _, t := range layout {
		t.chrom = c
		gene, _, _ := strings.Cut(t.name, "|")
		if isoforms[gene] == nil {
			order = append(order, gene)
		}
		t.name = c.name + ":" + t.name
		isoforms[gene] = append(isoforms[gene], &t)
	}
	for _, gene := range order {
		expressed = append(expressed, w.express(isoforms[gene], rng)...)
	}
	return expressed
}

// randomSequence is 42% GC, with a run of A or T about every 2 kb for oligo-dT to misprime on.
func randomSequence(n int, rng *rand.Rand) []byte {
	const alphabet = "AAAAAAAAAAAAAAAAAAATTTTTTTTTTTTTTTTTTCCCCCCCCCCCCCGGGGGGGGGGGGGG"
	seq := make([]byte, n)
	var bits uint64
	for i := range seq {
		if i%10 == 0 {
			bits = rng.Uint64()
		}
		seq[i], bits = alphabet[bits&63], bits>>6
	}
	for i := rng.IntN(4000); i < n-40; i += 40 + rng.IntN(4000) {
		base := "AT"[rng.IntN(2)]
		for j := range 10 + rng.IntN(14) {
			if j < 8 || rng.IntN(10) > 0 {
				seq[i+j] = base
			}
		}
	}
	return seq
}

// express turns three genes in four on, and gives some of their isoforms a level.
func (w *World) express(isoforms []*transcript, rng *rand.Rand) []*transcript {
	if rng.Float64() > 0.75 {
		return nil
	}
	w.genes++
	rng.Shuffle(len(isoforms), func(i, j int) { isoforms[i], isoforms[j] = isoforms[j], isoforms[i] })
	level := math.Exp(1.7 * rng.NormFloat64())
	var on []*transcript
	for _, t := range isoforms {
		if slices.ContainsFunc(on, t.resembles) {
			continue
		}
		t.gene, t.level = w.genes-1, level
		on = append(on, t)
		level *= 0.1 + 0.7*rng.Float64()
		if rng.Float64() < 0.2 {
			break
		}
	}
	return on
}

// resembles reports the same introns, with both ends within 200 nt.
func (t *transcript) resembles(u *transcript) bool {
	a, b := t.exons, u.exons
	if len(a) != len(b) {
		return false
	}
	for i := 1; i < len(a); i++ {
		if a[i-1].hi != b[i-1].hi || a[i].lo != b[i].lo {
			return false
		}
	}
	near := func(x, y int) bool { return max(x-y, y-x) <= 200 }
	return near(a[0].lo, b[0].lo) && near(a[len(a)-1].hi, b[len(b)-1].hi)
}

// motifs gives the first and last two bases of an intron, as the plus strand reads.
func motifs(minus bool) (left, right string) {
	if minus {
		return "CT", "AC"
	}
	return "GT", "AG"
}

func (t *transcript) plantSpliceSites() {
	left, right := motifs(t.minus)
	for i := 1; i < len(t.exons); i++ {
		copy(t.chrom.seq[t.exons[i-1].hi:], left)
		copy(t.chrom.seq[t.exons[i].lo-2:], right)
	}
}

func (t *transcript) canonical() bool {
	left, right := motifs(t.minus)
	for i := 1; i < len(t.exons); i++ {
		if !t.chrom.has(t.exons[i-1].hi, left) || !t.chrom.has(t.exons[i].lo-2, right) {
			return false
		}
	}
	return true
}

func (c *chromosome) has(pos int, motif string) bool {
	return pos >= 0 && pos+len(motif) <= len(c.seq) && string(c.seq[pos:pos+len(motif)]) == motif
}

func (c *chromosome) bases(exons chain) (seq []byte) {
	for _, s := range exons {
		seq = append(seq, c.seq[s.lo:s.hi]...)
	}
	return seq
}

// WriteGenome writes the genome as FASTA.
func (w *World) WriteGenome(to io.Writer) error {
	out := bufio.NewWriter(to)
	for _, c := range w.chroms {
		fmt.Fprintf(out, ">%s\n", c.name)
		for i := 0; i < len(c.seq); i += 60 {
			fmt.Fprintf(out, "%s\n", c.seq[i:min(i+60, len(c.seq))])
		}
	}
	return out.Flush()
}

// WriteTruth writes, as BED12, the transcripts sequenced so far, scored by their number of fragments.
func (w *World) WriteTruth(to io.Writer) error {
	out := bufio.NewWriter(to)
	for _, t := range w.transcripts {
		if t.fragments == 0 {
			continue
		}
		lo, hi := t.exons[0].lo, t.exons[len(t.exons)-1].hi
		var sizes, offsets string
		for _, s := range t.exons {
			sizes += fmt.Sprint(s.hi-s.lo, ",")
			offsets += fmt.Sprint(s.lo-lo, ",")
		}
		fmt.Fprintf(out, "%s\t%d\t%d\t%s\t%d\t%c\t%d\t%d\t0\t%d\t%s\t%s\n",
			t.chrom.name, lo, hi, t.name, t.fragments, strandSign(t.minus), lo, hi, len(t.exons), sizes, offsets)
	}
	return out.Flush()
}

func strandSign(minus bool) byte {
	if minus {
		return '-'
	}
	return '+'
}
