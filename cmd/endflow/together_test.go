package main

import (
	"strings"
	"testing"
)

// wantSaid runs each command line with FILE replaced. It must finish, and say the phrase as often as wanted.
func wantSaid(t *testing.T, times int, phrase, file string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		line = strings.NewReplacer("FILE", file, "FOLDER", t.TempDir()).Replace(line)
		if got := succeed(t, "", strings.Fields(line)...).stderr; strings.Count(got, phrase) != times {
			t.Errorf("%s: want %q %d times, got:\n%s", line, phrase, times, got)
		}
	}
}

var (
	readsWithGenome = []string{
		"assemble reads.sam --genome FILE", "elr reads.sam --genome FILE", "bedgraph reads.sam --genome FILE",
		"condense reads.sam --genome FILE", "junctions reads.sam --genome FILE", "quantify reads.sam -r known.gtf --genome FILE",
		"convert reads.sam --genome FILE", "batch reads.sam --genome FILE -o FOLDER", "batch reads.sam -r known.gtf --genome FILE -o FOLDER",
	}
	readsWithAnnotation = []string{
		"assemble reads.sam -G FILE", "assemble reads.sam -r FILE --report FOLDER/r.html", "quantify reads.sam -r FILE",
		"elr reads.sam --reference FILE", "junctions reads.sam -r FILE", "batch reads.sam -r FILE -o FOLDER", "batch reads.sam -G FILE -o FOLDER",
	}
	twoAnnotations = []string{"classify known.gtf -r FILE", "merge known.gtf -r FILE", "evaluate known.gtf -r FILE"}
)

func TestAnotherGenomeIsNoticed(t *testing.T) {
	_, genome, _ := inSmallWorld(t)
	writeFiles(t, map[string]string{
		"longer.fa":  strings.Replace(genome, ">chr1\n", ">chr1\nACGTACG", 1),
		"cut.fa":     genome[:len(genome)-2500] + "\n",
		"shifted.fa": strings.Replace(genome[:len(">chr1\n")]+genome[len(">chr1\n")+7:], "\n>KI1", "ACGTACG\n>KI1", 1),
	})
	scored := append(readsWithGenome, "score known.gtf reads.sam --genome FILE")
	wantSaid(t, 0, "genome.fa", "genome.fa", scored...)
	wantSaid(t, 1, "chr1 has 11000 bases in the alignments but 11007 in longer.fa", "longer.fa", scored...)
	wantSaid(t, 1, "longer.fa", "longer.fa", scored...)
	wantSaid(t, 1, "cut.fa, which was cut short", "cut.fa", scored...)
	wantSaid(t, 1, "no splice motif in shifted.fa", "shifted.fa", append(scored, "fasta known.gtf --genome FILE", "merge known.gtf --genome FILE")...)

	writeFiles(t, map[string]string{"reads.elr": succeed(t, "", "elr", "reads.sam").stdout})
	wantSaid(t, 1, "KI1 has 501 bases in cut.fa", "cut.fa", "assemble reads.elr --genome FILE")
}

func TestAnotherAnnotationIsNoticed(t *testing.T) {
	_, _, gtf := inSmallWorld(t)
	far := "chr1\tx\texon\t90001\t90300\t.\t+\t.\tgene_id \"far\"; transcript_id \"far.1\";\n"
	writeFiles(t, map[string]string{
		"ensembl.gtf": strings.ReplaceAll(gtf, "chr1\t", "1\t"), "refseq.gtf": strings.ReplaceAll(gtf, "chr1\t", "NC_1.9\t"),
		"longer.gtf": gtf + far, "shifted.gtf": strings.NewReplacer("300\t.", "307\t.", "801\t", "808\t").Replace(gtf),
		"part.gtf": gtf[strings.Index(gtf, "KI1"):], "more.gtf": gtf + strings.ReplaceAll(strings.ReplaceAll(gtf, "chr1", "chr2"), "KI1", "KI2"),
	})
	all := append(twoAnnotations, readsWithAnnotation...)
	for _, fitting := range []string{"known.gtf", "part.gtf", "more.gtf"} {
		wantSaid(t, 0, "genome, or rename", fitting, all...)
	}
	wantSaid(t, 1, "(chr1) and much of ensembl.gtf (1)", "ensembl.gtf", all...)
	wantSaid(t, 1, "(chr1) and much of refseq.gtf (NC_1.9)", "refseq.gtf", all...)
	wantSaid(t, 1, "positions beyond that in longer.gtf", "longer.gtf", "assemble reads.sam -G FILE", "quantify reads.sam -r FILE",
		"batch reads.sam -r FILE -o FOLDER", "batch reads.sam -G FILE -o FOLDER")
	wantSaid(t, 1, "introns of shifted.gtf have no splice motif", "shifted.gtf", "assemble reads.sam -G FILE --genome genome.fa")
}

// The header alone cannot tell, since most of its length is the shared scaffold.
func TestNamesAreJudgedByWhereTheReadsLie(t *testing.T) {
	sam, _, gtf := inSmallWorld(t)
	writeFiles(t, map[string]string{"reads.sam": strings.Replace(sam, "LN:3000", "LN:9000000", 1), "refseq.gtf": strings.ReplaceAll(gtf, "chr1\t", "NC_1.9\t")})
	wantSaid(t, 1, "(chr1) and much of refseq.gtf (NC_1.9)", "refseq.gtf", readsWithAnnotation...)
}

func TestOtherEndsReadsAndRegionsAreNoticed(t *testing.T) {
	sam, _, _ := inSmallWorld(t)
	const ends = "chr1\t1000\t1001\t.\t50\t+\nKI1\t1000\t1001\t.\t5\t+\n"
	writeFiles(t, map[string]string{
		"ends.bed": ends, "ensembl.bed": strings.ReplaceAll(ends, "chr1", "1"), "longer.bed": ends + "KI1\t7000\t7001\t.\t5\t+\n",
		"ensembl.sam": strings.ReplaceAll(sam, "chr1", "1"),
	})
	lines := []string{"assemble reads.sam --starts FILE", "assemble reads.sam --ends FILE", "batch reads.sam --starts FILE -o FOLDER"}
	wantSaid(t, 0, "libraries of starts", "ends.bed", lines...)
	wantSaid(t, 1, "libraries of starts and ends (1)", "ensembl.bed", lines...)
	wantSaid(t, 1, "KI1 has 3000 bases", "longer.bed", lines...)
	wantSaid(t, 1, "rename the sequences", "ensembl.sam", "assemble reads.sam FILE", "assemble reads.sam --starts FILE", "batch reads.sam FILE -o FOLDER")
	wantSaid(t, 1, "chr1 has 11000 bases", "", "assemble reads.sam --region chr1:20000-30000")
	wantSaid(t, 0, "11000", "", "assemble reads.sam --region chr1:2000-30000")
}

func TestOneSequenceSpeltOtherwiseIsNoticed(t *testing.T) {
	sam, _, gtf := inSmallWorld(t)
	writeFiles(t, map[string]string{
		"spelt.gtf": strings.ReplaceAll(gtf, "KI1\t", "chrKI1\t"), "spelt.sam": strings.ReplaceAll(sam, "KI1", "chrKI1"),
		"longer.sam": strings.Replace(sam, "LN:3000", "LN:3007", 1), "part.gtf": gtf[strings.Index(gtf, "KI1"):],
	})
	writeFiles(t, map[string]string{"spelt.tab": succeed(t, "", "junctions", "spelt.sam").stdout})
	wantSaid(t, 1, "is called chrKI1 in spelt.gtf", "spelt.gtf", append(twoAnnotations, readsWithAnnotation...)...)
	wantSaid(t, 1, "is called KI1 in", "", "merge known.gtf spelt.gtf spelt.gtf", "junctions reads.sam spelt.sam", "junctions reads.sam spelt.tab")
	wantSaid(t, 1, "KI1 has 3007 bases in longer.sam", "", "junctions reads.sam longer.sam")
	wantSaid(t, 0, "genome", "", "merge part.gtf known.gtf", "junctions reads.sam reads.sam")
}

// One intron in six has the other strand's motif by chance, and the rest have none.
func TestAnotherGenomeLeavesStrandTagsAlone(t *testing.T) {
	sam, genome, _ := inSmallWorld(t)
	bases := []byte(strings.NewReplacer("GT", "AA", "AC", "AA").Replace(genome))
	copy(bases[len(">chr1\n")+1300:], "CT")
	copy(bases[len(">chr1\n")+1798:], "AC")
	writeFiles(t, map[string]string{"other.fa": string(bases), "again.sam": sam})
	wantSaid(t, 0, "--rna-strandness", "other.fa", readsWithGenome...)
	if got := succeed(t, "", "assemble", "reads.sam", "again.sam", "--genome", "other.fa").stdout; strings.Contains(got, "\t-\t") || !strings.Contains(got, "\t+\t") {
		t.Errorf("the genes are not all on the plus strand:\n%s", got)
	}
}

func TestCondenseCountsItsReads(t *testing.T) {
	inSmallWorld(t)
	expect(t, succeeded, "306 in 6 loci", "", "condense", "reads.sam")
}
