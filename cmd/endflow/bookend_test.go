package main

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/annotation"
)

func bookendModels(t *testing.T, args ...string) []model.Transcript {
	t.Helper()
	return bookendParse(t, succeed(t, "", append([]string{"assemble", "--method", "bookend"}, args...)...).stdout)
}

func bookendParse(t *testing.T, text string) []model.Transcript {
	t.Helper()
	if !strings.Contains(text, "\t") && !strings.HasPrefix(text, "\x1f\x8b") {
		return nil
	}
	models, err := annotation.Read(strings.NewReader(text), "models", annotation.ReaderOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return models
}

// bookendMatches counts the wanted transcripts that some model has, with both ends within slack bases.
func bookendMatches(models, wanted []model.Transcript, slack int) (n int) {
	for _, w := range wanted {
		if slices.ContainsFunc(models, func(m model.Transcript) bool {
			if m.Contig != w.Contig || m.Strand != w.Strand || len(m.Exons) != len(w.Exons) {
				return false
			}
			for i := range len(m.Exons) - 1 {
				if m.Intron(i) != w.Intron(i) {
					return false
				}
			}
			a, b := m.Span(), w.Span()
			return max(a.Start-b.Start, b.Start-a.Start, a.End-b.End, b.End-a.End) <= slack
		}) {
			n++
		}
	}
	return n
}

func bookendWritten(t *testing.T, name string, write func(io.Writer) error) string {
	t.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return tempFile(t, name, b.String())
}

func bookendLibrary(t *testing.T, w *simulate.World, lib simulate.Library) string {
	lib.Format = "bam"
	return bookendWritten(t, fmt.Sprintf("%s%d.bam", lib.Protocol, lib.Sample), func(to io.Writer) error { return w.Sequence(to, lib) })
}

func TestBookendWithAndWithoutEnds(t *testing.T) {
	w := simulate.NewWorld(simulate.RandomGenes(30, 7), 1, 7)
	bulk := bookendLibrary(t, w, simulate.Library{Protocol: "bulk", Fragments: 15000})
	guides := bookendWritten(t, "truth.bed", w.WriteTruth)
	truth := bookendParse(t, contentOf(t, guides))
	starts := bookendLibrary(t, w, simulate.Library{Protocol: "cage", Fragments: 4000, Sample: 2})
	ends := bookendLibrary(t, w, simulate.Library{Protocol: "threeprime", Fragments: 4000, Sample: 3})

	plain := bookendMatches(bookendModels(t, bulk), truth, 100)
	if plain == 0 {
		t.Error("reads without labels gave no true transcript")
	}
	if strict := bookendModels(t, bulk, "--require-complete"); len(strict) > 0 {
		t.Errorf("%d complete models came of no labels", len(strict))
	}
	if hybrid := bookendMatches(bookendModels(t, bulk, "--starts", starts, "--ends", ends), truth, 100); hybrid <= plain {
		t.Errorf("%d true transcripts with libraries of ends, and %d without", hybrid, plain)
	}
	guided := bookendModels(t, bulk, "-G", guides)
	named := slices.DeleteFunc(slices.Clone(truth), func(known model.Transcript) bool {
		return !slices.ContainsFunc(guided, func(m model.Transcript) bool { return m.ID == known.ID && m.Count > 0 })
	})
	if n := bookendMatches(guided, named, 100); n <= plain {
		t.Errorf("%d true transcripts under their own names with guides, and %d without", n, plain)
	}
	expect(t, misused, "choose one", "", "assemble", bulk, "--allow_incomplete", "--require-complete")
	expect(t, misused, "from 0 to 1", "", "assemble", bulk, "--min_proportion", "2")
}

func TestCondenseAndMetaAssembly(t *testing.T) {
	w := simulate.NewWorld(simulate.RandomGenes(30, 8), 1, 8)
	var cells, condensed, assemblies []string
	for cell := range uint64(6) {
		bam := bookendLibrary(t, w, simulate.Library{Protocol: "smartseq", Fragments: 3000, Sample: cell + 1, Named: true})
		paths := succeed(t, "", "condense", bam, "-p", "1").stdout
		if again := succeed(t, "", "condense", bam, "-p", "4").stdout; again != paths {
			t.Fatal("the output depends on the threads")
		}
		if lines := strings.Count(paths, "\n"); lines > 300 {
			t.Errorf("3000 pairs condensed to %d lines", lines)
		}
		cells, condensed = append(cells, bam), append(condensed, tempFile(t, fmt.Sprintf("cell%d.elr", cell), paths))
		gtf := succeed(t, "", "assemble", "--method", "bookend", bam).stdout
		assemblies = append(assemblies, tempFile(t, fmt.Sprintf("cell%d.gtf", cell), gtf))
	}
	truth := bookendParse(t, contentOf(t, bookendWritten(t, "truth.bed", w.WriteTruth)))
	alone, pooled := bookendMatches(bookendModels(t, cells[0]), truth, 100), bookendMatches(bookendModels(t, cells...), truth, 100)
	meta := bookendModels(t, append(condensed, "--use-sources")...)
	if n := bookendMatches(meta, truth, 100); n <= alone || 10*n < 8*pooled {
		t.Errorf("%d true transcripts from condensed cells, %d from one cell and %d from all the reads", n, alone, pooled)
	}
	if n := bookendMatches(bookendModels(t, assemblies...), truth, 100); n <= alone {
		t.Errorf("%d true transcripts from the cells' assemblies, and %d from one cell", n, alone)
	}
	if shared := bookendModels(t, append(condensed, "--use-sources", "--min-end-sources", "2")...); len(shared) == 0 || len(shared) >= len(meta) {
		t.Errorf("%d of %d models have both ends in two cells", len(shared), len(meta))
	}
}

func TestCondenseOutput(t *testing.T) {
	const header = "#C 0 chr1\n#S 0 cell\n"
	reads := header + "0\t100\t400\t+\tC100D200A100.\t0\t3.0\n0\t400\t200\t+\t.200E\t0\t3.0\n"
	for flags, want := range map[string]string{
		"":                       header + "0\t100\t500\t+\tC100D200A200E\t0\t",
		"--sparse --source mine": "#C 0 chr1\n#S 0 mine\n0\t100\t500\t+\tc100D200A200e\t0\t",
	} {
		got := succeed(t, reads, append([]string{"condense"}, strings.Fields(flags)...)...).stdout
		if !strings.HasPrefix(got, want) || !strings.HasSuffix(got, "|3.0|3.0\n") {
			t.Errorf("condense %s gave %q", flags, got)
		}
	}
	tags := "chr1\t100\t101\ta\t5\t+\nchr1\t104\t105\tb\t2\t+\nchr1\t900\t901\tc\t3\t-\n"
	got := succeed(t, "", "condense", "--starts", tempFile(t, "cage.bed", tags)).stdout
	if strings.Count(got, "\n") != 4 || !strings.Contains(got, "|7.0|0.0\n") || !strings.Contains(got, "|3.0|0.0\n") {
		t.Errorf("two clusters of starts condensed to %q", got)
	}
	expect(t, misused, "give one", reads, "condense", "--starts", "--ends")
}

func TestRealGenesOnOppositeStrands(t *testing.T) {
	dir := publicFile(t, "real/smartseq2-locus")
	reads := filepath.Join(dir, "reads.bam")
	outlines := func(ts []model.Transcript) []model.Transcript {
		for i := range ts {
			ts[i].Exons = []model.Span{ts[i].Span()}
		}
		return ts
	}
	truth := outlines(bookendParse(t, contentOf(t, filepath.Join(dir, "truth.bed.gz"))))
	for _, args := range [][]string{{reads}, {reads, "--genome", filepath.Join(dir, "genome.fa.gz")}} {
		if models := outlines(bookendModels(t, args...)); bookendMatches(models, truth, 100) != len(truth) {
			t.Errorf("%v gave %+v, want the ends of %+v", args, models, truth)
		}
	}
}

func TestRealBookendAgreesWithItsNamesake(t *testing.T) {
	theirs := bookendParse(t, contentOf(t, publicFile(t, "bookend/assembly.gtf")))
	ours := bookendModels(t, publicFile(t, "bookend/reads.elr"), "--min_intron_len", "50")
	// One start has several peaks within 200 bases.
	if n := bookendMatches(ours, theirs, 200); n != len(theirs) || len(ours) != n || bookendMatches(ours, theirs, 0) < n-1 {
		t.Errorf("got %+v, want %+v", ours, theirs)
	}
}

func TestRealAlignmentsAssembleByBookend(t *testing.T) {
	files, _ := filepath.Glob(publicFile(t, "real/*/*.bam"))
	if len(files) == 0 {
		t.Fatal("no alignments found")
	}
	for _, file := range files {
		// A shallow cell may have labels and yet no transcript with both.
		if len(bookendModels(t, file)) == 0 && len(bookendModels(t, file, "--allow-incomplete")) == 0 {
			t.Errorf("%s gave no transcripts", file)
		}
	}
}
