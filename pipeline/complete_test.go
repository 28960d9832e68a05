package pipeline

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/stage"
)

// A codingWorld is genes with real-looking codons and splice sites, and their reads. No read crosses one intron of each thin gene.
type codingWorld struct {
	genome, reads string // paths
	genes         []model.Transcript
	unread        map[int]int // the intron, by gene
}

func newCodingWorld(t *testing.T, genes, exons int, coding bool) *codingWorld {
	rng := rand.New(rand.NewPCG(7, 8))
	draw := func(from string, n int) (s string) {
		for range n {
			s += string(from[rng.IntN(len(from))])
		}
		return s
	}
	w, genome, codons := &codingWorld{unread: map[int]int{}}, "", strings.Fields("GCC GAG AAG CTG GAC ATC TTC CAG GGC GTG AAC TAC ACC CGC TCC CCC GCT GAA CTT GAT AAT AGT ATG TAT ATT GTT")
	for g := range genes {
		rna := draw("ACT", 60) + "GCCACCATG"
		for range 70 * exons {
			rna += codons[rng.IntN(len(codons))]
		}
		rna += "TAA"
		cdsEnd := len(rna)
		if rna += draw("ACGT", 200); !coding {
			rna = draw("ACGT", len(rna))
		}
		gene, text := model.Transcript{Contig: "c", Strand: model.Plus}, draw("AACGTT", 3000)
		for e := range exons {
			from, to := 66+e*210+e%3, 66+(e+1)*210+(e+1)%3
			if e == 0 {
				from, gene.CDS.Start = 0, len(text)+66
			} else {
				text += "GTAAGT" + draw("AACGTT", 150+rng.IntN(400)) + draw("CTT", 16) + "ACAG"
			}
			if e == exons-1 {
				to, gene.CDS.End = len(rna), len(text)+cdsEnd-from
			}
			gene.Exons = append(gene.Exons, model.Span{Start: len(text), End: len(text) + to - from})
			text += rna[from:to]
		}
		place := func(s model.Span) model.Span {
			return model.Span{Start: len(genome) + s.Start, End: len(genome) + s.End}
		}
		if g%2 == 1 {
			turned := []byte(strings.NewReplacer("A", "T", "C", "G", "G", "C", "T", "A").Replace(text))
			slices.Reverse(turned)
			slices.Reverse(gene.Exons)
			text, gene.Strand = string(turned), model.Minus
			genome += draw("AACGTT", 1500)
			place = func(s model.Span) model.Span {
				return model.Span{Start: len(genome) + len(text) - s.End, End: len(genome) + len(text) - s.Start}
			}
		}
		for e := range gene.Exons {
			gene.Exons[e] = place(gene.Exons[e])
		}
		gene.CDS, genome = place(gene.CDS), genome+text
		if w.genes = append(w.genes, gene); g%5 == 0 && exons > 2 {
			w.unread[g] = g / 5 % (exons - 1)
		}
	}
	dir := t.TempDir()
	w.genome, w.reads = filepath.Join(dir, "genome.fa"), filepath.Join(dir, "reads.sam")
	for path, text := range map[string]string{w.genome: ">c\n" + genome + "\n", w.reads: w.sam(genome)} {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return w
}

func (w *codingWorld) sam(genome string) string {
	const readLength = 75
	var b strings.Builder
	fmt.Fprintf(&b, "@SQ\tSN:c\tLN:%d\n", len(genome))
	for g, gene := range w.genes {
		unread, thin := w.unread[g]
		step := map[bool]int{false: 7, true: 29}[thin]
	reads:
		for at := 0; at+readLength <= gene.Len(); at += step {
			cigar, bases, start, offset := "", "", 0, 0
			for e, exon := range gene.Exons {
				from, to := max(0, at-offset), min(exon.Len(), at+readLength-offset)
				if offset += exon.Len(); from >= to {
					continue
				}
				switch {
				case cigar == "":
					start = exon.Start + from
				case thin && unread == e-1:
					continue reads
				default:
					cigar += fmt.Sprintf("%dN", gene.Intron(e-1).Len())
				}
				cigar, bases = cigar+fmt.Sprintf("%dM", to-from), bases+genome[exon.Start+from:exon.Start+to]
			}
			fmt.Fprintf(&b, "r%d-%d\t%d\tc\t%d\t60\t%s\t*\t0\t0\t%s\t*\n", g, at, at/step%2*16, start+1, cigar, bases)
		}
	}
	return b.String()
}

func (w *codingWorld) assemble(t *testing.T, limits stage.Limits, change func(*algo.AutoOptions)) (models []model.Transcript, s *Summary, gtf []byte) {
	t.Helper()
	opt := AssembleOptions{Genome: w.genome, Method: algo.DefaultOptions(algo.Auto), Limits: limits}
	change(&opt.Method.Auto)
	opt.Encode.OnTranscripts = func(ts []model.Transcript) error { models = append(models, ts...); return nil }
	var out bytes.Buffer
	s, err := Assemble(t.Context(), []Input{{Path: w.reads}}, &out, opt)
	if err != nil {
		t.Fatal(err)
	}
	return models, s, out.Bytes()
}

func modelOf(gene model.Transcript, models []model.Transcript) *model.Transcript {
	for i := range models {
		if models[i].Strand == gene.Strand && model.SameIntrons(models[i].Exons, gene.Exons) {
			return &models[i]
		}
	}
	return nil
}

func TestCompletion(t *testing.T) {
	w := newCodingWorld(t, 60, 4, true)
	models, summary, gtf := w.assemble(t, stage.Limits{}, func(o *algo.AutoOptions) { o.CDS = true })
	shown, readsOnly, _ := w.assemble(t, stage.Limits{}, func(o *algo.AutoOptions) { o.ReadsOnly = true })
	for g, gene := range w.genes {
		unread, thin := w.unread[g]
		m, want := modelOf(gene, models), map[bool]string{true: fmt.Sprint(unread + 1)}[thin]
		if m == nil {
			t.Errorf("gene %d (thin: %v) has no model with its introns", g, thin)
		} else if guessed, _ := m.Attribute("guessed_introns"); guessed != want || m.CDS != gene.CDS {
			t.Errorf("gene %d has the guessed introns %q and the CDS %v: want %q and %v", g, guessed, m.CDS, want, gene.CDS)
		}
		if thin && modelOf(gene, shown) != nil {
			t.Errorf("gene %d is whole from its reads alone", g)
		}
		if !slices.ContainsFunc(shown, func(m model.Transcript) bool { return model.SharedBases(m.Exons, gene.Exons) > 0 }) {
			t.Errorf("gene %d is lost without completion", g)
		}
	}
	if summary.Guessed < len(w.unread) || readsOnly.Guessed > 0 || summary.Transcripts > len(w.genes)+3 {
		t.Errorf("%d of %d models have guessed introns, and %d from the reads alone", summary.Guessed, summary.Transcripts, readsOnly.Guessed)
	}
	if summary.AssignedReads > summary.ReadsInLoci || math.Abs(summary.AssignedReads/readsOnly.AssignedReads-1) > 0.02 {
		t.Errorf("of %v reads, %v are given to models, and %v without completion", summary.ReadsInLoci, summary.AssignedReads, readsOnly.AssignedReads)
	}
	if _, _, again := w.assemble(t, stage.Limits{Workers: 5, LinkBytes: 1}, func(o *algo.AutoOptions) { o.CDS = true }); !bytes.Equal(gtf, again) {
		t.Error("the bytes depend on threads or buffers")
	}
	for i, m := range models[1:] {
		if m.Span().End < models[i].Span().Start {
			t.Errorf("%s comes after %s", m.ID, models[i].ID)
		}
	}

	sure, _, _ := w.assemble(t, stage.Limits{}, func(o *algo.AutoOptions) { o.MinConfidence = 0.8 })
	if len(sure) == 0 || slices.ContainsFunc(sure, func(m model.Transcript) bool { return m.Confidence < 0.8 }) {
		t.Errorf("an explicit cut leaves %d models, or some below it", len(sure))
	}
}

func TestPartialModels(t *testing.T) {
	w := &codingWorld{genome: "../testdata/demo/genome.fa.gz", reads: "../testdata/demo/cell.bam"}
	all, usual, _ := w.assemble(t, stage.Limits{}, func(*algo.AutoOptions) {})
	whole, cut, _ := w.assemble(t, stage.Limits{}, func(o *algo.AutoOptions) { o.NoPartial = true })
	if usual.Partial == 0 || cut.Partial > 0 || len(whole) != len(all)-usual.Partial || cut.UnmodelledLoci["no-partial"] == 0 {
		t.Errorf("of %d models, %d are partial; without those %d are left, and the loci with none are %v", len(all), usual.Partial, len(whole), cut.UnmodelledLoci)
	}
	_, sure, _ := w.assemble(t, stage.Limits{}, func(o *algo.AutoOptions) { o.MinConfidence = 0.4 })
	if sure.Genes >= usual.Genes || sure.UnmodelledLoci["min-confidence"] <= usual.UnmodelledLoci["min-confidence"] {
		t.Errorf("an explicit cut leaves %d of %d genes, and these loci with none: %v", sure.Genes, usual.Genes, sure.UnmodelledLoci)
	}
}

func TestCompletionTurnsItselfOff(t *testing.T) {
	for reason, w := range map[string]*codingWorld{
		"no coding model": newCodingWorld(t, 40, 4, false),
		"few introns":     newCodingWorld(t, 40, 2, true),
		"too few":         newCodingWorld(t, 12, 4, true),
	} {
		_, s, gtf := w.assemble(t, stage.Limits{}, func(*algo.AutoOptions) {})
		_, _, want := w.assemble(t, stage.Limits{}, func(o *algo.AutoOptions) { o.ReadsOnly = true })
		if !strings.Contains(s.String(), reason) || !bytes.Equal(gtf, want) {
			t.Errorf("want the reads' own models and the reason %q, got %q", reason, s.Completion)
		}
	}
}

func TestCompletionKeepsToTheShortestIntron(t *testing.T) {
	w := newCodingWorld(t, 60, 4, true)
	opt := AssembleOptions{Genome: w.genome, Method: algo.DefaultOptions(algo.Auto)}
	opt.Method.MinIntron = 260 // over a fifth of them
	opt.Encode.OnTranscripts = func(models []model.Transcript) error {
		for _, m := range models {
			for i := range len(m.Exons) - 1 {
				if m.Intron(i).Len() < opt.Method.MinIntron {
					t.Errorf("%s has the intron %v", m.ID, m.Intron(i))
				}
			}
		}
		return nil
	}
	s, err := Assemble(t.Context(), []Input{{Path: w.reads}}, new(bytes.Buffer), opt)
	if err != nil {
		t.Fatal(err)
	}
	if s.Guessed == 0 {
		t.Errorf("nothing was guessed: %s", s.Completion)
	}
}
