package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
)

// A generatedSet is the files of one simulated experiment.
type generatedSet struct {
	world  *simulate.World
	genome string
}

func newGeneratedSet(t *testing.T, genes int, seed uint64) generatedSet {
	w := simulate.NewWorld(simulate.RandomGenes(genes, seed), 1, seed)
	return generatedSet{w, bookendWritten(t, "genome.fa", w.WriteGenome)}
}

// reads sequences a library, and aligns it if its reads are long.
func (s generatedSet) reads(t *testing.T, lib simulate.Library) string {
	preset, long := map[string]string{"isoseq": "-ax splice:hq -uf", "ont": "-ax splice"}[lib.Protocol]
	lib.Format = "sorted-sam"
	if long {
		lib.Format = "fastq"
	}
	path := bookendWritten(t, lib.Protocol+".sam", func(to io.Writer) error { return s.world.Sequence(to, lib) })
	if long {
		return tempFile(t, lib.Protocol+".sam", neighbour(t, "", "minimap2", append(strings.Fields(preset), s.genome, path)...).stdout)
	}
	return path
}

// truth lists the transcripts sequenced so far.
func (s generatedSet) truth(t *testing.T) string {
	return bookendWritten(t, "truth.bed", s.world.WriteTruth)
}

func (s generatedSet) assemble(t *testing.T, args ...string) (gtf string) {
	t.Helper()
	return succeed(t, "", append([]string{"assemble", "--genome", s.genome}, args...)...).stdout
}

// f1 scores an assembly by intron chains, and by whole transcripts with their ends.
func (s generatedSet) f1(t *testing.T, gtf string) (chain, whole float64) {
	t.Helper()
	row := evaluateRows(t, "-r", s.truth(t), tempFile(t, "assembly.gtf", gtf))[0]
	return figureOf(t, row, "chain_f1"), figureOf(t, row, "transcript_f1")
}

// The floors lie a few points under the measured figures, which -v prints. Raise them when accuracy rises.
func TestAccuracyOnGeneratedGenes(t *testing.T) {
	for _, c := range []struct {
		name         string
		genes        int
		library      simulate.Library
		ends         int // reads in each library of ends
		chain, whole float64
	}{
		{"Smart-seq2", 300, simulate.Library{Protocol: "smartseq", Fragments: 50_000, Molecules: 6000}, 0, 57.5, 55},
		{"bulk", 300, simulate.Library{Protocol: "bulk", Fragments: 50_000}, 0, 59.5, 53.5},
		{"total", 300, simulate.Library{Protocol: "total", Fragments: 70_000}, 0, 59.5, 47},
		{"hybrid", 300, simulate.Library{Protocol: "bulk", Fragments: 50_000}, 12_000, 59.5, 60},
		{"Iso-Seq", 150, simulate.Library{Protocol: "isoseq", Fragments: 1000}, 0, 78, 78.5},
		{"nanopore", 150, simulate.Library{Protocol: "ont", Fragments: 1000}, 0, 78, 78},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newGeneratedSet(t, c.genes, 101)
			args := []string{s.reads(t, c.library), "--no-partial"} // partial models do not claim to be whole
			if c.ends > 0 {
				args = append(args, "--starts", s.reads(t, simulate.Library{Protocol: "cage", Fragments: c.ends, Sample: 2}),
					"--ends", s.reads(t, simulate.Library{Protocol: "threeprime", Fragments: c.ends, Sample: 3}))
			}
			chain, whole := s.f1(t, s.assemble(t, args...))
			t.Logf("F1 is %.1f by chain and %.1f by transcript", chain, whole)
			if chain < c.chain || whole < c.whole {
				t.Errorf("the floors are %g and %g", c.chain, c.whole)
			}
		})
	}
}

func chainsOf(ts []model.Transcript) map[string]bool {
	chains := map[string]bool{}
	for _, t := range ts {
		if len(t.Exons) > 1 {
			chains[intronChain(&t)] = true
		}
	}
	return chains
}

func TestConfidenceIsCalibrated(t *testing.T) {
	const band, tolerance = 0.15, 0.1
	var confidences []float64
	var right []bool
	for i, protocol := range []string{"smartseq", "bulk"} {
		s := newGeneratedSet(t, 800, uint64(102+i))
		models := transcriptsIn(t, s.assemble(t, s.reads(t, simulate.Library{Protocol: protocol, Fragments: 80_000}), "--min-confidence", "0"))
		truth, seen := chainsOf(transcriptsIn(t, contentOf(t, s.truth(t)))), map[string]bool{}
		// A chain's confidence is that of its best model: a second one only claims other ends.
		slices.SortStableFunc(models, func(a, b model.Transcript) int { return cmp.Compare(b.Confidence, a.Confidence) })
		for _, m := range models {
			if chain := intronChain(&m); len(m.Exons) > 1 && !seen[chain] {
				seen[chain], confidences, right = true, append(confidences, m.Confidence), append(right, truth[chain])
			}
		}
	}
	for _, near := range []float64{0.3, 0.6, 0.9} {
		var n, claimed, found float64
		for i, c := range confidences {
			if math.Abs(c-near) <= band {
				n, claimed = n+1, claimed+c
				if right[i] {
					found++
				}
			}
		}
		t.Logf("%g models near %g claim %.2f, and %.2f are true", n, near, claimed/n, found/n)
		if chance := math.Sqrt(near * (1 - near) / n); n < 50 || math.Abs(claimed-found)/n > tolerance+chance {
			t.Errorf("confidence near %g is not calibrated", near)
		}
	}
}

func TestMinConfidenceOnlyRemovesModels(t *testing.T) {
	above := func(least float64, ts []model.Transcript) (lines []string) {
		for _, m := range ts {
			if m.Confidence >= least {
				lines = append(lines, fmt.Sprint(m.Contig, m.Exons, m.Confidence))
			}
		}
		slices.Sort(lines)
		return lines
	}
	s := newGeneratedSet(t, 60, 104)
	reads := s.reads(t, simulate.Library{Protocol: "smartseq", Fragments: 10_000})
	all := transcriptsIn(t, s.assemble(t, reads, "--min-confidence", "0"))
	for _, least := range []float64{0.1, 0.5, 0.8} {
		got := above(0, transcriptsIn(t, s.assemble(t, reads, "--min-confidence", fmt.Sprint(least))))
		if want := above(least, all); !slices.Equal(got, want) || len(got) == len(all) {
			t.Errorf("from %g there are %d models, which are not the %d of %d that reach it", least, len(got), len(want), len(all))
		}
	}
	for _, bad := range []string{"-0.1", "1.5", "NaN", "high"} {
		expect(t, misused, "from 0 to 1", "", "assemble", reads, "--min-confidence="+bad)
	}
}

func TestGuidesHelpAndKeepTheirNames(t *testing.T) {
	s := newGeneratedSet(t, 200, 105)
	reads := s.reads(t, simulate.Library{Protocol: "bulk", Fragments: 20_000})
	truth := transcriptsIn(t, contentOf(t, s.truth(t)))
	chains, guides := chainsOf(truth), map[string]model.Transcript{}
	var gtf strings.Builder
	add := func(kind string, g model.Transcript) {
		g.ID = fmt.Sprint(kind, len(guides))
		guides[g.ID] = g
		for _, e := range g.Exons {
			fmt.Fprintf(&gtf, "%s\tknown\texon\t%d\t%d\t.\t%v\t.\tgene_id \"gene-%[5]s\"; transcript_id \"%[5]s\"; gene_name \"Gene %[5]s\"; transcript_name \"Name %[5]s\";\n",
				g.Contig, e.Start+1, e.End, g.Strand, g.ID)
		}
	}
	for i, g := range truth {
		if i%2 == 0 {
			add("true", g)
			continue
		}
		// The unexpressed ones skip an exon of a true transcript, or lie where there are no reads.
		skipping := g
		if n := len(g.Exons); n > 2 {
			skipping.Exons = slices.Delete(slices.Clone(g.Exons), n/2, n/2+1)
		}
		if chain := intronChain(&skipping); len(g.Exons) > 2 && !chains[chain] {
			chains[chain] = true
			add("skipping", skipping)
			continue
		}
		for k := range g.Exons {
			g.Exons[k].Start, g.Exons[k].End = g.Exons[k].Start+1e8, g.Exons[k].End+1e8
		}
		add("silent", g)
	}
	guided := succeed(t, "", "assemble", reads, "-G", tempFile(t, "guide.gtf", gtf.String())).stdout
	without, _ := s.f1(t, succeed(t, "", "assemble", reads).stdout)
	with, _ := s.f1(t, guided)
	t.Logf("chain F1 is %.1f with the guide and %.1f without", with, without)
	if with < without+3 {
		t.Error("the guide did not help")
	}

	models, ids, named := transcriptsIn(t, guided), map[string]bool{}, map[string]int{}
	for _, m := range models {
		g, known := guides[m.ID]
		if ids[m.ID] || m.Count <= 0 {
			t.Errorf("%s is repeated or has no reads", m.ID)
		}
		ids[m.ID] = true
		if !known {
			continue
		}
		kind := strings.TrimRight(m.ID, "0123456789")
		if kind == "skipping" && m.Coverage < 2 {
			kind = "too thin to tell"
		}
		named[kind]++
		if intronChain(&g) != intronChain(&m) || m.Name != "Name "+m.ID || m.GeneID != "gene-"+m.ID || m.GeneName != "Gene "+m.ID {
			t.Errorf("%+v is not the guide %+v", m, g)
		}
	}
	t.Log(named, " of ", len(guides))
	if named["true"] < len(truth)/5 || named["skipping"] > named["true"]/10 || named["silent"] > 0 {
		t.Error("the guides reported are not those with reads")
	}
	reported, kept := chainsOf(models), chainsOf(slices.DeleteFunc(slices.Clone(models), func(m model.Transcript) bool { return guides[m.ID].ID == "" }))
	for id, g := range guides {
		if chain := intronChain(&g); reported[chain] && !kept[chain] {
			t.Errorf("%s lost its ID", id)
		}
	}
	if rows := strings.Count(guided, "\ttranscript\t"); rows != len(models) {
		t.Errorf("%d transcript rows have %d IDs", rows, len(models))
	}
	if got := neighbour(t, guided, "gffread", "-E", "-T"); strings.Contains(strings.ToLower(got.stderr), "warn") ||
		strings.Count(got.stdout, "\ttranscript\t") != len(models) {
		t.Errorf("gffread lost transcripts or warned: %s", got.stderr)
	}
}

func TestShortAndLongReadsTogetherBeatEither(t *testing.T) {
	s := newGeneratedSet(t, 100, 106)
	long := s.reads(t, simulate.Library{Protocol: "ont", Fragments: 400, Sample: 2})
	short := s.reads(t, simulate.Library{Protocol: "bulk", Fragments: 8000})
	shortF1, _ := s.f1(t, s.assemble(t, short))
	longF1, _ := s.f1(t, s.assemble(t, long))
	both, _ := s.f1(t, s.assemble(t, short, long))
	t.Logf("chain F1 is %.1f from short reads, %.1f from long ones and %.1f from both", shortF1, longF1, both)
	if both <= max(shortF1, longF1) {
		t.Error("together they are no better")
	}
}

func TestRefittedConfidenceModelIsUsed(t *testing.T) {
	s, dir := newGeneratedSet(t, 200, 107), t.TempDir()
	reads := s.reads(t, simulate.Library{Protocol: "smartseq", Fragments: 20_000})
	truth, features, fitted, fit := s.truth(t), filepath.Join(dir, "features.tsv"), filepath.Join(dir, "model.json"), filepath.Join(dir, "fit")
	builtIn := s.assemble(t, reads, "--features", features)
	if builtIn != s.assemble(t, reads) {
		t.Error("--features changed the assembly")
	}
	neighbour(t, "", "go", "build", "-o", fit, "../../bench/cmd/fit")
	neighbour(t, "", fit, "-kind", "end", "-epochs", "60", "-o", fitted, features, truth)
	s.assemble(t, reads, "--confidence-model", fitted, "--features", features)
	neighbour(t, "", fit, "-kind", "transcript", "-epochs", "60", "-o", fitted, features, truth)
	refitted := s.assemble(t, reads, "--confidence-model", fitted)
	before, _ := s.f1(t, builtIn)
	after, _ := s.f1(t, refitted)
	t.Logf("chain F1 is %.1f as built in and %.1f refitted", before, after)
	if refitted == builtIn || after < before-10 {
		t.Error("the refitted model is unused or useless")
	}
}

func TestBadConfidenceModelGetsOneLine(t *testing.T) {
	good := contentOf(t, "../../algo/internal/auto/model.json")
	for name, path := range map[string]string{
		"absent":         filepath.Join(t.TempDir(), "model.json"),
		"empty":          tempFile(t, "model.json", ""),
		"not JSON":       tempFile(t, "model.json", "chr1\t1\t2\n"),
		"cut short":      tempFile(t, "model.json", good[:len(good)/2]),
		"no networks":    tempFile(t, "model.json", "{}"),
		"other features": tempFile(t, "model.json", strings.ReplaceAll(good, "long_share", "other")),
	} {
		output := filepath.Join(t.TempDir(), "out.gtf")
		got := endflow(t, "", "assemble", demoReads, "--confidence-model", path, "-o", output)
		message := strings.TrimSuffix(got.stderr, "Run 'endflow assemble --help' for usage.\n")
		if _, err := os.Stat(output); err == nil || got.code == succeeded || strings.Count(message, "\n") != 1 || !strings.Contains(message, path) {
			t.Errorf("%s: exit %d, %s", name, got.code, got.stderr)
		}
	}
}
