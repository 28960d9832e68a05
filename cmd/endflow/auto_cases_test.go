package main

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
)

// An rna is the borders of its exons, left to right.
type rna []int

func (r rna) length() (n int) {
	for i := 0; i < len(r); i += 2 {
		n += r[i+1] - r[i]
	}
	return n
}

// part gives the place and CIGAR of n bases from an offset.
func (r rna) part(offset, n int) (start int, cigar string) {
	for i := 0; i < len(r) && n > 0; i += 2 {
		from, to := r[i]+offset, min(r[i+1], r[i]+offset+n)
		offset = max(0, offset-(r[i+1]-r[i]))
		if from >= to {
			continue
		}
		if cigar == "" {
			start = from
		} else {
			cigar += fmt.Sprint(r[i]-r[i-1], "N")
		}
		cigar, n = cigar+fmt.Sprint(to-from, "M"), n-(to-from)
	}
	return start, cigar
}

func (r rna) shifted(by int) (s rna) {
	for _, border := range r {
		s = append(s, border+by)
	}
	return s
}

// A sketch is alignments placed by hand on one contig, of RNA from its plus strand.
type sketch struct {
	*rand.Rand
	length int
	rows   []sketchRow
}

type sketchRow struct {
	start int
	text  string
}

const sketchRead = 100

func newSketch(length int) *sketch { return &sketch{Rand: rand.New(rand.NewPCG(1, 1)), length: length} }

// add places one read. Its label is as the label command leaves it in a name.
func (s *sketch) add(flags, start int, cigar, label string, tags ...string) {
	n := 0
	for _, op := range readBases.FindAllStringSubmatch(cigar, -1) {
		size, _ := strconv.Atoi(op[1])
		n += size
	}
	s.addBases(flags, start, cigar, strings.Repeat("TG", n)[:n], label, tags...)
}

var readBases = regexp.MustCompile(`(\d+)M`)

func (s *sketch) addBases(flags, start int, cigar, bases, label string, tags ...string) {
	if label != "" {
		label = "_TAG=" + label
	}
	if strings.Contains(cigar, "N") {
		tags = append(tags, "XS:A:+")
	}
	fields := append([]string{fmt.Sprintf("r%d%s\t%d\tc\t%d\t60\t%s\t*\t0\t0\t%s\t*", len(s.rows), label, flags, start+1, cigar, bases)}, tags...)
	s.rows = append(s.rows, sketchRow{start, strings.Join(fields, "\t") + "\n"})
}

// cover scatters unstranded reads over r.
func (s *sketch) cover(r rna, depth int) {
	for range depth * r.length() / sketchRead {
		start, cigar := r.part(s.IntN(r.length()-sketchRead+1), sketchRead)
		s.add(16*s.IntN(2), start, cigar, "")
	}
}

// label adds n reads at each end of r, a few bases apart.
func (s *sketch) label(r rna, n int) {
	for range n {
		start, cigar := r.part(s.IntN(6), 60+s.IntN(20))
		s.add(0, start, cigar, "S12")
		size := 60 + s.IntN(20)
		start, cigar = r.part(r.length()-size-s.IntN(6), size)
		s.add(0, start, cigar, "E20")
	}
}

func (s *sketch) sam() string {
	slices.SortStableFunc(s.rows, func(a, b sketchRow) int { return a.start - b.start })
	var text strings.Builder
	fmt.Fprintf(&text, "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\tLN:%d\n", s.length)
	for _, row := range s.rows {
		text.WriteString(row.text)
	}
	return text.String()
}

func (s *sketch) assemble(t *testing.T, flags ...string) []model.Transcript {
	t.Helper()
	return transcriptsIn(t, succeed(t, s.sam(), append([]string{"assemble"}, flags...)...).stdout)
}

// wantRNAs asks for just these models, each a gene of its own, with ends right to within slack bases.
func wantRNAs(t *testing.T, got []model.Transcript, strand model.Strand, slack int, want ...rna) {
	t.Helper()
	slices.SortFunc(got, func(a, b model.Transcript) int { return a.Span().Compare(b.Span()) })
	genes, outline := map[string]bool{}, ""
	for i, m := range got {
		genes[m.GeneID] = true
		if i < 8 {
			outline += fmt.Sprintln(m.GeneID, m.Strand, m.Exons, m.Confidence)
		}
	}
	if len(got) != len(want) || len(genes) != len(want) {
		t.Fatalf("want %d genes of one model, got %d models in %d:\n%s", len(want), len(got), len(genes), outline)
	}
	for i, r := range want {
		known := model.Transcript{Contig: "c", Strand: strand}
		for k := 0; k < len(r); k += 2 {
			known.Exons = append(known.Exons, model.Span{Start: r[k], End: r[k+1]})
		}
		if bookendMatches(got[i:i+1], []model.Transcript{known}, slack) == 0 {
			t.Fatalf("want %v %v, got %v %v", strand, known.Exons, got[i].Strand, got[i].Exons)
		}
	}
}

var threeExons = rna{1000, 1400, 2000, 2200, 3000, 3700}

// jittered gives long reads of one gene, a quarter of whose splice sites are placed a few bases out, and their genome.
func jittered(gene rna, reads int, withBases bool) (s *sketch, genome string) {
	s = newSketch(9000)
	bases := make([]byte, s.length)
	for i := range bases {
		bases[i] = "ACGT"[s.IntN(4)]
	}
	for i := 1; i+1 < len(gene); i += 2 {
		copy(bases[gene[i]:], "GT")
		copy(bases[gene[i+1]-2:], "AG")
	}
	var spliced []byte
	for i := 0; i < len(gene); i += 2 {
		spliced = append(spliced, bases[gene[i]:gene[i+1]]...)
	}
	for range reads {
		read, first, last := slices.Clone(gene), s.IntN(10), s.IntN(10)
		read[0], read[len(read)-1] = read[0]+first, read[len(read)-1]-last
		cigar := ""
		for i := 1; i+1 < len(read); i += 2 {
			// The aligner pays for a misplaced site with an insertion or a deletion beside it.
			donor, acceptor := s.IntN(17)-8, s.IntN(17)-8
			read[i], read[i+1] = read[i]+donor*(s.IntN(4)/3), read[i+1]+acceptor*(s.IntN(4)/3)
			switch extra := read[i] - gene[i] + gene[i+1] - read[i+1]; {
			case extra > 0:
				cigar += fmt.Sprint(read[i]-read[i-1]-extra-3, "M", extra, "D3M")
			case extra < 0:
				cigar += fmt.Sprint(read[i]-read[i-1]-3, "M", -extra, "I3M")
			default:
				cigar += fmt.Sprint(read[i]-read[i-1], "M")
			}
			cigar += fmt.Sprint(read[i+1]-read[i], "N")
		}
		sequence := "*"
		if withBases {
			sequence = string(spliced[first : len(spliced)-last])
		}
		s.addBases(0, read[0], cigar+fmt.Sprint(read[len(read)-1]-read[len(read)-2], "M"), sequence, "", "NM:i:30")
	}
	return s, ">c\n" + string(bases) + "\n"
}

var sixExons = rna{1000, 1150, 2000, 2100, 3000, 3120, 4000, 4080, 5000, 5090, 6000, 6200}

func TestJitteredLongReadsGiveTheTrueJunctions(t *testing.T) {
	s, genome := jittered(sixExons, 50_000, true)
	wantRNAs(t, s.assemble(t, "--genome", tempFile(t, "genome.fa", genome)), model.Plus, 20, sixExons)
}

func TestChainedGenesComeApart(t *testing.T) {
	const genes, spacing = 500, 2000
	s := newSketch((genes + 1) * spacing)
	var want []rna
	for i := range genes {
		gene := rna{1000, 1300, 1600, 1750, 2000, 2400}.shifted(i * spacing)
		want = append(want, gene)
		s.cover(gene, 30)
		if i > 0 {
			s.add(0, gene[5]-spacing-150, "50M800N50M", "")
		}
	}
	wantRNAs(t, s.assemble(t), model.Plus, 100, want...)
}

func TestOneBridgingReadJoinsNoGenes(t *testing.T) {
	for name, c := range map[string]struct {
		gap, start int
		cigar      string
	}{"spliced": {1000, 3500, "50M1300N50M"}, "from splice site to splice site": {1000, 2150, "50M3500N50M"}} {
		t.Run(name, func(t *testing.T) {
			s, second := newSketch(9000), threeExons.shifted(2700+c.gap)
			s.cover(threeExons, 50)
			s.cover(second, 50)
			s.add(0, c.start, c.cigar, "")
			wantRNAs(t, s.assemble(t), model.Plus, 100, threeExons, second)
		})
	}
}

func TestTranscriptEndsAtItsTailsDespiteReadThrough(t *testing.T) {
	s := newSketch(9000)
	s.cover(threeExons, 200)
	s.label(threeExons, 40)
	s.cover(rna{3600, 6700}, 3)
	wantRNAs(t, s.assemble(t), model.Plus, 10, threeExons)
}

func TestStrayJunctionsCountForLittle(t *testing.T) {
	for _, cigar := range []string{"1M500N99M", "99M500N1M", "50M800000N50M"} {
		for _, start := range []int{0, 600, 1200, 1599, 3500} {
			t.Run(fmt.Sprint(cigar, " at ", start), func(t *testing.T) {
				s := newSketch(900_000)
				s.add(0, start, cigar, "")
				if got := succeed(t, s.sam(), "assemble").stdout; got != "" {
					t.Errorf("the read alone gave:\n%s", got)
				}
				s.cover(threeExons, 20)
				wantRNAs(t, s.assemble(t), model.Plus, 100, threeExons)
			})
		}
	}
}

func TestDUTPPairsWithoutTagsGiveOneModelOnTheirStrand(t *testing.T) {
	set := newGeneratedSet(t, 40, 108)
	var rows []string
	for row := range strings.Lines(contentOf(t, set.reads(t, simulate.Library{Protocol: "bulk", Fragments: 10_000}))) {
		fields := slices.DeleteFunc(strings.Fields(row), func(f string) bool { return strings.HasPrefix(f, "XS:A:") })
		rows = append(rows, strings.Join(fields, "\t")+"\n")
	}
	reads, truth := tempFile(t, "untagged.sam", strings.Join(rows, "")), transcriptsIn(t, contentOf(t, set.truth(t)))
	chains := chainsOf(truth)
	for name, gtf := range map[string]string{"a genome": set.assemble(t, reads), "no genome": succeed(t, "", "assemble", reads).stdout} {
		right := 0
		for _, m := range transcriptsIn(t, gtf) {
			if chains[intronChain(&m)] {
				right++
			}
			m.Strand = -m.Strand
			if m.Strand == model.Unstranded || chains[intronChain(&m)] {
				t.Errorf("with %s, %s has no strand or the wrong one", name, m.ID)
			}
		}
		if right < 15 {
			t.Errorf("with %s, only %d models are true", name, right)
		}
	}
}

func TestLongReadsNeedNoLabels(t *testing.T) {
	s := newSketch(9000)
	for range 20 {
		skip := s.IntN(20)
		start, cigar := threeExons.part(skip, threeExons.length()-skip-s.IntN(20))
		s.add(0, start, cigar, "", "NM:i:50") // accurate reads would be taken for whole molecules
	}
	got := s.assemble(t)
	wantRNAs(t, got, model.Plus, 20, threeExons)
	if got[0].Start.Evidence != model.ByReads || got[0].End.Evidence != model.ByReads {
		t.Errorf("the ends are by %s and %s", got[0].Start.Evidence, got[0].End.Evidence)
	}
	for flag, value := range map[string]string{"min-len": "5000", "min-cov": "500", "min-end-sources": "1"} {
		got := expect(t, succeeded, "nearly every model was removed", s.sam(), "assemble", "--"+flag, value)
		if _, warning, _ := strings.Cut(got.stderr, "nearly every"); got.stdout != "" || !strings.Contains(warning, flag) {
			t.Errorf("--%s is not named:\n%s", flag, got.stderr)
		}
	}
}

func TestMinEndSourcesAsksForLabelsInSeveralCells(t *testing.T) {
	common, private := threeExons, threeExons.shifted(4000)
	var cells []string
	for i := range 3 {
		s := newSketch(9000)
		s.cover(common, 30)
		s.cover(private, 30)
		s.label(common, 30)
		if i == 0 {
			s.label(private, 30)
		}
		cells = append(cells, tempFile(t, fmt.Sprint("cell", i, ".sam"), s.sam()))
	}
	for sources, want := range [][]rna{{common, private}, {common, private}, {common}, {common}, nil} {
		got := succeed(t, "", append([]string{"assemble", "--min-end-sources", fmt.Sprint(sources)}, cells...)...)
		wantRNAs(t, bookendParse(t, got.stdout), model.Plus, 10, want...)
	}
}

func TestCopiesOfAUMIAreOneStart(t *testing.T) {
	const molecules = 25
	for _, copies := range []int{1, 12} {
		s := newSketch(9000)
		s.cover(threeExons, 40)
		for i := range molecules {
			umi := fmt.Sprintf("UB:Z:ACGTA%c%c%c", "ACGT"[i%4], "ACGT"[i/4%4], "ACGT"[i/16])
			for k := range copies {
				s.add(0, threeExons[0]+i%5, fmt.Sprint(70+k, "M"), "", umi)
			}
		}
		got := s.assemble(t, "--protocol", "smartseq3")
		wantRNAs(t, got, model.Plus, 60, threeExons)
		if got[0].Start.Reads != molecules {
			t.Errorf("%d copies of %d molecules count as %g starts", copies, molecules, got[0].Start.Reads)
		}
	}
}
