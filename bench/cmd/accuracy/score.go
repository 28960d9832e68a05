package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

// Calibration is measured on the models within nearLevel of each of these.
var levels = [...]float64{0.3, 0.6, 0.9}

const nearLevel = 0.1

type share struct{ right, all float64 }

func (s share) value() float64 { return s.right / max(1, s.all) }

func (s *share) count(right bool) {
	s.all++
	if right {
		s.right++
	}
}

// figures say how much of an annotation an assembly has.
type figures struct {
	chains                    float64 // at the best peer's precision
	introns, genes, precision float64
	shares                    [len(levels) + 1]share // of the models near each level, then of the guessed introns
}

func (f *figures) add(g figures) {
	f.chains, f.introns, f.genes = f.chains+g.chains, f.introns+g.introns, f.genes+g.genes
	for i, s := range g.shares {
		f.shares[i] = share{f.shares[i].right + s.right, f.shares[i].all + s.all}
	}
}

type intron struct {
	contig string
	model.Span
}

// A truth is an annotation. Its genes are the transcripts that exons on one strand connect, since not all name theirs.
type truth struct {
	transcripts []model.Transcript
	genes       []int // of each
	chains      map[string]bool
	introns     map[intron][]int // the genes that have it
}

func newTruth(transcripts []model.Transcript) *truth {
	k := &truth{transcripts, make([]int, len(transcripts)), map[string]bool{}, map[intron][]int{}}
	index := annotation.NewIndex(transcripts)
	for first := range transcripts {
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			t := &transcripts[queue[0]]
			if k.genes[queue[0]] != 0 {
				continue
			}
			k.genes[queue[0]], k.chains[t.ChainKey()] = first+1, true
			for i := range len(t.Exons) - 1 {
				key := intron{t.Contig, t.Intron(i)}
				k.introns[key] = append(k.introns[key], first+1)
			}
			for _, i := range index.Overlapping(nil, t.Contig, t.Span()) {
				if o := &transcripts[i]; k.genes[i] == 0 && o.Strand == t.Strand && model.SharedBases(o.Exons, t.Exons) > 0 {
					queue = append(queue, i)
				}
			}
		}
	}
	return k
}

// score takes the default output, and that of --min-confidence 0.
func (k *truth) score(usual, all []model.Transcript, precision float64) (f figures) {
	introns, guessed, genes, chains := map[intron]bool{}, map[intron]bool{}, k.unsplicedGenes(usual), map[string]bool{}
	usual = slices.DeleteFunc(usual, unspliced)
	for _, t := range usual {
		if k.chains[t.ChainKey()] {
			chains[t.ChainKey()] = true
		}
		numbers, _ := t.Attribute("guessed_introns")
		for i := range len(t.Exons) - 1 {
			key := intron{t.Contig, t.Intron(i)}
			for _, gene := range k.introns[key] {
				introns[key], genes[gene] = true, true
			}
			if !guessed[key] && slices.Contains(strings.Split(numbers, ","), strconv.Itoa(i+1)) {
				guessed[key] = true
				f.shares[len(levels)].count(introns[key])
			}
		}
	}
	f.introns, f.genes, f.precision = float64(len(introns)), float64(len(genes)), 100*float64(len(chains))/float64(max(1, len(usual)))

	clear(chains)
	all = slices.DeleteFunc(all, unspliced)
	slices.SortStableFunc(all, func(a, b model.Transcript) int { return cmp.Compare(b.Confidence, a.Confidence) })
	for i, t := range all {
		right := k.chains[t.ChainKey()]
		if right {
			chains[t.ChainKey()] = true
		}
		if cut := i+1 == len(all) || all[i+1].Confidence < t.Confidence; cut && math.Round(1000*float64(len(chains))/float64(i+1))/10 >= precision {
			f.chains = float64(len(chains))
		}
		for n, level := range levels {
			if math.Abs(t.Confidence-level) < nearLevel {
				f.shares[n].count(right)
			}
		}
	}
	return f
}

func unspliced(t model.Transcript) bool { return len(t.Exons) == 1 }

// unsplicedGenes finds the genes without introns that have half of a transcript in one exon of a model.
func (k *truth) unsplicedGenes(models []model.Transcript) map[int]bool {
	found, spliced, index := map[int]bool{}, map[int]bool{}, annotation.NewIndex(models)
	for i, t := range k.transcripts {
		spliced[k.genes[i]] = spliced[k.genes[i]] || !unspliced(t)
	}
	for i, t := range k.transcripts {
		for _, m := range index.Overlapping(nil, t.Contig, t.Span()) {
			holdsHalf := func(exon model.Span) bool { return 2*exon.Overlap(t.Span()) >= t.Len() }
			if !spliced[k.genes[i]] && models[m].Strand*t.Strand >= 0 && slices.ContainsFunc(models[m].Exons, holdsHalf) {
				found[k.genes[i]] = true
			}
		}
	}
	return found
}
